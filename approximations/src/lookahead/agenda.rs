//! The items that a best-first search has yet to settle.

use std::hash::Hash;

use priority_queue::PriorityQueue;
use rustc_hash::FxBuildHasher;

/// Holds each item once. Among equal priorities the greatest item comes first, whatever the order of arrival.
pub(super) struct Agenda<I, P>(PriorityQueue<I, (P, I), FxBuildHasher>);

impl<I: Copy + Ord + Hash, P: Ord> Agenda<I, P> {
    pub fn new() -> Self {
        Self(PriorityQueue::with_default_hasher())
    }

    /// Adds an item, or gives it a new priority.
    pub fn set(&mut self, item: I, priority: P) {
        self.0.push(item, (priority, item));
    }

    /// Removes the item with the highest priority.
    pub fn pop(&mut self) -> Option<(I, P)> {
        self.0.pop().map(|(item, (priority, _))| (item, priority))
    }

    pub fn bytes(&self) -> usize {
        // The queue keeps a hash and three indices with each entry.
        self.0.len() * (size_of::<(I, (P, I))>() + 4 * size_of::<usize>())
    }
}

#[cfg(test)]
mod tests {
    use super::Agenda;

    #[test]
    fn each_item_comes_once_and_ties_go_to_the_greater() {
        let mut agenda = Agenda::new();
        for (item, priority) in [('b', 1), ('a', 2), ('d', 1), ('c', 2), ('b', 2)] {
            agenda.set(item, priority);
        }
        assert_eq!(Vec::from_iter(std::iter::from_fn(|| agenda.pop())), [('c', 2), ('b', 2), ('a', 2), ('d', 1)]);
    }
}
