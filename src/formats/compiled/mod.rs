//! The binary `.cribble` files.
//! Of the other formats, may import `text`.

pub(super) mod conventions;
pub(super) mod frame;
pub(super) mod trained;
