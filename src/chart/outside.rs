//! The outside pass, for a layer that gates a finer one.

use std::collections::VecDeque;

use cribble_approximations::{Budget, Limit};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::lane::{Lane, MAX_LANES};
use super::span_chart::SpanChart;
use super::span_grammar::{SpanCosts, SpanGrammar};
use crate::ragged::Ragged;

impl<T: Lane> SpanChart<T> {
    /// Works out the outside cost of each item that has an inside cost.
    pub fn fill_outside(
        &mut self,
        level: Level,
        grammar: &SpanGrammar,
        costs: &SpanCosts,
        budget: &Budget,
    ) -> Result<(), Limit> {
        budget.check(self.bytes() + self.used * size_of::<T>())?;
        self.outside.clear();
        self.outside.resize(self.used + 2 * MAX_LANES, T::INFINITE);
        let root = self.offset(self.slot_of[grammar.root as usize], self.words);
        if root == 0 {
            return Ok(());
        }
        self.outside[root] = T::default();
        let mut unaries = Vec::new();
        for (slot, child) in self.slots.iter().zip(0..).filter(|(slot, _)| slot.longest > 0) {
            for unary in &grammar.unaries[slot.symbol as usize] {
                let cost = costs.rules[unary.rule as usize] + costs.nulls[unary.sibling as usize];
                unaries.push((self.slot_of[unary.parent as usize], (child, T::finite(cost >> self.shift))));
            }
        }
        let unaries = Ragged::grouped(self.slots.len(), unaries.iter().copied());
        let heads: Vec<u32> =
            (0..self.slots.len() as u32).rev().filter(|&slot| !unaries[slot as usize].is_empty()).collect();
        for length in (1..=self.words).rev() {
            self.open_unaries(&unaries, &heads, length, budget)?;
            dispatch!(level, simd => self.open_pairs(simd, length));
        }
        let largest = self.outside.iter().copied().filter(|&cost| cost != T::INFINITE).max();
        self.note_largest(costs, largest.unwrap_or_default());
        Ok(())
    }

    fn open_unaries(
        &mut self,
        unaries: &Ragged<(u32, T)>,
        heads: &[u32],
        length: usize,
        budget: &Budget,
    ) -> Result<(), Limit> {
        let width = self.words - length + 1;
        let mut agenda: VecDeque<u32> = heads.iter().copied().filter(|&slot| self.offset(slot, length) > 0).collect();
        agenda.iter().for_each(|&slot| self.is_queued[slot as usize] = true);
        for steps in 0_usize.. {
            if steps.is_multiple_of(1024) {
                budget.check(0)?;
            }
            let Some(parent) = agenda.pop_front() else { break };
            self.is_queued[parent as usize] = false;
            for &(child, cost) in &unaries[parent as usize] {
                let (from, to) = (self.offset(parent, length), self.offset(child, length));
                let rows = self.outside.get_disjoint_mut([from..from + width, to..to + width]);
                let (Ok([source, target]), 1..) = (rows, to) else { continue };
                let mut improved = false;
                for (source, target) in source.iter().zip(target) {
                    improved |= source.plus(cost) < *target;
                    *target = source.plus(cost).min(*target);
                }
                if improved && !std::mem::replace(&mut self.is_queued[child as usize], true) {
                    agenda.push_back(child);
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn open_pairs<S: Simd>(&mut self, simd: S, length: usize) {
        let (lanes, width) = (T::Vector::<S>::LEN, self.words - length + 1);
        let infinite = T::Vector::<S>::splat(simd, T::INFINITE);
        for first in (0..width).step_by(lanes) {
            let beyond =
                T::Vector::<S>::from_fn(simd, |lane| if first + lane < width { T::default() } else { T::INFINITE });
            let mut parents_start = 0;
            for pair in &self.pairs {
                let parents =
                    std::mem::replace(&mut parents_start, pair.parents_end as usize)..pair.parents_end as usize;
                let splits = self.slots[pair.left as usize].splits(self.slots[pair.right as usize], length);
                if splits.is_empty() {
                    continue;
                }
                let mut above = infinite;
                for &(parent, cost) in &self.parents[parents] {
                    let row =
                        T::Vector::<S>::from_slice(simd, &self.outside[self.offset(parent, length) + first..][..lanes]);
                    above = above.min(row.saturating_add(T::Vector::<S>::splat(simd, cost)));
                }
                above = above.max(beyond);
                if above.simd_eq(infinite).all_true() {
                    continue;
                }
                for split in splits {
                    let (left, right) = (self.offset(pair.left, split), self.offset(pair.right, length - split));
                    if left > 0 && right > 0 {
                        let (left, right) = (left + first, right + first + split);
                        for (child, sibling) in [(left, right), (right, left)] {
                            let new = above
                                .saturating_add(T::Vector::<S>::from_slice(simd, &self.inside[sibling..][..lanes]));
                            let target = &mut self.outside[child..][..lanes];
                            T::Vector::<S>::from_slice(simd, target).min(new).store_slice(target);
                        }
                    }
                }
            }
        }
    }
}
