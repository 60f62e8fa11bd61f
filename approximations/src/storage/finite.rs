//! A storage with finitely many, numbered configurations.

use super::sketch::Sketch;
use crate::automaton::Automaton;
use crate::budget::{Budget, Limit};
use crate::lookahead::{BoxedLookahead, Trellis};
use crate::storage::interface::Storage;
use crate::weight::Weight;
use crate::word::Word;

/// A memory that holds one number. An automaton over it is a finite automaton.
#[derive(Clone, Debug)]
pub struct Finite {
    initial: u32,
    accepting: Vec<u32>,
}

impl Finite {
    /// A memory that starts as `initial`, and lets a run end when it holds one of `accepting`.
    pub fn new(initial: u32, accepting: impl IntoIterator<Item = u32>) -> Self {
        Self { initial, accepting: accepting.into_iter().collect() }
    }
}

/// The instruction of a [`Finite`] storage: pairs of a value before and a value after.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Relation(Vec<(u32, u32)>);

impl Relation {
    /// The relation with these pairs.
    pub fn new(pairs: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let mut pairs: Vec<_> = pairs.into_iter().collect();
        pairs.sort_unstable();
        pairs.dedup();
        Self(pairs)
    }
}

impl Storage for Finite {
    type Configuration = u32;
    type Instruction = Relation;

    fn initial(&self) -> u32 {
        self.initial
    }

    fn is_final(&self, value: &u32) -> bool {
        self.accepting.contains(value)
    }

    fn apply(&self, Relation(pairs): &Relation, value: &u32) -> impl IntoIterator<Item = u32> {
        let first = pairs.partition_point(|(before, _)| before < value);
        pairs[first..].iter().take_while(move |(before, _)| before == value).map(|&(_, after)| after)
    }

    fn kind() -> &'static str {
        "finite"
    }

    fn sketch(&self, value: &u32) -> Option<Sketch> {
        Some(Sketch::Text(value.to_string()))
    }

    fn lookahead<W: Weight>(
        automaton: &Automaton<Self, W>,
        word: &Word<W>,
        budget: &Budget,
    ) -> Result<Option<BoxedLookahead<Self, W>>, Limit> {
        Ok(Some(Box::new(Trellis::new(automaton, word, budget)?)))
    }
}
