//! What one sentence adds to the grammar's costs.
//!
//! The engine reads the sentence through [`Input`] alone, and each cost that depends on a position enters twice: rounded
//! down in the span charts, and exactly on the fine edges. The first must never exceed the second, or the charts would be
//! no bound.

use cribble_approximations::{LogProbability, Symbol, Word};

use super::plan::costs::{Units, quantize};
use crate::forest::{Cost, fixed};

#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub word: &'a Word<LogProbability>,
}

impl<'a> Input<'a> {
    pub fn new(word: &'a Word<LogProbability>) -> Self {
        Self { word }
    }

    pub(super) fn len(&self) -> usize {
        self.word.len()
    }

    /// The terminals at a position, with their costs for a span chart.
    pub(super) fn coarse_terminals(&self, position: usize) -> impl Iterator<Item = (Symbol, Units)> + use<'a> {
        self.word.at(position).iter().map(|&(terminal, weight)| (terminal, quantize(weight.cost())))
    }

    /// The terminals at a position, with their costs for a fine edge.
    pub(super) fn fine_terminals(&self, position: usize) -> impl Iterator<Item = (Symbol, Cost)> + use<'a> {
        self.word.at(position).iter().map(|&(terminal, weight)| (terminal, fixed(weight.cost())))
    }

    /// What a fine edge pays to read `terminal` at a position, if it is there.
    #[inline]
    pub(super) fn fine_terminal(&self, position: usize, terminal: Symbol) -> Option<Cost> {
        self.word.read(position, &[terminal]).map(|weight| fixed(weight.cost()))
    }
}
