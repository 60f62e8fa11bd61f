//! The table that the bottom-up algorithms fill.

use rustc_hash::FxHashMap;

use crate::util::ragged::{NONE, Ragged};

/// A state or pattern of the grammar, with a state of the decomposition automaton.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    pub node: u32,
    pub part: u32,
    last_edge: u32,
}

/// The items in the order in which they were found, which makes the table its own agenda.
///
/// Not an `IndexMap`: this is the innermost loop, and a lookup here finds the key in the hash table itself, without a
/// second load from the list.
#[derive(Default)]
pub(crate) struct Items {
    pub list: Vec<Item>,
    numbers: FxHashMap<u64, u32>,
    /// Each edge's rule, and the edge before it for the same item.
    edges: Vec<(u32, u32)>,
    tails: Ragged<u32>,
}

impl Items {
    /// Notes one way to derive an item.
    #[inline]
    pub fn derive(&mut self, node: u32, part: u32, rule: u32, tails: &[u32]) {
        let number = *self.numbers.entry(u64::from(node) << 32 | u64::from(part)).or_insert_with(|| {
            self.list.push(Item { node, part, last_edge: NONE });
            self.list.len() as u32 - 1
        });
        self.edges.push((rule, std::mem::replace(&mut self.list[number as usize].last_edge, self.edges.len() as u32)));
        self.tails.push(tails.iter().copied());
    }

    /// The rule and the tails of each way to derive an item.
    pub fn edges(&self, item: u32) -> impl Iterator<Item = (u32, &[u32])> {
        let mut next = self.list[item as usize].last_edge as usize;
        std::iter::from_fn(move || {
            let &(rule, previous) = self.edges.get(next)?;
            Some((rule, &self.tails[std::mem::replace(&mut next, previous as usize)]))
        })
    }

    pub fn matching(&self, wanted: impl Fn(&Item) -> bool) -> Vec<u32> {
        self.list.iter().zip(0..).filter(|(item, _)| wanted(item)).map(|(_, number)| number).collect()
    }

    /// Saturates before 32-bit numbers run out.
    pub fn bytes(&self) -> usize {
        if self.tails.items().len() > 1 << 30 {
            usize::MAX / 2
        } else {
            52 * self.list.len() + 8 * self.edges.len() + self.tails.bytes()
        }
    }
}
