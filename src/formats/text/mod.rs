//! What all formats share: decoding files, scanning lines and XML, and replacing files safely.
//! Imports nothing from the other formats.

pub(crate) mod allowance;
pub(crate) mod atomic;
pub(crate) mod decoding;
mod entities;
mod gzip;
pub(crate) mod inputs;
pub(super) mod scanner;
pub(super) mod xml;
