//! The part of a span grammar that one sentence has brought up, as flat lists for the kernel.
//!
//! A symbol gets a slot when a rule may derive it, *wakes* when it first has a finite cost, and *retires* once the spans
//! are too long for it.

use cribble_approximations::{Budget, Limit};

use super::lane::{Lane, MAX_LANES};
use super::span_chart::{Slot, SpanChart, grow};
use super::span_grammar::{SpanCosts, SpanGrammar};
use crate::util::ragged::NONE;

/// A unary rule, by slot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lift<T> {
    pub child: u32,
    pub parent: u32,
    pub cost: T,
}

/// A binary rule. Its parent is a slot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Join<T> {
    pub children: [u32; 2],
    pub parent: u32,
    pub cost: T,
}

#[derive(Debug, Default)]
pub(super) struct Stage<T> {
    /// The slots that have not woken.
    pub dormant: Vec<u32>,
    /// The rules within the stage, and those that leave it.
    pub loops: Vec<Lift<T>>,
    pub exits: Vec<Lift<T>>,
}

/// Keeps vectors within a cache line.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
struct Line<T>([T; MAX_LANES]);

/// The costs of one vector of spans, by slot, with room for the largest vector.
#[derive(Debug, Default)]
pub(super) struct Current<T>(Vec<Line<T>>);

impl<T> Current<T> {
    #[inline(always)]
    pub fn costs(&mut self) -> &mut [T] {
        const { assert!(size_of::<Line<T>>() == MAX_LANES * size_of::<T>()) };
        // SAFETY: a line is an array without padding, so the lines are one run of costs.
        unsafe { std::slice::from_raw_parts_mut(self.0.as_mut_ptr().cast(), self.0.len() * MAX_LANES) }
    }
}

#[derive(Debug, Default)]
pub(super) struct Program<T> {
    /// All infinite between vectors.
    pub current: Current<T>,
    pub stages: Vec<Stage<T>>,
    /// The slots that have woken and not retired. Each has a row for the length at work.
    pub awake: Vec<u32>,
    /// Those of them that have not had a finite row yet.
    pub fresh: Vec<u32>,
    /// With slots as children.
    pub joins: Vec<Join<T>>,
    /// The rules whose left or right child is one word and whose other child never retires, with bases as children.
    pub extensions: [Vec<Join<T>>; 2],
}

/// A chart with the program that fills it.
pub(super) struct Growth<'a, T> {
    pub grammar: &'a SpanGrammar,
    pub costs: &'a SpanCosts,
    pub budget: &'a Budget,
    pub chart: &'a mut SpanChart<T>,
    pub program: &'a mut Program<T>,
}

impl<T: Lane> Program<T> {
    pub fn reset(&mut self) {
        self.current.0.clear();
        self.current.0.push(Line([T::INFINITE; MAX_LANES]));
        for Stage { dormant, loops, exits } in &mut self.stages {
            dormant.clear();
            loops.clear();
            exits.clear();
        }
        self.stages.truncate(64);
        self.awake.clear();
        self.fresh.clear();
        self.joins.clear();
        self.extensions.iter_mut().for_each(Vec::clear);
    }
}

impl<T: Lane> Growth<'_, T> {
    pub fn check(&self, more: usize) -> Result<(), Limit> {
        /// For a slot's current costs and some rules.
        const PER_SLOT: usize = 160;
        self.budget.check((self.chart.bytes() + self.chart.slots.len() * PER_SLOT).saturating_add(more))
    }

    /// The symbol's slot, which is made if need be.
    #[inline(always)]
    pub fn slot(&mut self, symbol: u32) -> u32 {
        if self.chart.slot_of[symbol as usize] == 0 {
            let (slot, stage) = (self.chart.slots.len() as u32, self.grammar.stages[symbol as usize] as usize);
            self.chart.slot_of[symbol as usize] = slot;
            self.chart.slots.push(Slot::new(symbol));
            self.program.current.0.push(Line([T::INFINITE; MAX_LANES]));
            if stage >= self.program.stages.len() {
                self.program.stages.resize_with(stage + 1, Stage::default);
            }
            self.program.stages[stage].dormant.push(slot);
        }
        self.chart.slot_of[symbol as usize]
    }

    /// Gives a slot its triangle and brings in its unary rules. It has no cost before the start position `first`.
    pub fn wake(&mut self, slot: u32, length: usize, first: usize) -> Result<(), Limit> {
        let (grammar, symbol) = (self.grammar, self.chart.slots[slot as usize].symbol as usize);
        let size = self
            .chart
            .triangle((grammar.longest[symbol] as usize).min(self.chart.words).max(length).next_power_of_two());
        let (base, end) = (self.chart.used, self.chart.used + size);
        if end > self.chart.inside.len() || size > 4096 {
            self.check(if end < NONE as usize { size * size_of::<T>() } else { usize::MAX })?;
            grow(&mut self.chart.inside, end + (end / 16).min(1 << 16), self.budget)?;
        }
        self.chart.inside[base + self.chart.rows[length] as usize..][..first].fill(T::INFINITE);
        (self.chart.slots[slot as usize].base, self.chart.used) = (base as u32, end);
        self.program.awake.push(slot);
        self.program.fresh.push(slot);
        for unary in &grammar.unaries[symbol] {
            let cost = T::finite(
                (self.costs.rules[unary.rule as usize] + self.costs.nulls[unary.sibling as usize]) >> self.chart.shift,
            );
            let lift = Lift { child: slot, parent: self.slot(unary.parent), cost };
            let stage = &mut self.program.stages[grammar.stages[symbol] as usize];
            if grammar.stages[unary.parent as usize] == grammar.stages[symbol] {
                &mut stage.loops
            } else {
                &mut stage.exits
            }
            .push(lift);
        }
        Ok(())
    }

    /// Brings in the joins that the rows of this length have completed, and retires what has no longer spans.
    pub fn finish_length(&mut self, length: usize) {
        let mut fresh = std::mem::take(&mut self.program.fresh);
        fresh.retain(|&slot| self.chart.slots[slot as usize].longest == 0 || !self.admit(slot, length));
        self.program.fresh = fresh;
        if length.is_power_of_two() {
            let longest = |slot: u32| self.grammar.longest[self.chart.slots[slot as usize].symbol as usize] as usize;
            self.program.awake.retain(|&slot| longest(slot) > length);
            self.program
                .joins
                .retain(|join| longest(join.children[0]).saturating_add(longest(join.children[1])) > length);
            self.program.stages.iter_mut().for_each(|stage| stage.exits.retain(|lift| longest(lift.child) > length));
        }
    }

    fn admit(&mut self, slot: u32, length: usize) -> bool {
        let (grammar, own) = (self.grammar, &mut self.chart.slots[slot as usize]);
        own.shortest = length as i32;
        for production in &grammar.joins[own.symbol as usize] {
            let children = production.rhs.map(|child| self.chart.slot_of[child as usize]);
            let slots = children.map(|child| self.chart.slots[child as usize]);
            if slots[0].shortest.max(slots[1].shortest) <= length as i32 {
                let (parent, cost) = (
                    self.slot(production.lhs),
                    T::finite(self.costs.rules[production.rule as usize] >> self.chart.shift),
                );
                match production.rhs.map(|child| grammar.longest[child as usize]) {
                    [left @ 1, NONE] | [left @ NONE, 1] => {
                        self.program.extensions[usize::from(left != 1)].push(Join {
                            children: slots.map(|slot| slot.base),
                            parent,
                            cost,
                        });
                    }
                    _ => self.program.joins.push(Join { children, parent, cost }),
                }
            }
        }
        true
    }
}
