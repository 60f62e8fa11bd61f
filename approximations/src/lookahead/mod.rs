//! The best way to finish a run, from any configuration.
//!
//! A coarse layer that knows it bounds every fine run, so the search can take the most promising prefix first and drop
//! those that cannot be finished.
//!
//! May import automata, words, weights, symbols, budgets and `storage`; never `strategy`, nor layers, chains or runs.

mod agenda;
mod peaks;
mod removals;
mod summaries;
mod trellis;
mod viable;
mod windows;

pub(crate) use summaries::Summaries;
pub use trellis::Trellis;
pub(crate) use viable::ViableTops;
pub use windows::WindowRuns;

use crate::{State, Storage};

/// What one automaton knows about the rest of one word.
pub trait Lookahead<S: Storage, W> {
    /// A weight that no way to finish from here can beat; zero if there is no way. It is only asked about
    /// configurations that a prefix of a run reaches. Too low an answer puts runs out of order.
    fn finish(&self, position: usize, state: State, configuration: &S::Configuration) -> W;

    /// The number of items that it worked out.
    fn items(&self) -> usize;

    /// The memory that it holds.
    fn bytes(&self) -> usize;
}

/// A [`Lookahead`] of any type.
pub type BoxedLookahead<S, W> = Box<dyn Lookahead<S, W>>;

/// The memory of a hash map, with room for the moment in which it grows.
fn map_bytes<K, V, H>(map: &std::collections::HashMap<K, V, H>) -> usize {
    map.capacity().max(map.len() * 3 / 2) * (size_of::<(K, V)>() + 1) * 3 / 2
}

/// The memory of an `indexmap` table with `len` entries of type `T`, which keeps a hash and an index with each.
fn indexed_bytes<T>(len: usize) -> usize {
    // The indices are a hash table, and get the same room as in `map_bytes`.
    let slots = len * 3 / 2;
    len * size_of::<(u64, T)>() + slots * (size_of::<usize>() + 1) * 3 / 2
}
