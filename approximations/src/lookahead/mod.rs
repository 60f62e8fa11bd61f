//! The best way to finish a run, from any configuration.
//!
//! A coarse layer that knows it bounds every fine run, so the search can take the most promising prefix first and drop
//! those that cannot be finished.
//!
//! May import automata, words, weights, symbols, budgets and `storage`; never `strategy`, nor layers, chains or runs.

mod agenda;
mod finish;
mod peaks;
mod removals;
mod summaries;
mod trellis;
mod viable;
mod windows;

pub use finish::{BoxedLookahead, Lookahead};
pub(crate) use summaries::Summaries;
pub use trellis::Trellis;
pub(crate) use viable::ViableTops;
pub use windows::WindowRuns;
