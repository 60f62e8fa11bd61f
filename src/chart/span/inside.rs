//! The inside pass: the vector kernel of the span chart.
//!
//! The chart is filled a [`Block`] at a time, from the short spans up. [`Block::fill`] has the steps.

use cribble_approximations::{Budget, Limit};
use fearless_simd::Level;
use fearless_simd::prelude::*;

use super::block::{Block, Split, Splits, with_block};
use super::chart::{SlotId, SpanChart};
use super::gate::Gate;
use super::growth::Growth;
use super::lane::Lane;
use super::program::{Joins, Lift, Lifts, PAIRS_AT_ONCE, Program, Target, Worklists};
use crate::chart::input::Input;
use crate::chart::plan::costs::SpanCosts;
use crate::chart::plan::span_grammar::SpanGrammar;
use crate::chart::plan::turns::Turn;

/// So many joins share the work of finding a split point's planes, and still keep their costs in registers.
const SIDE_BY_SIDE: usize = 4;
/// With fewer split points, a block takes too little time to read the clock for.
const MANY_SPLITS: usize = 64;

/// All that one inside pass reads.
pub(crate) struct Pass<'a, T> {
    pub grammar: &'a SpanGrammar,
    pub costs: &'a SpanCosts,
    pub input: Input<'a>,
    pub shift: u32,
    pub gate: Option<Gate<'a, T>>,
    pub budget: &'a Budget,
}

impl<T: Lane> Pass<'_, T> {
    pub fn fill(&self, vectors: Level, chart: &mut SpanChart<T>, program: &mut Program<T>) -> Result<(), Limit> {
        let mut lists = std::mem::take(&mut program.lists);
        let outcome = self.fill_with(vectors, chart, program, &mut lists);
        program.lists = lists;
        outcome
    }

    fn fill_with(
        &self,
        vectors: Level,
        chart: &mut SpanChart<T>,
        program: &mut Program<T>,
        lists: &mut Worklists,
    ) -> Result<(), Limit> {
        let Self { grammar, costs, input, budget, .. } = *self;
        let words = input.len();
        chart.reset(grammar, words, costs.unit, self.shift);
        if let Some(scores) = input.scores {
            chart.scores.lay_out(scores, words, chart.unit, budget)?;
        }
        chart.note_largest(costs, T::default());
        program.reset();
        let mut growth = Growth { grammar, costs, gate: self.gate.as_ref(), chart, program, lists };
        let terminals = (0..words).flat_map(|position| input.word.at(position));
        growth.start(terminals.map(|&(terminal, _)| grammar.numbering.terminal(terminal)));
        let mut splits = Splits::default();
        for length in 1..=words {
            let Growth { chart, program, .. } = &mut growth;
            chart.add_plane(if length == 1 { 1 } else { program.first_phrase }, budget)?;
            if length == 1 {
                self.read_words(chart);
            }
            splits.list(&chart.planes, length);
            for first in (0..=words - length).step_by(T::PER_LINE) {
                if first > 0 && program.joins().iter().any(|joins| joins.splits(length).len() > MANY_SPLITS) {
                    budget.check(0)?;
                }
                with_block!(T, vectors, chart, length, first, |block| block.fill(self, program, &splits.0, chart))?;
            }
            growth.finish_length(length);
        }
        Ok(())
    }

    fn read_words(&self, chart: &mut SpanChart<T>) {
        for position in 0..chart.words {
            for (terminal, cost) in self.input.coarse_terminals(position, chart.unit) {
                let slot = chart.slot_of[self.grammar.numbering.terminal(terminal)];
                chart.inside.costs_mut()[chart.planes[1].row(slot) + position] = T::finite(cost);
            }
        }
    }
}

impl<S: Simd, T: Lane, V: SimdInt<S, Element = T>> Block<S, V> {
    #[inline(always)]
    fn fill(
        &self,
        pass: &Pass<T>,
        program: &Program<T>,
        splits: &[Split],
        chart: &mut SpanChart<T>,
    ) -> Result<(), Limit> {
        let mut operations = 0;
        let mut results = [self.splat(T::INFINITE); PAIRS_AT_ONCE];
        for joins in program.joins() {
            let range = joins.splits(self.length);
            if range.is_empty() {
                continue;
            }
            let table = chart.inside.costs_mut();
            operations += match program.filled_lengths[..] {
                [] => self.join(table, joins, &splits[range], &mut results),
                _ => self.join_behind_gate(table, joins, &splits[range], &program.filled_lengths, &mut results),
            };
        }
        chart.work.join_steps += (operations * self.spans) as u64;
        operations += self.close(pass, program, chart)?;
        self.survey(pass, chart);
        chart.work.vector_operations += operations as u64;
        chart.work.steps += (operations * self.spans) as u64;
        Ok(())
    }

    /// The costs of a pair's two parts at one split point, which must be one of its joins'.
    #[inline(always)]
    fn sum(&self, table: &[T], split: Split, [left, right]: [SlotId; 2]) -> V {
        let split = split.from(self.first);
        // SAFETY: both parts' lengths are at least their children's shortest, from which on those have rows, and a
        // word's part is one word long.
        unsafe { self.load(table, split.left, left).saturating_add(self.load(table, split.right, right)) }
    }

    /// Gives the `results` for one chunk of pairs to some of their parents, and returns the number of vector operations.
    #[inline(always)]
    fn hand_over(&self, table: &mut [T], targets: &[Target<T>], results: &[V; PAIRS_AT_ONCE]) -> usize {
        for target in targets {
            let joined = results[usize::from(target.pair) % PAIRS_AT_ONCE];
            // SAFETY: a join's parents have had slots since it was admitted, and derive more than a word.
            unsafe { self.lower(table, self.plane, target.parent, joined.saturating_add(self.splat(target.cost))) };
        }
        targets.len()
    }

    /// Applies binary rules, and returns the number of vector operations.
    #[inline(always)]
    fn join(&self, table: &mut [T], joins: &Joins<T>, splits: &[Split], results: &mut [V; PAIRS_AT_ONCE]) -> usize {
        for (number, pairs) in joins.pairs.chunks(PAIRS_AT_ONCE).enumerate() {
            let (groups, rest) = pairs.as_chunks::<SIDE_BY_SIDE>();
            for (group, results) in groups.iter().zip(results.as_chunks_mut::<SIDE_BY_SIDE>().0) {
                *results = self.least_sums(table, splits, group);
            }
            for (pair, result) in rest.iter().zip(&mut results[SIDE_BY_SIDE * groups.len()..]) {
                [*result] = self.least_sums(table, splits, &[*pair]);
            }
            let first = number * PAIRS_AT_ONCE;
            self.hand_over(table, joins.targets_of(first..first + pairs.len()), results);
        }
        joins.pairs.len() * splits.len() + joins.targets.len()
    }

    #[inline(always)]
    fn least_sums<const N: usize>(&self, table: &[T], splits: &[Split], pairs: &[[SlotId; 2]; N]) -> [V; N] {
        let mut least = [self.splat(T::INFINITE); N];
        for &split in splits {
            for at in 0..N {
                least[at] = least[at].min(self.sum(table, split, pairs[at]));
            }
        }
        least
    }

    /// The same behind a gate: only for the pairs whose parent may pass, and whose children both have a cost at some split
    /// point. They are picked without a branch, since a wrong guess would cost more than the join.
    #[inline(always)]
    fn join_behind_gate(
        &self,
        table: &mut [T],
        joins: &Joins<T>,
        splits: &[Split],
        filled_lengths: &[[u64; 2]],
        results: &mut [V; PAIRS_AT_ONCE],
    ) -> usize {
        let mut operations = joins.pairs.len();
        let chunks = joins.pairs.chunks(PAIRS_AT_ONCE).zip(joins.open_lengths.chunks(PAIRS_AT_ONCE));
        for (number, (pairs, open_lengths)) in chunks.enumerate() {
            let mut picked = [0_u8; PAIRS_AT_ONCE + SIDE_BY_SIDE];
            let mut count = 0;
            for (place, (&[left, right], open)) in pairs.iter().zip(open_lengths).enumerate() {
                let ([lefts, _], [_, reversed_rights]) = (filled_lengths[left], filled_lengths[right]);
                picked[count] = place as u8;
                count +=
                    usize::from(lefts & reversed_rights >> (63 - self.length) != 0) & (open >> self.length) as usize;
            }
            // The last group is filled up with whichever pairs its places name.
            for group in picked[..count.next_multiple_of(SIDE_BY_SIDE)].as_chunks::<SIDE_BY_SIDE>().0 {
                let least = self.least_sums(table, splits, &group.map(|place| pairs[usize::from(place)]));
                for (&place, least) in group.iter().zip(least) {
                    results[usize::from(place)] = least;
                }
            }
            operations += count * splits.len();
            for &place in &picked[..count] {
                let pair = number * PAIRS_AT_ONCE + usize::from(place);
                operations += self.hand_over(table, joins.targets_of(pair..pair + 1), results);
            }
        }
        operations
    }

    /// Applies the unary rules, the span scores and the gate, and returns the number of vector operations.
    #[inline(always)]
    fn close(&self, pass: &Pass<T>, program: &Program<T>, chart: &mut SpanChart<T>) -> Result<usize, Limit> {
        const ROUNDS_BETWEEN_CHECKS: usize = 64;
        let (mut operations, mut rounds) = (0, 0_usize);
        let mut next = 0;
        while let Some(lifts) = program.turns().get(next) {
            let turn = pass.grammar.turns[next];
            next += 1;
            match turn {
                Turn::Exit { longest } if self.length > longest as usize => continue,
                Turn::Exit { .. } => {
                    self.settle(pass, lifts, chart);
                    self.lift::<false>(&lifts.lifts, chart.inside.costs_mut());
                }
                Turn::Forward | Turn::Backward { .. } => {
                    let has_fallen = match turn {
                        _ if chart.scores.are_given() => self.lift_scored(&lifts.lifts, chart),
                        Turn::Forward => self.lift::<false>(&lifts.lifts, chart.inside.costs_mut()),
                        _ => self.lift::<true>(&lifts.lifts, chart.inside.costs_mut()),
                    };
                    if let (Turn::Backward { restart }, true) = (turn, has_fallen) {
                        next = restart.index();
                        rounds += 1;
                        if rounds.is_multiple_of(ROUNDS_BETWEEN_CHECKS) {
                            pass.budget.check(0)?;
                        }
                    }
                }
            }
            operations += lifts.lifts.len();
        }
        Ok(operations)
    }

    /// Applies a turn's unary rules. If it `WATCHES`, it tells whether any cost has fallen.
    #[inline(always)]
    fn lift<const WATCHES: bool>(&self, lifts: &[Lift<T>], table: &mut [T]) -> bool {
        let mut has_fallen = false;
        for lift in lifts {
            // SAFETY: a unary rule's slots have rows from when it is brought in, and a word's turn comes at length 1 alone.
            unsafe {
                let new = self.load(table, self.plane, lift.child).saturating_add(self.splat(lift.cost));
                let old = self.lower(table, self.plane, lift.parent, new);
                has_fallen |= WATCHES && new.simd_lt(old).any_true();
            }
        }
        has_fallen
    }

    /// The same for rules whose children have not paid for their spans yet.
    #[inline(always)]
    fn lift_scored(&self, lifts: &[Lift<T>], chart: &mut SpanChart<T>) -> bool {
        let table = chart.inside.costs_mut();
        let mut has_fallen = false;
        for lift in lifts {
            let added =
                self.scores(&chart.scores, chart.slots[lift.child].symbol).saturating_add(self.splat(lift.cost));
            let new = V::from_slice(self.simd, self.own(table, lift.child)).saturating_add(added);
            let old = V::from_slice(self.simd, self.own(table, lift.parent));
            old.min(new).store_slice(self.own(table, lift.parent));
            has_fallen |= new.simd_lt(old).any_true();
        }
        has_fallen
    }

    /// Charges final costs for their spans, and removes those that the gate does not let through.
    #[inline(always)]
    fn settle(&self, pass: &Pass<T>, Lifts { scored, gated, .. }: &Lifts<T>, chart: &mut SpanChart<T>) {
        let table = chart.inside.costs_mut();
        for &slot in scored {
            let row = self.own(table, slot);
            V::from_slice(self.simd, row)
                .saturating_add(self.scores(&chart.scores, chart.slots[slot].symbol))
                .store_slice(row);
        }
        if let Some(gate) = &pass.gate {
            for &slot in gated {
                chart.cut_inside |= gate.filter(self, chart.slots[slot].symbol, self.own(table, slot));
            }
        }
    }

    /// Notes which slots have a finite cost, and whether a sum may saturate.
    #[inline(always)]
    fn survey(&self, pass: &Pass<T>, chart: &mut SpanChart<T>) {
        let beyond = self.beyond();
        let table = chart.inside.costs();
        let slots = chart.plane_slots[self.length].clone();
        let mut largest = self.splat(T::default());
        for (number, slot) in slots.clone().zip(&mut chart.slots[slots]) {
            // SAFETY: these are the plane's slots.
            let costs = unsafe { self.load(table, self.plane, SlotId::from_raw(number as u32)) }.max(beyond);
            // Infinity wraps around to zero.
            largest = largest.max(costs + self.splat(T::ONE));
            // A branch could not be predicted, and the compiler makes one of all arithmetic on a number that it knows to be 0 or 1.
            let is_filled = std::hint::black_box(i32::from(!self.is_infinite(costs)));
            slot.longest += is_filled * (self.length as i32 - slot.longest);
        }
        chart.note_largest(pass.costs, largest.reduce_max());
    }
}
