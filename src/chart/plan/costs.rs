//! A span grammar's costs as small integers. They are only ever rounded down, so they stay a bound.

use serde::{Deserialize, Serialize};

use super::analysis::{self, MAX_UNITS, NOT_NULLABLE};
use super::ids::{SpanSymbol, TransitionId};
use super::span_grammar::{SpanGrammar, Unary};
use crate::forest::{Cost, FRACTION_BITS, fixed, float};

/// A cost as a whole number of some [`Unit`].
pub(crate) type Units = u32;

/// What a grammar's rules cost on average is about this many units, which keeps rounding from loosening a long
/// sentence's bound much. Constants that are tuned on treebanks, where a nat is 256 units, count in these.
const TYPICAL_RULE: f64 = 1024.0;
pub(crate) const UNITS_PER_USUAL_NAT: f64 = 256.0;
/// A chart of 16 bits may count in units up to `1 << MAX_SHIFT` times the usual. Beyond that, 32 bits are faster.
pub(crate) const MAX_SHIFT: u32 = 2;

/// What a span chart counts in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Unit(Cost);

impl Default for Unit {
    fn default() -> Self {
        Self::USUAL
    }
}

/// A rule's cost may be moved by so much, 2 · 10⁻¹⁰ nats, to make it a whole number of units.
const MOST_NUDGE: Cost = 16;

impl Unit {
    /// Sixteen bits then hold 256 nats.
    pub const USUAL: Self = Self(1 << (FRACTION_BITS - 8));

    /// The usual one, unless a grammar's `costs` are all the same, or far smaller than a treebank grammar's.
    pub fn suiting(costs: &[f64]) -> Self {
        /// So many times the ideal unit, rounding starts to show.
        const TOLERATED: Cost = 4;
        const FINEST: Cost = 64;
        /// Keeps the unit so small that 32 bits of it fit a [`Cost`].
        const MOST_EVEN_COST: f64 = 7.5;
        let paid = || costs.iter().copied().filter(|cost| cost.is_finite() && *cost > 0.0);
        let Some(first) = paid().next() else { return Self::USUAL };
        if let Some(unit) = (first <= MOST_EVEN_COST && paid().all(|cost| cost == first))
            .then(|| Self::dividing(fixed(first)))
            .flatten()
        {
            return unit;
        }
        let ideal = fixed(paid().sum::<f64>() / paid().count() as f64 / TYPICAL_RULE).max(FINEST);
        if ideal * TOLERATED < Self::USUAL.0 { Self(1 << ideal.ilog2()) } else { Self::USUAL }
    }

    /// One that rounds nothing off `cost`, at any shift. Where all rules cost that, most derivations tie, and the least
    /// rounding would make the search try them all.
    fn dividing(cost: Cost) -> Option<Self> {
        let counts = (TYPICAL_RULE as Cost / 4..=TYPICAL_RULE as Cost).rev().step_by(1 << MAX_SHIFT);
        let nudged = (0..=MOST_NUDGE).flat_map(|nudge| [cost - nudge, cost + nudge]);
        let mut units = nudged
            .flat_map(|cost| counts.clone().filter(move |count| cost % count == 0).map(move |count| cost / count));
        units.find(|&unit| unit > 2 * MOST_NUDGE).map(Self)
    }

    /// Whether it was chosen to round nothing off, which holds only up to [`MAX_SHIFT`].
    pub fn divides_rules(self) -> bool {
        self.0.count_ones() > 1
    }

    /// The whole number of units that a rule's cost is all but equal to, or else the cost itself.
    pub fn snap(self, cost: f64) -> f64 {
        if !self.divides_rules() || !cost.is_finite() {
            return cost;
        }
        let whole = (fixed(cost) + self.0 / 2) / self.0 * self.0;
        if whole > 0 && (whole - fixed(cost)).abs() <= MOST_NUDGE { float(whole) } else { cost }
    }

    pub fn coarser(self, shift: u32) -> Self {
        Self(self.0 << shift)
    }

    /// The shift that makes about the usual unit of it.
    pub fn shift_to_usual(self) -> u32 {
        (Self::USUAL.0 / self.0).checked_ilog2().unwrap_or(0)
    }

    /// Rounds down, with room for the error in the sums that made `cost`, unless that is a whole number of units.
    #[inline]
    pub fn quantize(self, cost: f64) -> Units {
        const SUMMING_ERROR: f64 = 1e-9;
        let units = cost / float(self.0);
        let whole = units as Units;
        (if self.nats(whole) == cost { whole } else { (units * (1.0 - SUMMING_ERROR)) as Units }).min(MAX_UNITS)
    }

    pub fn nats(self, cost: Units) -> f64 {
        f64::from(cost) * float(self.0)
    }

    /// A cost in the unit of the fine search.
    #[inline(always)]
    pub fn fixed(self, cost: Units) -> Cost {
        Cost::from(cost) * self.0
    }

    /// A cost of the fine search, rounded down.
    pub fn of_fixed(self, cost: Cost) -> Units {
        Units::try_from(cost.max(0) / self.0).unwrap_or(Units::MAX)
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
