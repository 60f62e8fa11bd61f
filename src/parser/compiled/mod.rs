//! A grammar as a parser holds it: what it reads, what its derivations cost, and which trees they stand for.

pub(super) mod confidence;
pub(super) mod constraints;
mod exhaustive;
pub(crate) mod grammar;
pub(super) mod layout;
pub(super) mod places;
pub(super) mod reading;
pub(super) mod sums;
pub(super) mod ties;
mod tokenisation;
mod trees;
