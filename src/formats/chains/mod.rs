//! Chains of strategies, and the files of classes that they name.
//! Of the other formats, may import `text`.

pub(super) mod chain;
mod classes;
