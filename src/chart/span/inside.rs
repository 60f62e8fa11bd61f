//! The inside pass: the vector kernel of the span chart.
//!
//! The chart is filled a *block* at a time: the spans of one length that fit a vector. [`Block::fill`] has the steps.

use std::marker::PhantomData;

use cribble_approximations::{Budget, Limit};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::chart::{Base, SlotId, SpanChart};
use super::gate::Gate;
use super::lane::Lane;
use super::program::{Growth, Lift, Program, Stage};
use crate::chart::input::Input;
use crate::chart::plan::costs::SpanCosts;
use crate::chart::plan::ids::SpanSymbol;
use crate::chart::plan::span_grammar::SpanGrammar;

/// All that one inside pass reads.
pub(crate) struct Pass<'a, T> {
    pub grammar: &'a SpanGrammar,
    pub costs: &'a SpanCosts,
    pub input: Input<'a>,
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
    pub fn fill(&self, vectors: Level, chart: &mut SpanChart<T>, program: &mut Program<T>) -> Result<(), Limit> {
        let words = self.input.len();
        chart.reset(self.grammar, words, self.shift);
        if let Some(scores) = self.input.scores {
            chart.lay_out_scores(scores, self.budget)?;
        }
        chart.note_largest(self.costs, T::default());
        program.reset();
        let growth = &mut Growth { grammar: self.grammar, costs: self.costs, budget: self.budget, chart, program };
        for length in 1..=words {
            let mut first = 0;
            while first + length <= words {
                growth.check(0)?;
                first += dispatch!(vectors, simd => self.next_block(simd, growth, length, first))?;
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
        let spans = (self.input.len() + 1 - length - first).min(T::Large::<S>::LEN);
        if spans <= T::Small::<S>::LEN {
            Block::<S, T::Small<S>> { simd, length, first, spans, vector: PhantomData }.fill(self, growth)?;
        } else if spans <= T::Medium::<S>::LEN {
            Block::<S, T::Medium<S>> { simd, length, first, spans, vector: PhantomData }.fill(self, growth)?;
        } else {
            Block::<S, T::Large<S>> { simd, length, first, spans, vector: PhantomData }.fill(self, growth)?;
        }
        Ok(spans)
    }
}

impl<S: Simd, T: Lane, V: SimdInt<S, Element = T>> Block<S, V> {
    #[inline(always)]
    fn fill(&self, pass: &Pass<T>, growth: &mut Growth<T>) -> Result<(), Limit> {
        let mut operations = 0;
        if self.length == 1 {
            self.read_words(pass, growth);
        } else {
            operations += self.extend(growth.chart, growth.program);
            operations += self.join(growth.chart, growth.program);
        }
        // A stage that wakes a symbol may add a later stage.
        let mut stage = 0;
        while stage < growth.program.stages.len() {
            operations += self.close(growth, stage)?;
            stage += 1;
        }
        match &pass.gate {
            Some(gate) => self.commit(pass, growth.chart, growth.program, |symbol, row, cut| {
                if pass.grammar.numbering.is_stack_symbol(symbol) {
                    *cut |= gate.filter(symbol, self.length, self.first, &mut row[..self.spans]);
                }
            }),
            None => self.commit(pass, growth.chart, growth.program, |_, _, _| {}),
        }
        growth.chart.work.vector_operations += operations as u64;
        growth.chart.work.steps += (operations * self.spans) as u64;
        Ok(())
    }

    #[inline(always)]
    fn splat(&self, cost: T) -> V {
        V::splat(self.simd, cost)
    }

    /// Zero in the lanes that hold a span. The others read parts of other rows, and this makes them infinite.
    #[inline(always)]
    fn beyond(&self) -> V {
        V::from_fn(self.simd, |lane| if lane < self.spans { T::default() } else { T::INFINITE })
    }

    /// The vector at `offset` in a triangle.
    ///
    /// # Safety
    /// `offset` must lie in one of the triangle's rows. Its padding then holds the rest of the vector.
    #[inline(always)]
    unsafe fn load(&self, inside: &[T], base: Base, offset: usize) -> V {
        let at = base.index() + offset;
        debug_assert!(base != Base::NONE && at + V::LEN <= inside.len(), "a vector lies outside the triangles");
        // SAFETY: as the caller vouches.
        V::from_slice(self.simd, unsafe { inside.get_unchecked(at..at + V::LEN) })
    }

    #[inline(always)]
    fn current(&self, current: &[T], slot: SlotId) -> V {
        V::from_slice(self.simd, &current[slot.index() * V::LEN..][..V::LEN])
    }

    /// Lowers a slot's current costs, and returns the old ones. Every rule gives its parent a cost through here.
    #[inline(always)]
    fn lower(&self, current: &mut [T], slot: SlotId, costs: V) -> V {
        let target = &mut current[slot.index() * V::LEN..][..V::LEN];
        let old = V::from_slice(self.simd, target);
        old.min(costs).store_slice(target);
        old
    }

    #[inline(always)]
    fn read_words(&self, pass: &Pass<T>, growth: &mut Growth<T>) {
        for lane in 0..self.spans {
            for (terminal, cost) in pass.input.coarse_terminals(self.first + lane) {
                let slot = growth.slot(pass.grammar.numbering.terminal(terminal));
                growth.program.current.costs()[slot.index() * V::LEN + lane] = growth.chart.lane(cost);
            }
        }
    }

    /// Applies the binary rules with one split point, and returns the number of vector operations.
    #[inline(always)]
    fn extend(&self, chart: &SpanChart<T>, program: &mut Program<T>) -> usize {
        let Self { length, first, .. } = *self;
        let inside = &chart.inside[..chart.used];
        let current = program.current.costs();
        let beyond = self.beyond();
        for (extensions, split) in program.extensions.iter().zip([1, length - 1]) {
            let left_offset = chart.rows[split] as usize + first;
            let right_offset = chart.rows[length - split] as usize + first + split;
            for extension in extensions {
                let [left, right] = extension.children;
                // SAFETY: one offset lies in the word's only row, and the other in the row one shorter than `length` of a
                // child that has rows for all lengths.
                let sum = unsafe {
                    self.load(inside, left, left_offset).saturating_add(self.load(inside, right, right_offset))
                };
                self.lower(current, extension.parent, sum.saturating_add(self.splat(extension.cost)).max(beyond));
            }
        }
        program.extensions.iter().map(Vec::len).sum()
    }

    /// Applies the other binary rules, and returns the number of vector operations.
    #[inline(always)]
    fn join(&self, chart: &SpanChart<T>, program: &mut Program<T>) -> usize {
        let Self { length, first, .. } = *self;
        let inside = &chart.inside[..chart.used];
        let rows = &chart.rows[..length];
        let slots = &chart.slots[..];
        let current = program.current.costs();
        let beyond = self.beyond();
        let mut operations = 0;
        for join in &program.joins {
            let [left, right] = [slots[join.children[0]], slots[join.children[1]]];
            let splits = left.splits(right, length);
            if splits.is_empty() {
                continue;
            }
            debug_assert!(splits.start >= 1 && splits.end <= length, "both parts of a join hold a word");
            operations += splits.len();
            let mut best = self.splat(T::INFINITE);
            for split in splits {
                // SAFETY: both parts' lengths lie between 1 and their child's longest row, and so below `length`.
                let sum = unsafe {
                    let left_offset = *rows.get_unchecked(split) as usize + first;
                    let right_offset = *rows.get_unchecked(length - split) as usize + first + split;
                    self.load(inside, left.base, left_offset).saturating_add(self.load(
                        inside,
                        right.base,
                        right_offset,
                    ))
                };
                best = best.min(sum);
            }
            self.lower(current, join.parent, best.saturating_add(self.splat(join.cost)).max(beyond));
        }
        operations
    }

    /// Applies the unary rules and the span scores of one stage, and returns the number of vector operations.
    #[inline(always)]
    fn close(&self, growth: &mut Growth<T>, stage: usize) -> Result<usize, Limit> {
        const ROUNDS_BETWEEN_CHECKS: usize = 16;
        let mut operations = 0;
        for round in 1_usize.. {
            self.wake(growth, stage)?;
            let Program { current, stages, .. } = &mut *growth.program;
            let Stage { loops, scored, .. } = &stages[stage];
            operations += loops.len();
            let has_fallen = match scored[..] {
                [] => self.lift::<true>(loops, current.costs()),
                _ => self.lift_scored(growth.chart, loops, current.costs()),
            };
            if !has_fallen {
                break;
            } else if round.is_multiple_of(ROUNDS_BETWEEN_CHECKS) {
                growth.check(0)?;
            }
        }
        let Program { current, stages, .. } = &mut *growth.program;
        self.add_scores(growth.chart, &stages[stage].scored, current.costs());
        // The costs of the stage's symbols are final now.
        self.lift::<false>(&stages[stage].exits, current.costs());
        Ok(operations + stages[stage].exits.len())
    }

    /// Applies unary rules. If it `WATCHES`, it tells whether any cost has fallen.
    #[inline(always)]
    fn lift<const WATCHES: bool>(&self, lifts: &[Lift<T>], current: &mut [T]) -> bool {
        let mut has_fallen = false;
        for lift in lifts {
            let new = self.current(current, lift.child).saturating_add(self.splat(lift.cost));
            let old = self.lower(current, lift.parent, new);
            has_fallen |= WATCHES && new.simd_lt(old).any_true();
        }
        has_fallen
    }

    /// The same for rules whose children have not paid for their spans yet.
    #[inline(always)]
    fn lift_scored(&self, chart: &SpanChart<T>, lifts: &[Lift<T>], current: &mut [T]) -> bool {
        let mut has_fallen = false;
        for lift in lifts {
            let scores = self.scores(chart, chart.scores.base(chart.slots[lift.child].symbol));
            let new = self.current(current, lift.child).saturating_add(scores).saturating_add(self.splat(lift.cost));
            has_fallen |= new.simd_lt(self.lower(current, lift.parent, new)).any_true();
        }
        has_fallen
    }

    #[inline(always)]
    fn add_scores(&self, chart: &SpanChart<T>, scored: &[(SlotId, Base)], current: &mut [T]) {
        for &(slot, base) in scored {
            let sum = self.current(current, slot).saturating_add(self.scores(chart, base));
            sum.store_slice(&mut current[slot.index() * V::LEN..][..V::LEN]);
        }
    }

    #[inline(always)]
    fn scores(&self, chart: &SpanChart<T>, base: Base) -> V {
        V::from_slice(self.simd, &chart.scores.costs[chart.offset(base, self.length) + self.first..][..V::LEN])
    }

    /// Wakes the stage's slots that have got a finite cost. That may add to them.
    #[inline(always)]
    fn wake(&self, growth: &mut Growth<T>, stage: usize) -> Result<(), Limit> {
        let mut next = 0;
        let mut kept = 0;
        while let Some(&slot) = growth.program.stages[stage].dormant.get(next) {
            if self.current(growth.program.current.costs(), slot).simd_eq(self.splat(T::INFINITE)).all_true() {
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
        filter: impl Fn(SpanSymbol, &mut [T], &mut bool),
    ) {
        let infinite = self.splat(T::INFINITE);
        let current = program.current.costs();
        let offset = chart.rows[self.length] as usize + self.first;
        let slots = &mut chart.slots[..];
        let inside = &mut chart.inside[..];
        let mut largest = self.splat(T::default());
        for &id in &program.awake {
            let slot = &mut slots[id];
            let source = &mut current[id.index() * V::LEN..][..V::LEN];
            // Infinity wraps around to zero.
            largest = largest.max(V::from_slice(self.simd, source) + self.splat(T::ONE));
            filter(slot.symbol, source, &mut chart.cut);
            let costs = V::from_slice(self.simd, source);
            costs.store_slice(&mut inside[slot.base.index() + offset..][..V::LEN]);
            infinite.store_slice(source);
            let is_empty = costs.simd_eq(infinite).all_true();
            slot.longest = std::hint::select_unpredictable(is_empty, slot.longest, self.length as i32);
        }
        chart.note_largest(pass.costs, largest.reduce_max());
    }
}
