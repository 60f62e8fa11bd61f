//! A grammar as a parser holds it: what it reads, what its derivations cost, and which trees they stand for.

mod exhaustive;
pub(crate) mod grammar;
pub(super) mod reading;
pub(super) mod sums;
mod tokenisation;
mod trees;
