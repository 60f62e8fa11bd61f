//! The inside pass: the vector kernel of the span chart.

use std::marker::PhantomData;

use cribble_approximations::{Budget, Limit, LogProbability, Word};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::gate::Gate;
use super::lane::Lane;
use super::program::{Growth, Lift, Program};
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

/// The spans of one length that fit a vector `V`, from the start position `first` on.
struct Block<S, V> {
    simd: S,
    length: usize,
    first: usize,
    spans: usize,
    vector: PhantomData<V>,
}

impl<T: Lane> Pass<'_, T> {
    pub fn fill(&self, level: Level, chart: &mut SpanChart<T>, program: &mut Program<T>) -> Result<(), Limit> {
        chart.reset(self.grammar, self.word.len(), self.shift);
        chart.note_largest(self.costs, T::default());
        program.reset();
        let growth = &mut Growth { grammar: self.grammar, costs: self.costs, budget: self.budget, chart, program };
        for length in 1..=self.word.len() {
            let mut first = 0;
            while first + length <= self.word.len() {
                growth.check(0)?;
                first += dispatch!(level, simd => self.next_block(simd, growth, length, first))?;
            }
            growth.finish_length(length);
        }
        Ok(())
    }

    /// Narrow vectors keep more symbols in the cache. Returns the number of spans done.
    #[inline(always)]
    fn next_block<S: Simd>(
        &self,
        simd: S,
        growth: &mut Growth<T>,
        length: usize,
        first: usize,
    ) -> Result<usize, Limit> {
        match self.word.len() + 1 - length - first {
            spans if spans <= T::Small::<S>::LEN => {
                Block::<S, T::Small<S>> { simd, length, first, spans, vector: PhantomData }.fill(self, growth)
            }
            spans if spans <= T::Medium::<S>::LEN => {
                Block::<S, T::Medium<S>> { simd, length, first, spans, vector: PhantomData }.fill(self, growth)
            }
            spans => Block::<S, T::Large<S>> {
                simd,
                length,
                first,
                spans: spans.min(T::Large::<S>::LEN),
                vector: PhantomData,
            }
            .fill(self, growth),
        }
    }
}

impl<S: Simd, T: Lane, V: SimdInt<S, Element = T>> Block<S, V> {
    #[inline(always)]
    fn fill(&self, pass: &Pass<T>, growth: &mut Growth<T>) -> Result<usize, Limit> {
        for lane in (0..self.spans).filter(|_| self.length == 1) {
            for &(terminal, weight) in pass.word.at(self.first + lane) {
                let slot = growth.slot(pass.grammar.terminal(terminal)) as usize;
                growth.program.current.costs()[slot * V::LEN + lane] = T::finite(quantize(weight.cost()) >> pass.shift);
            }
        }
        let mut operations = self.join(growth.chart, growth.program);
        let mut stage = 0;
        while stage < growth.program.stages.len() {
            for round in 1_usize.. {
                self.wake(growth, stage)?;
                let Program { current, stages, .. } = &mut *growth.program;
                operations += stages[stage].loops.len();
                if !self.lift::<true>(&stages[stage].loops, current.costs()) {
                    break;
                } else if round.is_multiple_of(16) {
                    growth.check(0)?;
                }
            }
            let Program { current, stages, .. } = &mut *growth.program;
            self.lift::<false>(&stages[stage].exits, current.costs());
            (operations, stage) = (operations + stages[stage].exits.len(), stage + 1);
        }
        match &pass.gate {
            Some(gate) => self.commit(pass, growth.chart, growth.program, |symbol, row, cut| {
                if symbol < pass.grammar.stack_symbols {
                    gate.filter(symbol, self.length, self.first, &mut row[..self.spans], cut);
                }
            }),
            None => self.commit(pass, growth.chart, growth.program, |_, _, _| {}),
        }
        let [all, used] = &mut growth.chart.operations;
        (*all, *used) = (*all + operations as u64, *used + (operations * self.spans) as u64);
        Ok(self.spans)
    }

    #[inline(always)]
    fn splat(&self, cost: T) -> V {
        V::splat(self.simd, cost)
    }

    /// # Safety
    /// A whole vector must lie at `at`.
    #[inline(always)]
    unsafe fn load(&self, costs: &[T], at: usize) -> V {
        // SAFETY: as the caller vouches.
        V::from_slice(self.simd, unsafe { costs.get_unchecked(at..at + V::LEN) })
    }

    /// Lowers a slot's current costs, and returns the old ones.
    #[inline(always)]
    fn lower(&self, current: &mut [T], slot: u32, costs: V) -> V {
        let target = &mut current[slot as usize * V::LEN..][..V::LEN];
        let old = V::from_slice(self.simd, target);
        old.min(costs).store_slice(target);
        old
    }

    /// Applies all binary rules, and returns the number of vector operations.
    #[inline(always)]
    fn join(&self, chart: &SpanChart<T>, program: &mut Program<T>) -> usize {
        let Self { length, first, .. } = *self;
        let (inside, rows, slots, current) =
            (&chart.inside[..], &chart.rows[..length], &chart.slots[..], program.current.costs());
        // The lanes past the last span read other rows.
        let beyond = V::from_fn(self.simd, |lane| if lane < self.spans { T::default() } else { T::INFINITE });
        let mut operations = 0;
        for (extensions, split) in program.extensions.iter().zip([1, length - 1]).filter(|_| length > 1) {
            let offsets = [rows[split] as usize + first, rows[length - split] as usize + first + split];
            for join in extensions {
                // SAFETY: each vector starts in a row of its child's triangle, which has padding for one: the word's
                // first row, and the row one shorter than `length` of a child that has rows for all lengths.
                let (left, right) = unsafe {
                    (
                        self.load(inside, join.children[0] as usize + offsets[0]),
                        self.load(inside, join.children[1] as usize + offsets[1]),
                    )
                };
                self.lower(
                    current,
                    join.parent,
                    left.saturating_add(right).saturating_add(self.splat(join.cost)).max(beyond),
                );
            }
            operations += extensions.len();
        }
        for join in &program.joins {
            let (left, right) = (slots[join.children[0] as usize], slots[join.children[1] as usize]);
            let (splits, mut best) = (left.splits(right, length), self.splat(T::INFINITE));
            let (left, right) = (left.base as usize + first, right.base as usize + first);
            if splits.is_empty() {
                continue;
            }
            operations += splits.len();
            for split in splits {
                // SAFETY: both parts' lengths lie between 1 and their child's longest row, and so below `length`. Each
                // vector starts in a row of its child's triangle, which has padding for one.
                let (left, right) = unsafe {
                    let (own, rest) =
                        (*rows.get_unchecked(split) as usize, *rows.get_unchecked(length - split) as usize);
                    (self.load(inside, left + own), self.load(inside, right + rest + split))
                };
                best = best.min(left.saturating_add(right));
            }
            self.lower(current, join.parent, best.saturating_add(self.splat(join.cost)).max(beyond));
        }
        operations
    }

    /// Applies unary rules. If it `WATCHES`, it tells whether any cost has fallen.
    #[inline(always)]
    fn lift<const WATCHES: bool>(&self, lifts: &[Lift<T>], current: &mut [T]) -> bool {
        let mut has_fallen = false;
        for lift in lifts {
            let new = V::from_slice(self.simd, &current[lift.child as usize * V::LEN..][..V::LEN])
                .saturating_add(self.splat(lift.cost));
            let old = self.lower(current, lift.parent, new);
            has_fallen |= WATCHES && new.simd_lt(old).any_true();
        }
        has_fallen
    }

    /// Wakes the stage's slots that have got a finite cost.
    #[inline(always)]
    fn wake(&self, growth: &mut Growth<T>, stage: usize) -> Result<(), Limit> {
        let (mut next, mut kept) = (0, 0);
        while let Some(&slot) = growth.program.stages[stage].dormant.get(next) {
            let costs = V::from_slice(self.simd, &growth.program.current.costs()[slot as usize * V::LEN..][..V::LEN]);
            if costs.simd_eq(self.splat(T::INFINITE)).all_true() {
                growth.program.stages[stage].dormant[kept] = slot;
                kept += 1;
            } else {
                growth.wake(slot, self.length, self.first)?;
            }
            next += 1;
        }
        growth.program.stages[stage].dormant.truncate(kept);
        Ok(())
    }

    /// Moves the current costs into the chart, as far as `filter` lets them through.
    #[inline(always)]
    fn commit(
        &self,
        pass: &Pass<T>,
        chart: &mut SpanChart<T>,
        program: &mut Program<T>,
        filter: impl Fn(u32, &mut [T], &mut bool),
    ) {
        let (infinite, one, mut largest) = (self.splat(T::INFINITE), self.splat(T::ONE), self.splat(T::default()));
        let (current, offset) = (program.current.costs(), chart.rows[self.length] as usize + self.first);
        let (slots, inside, length) = (&mut chart.slots[..], &mut chart.inside[..], self.length as i32);
        for &number in &program.awake {
            let (slot, source) = (&mut slots[number as usize], &mut current[number as usize * V::LEN..][..V::LEN]);
            // Infinity wraps around to zero.
            largest = largest.max(V::from_slice(self.simd, source) + one);
            filter(slot.symbol, source, &mut chart.cut);
            let costs = V::from_slice(self.simd, source);
            costs.store_slice(&mut inside[slot.base as usize + offset..][..V::LEN]);
            infinite.store_slice(source);
            slot.longest = std::hint::select_unpredictable(costs.simd_eq(infinite).all_true(), slot.longest, length);
        }
        chart.note_largest(pass.costs, largest.reduce_max());
    }
}
