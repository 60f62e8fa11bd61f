//! Small tools that know nothing of parsing. Imports nothing from the rest of the crate.

pub(crate) mod batch;
pub(crate) mod classifier;
pub(crate) mod components;
pub(crate) mod cursor;
pub(crate) mod error;
pub(crate) mod escape;
pub(crate) mod ids;
pub(crate) mod indexed;
pub(crate) mod markup;
pub(crate) mod memory;
pub(crate) mod ragged;
pub(crate) mod scaled;
pub(crate) mod threads;
