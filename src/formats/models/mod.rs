//! Reading and writing a model in whichever format it has.
//! May import all the other formats.

pub(crate) mod detection;
pub(super) mod grammar_format;
pub(super) mod packed;
pub(crate) mod ready;
pub(crate) mod trained;
pub(super) mod written;
