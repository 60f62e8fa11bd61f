//! The inside pass: the vector kernel of the span chart.

use std::collections::VecDeque;

use cribble_approximations::{Budget, Limit, LogProbability, Word};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::gate::Gate;
use super::lane::{Lane, MAX_LANES};
use super::span_chart::SpanChart;
use super::span_grammar::{SpanCosts, SpanGrammar, quantize};

/// All that one inside pass reads.
pub(super) struct Pass<'a, T> {
    pub grammar: &'a SpanGrammar,
    pub costs: &'a SpanCosts,
    pub word: &'a Word<LogProbability>,
    pub shift: u32,
    pub gate: Option<Gate<'a, T>>,
    pub budget: &'a Budget,
}

/// The extent of the rows of one length.
#[derive(Clone, Copy)]
struct Shape {
    length: usize,
    /// The number of spans.
    width: usize,
    /// The width in whole vectors, in lanes.
    stride: usize,
}

impl<T: Lane> Pass<'_, T> {
    pub fn fill(&self, level: Level, chart: &mut SpanChart<T>) -> Result<(), Limit> {
        chart.reset(self.grammar, self.word.len(), self.shift);
        dispatch!(level, simd => self.lengths(simd, chart))
    }

    #[inline(always)]
    fn lengths<S: Simd>(&self, simd: S, chart: &mut SpanChart<T>) -> Result<(), Limit> {
        let lanes = T::Vector::<S>::LEN;
        let mut agenda = VecDeque::new();
        chart.note_largest(self.costs, T::default());
        for length in 1..=chart.words {
            let width = chart.words - length + 1;
            let shape = Shape { length, width, stride: width.next_multiple_of(lanes) };
            if length == 1 {
                self.scan(chart, shape)?;
            }
            for first in (0..shape.stride).step_by(4 * lanes) {
                self.budget.check(chart.bytes())?;
                match (shape.stride - first) / lanes {
                    1 => join::<S, T, 1>(simd, chart, shape, first),
                    2 => join::<S, T, 2>(simd, chart, shape, first),
                    3 => join::<S, T, 3>(simd, chart, shape, first),
                    _ => join::<S, T, 4>(simd, chart, shape, first),
                }
            }
            self.close(simd, chart, shape, &mut agenda)?;
            self.commit(simd, chart, shape)?;
        }
        Ok(())
    }

    fn scan(&self, chart: &mut SpanChart<T>, shape: Shape) -> Result<(), Limit> {
        for position in 0..chart.words {
            self.budget.check(chart.bytes())?;
            for &(terminal, weight) in self.word.at(position) {
                let slot = chart.slot(self.grammar.terminal(terminal));
                chart.current[slot as usize * shape.stride + position] =
                    T::finite(quantize(weight.cost()) >> self.shift);
                touch(chart, slot);
            }
        }
        Ok(())
    }

    /// Applies the unary rules to the current rows until nothing improves.
    #[inline(always)]
    fn close<S: Simd>(
        &self,
        simd: S,
        chart: &mut SpanChart<T>,
        shape: Shape,
        agenda: &mut VecDeque<u32>,
    ) -> Result<(), Limit> {
        let lanes = T::Vector::<S>::LEN;
        let unaries =
            |chart: &SpanChart<T>, slot: u32| &self.grammar.unaries[chart.slots[slot as usize].symbol as usize];
        agenda.extend(chart.touched.iter().filter(|&&slot| !unaries(chart, slot).is_empty()));
        agenda.iter().for_each(|&slot| chart.is_queued[slot as usize] = true);
        let mut steps = 0_usize;
        while let Some(child) = agenda.pop_front() {
            chart.is_queued[child as usize] = false;
            for unary in unaries(chart, child) {
                steps += 1;
                if steps.is_multiple_of(1024) {
                    self.budget.check(chart.bytes())?;
                }
                let cost = self.costs.rules[unary.rule as usize] + self.costs.nulls[unary.sibling as usize];
                let cost = T::Vector::<S>::splat(simd, T::finite(cost >> self.shift));
                let parent = chart.slot(unary.parent);
                let mut improved = false;
                for lane in (0..shape.stride).step_by(lanes) {
                    let new =
                        load::<S, T>(simd, &chart.current, child as usize * shape.stride + lane).saturating_add(cost);
                    let target = &mut chart.current[parent as usize * shape.stride + lane..][..lanes];
                    let old = T::Vector::<S>::from_slice(simd, target);
                    improved |= new.simd_lt(old).any_true();
                    new.min(old).store_slice(target);
                }
                if improved {
                    touch(chart, parent);
                    if !unaries(chart, parent).is_empty()
                        && !std::mem::replace(&mut chart.is_queued[parent as usize], true)
                    {
                        agenda.push_back(parent);
                    }
                }
            }
        }
        Ok(())
    }

    /// Moves the current rows into the chart, as far as the gate lets them through.
    #[inline(always)]
    fn commit<S: Simd>(&self, simd: S, chart: &mut SpanChart<T>, shape: Shape) -> Result<(), Limit> {
        let lanes = T::Vector::<S>::LEN;
        let growth = chart.touched.len() * shape.width + 2 * MAX_LANES;
        let fits = u32::try_from(chart.used + growth).is_ok();
        self.budget.check(if fits { chart.bytes() + growth * size_of::<T>() } else { usize::MAX })?;
        if chart.inside.len() < chart.used + growth {
            chart.inside.resize(chart.used + growth, T::INFINITE);
        }
        let [infinite, one, mut largest] =
            [T::INFINITE, T::ONE, T::default()].map(|cost| T::Vector::<S>::splat(simd, cost));
        for index in 0..chart.touched.len() {
            let slot = chart.touched[index] as usize;
            chart.is_touched[slot] = false;
            let symbol = chart.slots[slot].symbol;
            let source = &mut chart.current[slot * shape.stride..][..shape.stride];
            let target = &mut chart.inside[chart.used..][..shape.stride];
            for (source, target) in source.chunks_exact_mut(lanes).zip(target.chunks_exact_mut(lanes)) {
                let costs = T::Vector::<S>::from_slice(simd, source);
                // Infinity wraps around to zero.
                largest = largest.max(costs + one);
                costs.store_slice(target);
                infinite.store_slice(source);
            }
            if let Some(gate) = self.gate.as_ref().filter(|_| symbol < self.grammar.stack_symbols)
                && !gate.filter(symbol, shape.length, &mut target[..shape.width], &mut chart.cut)
            {
                continue;
            }
            chart.offsets[slot * (chart.words + 1) + shape.length] = chart.used as u32;
            chart.used += shape.width;
            if std::mem::replace(&mut chart.slots[slot].longest, shape.length as i32) == 0 {
                chart.slots[slot].shortest = shape.length as i32;
                chart.activate(self.grammar, self.costs, symbol);
            }
        }
        chart.touched.clear();
        chart.note_largest(self.costs, largest.reduce_max());
        Ok(())
    }
}

#[inline(always)]
fn touch<T>(chart: &mut SpanChart<T>, slot: u32) {
    if !std::mem::replace(&mut chart.is_touched[slot as usize], true) {
        chart.touched.push(slot);
    }
}

#[inline(always)]
fn load<S: Simd, T: Lane>(simd: S, costs: &[T], at: usize) -> T::Vector<S> {
    T::Vector::<S>::from_slice(simd, &costs[at..at + T::Vector::<S>::LEN])
}

/// Applies all binary rules to `N` vectors of spans, from the start position `first` on. Each pair of children is
/// joined once, for all its parents.
#[inline(always)]
fn join<S: Simd, T: Lane, const N: usize>(simd: S, chart: &mut SpanChart<T>, shape: Shape, first: usize) {
    let lanes = T::Vector::<S>::LEN;
    let infinite = T::Vector::<S>::splat(simd, T::INFINITE);
    // The lanes past the last span read other rows.
    let last = first + (N - 1) * lanes;
    let beyond =
        T::Vector::<S>::from_fn(simd, |lane| if last + lane < shape.width { T::default() } else { T::INFINITE });
    let SpanChart { slots, offsets, inside, pairs, parents, current, touched, is_touched, words, .. } = chart;
    let (slots, offsets, inside, parents) = (&slots[..], &offsets[..], &inside[..], &parents[..]);
    let (current, is_touched, lengths) = (&mut current[..], &mut is_touched[..], *words + 1);
    let mut count = touched.len();
    touched.resize(slots.len() + 1, 0);
    let mut parents_start = 0;
    for pair in pairs.iter() {
        let own_parents = std::mem::replace(&mut parents_start, pair.parents_end as usize)..pair.parents_end as usize;
        let splits = slots[pair.left as usize].splits(slots[pair.right as usize], shape.length);
        if splits.is_empty() {
            continue;
        }
        let (left, right) = (pair.left as usize * lengths, pair.right as usize * lengths + shape.length);
        let mut best = [infinite; N];
        for split in splits {
            let left = &inside[offsets[left + split] as usize + first..][..N * lanes];
            let right = &inside[offsets[right - split] as usize + first + split..][..N * lanes];
            for (vector, best) in best.iter_mut().enumerate() {
                let sum =
                    load::<S, T>(simd, left, vector * lanes).saturating_add(load::<S, T>(simd, right, vector * lanes));
                *best = best.min(sum);
            }
        }
        best[N - 1] = best[N - 1].max(beyond);
        let mut least = best[0];
        for &vector in &best[1..] {
            least = least.min(vector);
        }
        if least.simd_eq(infinite).all_true() {
            continue;
        }
        for &(parent, cost) in &parents[own_parents] {
            let cost = T::Vector::<S>::splat(simd, cost);
            let row = &mut current[parent as usize * shape.stride + first..][..N * lanes];
            for (target, best) in row.chunks_exact_mut(lanes).zip(&best) {
                T::Vector::<S>::from_slice(simd, target).min(best.saturating_add(cost)).store_slice(target);
            }
            touched[count] = parent;
            count += usize::from(!std::mem::replace(&mut is_touched[parent as usize], true));
        }
    }
    touched.truncate(count);
}
