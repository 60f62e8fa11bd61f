//! Reading and writing a model in whichever format it has.
//! May import all the other formats.

pub(crate) mod detection;
pub(super) mod grammar_format;
pub(super) mod ready;
pub(super) mod trained;
pub(super) mod written;
