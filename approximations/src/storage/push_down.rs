//! The push-down storage.

use std::sync::Arc;

use smallvec::SmallVec;

use super::alphabet::Alphabet;
use super::sketch::{Sketch, wrong_top};
use crate::automaton::Automaton;
use crate::budget::{Budget, Limit};
use crate::lookahead::{BoxedLookahead, Summaries};
use crate::storage::interface::Storage;
use crate::symbols::Symbol;
use crate::weight::Weight;
use crate::word::Word;

/// A stack of symbols. A configuration lists them from the bottom up.
#[derive(Clone, Debug)]
pub struct PushDown {
    pub(crate) alphabet: Arc<Alphabet>,
    initial: Vec<Symbol>,
    bottom: Option<Symbol>,
}

impl PushDown {
    /// A stack that starts as `initial`, from the bottom up. A run may end when one symbol is left, which must be
    /// `bottom` if that is given.
    pub fn new(
        alphabet: impl Into<Arc<Alphabet>>,
        initial: impl IntoIterator<Item = Symbol>,
        bottom: Option<Symbol>,
    ) -> Self {
        Self { alphabet: alphabet.into(), initial: initial.into_iter().collect(), bottom }
    }

    /// The stack symbols.
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// The symbol that must be left at the end of a run, if it matters.
    pub fn bottom(&self) -> Option<Symbol> {
        self.bottom
    }
}

/// Pops some symbols and pushes others.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Replace {
    pops: SmallVec<[Symbol; 2]>,
    pushes: SmallVec<[Symbol; 4]>,
}

impl Replace {
    /// Pops `pops` and then pushes `pushes`, each in order: the first popped is the old top, the last pushed the new.
    pub fn new(pops: impl IntoIterator<Item = Symbol>, pushes: impl IntoIterator<Item = Symbol>) -> Self {
        Self { pops: pops.into_iter().collect(), pushes: pushes.into_iter().collect() }
    }

    /// The symbols that it pops, the top first.
    pub fn pops(&self) -> &[Symbol] {
        &self.pops
    }

    /// The symbols that it pushes, the new top last.
    pub fn pushes(&self) -> &[Symbol] {
        &self.pushes
    }

    /// The same instruction on other symbols.
    #[must_use]
    pub fn map(&self, image: impl Fn(Symbol) -> Symbol) -> Self {
        Self::new(self.pops.iter().copied().map(&image), self.pushes.iter().copied().map(&image))
    }

    /// Whether the pops agree with `stack` as far as both go.
    pub(crate) fn fits(&self, stack: &[Symbol]) -> bool {
        self.pops.iter().zip(stack.iter().rev()).all(|(wanted, found)| wanted == found)
    }
}

impl Storage for PushDown {
    type Configuration = Vec<Symbol>;
    type Instruction = Replace;

    fn initial(&self) -> Vec<Symbol> {
        self.initial.clone()
    }

    fn is_final(&self, stack: &Vec<Symbol>) -> bool {
        matches!(stack[..], [last] if self.bottom.is_none_or(|bottom| bottom == last))
    }

    fn apply(&self, replace: &Replace, stack: &Vec<Symbol>) -> impl IntoIterator<Item = Vec<Symbol>> {
        let kept = stack.len().checked_sub(replace.pops.len());
        kept.filter(|_| replace.fits(stack)).map(|kept| [&stack[..kept], &replace.pushes].concat())
    }

    fn kind() -> &'static str {
        "push-down"
    }

    fn top(&self, stack: &Vec<Symbol>) -> Option<Symbol> {
        stack.last().copied()
    }

    fn guard(&self, replace: &Replace) -> Option<Symbol> {
        replace.pops.first().copied()
    }

    fn heap_bytes(&self, stack: &Vec<Symbol>) -> usize {
        stack.capacity() * size_of::<Symbol>()
    }

    fn sketch(&self, stack: &Vec<Symbol>) -> Option<Sketch> {
        Some(Sketch::stack(&self.alphabet, stack, false))
    }

    fn refusal(&self, replace: &Replace, stack: &Vec<Symbol>) -> Option<String> {
        Some(wrong_top(&self.alphabet, &replace.pops, stack))
    }

    fn lookahead<W: Weight>(
        automaton: &Automaton<Self, W>,
        word: &Word<W>,
        budget: &Budget,
    ) -> Result<Option<BoxedLookahead<Self, W>>, Limit> {
        Ok(Some(Box::new(Summaries::new(automaton, word, budget)?)))
    }
}
