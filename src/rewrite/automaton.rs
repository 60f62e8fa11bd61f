//! The deterministic bottom-up tree automaton for all left sides. Its states are made as trees reach them.
//!
//! A node's *state* is the set of subpatterns that match there. It follows from the node's label and from its *row*,
//! the set of sequences of subpatterns that match its children, which is read from left to right.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::rule::{ANY, Rules};
use super::workspace::OTHER;
use crate::util::indexed::FxIndexSet;
use crate::util::ragged::{NONE, Ragged};

type Set = SmallVec<[u32; 6]>;

/// Sets of numbers, each with a number.
#[derive(Debug, Default)]
struct Sets {
    members: FxIndexSet<Set>,
    /// The sum of their sizes.
    size: usize,
}

impl Sets {
    fn number(&mut self, members: impl IntoIterator<Item = u32>) -> u32 {
        let mut set = Set::from_iter(members);
        set.sort_unstable();
        let size = set.len();
        let (number, is_new) = self.members.insert_full(set);
        if is_new {
            self.size += size;
        }
        number as u32
    }
}

/// The left sides' subpatterns. Sequence 0 is the empty one, which a leaf has.
#[derive(Debug, Default)]
struct Subpatterns {
    /// By label and sequence of children.
    numbers: FxIndexSet<(u32, u32)>,
    /// By a sequence and one more subpattern. The one at index `i` is sequence `i + 1`.
    sequences: FxIndexSet<(u32, u32)>,
    /// The rules whose left side each one is.
    rules: Ragged<u32>,
}

impl Subpatterns {
    fn add(&mut self, pattern: &mut &[(u32, u32)]) -> u32 {
        let &(label, arity) = pattern.split_off_first().expect("a pattern is whole");
        let children = (0..arity).fold(0, |sequence, _| {
            let child = self.add(pattern);
            self.sequences.insert_full((sequence, child)).0 as u32 + 1
        });
        self.numbers.insert_full((label, children)).0 as u32
    }

    fn sequence(&self, shorter_and_last: (u32, u32)) -> Option<u32> {
        self.sequences.get_index_of(&shorter_and_last).map(|index| index as u32 + 1)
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
    /// Shortcuts past those: the row of a first child by its state, and by label the state where the children don't matter.
    first_steps: Vec<u32>,
    leaves: Vec<u32>,
}

/// The row before the first child, and the one that no sequence is left in.
const START: u32 = 0;
const DEAD: u32 = 1;

/// The entry of a table that grows as needed, and has [`NONE`] where nothing is known.
#[inline]
fn slot(table: &mut Vec<u32>, at: u32) -> &mut u32 {
    if at as usize >= table.len() {
        table.resize(at as usize + 1, NONE);
    }
    &mut table[at as usize]
}

fn key(row: u32, other: u32) -> u64 {
    u64::from(row) << 32 | u64::from(other)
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
        if self.steps.len() + self.ends.len() + self.rules.items().len() + self.states.size + self.rows.size
            > MAX_ENTRIES
        {
            *self = Self { subpatterns: std::mem::take(&mut self.subpatterns), ..Self::default() };
        }
        if self.rows.members.is_empty() {
            self.rows.number([0]);
            self.rows.number([]);
        }
    }

    /// The state of a node with this label over children in these states.
    #[inline]
    pub fn read(&mut self, label: u32, mut children: impl Iterator<Item = u32>) -> u32 {
        let mut row = children.next().map_or(DEAD, |state| match *slot(&mut self.first_steps, state) {
            NONE => self.new_step(START, state),
            known => known,
        });
        while row != DEAD
            && let Some(state) = children.next()
        {
            row = self.steps.get(&key(row, state)).copied().unwrap_or_else(|| self.new_step(row, state));
        }
        let known =
            if row == DEAD { *self.leaf(label) } else { self.ends.get(&key(row, label)).copied().unwrap_or(NONE) };
        if known == NONE { self.new_end(row, label) } else { known }
    }

    #[inline]
    fn leaf(&mut self, label: u32) -> &mut u32 {
        slot(&mut self.leaves, if label == OTHER { 0 } else { label + 1 })
    }

    #[cold]
    fn new_step(&mut self, row: u32, state: u32) -> u32 {
        let (before, children) = (&self.rows.members[row as usize], &self.states.members[state as usize]);
        let pairs = before.iter().flat_map(|&sequence| children.iter().map(move |&child| (sequence, child)));
        let next = self.rows.number(Set::from_iter(pairs.filter_map(|pair| self.subpatterns.sequence(pair))));
        *if row == START {
            slot(&mut self.first_steps, state)
        } else {
            self.steps.entry(key(row, state)).or_default()
        } = next;
        next
    }

    #[cold]
    fn new_end(&mut self, row: u32, label: u32) -> u32 {
        let Subpatterns { numbers, rules, .. } = &self.subpatterns;
        let inner = self.rows.members[row as usize].iter().map(|&sequence| (label, sequence));
        let state = self.states.number(
            inner
                .chain([(label, 0), (ANY, 0)])
                .filter_map(|key| numbers.get_index_of(&key).map(|number| number as u32)),
        );
        if state as usize == self.rules.len() {
            let mut matching: Vec<u32> = self.states.members[state as usize]
                .iter()
                .flat_map(|&subpattern| &rules[subpattern as usize])
                .copied()
                .collect();
            matching.sort_unstable();
            self.rules.push(matching);
        }
        *if row == DEAD { self.leaf(label) } else { self.ends.entry(key(row, label)).or_default() } = state;
        state
    }

    /// The first rule from this one on that matches in a state, or [`NONE`].
    #[inline]
    pub fn next(&self, state: u32, rule: u32) -> u32 {
        let rules = &self.rules[state as usize];
        rules.get(rules.partition_point(|&other| other < rule)).copied().unwrap_or(NONE)
    }
}
