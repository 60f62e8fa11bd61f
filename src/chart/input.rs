//! What one sentence adds to the grammar's costs.
//!
//! The engine reads the sentence through [`Input`] alone, and each cost that depends on a position enters twice: rounded
//! down in the span charts, and exactly on the fine edges. The first must never exceed the second, or the charts would be
//! no bound. Scores must not be negative: TTS has unary cycles that the grammar lacks, which would gain without end.
//!
//! | In | A cost for a word | A cost for a symbol over a span |
//! | --- | --- | --- |
//! | `span/inside.rs` | `Pass::read_words` | `Block::settle`, where a symbol's costs become final and its unary rules read them |
//! | `span/outside.rs` | (part of β) | `Block::above`, where a rule takes its parent's outside cost |
//! | `fine/expansion.rs` | `Expansion::finish` | `Expansion::run`, since all of a goal's edges pay it |
//! | `fine/exhaustive.rs` | `Chart::new` | `Chart::combine` |
//! | `tuning/best_run.rs` | (part of β) | `BestRuns::descend`, which takes it off an item's β |

use cribble_approximations::{LogProbability, Symbol, Word};

use super::plan::costs::{Unit, Units};
use crate::forest::{Cost, SentenceForest, fixed};
use crate::query::span_table::{SpanTable, capped};
use crate::util::ragged::Ragged;

#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub word: &'a Word<LogProbability>,
    pub scores: Option<Scores<'a>>,
    /// Only the fine searches look at it.
    pub filter: Option<&'a dyn Filter>,
}

/// Says which of the fine derivations count.
pub(crate) trait Filter {
    /// False only if no derivation with this item does. Its spans are given by their starts and ends.
    fn admits(&self, nonterminal: usize, spans: &[(u32, u32)]) -> bool;

    fn select(&self, items: SentenceForest) -> SentenceForest;
}

/// Span scores for the symbols of one layer.
#[derive(Clone, Copy)]
pub(crate) struct Scores<'a> {
    /// The label of each component of each nonterminal. A push-down layer's are its stack symbols.
    pub labels: &'a Ragged<u32>,
    pub table: &'a SpanTable,
}

impl Scores<'_> {
    /// What a fine edge pays for the spans of its left-hand side, each given by its start and length.
    #[inline]
    pub(super) fn fine_cost(&self, nonterminal: usize, spans: impl Iterator<Item = (usize, usize)>) -> Cost {
        if nonterminal >= self.labels.len() {
            return 0;
        }
        let cost = |(&label, (start, length))| capped(self.table.cost(label, start, length));
        fixed(self.labels[nonterminal].iter().zip(spans).map(cost).sum())
    }
}

impl<'a> Input<'a> {
    pub fn new(word: &'a Word<LogProbability>) -> Self {
        Self { word, scores: None, filter: None }
    }

    pub(super) fn len(&self) -> usize {
        self.word.len()
    }

    /// The terminals at a position, with their costs for a span chart.
    pub(super) fn coarse_terminals(
        &self,
        position: usize,
        unit: Unit,
    ) -> impl Iterator<Item = (Symbol, Units)> + use<'a> {
        self.word.at(position).iter().map(move |&(terminal, weight)| (terminal, unit.quantize(capped(weight.cost()))))
    }

    /// The terminals at a position, with their costs for a fine edge.
    pub(super) fn fine_terminals(&self, position: usize) -> impl Iterator<Item = (Symbol, Cost)> + use<'a> {
        self.word.at(position).iter().map(|&(terminal, weight)| (terminal, fixed(capped(weight.cost()))))
    }

    /// What a fine edge pays to read `terminal` at a position, if it is there.
    #[inline]
    pub(super) fn fine_terminal(&self, position: usize, terminal: Symbol) -> Option<Cost> {
        self.word.read(position, &[terminal]).map(|weight| fixed(capped(weight.cost())))
    }
}
