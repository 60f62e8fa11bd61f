//! The inside costs of a push-down layer's symbols on all spans of one sentence.
//!
//! A *row* holds one symbol's costs on the spans of one length, by start position, so that one vector operation
//! applies a rule to many spans. A symbol that occurs in the sentence gets a triangle of rows.

use cribble_approximations::{Budget, Limit};

use super::lane::{Lane, MAX_LANES};
use super::span_grammar::{SpanCosts, SpanGrammar, UNIT_BITS};
use crate::forest::{Cost, FRACTION_BITS, INFINITE};
use crate::util::ragged::NONE;

/// A symbol that the sentence has brought up. Slot 0 stands for all others.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    pub symbol: u32,
    /// Where its triangle starts; [`NONE`] until it has a finite cost.
    pub base: u32,
    /// The least and the greatest length at which it has a finite cost. Only the rows between them are valid.
    pub shortest: i32,
    pub longest: i32,
}

impl Slot {
    pub fn new(symbol: u32) -> Self {
        Self { symbol, base: NONE, shortest: i32::MAX / 2, longest: 0 }
    }

    /// The lengths of the left part with which it may join `right` into a span of `length`.
    #[inline(always)]
    pub fn splits(self, right: Self, length: usize) -> std::ops::Range<usize> {
        let length = length as i32;
        self.shortest.max(length - right.longest) as usize
            ..(self.longest.min(length - right.shortest) + 1).max(0) as usize
    }
}

#[derive(Debug, Default)]
pub(super) struct SpanChart<T> {
    pub words: usize,
    /// Costs are [`SpanCosts`] shifted right by this much.
    pub shift: u32,
    pub slot_of: Vec<u32>,
    pub slots: Vec<Slot>,
    /// Where the row of each length, up to one more than there are words, starts in a triangle.
    pub rows: Vec<u32>,
    /// The triangles, up to `used`, each with padding for a vector that starts in its last row.
    pub inside: Vec<T>,
    pub used: usize,
    /// Laid out like `inside`, once the outside pass has run.
    pub outside: Vec<T>,
    /// Whether a finite sum may have been taken for infinite. The chart then only holds below its `ceiling`.
    pub saturated: bool,
    /// Whether a gate has removed an item that some run passes through.
    pub cut: bool,
    /// The vector operations that the inside pass has taken, and the min-plus steps in those of their lanes that held a span.
    pub operations: [u64; 2],
}

/// One symbol's inside costs.
#[derive(Clone, Copy)]
pub(super) struct Spans<'a, T> {
    chart: &'a SpanChart<T>,
    pub slot: Slot,
}

impl<T: Lane> Spans<'_, T> {
    /// The cost of a span whose row is valid.
    #[inline(always)]
    pub fn at(&self, start: usize, length: usize) -> T {
        self.chart.inside[self.slot.base as usize + self.chart.rows[length] as usize + start]
    }
}

impl<T: Lane> SpanChart<T> {
    pub fn reset(&mut self, grammar: &SpanGrammar, words: usize, shift: u32) {
        self.slots.drain(..).skip(1).for_each(|slot| self.slot_of[slot.symbol as usize] = 0);
        self.slots.push(Slot::new(NONE));
        self.slot_of.resize(grammar.symbols.max(self.slot_of.len()), 0);
        (self.words, self.shift, self.used, self.saturated, self.cut, self.operations) =
            (words, shift, 0, false, false, [0; 2]);
        self.outside.clear();
        self.rows.clear();
        self.rows.push(0);
        self.rows.extend((0..=words).map(|shorter| (shorter * (2 * words + 1 - shorter) / 2) as u32));
    }

    /// What a triangle of the rows up to this length takes.
    pub fn triangle(&self, length: usize) -> usize {
        self.rows[length.min(self.words) + 1] as usize + MAX_LANES
    }

    /// Where a row starts, if it is valid.
    #[inline(always)]
    pub fn row(&self, slot: u32, length: usize) -> Option<usize> {
        let Slot { base, shortest, longest, .. } = self.slots[slot as usize];
        (shortest..=longest).contains(&(length as i32)).then(|| base as usize + self.rows[length] as usize)
    }

    #[inline(always)]
    pub fn spans(&self, symbol: u32) -> Spans<'_, T> {
        Spans { chart: self, slot: self.slots[self.slot_of[symbol as usize] as usize] }
    }

    /// The least cost of two symbols that share a span, neither of them empty.
    #[inline(always)]
    pub fn join(&self, left: u32, right: u32, start: usize, length: usize) -> T {
        let (left, right) = (self.spans(left), self.spans(right));
        left.slot.splits(right.slot, length).fold(T::INFINITE, |least, split| {
            least.min(left.at(start, split).plus(right.at(start + split, length - split)))
        })
    }

    /// The inside cost of any span, empty or not.
    #[inline(always)]
    pub fn cost(&self, costs: &SpanCosts, symbol: u32, start: usize, length: usize) -> T {
        if length > 0 {
            return self.row(self.slot_of[symbol as usize], length).map_or(T::INFINITE, |row| self.inside[row + start]);
        }
        match costs.nulls[symbol as usize] {
            NONE => T::INFINITE,
            null => T::finite(null >> self.shift),
        }
    }

    #[inline(always)]
    pub fn widen(&self, cost: T) -> Cost {
        Cost::from(cost.into()) << (FRACTION_BITS - UNIT_BITS + self.shift)
    }

    /// The greatest finite value that is no more than `cost`.
    pub fn narrow(&self, cost: Cost) -> T {
        T::finite(u32::try_from(cost >> (FRACTION_BITS - UNIT_BITS + self.shift)).unwrap_or(u32::MAX))
    }

    /// A lower bound on the layer's best run, if the chart has a run.
    pub fn best(&self, grammar: &SpanGrammar, costs: &SpanCosts) -> Option<Cost> {
        Some(self.cost(costs, grammar.root, 0, self.words))
            .filter(|&best| best != T::INFINITE)
            .map(|best| self.widen(best))
    }

    /// No run of up to this cost is lost to saturation.
    pub fn ceiling(&self) -> Cost {
        if self.saturated { self.widen(T::finite(u32::MAX)) - 1 } else { INFINITE }
    }

    /// Notes whether two costs up to `largest` and a rule's can sum to infinity.
    pub fn note_largest(&mut self, costs: &SpanCosts, largest: T) {
        let sum = 2 * u64::from(largest.into()) + u64::from(costs.largest >> self.shift);
        self.saturated |= sum + 1 >= u64::from(T::INFINITE.into());
    }

    /// Where the valid rows of each stack symbol lie.
    pub fn valid_rows(&self, grammar: &SpanGrammar) -> impl Iterator<Item = std::ops::Range<usize>> {
        let slots = self.slots.iter().filter(|slot| slot.symbol < grammar.stack_symbols && slot.longest > 0);
        slots.map(|slot| {
            (slot.base + self.rows[slot.shortest as usize]) as usize
                ..(slot.base + self.rows[slot.longest as usize + 1]) as usize
        })
    }

    /// The number of finite costs of stack symbols.
    pub fn items(&self, grammar: &SpanGrammar) -> usize {
        self.valid_rows(grammar).map(|rows| self.inside[rows].iter().filter(|&&cost| cost != T::INFINITE).count()).sum()
    }

    pub fn bytes(&self) -> usize {
        (self.used + self.outside.len()) * size_of::<T>() + size_of_val(&self.slots[..])
    }
}

/// Lengthens a table with infinite costs, and watches the time: fresh memory is slow to touch.
pub(super) fn grow<T: Lane>(table: &mut Vec<T>, length: usize, budget: &Budget) -> Result<(), Limit> {
    table.reserve(length.saturating_sub(table.len()));
    while table.len() < length {
        budget.check(0)?;
        table.resize(length.min(table.len() + (1 << 20)), T::INFINITE);
    }
    Ok(())
}
