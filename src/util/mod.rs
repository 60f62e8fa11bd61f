//! Small tools that know nothing of parsing. Imports nothing from the rest of the crate.

pub(crate) mod batch;
pub(crate) mod components;
pub(crate) mod cursor;
pub(crate) mod error;
pub(crate) mod escape;
pub(crate) mod ids;
pub(crate) mod indexed;
pub(crate) mod markup;
pub mod plot;
pub(crate) mod ragged;
pub(crate) mod scaled;

/// The number of threads that can run at once.
pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
