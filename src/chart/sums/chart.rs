//! A number for each symbol and span. The spans of one symbol and length lie in a row, by their starts, so that a vector
//! applies a production to several at once.

use std::ops::Range;

use cribble_approximations::{Budget, Limit};

use super::grammar::{SumGrammar, in_range};
use crate::chart::plan::ids::SpanSymbol;
use crate::util::ragged::NONE;

pub(super) const LANES: usize = 8;

/// Where a symbol's numbers lie.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    first_cell: usize,
    /// The lengths at which it has any weight lie between these.
    shortest: usize,
    longest: usize,
}

impl Slot {
    /// The lengths that it may have within `length` words, before another symbol.
    #[inline(always)]
    pub fn splits(self, right: Self, length: usize) -> Range<usize> {
        self.shortest.max(length.saturating_sub(right.longest))
            ..(self.longest + 1).min((length + 1).saturating_sub(right.shortest))
    }
}

#[derive(Debug, Default)]
pub(crate) struct SumChart {
    pub(super) words: usize,
    /// By length, where its row lies in a slot; and then a slot's size.
    rows: Vec<usize>,
    /// By symbol. Only those that have had any weight have one.
    numbers: Vec<u32>,
    pub(super) slots: Vec<(SpanSymbol, Slot)>,
    pub(super) inside: Vec<f64>,
    /// After an outside pass, how probable each item is.
    pub(super) outside: Vec<f64>,
    /// By slot, a row for the length at hand: what it has received, and not passed on yet.
    pub(super) pending: Vec<f64>,
    /// By symbol.
    pub(super) is_pending: Vec<bool>,
    /// The logarithm of the product of the factors that keep the numbers in range, one for each word.
    pub bonus: f64,
    /// How many pairs of items have been joined.
    pub steps: usize,
}

impl SumChart {
    pub(super) fn reset(&mut self, grammar: &SumGrammar, words: usize) {
        self.rows = vec![0, 0];
        (1..=words).for_each(|length| self.rows.push(self.rows[length] + words + 1 - length));
        // A vector may reach past the end of its row.
        self.rows[words + 1] += LANES;
        self.numbers.clear();
        self.numbers.resize(grammar.loops.len(), NONE);
        self.is_pending.clear();
        self.is_pending.resize(grammar.loops.len(), false);
        self.slots.clear();
        [&mut self.inside, &mut self.outside, &mut self.pending].into_iter().for_each(Vec::clear);
        (self.words, self.bonus, self.steps) = (words, 0.0, 0);
    }

    pub fn bytes(&self) -> usize {
        size_of::<f64>() * (self.inside.len() + self.outside.len() + self.pending.len())
    }

    /// That of a pending row.
    #[inline(always)]
    pub(super) fn width(&self) -> usize {
        self.words.next_multiple_of(LANES)
    }

    #[inline(always)]
    pub(super) fn number(&self, symbol: SpanSymbol) -> Option<usize> {
        Some(self.numbers[symbol]).filter(|&number| number != NONE).map(|number| number as usize)
    }

    #[inline(always)]
    pub fn slot(&self, symbol: SpanSymbol) -> Option<Slot> {
        self.slots.get(self.numbers[symbol] as usize).map(|&(_, slot)| slot)
    }

    /// The number of a new slot.
    pub(super) fn add_slot(&mut self, symbol: SpanSymbol, budget: &Budget) -> Result<usize, Limit> {
        let (first_cell, size) = (self.inside.len(), self.rows[self.words + 1]);
        budget.check(self.bytes() + size * size_of::<f64>())?;
        self.inside.resize(first_cell + size, 0.0);
        self.pending.resize(self.pending.len() + self.width(), 0.0);
        self.numbers[symbol] = self.slots.len() as u32;
        self.slots.push((symbol, Slot { first_cell, shortest: usize::MAX, longest: 0 }));
        Ok(self.slots.len() - 1)
    }

    #[inline(always)]
    pub(super) fn note_length(&mut self, number: usize, length: usize) {
        let slot = &mut self.slots[number].1;
        (slot.shortest, slot.longest) = (slot.shortest.min(length), length);
    }

    /// Where a row starts.
    #[inline(always)]
    pub(super) fn row(&self, slot: Slot, length: usize) -> usize {
        slot.first_cell + self.rows[length]
    }

    #[inline(always)]
    pub(super) fn cells(&self, slot: Slot, length: usize) -> Range<usize> {
        self.row(slot, length)..self.row(slot, length) + self.words + 1 - length
    }

    /// The inside sum of a span that is not empty.
    #[inline(always)]
    pub fn at(&self, slot: Slot, start: usize, length: usize) -> f64 {
        self.inside[self.row(slot, length) + start]
    }

    /// That of any span, and of a symbol or of none.
    #[inline(always)]
    pub fn sum(&self, grammar: &SumGrammar, symbol: SpanSymbol, start: usize, length: usize) -> f64 {
        if symbol == SpanSymbol::NONE {
            f64::from(length == 0)
        } else if length == 0 {
            grammar.nulls[symbol]
        } else {
            self.slot(symbol).map_or(0.0, |slot| self.at(slot, start, length))
        }
    }

    pub fn total(&self, grammar: &SumGrammar) -> f64 {
        self.sum(grammar, grammar.root, 0, self.words)
    }

    /// The stack symbols' spans that have any weight.
    pub fn items(&self, grammar: &SumGrammar) -> usize {
        let own = self.slots.iter().filter(|(symbol, _)| grammar.numbering.is_stack_symbol(*symbol));
        let cells = own.flat_map(|(_, slot)| &self.inside[slot.first_cell..][..self.rows[self.words + 1]]);
        cells.filter(|&&sum| sum > 0.0).count()
    }

    /// Gives each word a further `factor`.
    pub(super) fn rescale(&mut self, factor: f64, longest: usize) {
        self.bonus += self.words as f64 * factor.ln();
        for length in 1..=longest {
            let power = factor.powi(length as i32);
            for number in 0..self.slots.len() {
                let cells = self.cells(self.slots[number].1, length);
                self.inside[cells].iter_mut().for_each(|sum| *sum = in_range(*sum * power));
            }
        }
    }
}
