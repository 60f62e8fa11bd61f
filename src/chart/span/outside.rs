//! The outside pass, for a layer that gates a finer one.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use cribble_approximations::{Budget, Limit};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::chart::{SlotId, SpanChart, grow};
use super::lane::Lane;
use super::program::{Join, Lift};
use crate::chart::plan::costs::SpanCosts;
use crate::chart::plan::ids::SpanSymbol;
use crate::chart::plan::span_grammar::SpanGrammar;

/// When a unary rule is applied: the last stage first, and the rules that enter it from above before its loops.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    stage: Reverse<u32>,
    is_loop: bool,
}

/// The rules among the symbols that have rows.
struct Rules<T> {
    lifts: BTreeMap<Turn, Vec<Lift<T>>>,
    joins: Vec<Join<T>>,
}

/// The spans of one length that fit a vector, from the start position `first` on.
struct Block<S, V> {
    simd: S,
    length: usize,
    first: usize,
    /// Zero in the lanes that hold a span, and infinite in the others.
    beyond: V,
}

impl<T: Lane> SpanChart<T> {
    /// Works out the outside cost of each item that has an inside cost.
    pub fn fill_outside(
        &mut self,
        vectors: Level,
        grammar: &SpanGrammar,
        costs: &SpanCosts,
        budget: &Budget,
    ) -> Result<(), Limit> {
        budget.check(self.bytes() + self.used * size_of::<T>())?;
        self.outside.clear();
        grow(&mut self.outside, self.used, budget)?;
        let Some(root) = self.row(self.slot_of[grammar.root], self.words) else { return Ok(()) };
        self.outside[root] = T::default();
        let rules = self.rules(grammar, costs);
        for length in (1..=self.words).rev() {
            dispatch!(vectors, simd => self.pass_down(simd, &rules, length, budget))?;
        }
        let largest = self.outside.iter().map(|&cost| if cost == T::INFINITE { T::default() } else { cost }).max();
        self.note_largest(costs, largest.unwrap_or_default());
        Ok(())
    }

    fn rules(&self, grammar: &SpanGrammar, costs: &SpanCosts) -> Rules<T> {
        let mut rules = Rules { lifts: BTreeMap::new(), joins: Vec::new() };
        let slot = |symbol: SpanSymbol| Some(self.slot_of[symbol]).filter(|&slot| self.slots[slot].has_rows());
        for symbol in self.slots.iter().filter(|slot| slot.has_rows()).map(|slot| slot.symbol) {
            let child = self.slot_of[symbol];
            let stage = grammar.stages[symbol];
            for unary in &grammar.unaries[symbol] {
                let Some(parent) = slot(unary.parent) else { continue };
                let turn = Turn { stage: Reverse(stage), is_loop: stage == grammar.stages[unary.parent] };
                rules.lifts.entry(turn).or_default().push(Lift {
                    child,
                    parent,
                    cost: self.lane(costs.of_unary(unary)),
                });
            }
            for production in grammar.joins[symbol].iter().filter(|production| production.rhs[0] == symbol) {
                let Some((parent, right)) = slot(production.lhs).zip(slot(production.rhs[1])) else { continue };
                let cost = self.lane(costs.transitions[production.transition]);
                rules.joins.push(Join { children: [child, right], parent, cost });
            }
        }
        rules
    }

    /// Passes the outside costs of one length on to the children.
    #[inline(always)]
    fn pass_down<S: Simd>(&mut self, simd: S, rules: &Rules<T>, length: usize, budget: &Budget) -> Result<(), Limit> {
        let spans = self.words - length + 1;
        for first in (0..spans).step_by(T::Medium::<S>::LEN) {
            let beyond =
                T::Medium::<S>::from_fn(simd, |lane| if first + lane < spans { T::default() } else { T::INFINITE });
            let block = Block { simd, length, first, beyond };
            budget.check(0)?;
            for (turn, lifts) in &rules.lifts {
                while block.lift(self, lifts) && turn.is_loop {
                    budget.check(0)?;
                }
            }
            block.join(self, &rules.joins);
        }
        Ok(())
    }
}

impl<S: Simd, T: Lane, V: SimdInt<S, Element = T>> Block<S, V> {
    #[inline(always)]
    fn load(&self, costs: &[T], at: usize) -> V {
        V::from_slice(self.simd, &costs[at..][..V::LEN])
    }

    /// Returns the old costs.
    #[inline(always)]
    fn lower(&self, costs: &mut [T], at: usize, new: V) -> V {
        let old = self.load(costs, at);
        old.min(new).store_slice(&mut costs[at..][..V::LEN]);
        old
    }

    /// What lies outside a rule's children: its own cost, and its `parent`'s span score and outside cost, in the `row`.
    #[inline(always)]
    fn above(&self, chart: &SpanChart<T>, parent: SlotId, row: usize, cost: T) -> V {
        let above =
            self.load(&chart.outside, row + self.first).saturating_add(V::splat(self.simd, cost).max(self.beyond));
        if !chart.scores.are_given() {
            return above;
        }
        let scores = chart.offset(chart.scores.base(chart.slots[parent].symbol), self.length);
        above.saturating_add(self.load(&chart.scores.costs, scores + self.first))
    }

    /// Tells whether any cost has fallen.
    #[inline(always)]
    fn lift(&self, chart: &mut SpanChart<T>, lifts: &[Lift<T>]) -> bool {
        let mut has_fallen = false;
        for lift in lifts {
            if let Some((parent, child)) = chart.row(lift.parent, self.length).zip(chart.row(lift.child, self.length)) {
                let new = self.above(chart, lift.parent, parent, lift.cost);
                has_fallen |= new.simd_lt(self.lower(&mut chart.outside, child + self.first, new)).any_true();
            }
        }
        has_fallen
    }

    #[inline(always)]
    fn join(&self, chart: &mut SpanChart<T>, joins: &[Join<T>]) {
        for join in joins {
            let Some(parent) = chart.row(join.parent, self.length) else { continue };
            let above = self.above(chart, join.parent, parent, join.cost);
            if above.simd_eq(V::splat(self.simd, T::INFINITE)).all_true() {
                continue;
            }
            let [left, right] = join.children.map(|child| chart.slots[child]);
            for split in left.splits(right, self.length) {
                let left = chart.offset(left.base, split) + self.first;
                let right = chart.offset(right.base, self.length - split) + self.first + split;
                self.lower(&mut chart.outside, left, above.saturating_add(self.load(&chart.inside, right)));
                self.lower(&mut chart.outside, right, above.saturating_add(self.load(&chart.inside, left)));
            }
        }
    }
}
