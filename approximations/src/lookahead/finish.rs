//! What a lookahead answers, and how its tables are counted.

use crate::automaton::State;
use crate::storage::Storage;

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
pub(super) fn map_bytes<K, V, H>(map: &std::collections::HashMap<K, V, H>) -> usize {
    map.capacity().max(map.len() * 3 / 2) * (size_of::<(K, V)>() + 1) * 3 / 2
}

/// The memory of an `indexmap` table with `len` entries of type `T`, which keeps a hash and an index with each.
pub(super) fn indexed_bytes<T>(len: usize) -> usize {
    // The indices are a hash table, and get the same room as in `map_bytes`.
    let slots = len * 3 / 2;
    len * size_of::<(u64, T)>() + slots * (size_of::<usize>() + 1) * 3 / 2
}
