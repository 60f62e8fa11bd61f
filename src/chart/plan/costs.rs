//! A span grammar's costs as small integers. They are only ever rounded down, so they stay a bound.

use serde::{Deserialize, Serialize};

use super::analysis::{self, MAX_UNITS, NOT_NULLABLE};
use super::ids::{SpanSymbol, TransitionId};
use super::span_grammar::{SpanGrammar, Unary};
use crate::forest::{Cost, FRACTION_BITS};

/// A cost as a whole number of some [`Unit`].
pub(crate) type Units = u32;

/// What a grammar's rules cost on average is about this many units, which keeps rounding from loosening a long
/// sentence's bound much. Constants that are tuned on treebanks, where a nat is 256 units, count in these.
const TYPICAL_RULE: f64 = 1024.0;
pub(crate) const UNITS_PER_USUAL_NAT: f64 = 256.0;
/// A chart of 16 bits may count in units up to `1 << MAX_SHIFT` times the usual. Beyond that, 32 bits are faster.
pub(crate) const MAX_SHIFT: u32 = 2;

/// 2^−`bits` nats.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Unit {
    bits: i32,
}

impl Unit {
    /// Sixteen bits then hold 256 nats.
    pub const USUAL: Self = Self { bits: 8 };

    /// The usual one, unless the `costs` are far smaller than a treebank grammar's.
    pub fn suiting(costs: &[f64]) -> Self {
        /// So far below the typical, rounding starts to show.
        const TOLERATED_BITS: i32 = 2;
        const MOST_BITS: i32 = 30;
        let (count, sum) = costs
            .iter()
            .filter(|cost| cost.is_finite() && **cost > 0.0)
            .fold((0.0, 0.0), |(count, sum), cost| (count + 1.0, sum + cost));
        let bits = (TYPICAL_RULE * count / sum).log2() as i32;
        if bits > Self::USUAL.bits + TOLERATED_BITS { Self { bits: bits.min(MOST_BITS) } } else { Self::USUAL }
    }

    pub fn coarser(self, shift: u32) -> Self {
        Self { bits: self.bits - shift as i32 }
    }

    /// The shift that makes the usual unit of it.
    pub fn shift_to_usual(self) -> u32 {
        (self.bits - Self::USUAL.bits) as u32
    }

    fn per_nat(self) -> f64 {
        f64::from_bits(((1023 + self.bits) as u64) << 52)
    }

    /// Rounds down, with room for the error in the sums that made `cost`.
    #[inline]
    pub fn quantize(self, cost: f64) -> Units {
        const SUMMING_ERROR: f64 = 1e-9;
        ((cost * (1.0 - SUMMING_ERROR) * self.per_nat()) as Units).min(MAX_UNITS)
    }

    pub fn nats(self, cost: Units) -> f64 {
        f64::from(cost) / self.per_nat()
    }

    /// A cost in the unit of the fine search.
    #[inline(always)]
    pub fn fixed(self, cost: Units) -> Cost {
        Cost::from(cost) << (FRACTION_BITS as i32 - self.bits)
    }

    /// A cost of the fine search, rounded down.
    pub fn of_fixed(self, cost: Cost) -> Units {
        Units::try_from(cost.max(0) >> (FRACTION_BITS as i32 - self.bits)).unwrap_or(Units::MAX)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SpanCosts {
    pub unit: Unit,
    /// The last is that of the free transition.
    pub transitions: Vec<Units>,
    /// By symbol. Multiples of the coarsest unit, so that every precision sees the same sums.
    nulls: Vec<Units>,
    /// The most that one step adds to the costs of its children.
    pub largest: Units,
}

impl SpanCosts {
    pub fn new(grammar: &SpanGrammar, unit: Unit, costs: impl Iterator<Item = f64>) -> Self {
        // A transition of weight zero has no production.
        let transitions = costs.map(|cost| if cost.is_finite() { unit.quantize(cost) } else { 0 }).chain([0]).collect();
        let mut this = Self { unit, transitions, nulls: Vec::new(), largest: 0 };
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
        self.unit = other.unit;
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
