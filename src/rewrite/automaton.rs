//! The deterministic bottom-up tree automaton for all left sides. Its states are made as trees reach them.
//!
//! A node's *state* is the set of subpatterns that match there. It follows from the node's label and from its *row*,
//! the set of sequences of subpatterns that match its children, which is read from left to right.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::rule::{ANY, Rules};
use crate::ragged::{NONE, Ragged};

/// Sets of numbers, each with a number.
#[derive(Debug, Default)]
struct Sets {
    members: Ragged<u32>,
    numbers: FxHashMap<Vec<u32>, u32>,
}

impl Sets {
    fn number(&mut self, mut set: Vec<u32>) -> u32 {
        set.sort_unstable();
        *self.numbers.entry(set).or_insert_with_key(|set| {
            self.members.push(set.iter().copied());
            self.members.len() as u32 - 1
        })
    }
}

/// The left sides' subpatterns. Sequence 0 is the empty one, which a leaf has.
#[derive(Debug, Default)]
struct Subpatterns {
    /// By label and sequence of children.
    numbers: FxHashMap<(u32, u32), u32>,
    /// By a sequence and one more subpattern.
    sequences: FxHashMap<(u32, u32), u32>,
    /// The rules whose left side each one is.
    rules: Ragged<u32>,
}

impl Subpatterns {
    fn add(&mut self, pattern: &mut &[(u32, u32)]) -> u32 {
        let &(label, arity) = pattern.split_off_first().expect("a pattern is whole");
        let children = (0..arity).fold(0, |sequence, _| {
            let (child, fresh) = (self.add(pattern), self.sequences.len() as u32 + 1);
            *self.sequences.entry((sequence, child)).or_insert(fresh)
        });
        let fresh = self.numbers.len() as u32;
        *self.numbers.entry((label, children)).or_insert(fresh)
    }
}

#[derive(Debug, Default)]
pub(super) struct Automaton {
    subpatterns: Subpatterns,
    states: Sets,
    rows: Sets,
    /// For each state, the rules that match, in order.
    rules: Ragged<u32>,
    /// By a row and the next child's state; and by a row and a label.
    steps: FxHashMap<u64, u32>,
    ends: FxHashMap<u64, u32>,
}

impl Automaton {
    pub fn new(rules: &Rules) -> Self {
        let mut subpatterns = Subpatterns::default();
        let roots: Vec<u32> = rules.list.iter().map(|rule| subpatterns.add(&mut &rule.left[..])).collect();
        subpatterns.rules = Ragged::grouped(subpatterns.numbers.len(), roots.into_iter().zip(0..));
        Self { subpatterns, ..Self::default() }
    }

    /// Comes before each tree. It forgets the states if there are very many.
    pub fn prepare(&mut self) {
        const MAX_ENTRIES: usize = 8 << 20;
        if self.steps.len()
            + self.ends.len()
            + self.rules.items().len()
            + self.states.members.items().len()
            + self.rows.members.items().len()
            > MAX_ENTRIES
        {
            *self = Self { subpatterns: std::mem::take(&mut self.subpatterns), ..Self::default() };
        }
        if self.rows.members.len() == 0 {
            self.rows.number(vec![0]);
        }
    }

    /// The state of a node with this label over children in these states.
    #[inline]
    pub fn read(&mut self, label: u32, children: impl Iterator<Item = u32>) -> u32 {
        let (key, Subpatterns { numbers, sequences, rules }) =
            (|row: u32, other: u32| u64::from(row) << 32 | u64::from(other), &self.subpatterns);
        let row = children.fold(0, |row, state| {
            *self.steps.entry(key(row, state)).or_insert_with(|| {
                let pairs = self.rows.members[row as usize].iter().flat_map(|&sequence| {
                    self.states.members[state as usize].iter().map(move |&child| (sequence, child))
                });
                self.rows.number(pairs.filter_map(|pair| sequences.get(&pair).copied()).collect())
            })
        });
        let entry = match self.ends.entry(key(row, label)) {
            Entry::Occupied(known) => return *known.get(),
            Entry::Vacant(entry) => entry,
        };
        let inner = self.rows.members[row as usize]
            .iter()
            .filter(|&&sequence| sequence != 0)
            .map(|&sequence| (label, sequence));
        let state = self
            .states
            .number(inner.chain([(label, 0), (ANY, 0)]).filter_map(|key| numbers.get(&key).copied()).collect());
        if state as usize == self.rules.len() {
            let mut matching: Vec<u32> = self.states.members[state as usize]
                .iter()
                .flat_map(|&subpattern| &rules[subpattern as usize])
                .copied()
                .collect();
            matching.sort_unstable();
            self.rules.push(matching);
        }
        *entry.insert(state)
    }

    /// The first rule from this one on that matches in a state, or [`NONE`].
    #[inline]
    pub fn next(&self, state: u32, rule: u32) -> u32 {
        let rules = &self.rules[state as usize];
        rules.get(rules.partition_point(|&other| other < rule)).copied().unwrap_or(NONE)
    }
}
