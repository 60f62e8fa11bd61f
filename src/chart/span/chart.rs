//! The costs of a push-down layer's symbols on all spans of one sentence.
//!
//! A *row* holds one symbol's costs on the spans of one length, by start position, so that one vector operation
//! applies a rule to many spans. A symbol that occurs in the sentence gets a *triangle* of rows.

use std::ops::Range;

use cribble_approximations::{Budget, Limit};

use super::lane::{Lane, MAX_LANES};
use super::scores::ScoreRows;
use crate::chart::plan::costs::{SpanCosts, UNIT_BITS, Units};
use crate::chart::plan::ids::SpanSymbol;
use crate::chart::plan::span_grammar::SpanGrammar;
use crate::forest::{Cost, FRACTION_BITS, INFINITE};
use crate::util::ids::ids;

ids! {
    /// A symbol's place among those that one sentence has brought up.
    pub(crate) struct SlotId;
    /// Where a triangle starts among a chart's costs.
    pub(crate) struct Base;
}

/// The slot that stands for all symbols without one. It has no valid row.
pub(super) const ABSENT: SlotId = SlotId::new(0);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub symbol: SpanSymbol,
    /// [`Base::NONE`] until it has a finite cost.
    pub base: Base,
    /// The least and the greatest length at which it has a finite cost. Only the rows between them are valid.
    pub shortest: i32,
    pub longest: i32,
}

impl Slot {
    pub(super) fn new(symbol: SpanSymbol) -> Self {
        // Far above any length, and safe to subtract from one.
        Self { symbol, base: Base::NONE, shortest: i32::MAX / 2, longest: 0 }
    }

    #[inline(always)]
    pub fn has_rows(self) -> bool {
        self.longest > 0
    }

    /// The lengths of the left part with which it may join `right` into a span of `length`.
    #[inline(always)]
    pub fn splits(self, right: Self, length: usize) -> Range<usize> {
        let length = length as i32;
        let least = self.shortest.max(length - right.longest);
        let greatest = self.longest.min(length - right.shortest);
        least as usize..(greatest + 1).max(0) as usize
    }
}

/// What an inside pass has taken.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Work {
    pub vector_operations: u64,
    /// The min-plus steps in those of their lanes that held a span.
    pub steps: u64,
}

#[derive(Debug, Default)]
pub(crate) struct SpanChart<T> {
    pub words: usize,
    /// Its costs are [`Units`] shifted right by this much.
    pub shift: u32,
    /// By symbol.
    pub(super) slot_of: Vec<SlotId>,
    pub(super) slots: Vec<Slot>,
    /// Where the row of each length, up to one more than there are words, starts in a triangle.
    pub(super) rows: Vec<u32>,
    /// The triangles, up to `used`, each with padding for a vector that starts in its last row.
    pub(super) inside: Vec<T>,
    pub(super) used: usize,
    /// Laid out like `inside`, once the outside pass has run.
    pub(super) outside: Vec<T>,
    pub(super) scores: ScoreRows<T>,
    /// Whether a finite sum may have been taken for infinite. The chart then only holds below its `ceiling`.
    pub saturated: bool,
    /// Whether a gate has removed an item that some run passes through.
    pub cut: bool,
    pub work: Work,
}

/// One symbol's inside costs.
#[derive(Clone, Copy)]
pub(crate) struct Spans<'a, T> {
    chart: &'a SpanChart<T>,
    pub slot: Slot,
}

impl<T: Lane> Spans<'_, T> {
    /// The cost of a span whose row is valid.
    #[inline(always)]
    pub fn at(&self, start: usize, length: usize) -> T {
        self.chart.inside[self.chart.offset(self.slot.base, length) + start]
    }
}

impl<T: Lane> SpanChart<T> {
    pub(super) fn reset(&mut self, grammar: &SpanGrammar, words: usize, shift: u32) {
        self.slots.drain(..).skip(1).for_each(|slot| self.slot_of[slot.symbol] = ABSENT);
        self.slots.push(Slot::new(SpanSymbol::NONE));
        self.slot_of.resize(grammar.symbols.max(self.slot_of.len()), ABSENT);
        self.words = words;
        self.shift = shift;
        self.used = 0;
        self.saturated = false;
        self.cut = false;
        self.work = Work::default();
        self.outside.clear();
        self.scores.clear();
        self.rows.clear();
        self.rows.push(0);
        self.rows.extend((0..=words).map(|shorter| (shorter * (2 * words + 1 - shorter) / 2) as u32));
    }

    /// What a triangle of the rows up to this length takes.
    pub(super) fn triangle(&self, length: usize) -> usize {
        self.rows[length.min(self.words) + 1] as usize + MAX_LANES
    }

    /// Where a triangle's row starts, valid or not.
    #[inline(always)]
    pub(super) fn offset(&self, base: Base, length: usize) -> usize {
        base.index() + self.rows[length] as usize
    }

    /// Where a row starts, if it is valid.
    #[inline(always)]
    pub(super) fn row(&self, slot: SlotId, length: usize) -> Option<usize> {
        let Slot { base, shortest, longest, .. } = self.slots[slot];
        (shortest..=longest).contains(&(length as i32)).then(|| self.offset(base, length))
    }

    #[inline(always)]
    pub fn spans(&self, symbol: SpanSymbol) -> Spans<'_, T> {
        Spans { chart: self, slot: self.slots[self.slot_of[symbol]] }
    }

    /// The least cost of two symbols that share a span, neither of them empty.
    #[inline(always)]
    pub fn join(&self, left: SpanSymbol, right: SpanSymbol, start: usize, length: usize) -> T {
        let [left, right] = [self.spans(left), self.spans(right)];
        left.slot.splits(right.slot, length).fold(T::INFINITE, |least, split| {
            least.min(left.at(start, split).plus(right.at(start + split, length - split)))
        })
    }

    /// The inside cost of any span, empty or not.
    #[inline(always)]
    pub fn cost(&self, costs: &SpanCosts, symbol: SpanSymbol, start: usize, length: usize) -> T {
        if length == 0 {
            return costs.null(symbol).map_or(T::INFINITE, |null| self.lane(null));
        }
        self.row(self.slot_of[symbol], length).map_or(T::INFINITE, |row| self.inside[row + start])
    }

    /// After the outside pass: μ, the cost of the best run through a span that is not empty.
    pub fn through(&self, symbol: SpanSymbol, start: usize, length: usize) -> T {
        let row = self.row(self.slot_of[symbol], length);
        row.map_or(T::INFINITE, |row| self.inside[row + start].plus(self.outside[row + start]))
    }

    /// A finite cost in this chart's unit, rounded down.
    #[inline(always)]
    pub fn lane(&self, cost: Units) -> T {
        T::finite(cost >> self.shift)
    }

    /// One of this chart's costs in the unit of the fine search.
    #[inline(always)]
    pub fn widen(&self, cost: T) -> Cost {
        Cost::from(cost.into()) << (FRACTION_BITS - UNIT_BITS + self.shift)
    }

    /// A lower bound on the layer's best run, if the chart has a run.
    pub fn best(&self, grammar: &SpanGrammar, costs: &SpanCosts) -> Option<Cost> {
        let best = self.cost(costs, grammar.root, 0, self.words);
        (best != T::INFINITE).then(|| self.widen(best))
    }

    /// No run of up to this cost is lost to saturation.
    pub fn ceiling(&self) -> Cost {
        if self.saturated { self.widen(T::finite(u32::MAX)) - 1 } else { INFINITE }
    }

    /// Notes whether two costs up to `largest`, a rule's and a span's can sum to infinity.
    pub(super) fn note_largest(&mut self, costs: &SpanCosts, largest: T) {
        let sum =
            2 * u64::from(largest.into()) + ((u64::from(costs.largest) + u64::from(self.scores.largest)) >> self.shift);
        self.saturated |= sum + 1 >= u64::from(T::INFINITE.into());
    }

    /// Where the valid rows of each stack symbol lie.
    fn valid_rows(&self, grammar: &SpanGrammar) -> impl Iterator<Item = Range<usize>> {
        let slots = self.slots.iter().filter(|slot| grammar.numbering.is_stack_symbol(slot.symbol) && slot.has_rows());
        slots.map(|slot| {
            self.offset(slot.base, slot.shortest as usize)..self.offset(slot.base, slot.longest as usize + 1)
        })
    }

    /// The number of finite costs of stack symbols.
    pub fn items(&self, grammar: &SpanGrammar) -> usize {
        self.valid_rows(grammar).map(|rows| self.inside[rows].iter().filter(|&&cost| cost != T::INFINITE).count()).sum()
    }

    /// After the outside pass: the number of those that lie on some run.
    pub fn items_on_runs(&self, grammar: &SpanGrammar) -> usize {
        let is_on_run = |&at: &usize| self.inside[at].plus(self.outside[at]) != T::INFINITE;
        self.valid_rows(grammar).map(|rows| rows.filter(is_on_run).count()).sum()
    }

    pub fn bytes(&self) -> usize {
        (self.used + self.outside.len() + self.scores.costs.len()) * size_of::<T>() + size_of_val(&self.slots[..])
    }
}

/// Lengthens a table with infinite costs, and watches the time: fresh memory is slow to touch.
pub(super) fn grow<T: Lane>(table: &mut Vec<T>, length: usize, budget: &Budget) -> Result<(), Limit> {
    const COSTS_BETWEEN_CHECKS: usize = 1 << 20;
    table.reserve(length.saturating_sub(table.len()));
    while table.len() < length {
        budget.check(0)?;
        table.resize(length.min(table.len() + COSTS_BETWEEN_CHECKS), T::INFINITE);
    }
    Ok(())
}
