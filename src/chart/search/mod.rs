//! The search for one sentence. May import all other parts of the engine.
//!
//! [`course`] is one loop. Each round is an [`attempt`], which proves the list or names the reason to try again.

mod attempt;
mod course;
mod precision;
pub(super) mod request;
pub(super) mod scratch;
mod state;
mod statistics;
pub(super) mod summing;
pub(super) mod view;
mod widening;
