//! A span grammar's costs as small integers. They are only ever rounded down, so they stay a bound.

use serde::{Deserialize, Serialize};

use super::analysis::{self, MAX_UNITS, NOT_NULLABLE};
use super::ids::{SpanSymbol, TransitionId};
use super::span_grammar::{SpanGrammar, Unary};

/// A cost in units of 2^−[`UNIT_BITS`] nats.
pub(crate) type Units = u32;

/// Fine enough that rounding loosens a long sentence's bound by well under a nat; 16 bits then hold 256 nats.
pub(crate) const UNIT_BITS: u32 = 8;
pub(crate) const UNITS_PER_NAT: f64 = (1 << UNIT_BITS) as f64;
/// A chart of 16 bits may count in units up to `1 << MAX_SHIFT` times as large. Beyond that, 32 bits are faster.
pub(crate) const MAX_SHIFT: u32 = 2;

/// Rounds down, with room for the error in the sums that made `cost`.
pub(crate) fn quantize(cost: f64) -> Units {
    const SUMMING_ERROR: f64 = 1e-9;
    ((cost * (1.0 - SUMMING_ERROR) * UNITS_PER_NAT) as Units).min(MAX_UNITS)
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SpanCosts {
    /// The last is that of the free transition.
    pub transitions: Vec<Units>,
    /// By symbol. Multiples of the coarsest unit, so that every precision sees the same sums.
    nulls: Vec<Units>,
    /// The most that one step adds to the costs of its children.
    pub largest: Units,
}

impl SpanCosts {
    pub fn new(grammar: &SpanGrammar, costs: impl Iterator<Item = f64>) -> Self {
        // A transition of weight zero has no production.
        let transitions = costs.map(|cost| if cost.is_finite() { quantize(cost) } else { 0 }).chain([0]).collect();
        let mut this = Self { transitions, nulls: Vec::new(), largest: 0 };
        this.derive(grammar);
        this
    }

    /// The least cost at which the symbol derives the empty word.
    #[inline(always)]
    pub fn null(&self, symbol: SpanSymbol) -> Option<Units> {
        Some(self.nulls[symbol]).filter(|&null| null != NOT_NULLABLE)
    }

    #[inline(always)]
    pub fn of_unary(&self, unary: &Unary) -> Units {
        self.transitions[unary.transition] + self.nulls[unary.sibling]
    }

    /// Changes a transition's cost. Call [`refresh`](Self::refresh) after the last change.
    pub fn add(&mut self, transition: TransitionId, change: i32) {
        let cost = &mut self.transitions[transition];
        *cost = cost.saturating_add_signed(change);
        self.largest = self.largest.max(*cost);
    }

    pub fn refresh(&mut self, grammar: &SpanGrammar) {
        if grammar.has_nullables {
            self.derive(grammar);
        }
    }

    /// As `clone_from`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Self) {
        self.transitions.clone_from(&other.transitions);
        self.nulls.clone_from(&other.nulls);
        self.largest = other.largest;
    }

    /// Works out the other fields from `transitions`.
    fn derive(&mut self, grammar: &SpanGrammar) {
        let rounded = |transition: TransitionId| self.transitions[transition] >> MAX_SHIFT << MAX_SHIFT;
        self.nulls =
            analysis::null_costs(grammar.productions.items(), grammar.symbols, grammar.numbering.epsilon, rounded);
        let null = self.nulls.iter().copied().filter(|&null| null != NOT_NULLABLE).max().unwrap_or(0);
        self.largest = self.transitions.iter().copied().max().unwrap_or(0) + 2 * null;
    }
}
