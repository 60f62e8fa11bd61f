//! The outside pass, for a layer that gates a finer one.

use std::cmp::Reverse;

use cribble_approximations::{Budget, Limit};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::lane::Lane;
use super::program::{Join, Lift};
use super::span_chart::{SpanChart, grow};
use super::span_grammar::{SpanCosts, SpanGrammar};

/// A unary rule's stage, the last one first, and whether it stays in that.
type Turn = (Reverse<u32>, bool);

/// The rules among the symbols that have rows, by slot.
struct Rules<T> {
    lifts: Vec<(Turn, Lift<T>)>,
    joins: Vec<Join<T>>,
}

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
        grow(&mut self.outside, self.used, budget)?;
        let Some(root) = self.row(self.slot_of[grammar.root as usize], self.words) else { return Ok(()) };
        self.outside[root] = T::default();
        let rules = self.rules(grammar, costs);
        for length in (1..=self.words).rev() {
            dispatch!(level, simd => self.open(simd, &rules, length, budget))?;
        }
        let largest = self.outside.iter().map(|&cost| if cost == T::INFINITE { T::default() } else { cost }).max();
        self.note_largest(costs, largest.unwrap_or_default());
        Ok(())
    }

    fn rules(&self, grammar: &SpanGrammar, costs: &SpanCosts) -> Rules<T> {
        let mut rules = Rules { lifts: Vec::new(), joins: Vec::new() };
        let slot =
            |symbol: u32| Some(self.slot_of[symbol as usize]).filter(|&slot| self.slots[slot as usize].longest > 0);
        for (symbol, child) in
            self.slots.iter().skip(1).filter_map(|own| Some((own.symbol as usize, slot(own.symbol)?)))
        {
            for (unary, parent) in grammar.unaries[symbol].iter().filter_map(|unary| Some((unary, slot(unary.parent)?)))
            {
                let (cost, stage) =
                    (costs.rules[unary.rule as usize] + costs.nulls[unary.sibling as usize], grammar.stages[symbol]);
                rules.lifts.push((
                    (Reverse(stage), stage == grammar.stages[unary.parent as usize]),
                    Lift { child, parent, cost: T::finite(cost >> self.shift) },
                ));
            }
            for production in grammar.joins[symbol].iter().filter(|production| production.rhs[0] as usize == symbol) {
                let cost = T::finite(costs.rules[production.rule as usize] >> self.shift);
                rules.joins.extend(slot(production.lhs).zip(slot(production.rhs[1])).map(|(parent, right)| Join {
                    children: [child, right],
                    parent,
                    cost,
                }));
            }
        }
        rules.lifts.sort_by_key(|&(order, _)| order);
        rules
    }

    /// Passes the outside costs of one length on to the children.
    #[inline(always)]
    fn open<S: Simd>(&mut self, simd: S, rules: &Rules<T>, length: usize, budget: &Budget) -> Result<(), Limit> {
        let (lanes, width, infinite) =
            (T::Medium::<S>::LEN, self.words - length + 1, T::Medium::<S>::splat(simd, T::INFINITE));
        for first in (0..width).step_by(lanes) {
            let beyond =
                T::Medium::<S>::from_fn(simd, |lane| if first + lane < width { T::default() } else { T::INFINITE });
            for lifts in rules.lifts.chunk_by(|a, b| a.0 == b.0) {
                loop {
                    budget.check(0)?;
                    let mut has_fallen = false;
                    for (_, lift) in lifts {
                        if let (Some(from), Some(to)) = (self.row(lift.parent, length), self.row(lift.child, length)) {
                            let new = add(
                                simd,
                                &self.outside[from + first..],
                                T::Medium::<S>::splat(simd, lift.cost).max(beyond),
                            );
                            has_fallen |= new.simd_lt(lower(simd, &mut self.outside[to + first..], new)).any_true();
                        }
                    }
                    if !(has_fallen && lifts[0].0.1) {
                        break;
                    }
                }
            }
            for join in &rules.joins {
                let Some(parent) = self.row(join.parent, length) else { continue };
                let above =
                    add(simd, &self.outside[parent + first..], T::Medium::<S>::splat(simd, join.cost).max(beyond));
                if above.simd_eq(infinite).all_true() {
                    continue;
                }
                let [left, right] = join.children.map(|child| self.slots[child as usize]);
                for split in left.splits(right, length) {
                    let (left, right) = (
                        (left.base + self.rows[split]) as usize + first,
                        (right.base + self.rows[length - split]) as usize + first + split,
                    );
                    lower(simd, &mut self.outside[left..], add(simd, &self.inside[right..], above));
                    lower(simd, &mut self.outside[right..], add(simd, &self.inside[left..], above));
                }
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn add<S: Simd, V: SimdInt<S>>(simd: S, costs: &[V::Element], more: V) -> V {
    V::from_slice(simd, &costs[..V::LEN]).saturating_add(more)
}

/// Returns the old costs.
#[inline(always)]
fn lower<S: Simd, V: SimdInt<S>>(simd: S, costs: &mut [V::Element], new: V) -> V {
    let old = V::from_slice(simd, &costs[..V::LEN]);
    old.min(new).store_slice(&mut costs[..V::LEN]);
    old
}
