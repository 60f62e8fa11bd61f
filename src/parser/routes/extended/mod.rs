//! Inputs and questions that a grammar's route answers by way of a grammar with more rules.

pub(in crate::parser) mod fallback;
pub(super) mod problem;
mod surprisal;
