//! The outside pass, for a layer that gates a finer one. It runs the inside pass's program backwards.

use cribble_approximations::{Budget, Limit};
use fearless_simd::Level;
use fearless_simd::prelude::*;

use super::block::{Block, Split, Splits, with_block};
use super::chart::{SlotId, SpanChart, length_bit};
use super::lane::Lane;
use super::program::{Joins, Lifts, Program};
use crate::chart::plan::costs::SpanCosts;
use crate::chart::plan::span_grammar::SpanGrammar;
use crate::chart::plan::turns::Turn;
use crate::forest::Cost;

/// All that one outside pass reads.
pub(crate) struct OutsidePass<'a, T> {
    pub grammar: &'a SpanGrammar,
    pub costs: &'a SpanCosts,
    /// That which has filled the chart.
    pub program: &'a Program<T>,
    /// An item whose best run costs more gets no outside cost, and passes none on.
    pub limit: Cost,
    pub budget: &'a Budget,
}

impl<T: Lane> OutsidePass<'_, T> {
    pub fn fill(&self, vectors: Level, chart: &mut SpanChart<T>) -> Result<(), Limit> {
        chart.cut_outside = false;
        chart.open_lengths.clear();
        chart.open_lengths.resize(chart.slots.len(), 0);
        self.budget.check(chart.bytes())?;
        chart.outside.make_infinite(0..chart.used, self.budget)?;
        let Some(root) = chart.row(chart.slot_of[self.grammar.root], chart.words) else { return Ok(()) };
        chart.outside.costs_mut()[root] = T::default();
        let mut splits = Splits::default();
        for length in (1..=chart.words).rev() {
            splits.list(&chart.planes, length);
            for first in (0..=chart.words - length).step_by(T::PER_LINE) {
                self.budget.check(0)?;
                with_block!(T, vectors, chart, length, first, |block| block.pass_down(self, &splits.0, chart))?;
            }
        }
        Ok(())
    }
}

/// Outside costs are infinite in a row's padding, so adding to them changes no other row.
impl<S: Simd, T: Lane, V: SimdInt<S, Element = T>> Block<S, V> {
    #[inline(always)]
    fn pass_down(&self, pass: &OutsidePass<T>, splits: &[Split], chart: &mut SpanChart<T>) -> Result<(), Limit> {
        let turns = pass.program.turns();
        let mut next = turns.len();
        while let Some(last) = next.checked_sub(1) {
            next = last;
            match pass.grammar.turns[last] {
                Turn::Exit { longest } if self.length > longest as usize => {}
                Turn::Exit { .. } | Turn::Forward => _ = self.lower_children(&turns[last], chart),
                Turn::Backward { restart } => {
                    next = restart.index();
                    loop {
                        for forward in turns[next..last].iter().rev() {
                            self.lower_children(forward, chart);
                        }
                        if !self.lower_children(&turns[last], chart) {
                            break;
                        }
                        pass.budget.check(0)?;
                    }
                }
            }
        }
        self.keep_within_limit(pass, chart);
        for joins in pass.program.joins() {
            let range = joins.splits(self.length);
            if !range.is_empty() {
                self.split_up(joins, &splits[range], chart);
            }
        }
        Ok(())
    }

    /// What lies outside a rule's children: its own cost, and its parent's span score and outside cost.
    #[inline(always)]
    fn above(&self, chart: &SpanChart<T>, parent: SlotId, cost: T) -> V {
        let row = &chart.outside.costs()[self.plane.row(parent)..][..V::LEN];
        let above = V::from_slice(self.simd, row).saturating_add(self.splat(cost));
        if chart.scores.are_given() {
            above.saturating_add(self.scores(&chart.scores, chart.slots[parent].symbol))
        } else {
            above
        }
    }

    /// Applies a turn's unary rules, as far as they had been brought in by this length. Tells whether a cost has fallen.
    #[inline(always)]
    fn lower_children(&self, Lifts { lifts, .. }: &Lifts<T>, chart: &mut SpanChart<T>) -> bool {
        let slots = chart.plane_slots[self.length].end;
        let mut has_fallen = false;
        for lift in &lifts[..lifts.partition_point(|lift| lift.child.index() < slots)] {
            let new = self.above(chart, lift.parent, lift.cost);
            let row = self.own(chart.outside.costs_mut(), lift.child);
            let old = V::from_slice(self.simd, row);
            old.min(new).store_slice(row);
            has_fallen |= new.simd_lt(old).any_true();
        }
        has_fallen
    }

    #[inline(always)]
    fn keep_within_limit(&self, pass: &OutsidePass<T>, chart: &mut SpanChart<T>) {
        let (limit, infinite) = (self.splat(chart.narrow(pass.limit)), self.splat(T::INFINITE));
        let mut largest = self.splat(T::default());
        // Finite in a lane where an item of some run has been removed.
        let mut removed = infinite;
        for slot in chart.plane_slots[self.length].clone().map(SlotId::new) {
            let inside = V::from_slice(self.simd, self.own(chart.inside.costs_mut(), slot));
            let row = self.own(chart.outside.costs_mut(), slot);
            let outside = V::from_slice(self.simd, row);
            let is_within = inside.saturating_add(outside).simd_le(limit);
            let kept = is_within.select(outside, infinite);
            kept.store_slice(row);
            removed = removed.min(is_within.select(infinite, inside.max(outside)));
            // Infinity wraps around to zero.
            largest = largest.max(kept + self.splat(T::ONE));
            chart.open_lengths[slot] |= if self.is_infinite(kept) { 0 } else { length_bit(self.length) };
        }
        chart.cut_outside |= !self.is_infinite(removed);
        chart.note_largest(pass.costs, largest.reduce_max());
    }

    #[inline(always)]
    fn split_up(&self, joins: &Joins<T>, splits: &[Split], chart: &mut SpanChart<T>) {
        for (number, &[left, right]) in joins.pairs.iter().enumerate() {
            let mut above = self.splat(T::INFINITE);
            for target in joins.targets_of(number..number + 1) {
                above = above.min(self.above(chart, target.parent, target.cost));
            }
            if self.is_infinite(above) {
                continue;
            }
            let (inside, outside) = (chart.inside.costs(), chart.outside.costs_mut());
            for split in splits {
                let split = split.from(self.first);
                // SAFETY: the inside pass has read the same rows, and both tables are laid out alike.
                unsafe {
                    self.lower(outside, split.left, left, above.saturating_add(self.load(inside, split.right, right)));
                    self.lower(outside, split.right, right, above.saturating_add(self.load(inside, split.left, left)));
                }
            }
        }
    }
}
