//! What all formats share: decoding files, scanning lines and XML, and replacing files safely.
//! Imports nothing from the other formats.

pub(crate) mod allowance;
pub(crate) mod atomic;
mod entities;
pub(crate) mod lines;
pub(crate) mod protection;
pub(super) mod scanner;
pub(crate) mod source;
pub(super) mod xml;
