//! The inside costs of a push-down layer's symbols on all spans of one sentence.
//!
//! A *row* holds one symbol's costs on the spans of one length, by start position, so that one vector operation
//! applies a rule to many spans. Only the rows with a finite cost are kept.

use super::lane::{Lane, MAX_LANES};
use super::span_grammar::{SpanCosts, SpanGrammar, UNIT_BITS};
use crate::forest::{Cost, FRACTION_BITS, INFINITE};
use crate::ragged::NONE;

/// A symbol that the sentence has brought up. Slot 0 stands for all others.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    pub symbol: u32,
    /// The least and the greatest length of its rows.
    pub shortest: i32,
    pub longest: i32,
}

impl Slot {
    pub fn new(symbol: u32) -> Self {
        Self { symbol, shortest: i32::MAX / 2, longest: 0 }
    }

    /// The lengths of the left part with which it may join `right` into a span of `length`.
    #[inline(always)]
    pub fn splits(self, right: Self, length: usize) -> std::ops::Range<usize> {
        let length = length as i32;
        self.shortest.max(length - right.longest) as usize
            ..(self.longest.min(length - right.shortest) + 1).max(0) as usize
    }
}

/// A pair of symbols that both have rows, by slot. Its parents end at `parents_end`, and start where the last ended.
#[derive(Clone, Copy, Debug)]
pub(super) struct ActivePair {
    pub left: u32,
    pub right: u32,
    pub parents_end: u32,
}

#[derive(Debug, Default)]
pub(super) struct SpanChart<T> {
    pub words: usize,
    /// Costs are [`SpanCosts`] shifted right by this much.
    pub shift: u32,
    pub slot_of: Vec<u32>,
    pub slots: Vec<Slot>,
    /// Where each row starts in `inside`, by slot and length. A missing row starts at 0, among infinite costs.
    pub offsets: Vec<u32>,
    /// The rows, up to `used`, and then padding for a vector that starts in the last one.
    pub inside: Vec<T>,
    pub used: usize,
    /// Laid out like `inside`, once the outside pass has run.
    pub outside: Vec<T>,
    pub pairs: Vec<ActivePair>,
    pub parents: Vec<(u32, T)>,
    /// The rows of the length at work, by slot. All infinite between lengths.
    pub current: Vec<T>,
    /// The slots whose current row has a finite cost, and for each slot whether it is among them or on the agenda.
    pub touched: Vec<u32>,
    pub is_touched: Vec<bool>,
    pub is_queued: Vec<bool>,
    /// Whether a finite sum may have been taken for infinite. The chart then only holds below its `ceiling`.
    pub saturated: bool,
    /// Whether a gate has removed an item that some run passes through.
    pub cut: bool,
}

/// One symbol's inside costs.
#[derive(Clone, Copy)]
pub(super) struct Spans<'a, T> {
    offsets: &'a [u32],
    inside: &'a [T],
    pub slot: Slot,
}

impl<T: Lane> Spans<'_, T> {
    /// The cost of a span that is not empty.
    #[inline(always)]
    pub fn at(&self, start: usize, length: usize) -> T {
        self.inside[self.offsets[length] as usize + start]
    }
}

impl<T: Lane> SpanChart<T> {
    pub fn reset(&mut self, grammar: &SpanGrammar, words: usize, shift: u32) {
        self.slots.drain(..).skip(1).for_each(|slot| self.slot_of[slot.symbol as usize] = 0);
        self.slot_of.resize(grammar.symbols.max(self.slot_of.len()), 0);
        if self.is_touched.contains(&true) {
            // A limit has stopped the last pass halfway.
            self.current.clear();
        }
        (self.words, self.shift, self.saturated, self.cut) = (words, shift, false, false);
        self.used = words + 2 * MAX_LANES;
        self.inside.resize(self.inside.len().max(self.used), T::INFINITE);
        self.inside[..self.used].fill(T::INFINITE);
        self.offsets.clear();
        self.pairs.clear();
        self.parents.clear();
        self.outside.clear();
        self.touched.clear();
        self.is_touched.clear();
        self.is_queued.clear();
        self.add_slot(NONE);
    }

    fn add_slot(&mut self, symbol: u32) -> u32 {
        self.slots.push(Slot::new(symbol));
        self.offsets.resize(self.slots.len() * (self.words + 1), 0);
        self.is_touched.push(false);
        self.is_queued.push(false);
        let needed = self.slots.len() * self.words.next_multiple_of(MAX_LANES);
        if self.current.len() < needed {
            self.current.resize(needed, T::INFINITE);
        }
        self.slots.len() as u32 - 1
    }

    /// The symbol's slot, which is made if need be.
    #[inline(always)]
    pub fn slot(&mut self, symbol: u32) -> u32 {
        if self.slot_of[symbol as usize] == 0 {
            self.slot_of[symbol as usize] = self.add_slot(symbol);
        }
        self.slot_of[symbol as usize]
    }

    /// Brings in the pairs that a symbol completes with its first row.
    pub fn activate(&mut self, grammar: &SpanGrammar, costs: &SpanCosts, symbol: u32) {
        for &(partner, pair) in &grammar.partners[symbol as usize] {
            if self.slots[self.slot_of[partner as usize] as usize].longest > 0 {
                for &(parent, rule) in &grammar.parents[pair as usize] {
                    let parent = self.slot(parent);
                    self.parents.push((parent, T::finite(costs.rules[rule as usize] >> self.shift)));
                }
                let [left, right] = grammar.pairs[pair as usize].map(|child| self.slot_of[child as usize]);
                self.pairs.push(ActivePair { left, right, parents_end: self.parents.len() as u32 });
            }
        }
    }

    #[inline(always)]
    pub fn offset(&self, slot: u32, length: usize) -> usize {
        self.offsets[slot as usize * (self.words + 1) + length] as usize
    }

    #[inline(always)]
    pub fn spans(&self, symbol: u32) -> Spans<'_, T> {
        let slot = self.slot_of[symbol as usize] as usize;
        let offsets = &self.offsets[slot * (self.words + 1)..][..self.words + 1];
        Spans { offsets, inside: &self.inside, slot: self.slots[slot] }
    }

    /// The inside cost of any span, empty or not.
    #[inline(always)]
    pub fn cost(&self, costs: &SpanCosts, symbol: u32, start: usize, length: usize) -> T {
        if length > 0 {
            return self.inside[self.offset(self.slot_of[symbol as usize], length) + start];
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

    /// The number of finite costs of stack symbols.
    pub fn items(&self, grammar: &SpanGrammar) -> usize {
        let slots =
            (0..self.slots.len() as u32).filter(|&slot| self.slots[slot as usize].symbol < grammar.stack_symbols);
        let rows = slots.flat_map(|slot| (1..=self.words).map(move |length| (self.offset(slot, length), length)));
        let costs =
            rows.filter(|&(offset, _)| offset > 0).flat_map(|(at, length)| &self.inside[at..=at + self.words - length]);
        costs.filter(|&&cost| cost != T::INFINITE).count()
    }

    pub fn bytes(&self) -> usize {
        let costs = self.used + self.outside.len() + self.slots.len() * self.words;
        costs * size_of::<T>() + 4 * self.offsets.len() + 12 * self.pairs.len() + 8 * self.parents.len()
    }
}
