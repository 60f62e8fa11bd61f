//! The part of a span grammar that one sentence has brought up, as flat lists for the kernel.
//!
//! A symbol gets a slot when a rule may derive it, *wakes* when it first has a finite cost, and *retires* once the spans
//! are too long for it.
//!
//! The kernel's unchecked loads rest on what this file keeps true: a slot that is awake has a triangle with a row for
//! the length at work and for all shorter ones, followed by padding for one vector.

use bytemuck::{Pod, Zeroable};
use cribble_approximations::{Budget, Limit};

use super::chart::{ABSENT, Base, Slot, SlotId, SpanChart, grow};
use super::lane::Lane;
use super::scores::UNSCORED;
use crate::chart::plan::costs::SpanCosts;
use crate::chart::plan::ids::SpanSymbol;
use crate::chart::plan::span_grammar::SpanGrammar;

/// A unary rule.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lift<T> {
    pub child: SlotId,
    pub parent: SlotId,
    pub cost: T,
}

/// A binary rule.
#[derive(Clone, Copy, Debug)]
pub(super) struct Join<T> {
    pub children: [SlotId; 2],
    pub parent: SlotId,
    pub cost: T,
}

/// A binary rule with one split point: one child is a word long, and the other never retires.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extension<T> {
    pub children: [Base; 2],
    pub parent: SlotId,
    pub cost: T,
}

#[derive(Debug, Default)]
pub(super) struct Stage<T> {
    /// The slots that have not woken.
    pub dormant: Vec<SlotId>,
    /// The rules within the stage, and those that leave it.
    pub loops: Vec<Lift<T>>,
    pub exits: Vec<Lift<T>>,
    /// The slots that have woken and pay for their spans, each with its triangle of scores.
    pub scored: Vec<(SlotId, Base)>,
}

/// Room for the largest vector, so that none straddles two cache lines.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u64; 8]);

/// The costs of one vector of spans, by slot.
#[derive(Debug, Default)]
pub(super) struct Current(Vec<CacheLine>);

impl Current {
    #[inline(always)]
    pub fn costs<T: Lane>(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.0)
    }

    fn add_slot(&mut self) {
        // All ones are infinite in lanes of any width.
        self.0.push(CacheLine([u64::MAX; 8]));
    }
}

#[derive(Debug, Default)]
pub(crate) struct Program<T> {
    /// All infinite between vectors.
    pub(super) current: Current,
    pub(super) stages: Vec<Stage<T>>,
    /// The slots that have woken and not retired.
    pub(super) awake: Vec<SlotId>,
    /// Those of them that have not had a finite row yet.
    fresh: Vec<SlotId>,
    pub(super) joins: Vec<Join<T>>,
    /// Those whose word is on the left, and those whose word is on the right.
    pub(super) extensions: [Vec<Extension<T>>; 2],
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
    pub(super) fn reset(&mut self) {
        /// Empty stages cost time in every block, so only as many as ordinary grammars have keep their memory.
        const KEPT_STAGES: usize = 64;
        self.current.0.clear();
        self.current.add_slot();
        for Stage { dormant, loops, exits, scored } in &mut self.stages {
            dormant.clear();
            loops.clear();
            exits.clear();
            scored.clear();
        }
        self.stages.truncate(KEPT_STAGES);
        self.awake.clear();
        self.fresh.clear();
        self.joins.clear();
        self.extensions.iter_mut().for_each(Vec::clear);
    }
}

impl<T: Lane> Growth<'_, T> {
    pub fn check(&self, more: usize) -> Result<(), Limit> {
        /// For a slot's current costs and some rules.
        const BYTES_PER_SLOT: usize = 160;
        self.budget.check((self.chart.bytes() + self.chart.slots.len() * BYTES_PER_SLOT).saturating_add(more))
    }

    /// The symbol's slot, which is made if need be.
    #[inline(always)]
    pub fn slot(&mut self, symbol: SpanSymbol) -> SlotId {
        if self.chart.slot_of[symbol] == ABSENT {
            let slot = SlotId::new(self.chart.slots.len());
            self.chart.slot_of[symbol] = slot;
            self.chart.slots.push(Slot::new(symbol));
            self.program.current.add_slot();
            let stage = self.grammar.stages[symbol] as usize;
            if stage >= self.program.stages.len() {
                self.program.stages.resize_with(stage + 1, Stage::default);
            }
            self.program.stages[stage].dormant.push(slot);
        }
        self.chart.slot_of[symbol]
    }

    /// Makes room for a triangle of `size` costs.
    fn allocate(&mut self, size: usize) -> Result<Base, Limit> {
        /// A smaller triangle that fits the memory at hand is not worth reading the clock for.
        const CHECKED_SIZE: usize = 4096;
        /// The table grows by a sixteenth more than it must, up to this.
        const MOST_SPARE: usize = 1 << 16;
        let end = self.chart.used + size;
        if end >= Base::NONE.index() {
            return Err(Limit::Memory);
        }
        if end > self.chart.inside.len() || size > CHECKED_SIZE {
            self.check(size * size_of::<T>())?;
            grow(&mut self.chart.inside, end + (end / 16).min(MOST_SPARE), self.budget)?;
        }
        Ok(Base::new(std::mem::replace(&mut self.chart.used, end)))
    }

    /// Gives a slot its triangle and brings in its unary rules. It has no cost before the start position `first`.
    pub fn wake(&mut self, slot: SlotId, length: usize, first: usize) -> Result<(), Limit> {
        let grammar = self.grammar;
        let symbol = self.chart.slots[slot].symbol;
        // It retires at a power of two.
        let last_length = (grammar.longest[symbol] as usize).min(self.chart.words).max(length).next_power_of_two();
        let base = self.allocate(self.chart.triangle(last_length))?;
        let row = self.chart.offset(base, length);
        self.chart.inside[row..row + first].fill(T::INFINITE);
        self.chart.slots[slot].base = base;
        self.program.awake.push(slot);
        self.program.fresh.push(slot);
        let scores = self.chart.scores.base(symbol);
        if scores != UNSCORED {
            self.program.stages[grammar.stages[symbol] as usize].scored.push((slot, scores));
        }
        for unary in &grammar.unaries[symbol] {
            let cost = self.chart.lane(self.costs.of_unary(unary));
            let lift = Lift { child: slot, parent: self.slot(unary.parent), cost };
            let stage = &mut self.program.stages[grammar.stages[symbol] as usize];
            if grammar.stages[unary.parent] == grammar.stages[symbol] {
                stage.loops.push(lift);
            } else {
                stage.exits.push(lift);
            }
        }
        Ok(())
    }

    /// Brings in the joins that the rows of this length have completed, and retires what has no longer spans.
    pub fn finish_length(&mut self, length: usize) {
        let mut fresh = std::mem::take(&mut self.program.fresh);
        fresh.retain(|&slot| {
            let has_rows = self.chart.slots[slot].has_rows();
            if has_rows {
                self.admit(slot, length);
            }
            !has_rows
        });
        self.program.fresh = fresh;
        // Going through all the lists after each length would take longer than it saves.
        if length.is_power_of_two() {
            let longest = |slot: SlotId| self.grammar.longest[self.chart.slots[slot].symbol] as usize;
            self.program.awake.retain(|&slot| longest(slot) > length);
            self.program
                .joins
                .retain(|join| longest(join.children[0]).saturating_add(longest(join.children[1])) > length);
            self.program.stages.iter_mut().for_each(|stage| stage.exits.retain(|lift| longest(lift.child) > length));
        }
    }

    /// Brings in the joins of a slot whose first finite row has this length, as far as their other child has rows.
    fn admit(&mut self, slot: SlotId, length: usize) {
        let grammar = self.grammar;
        self.chart.slots[slot].shortest = length as i32;
        for production in &grammar.joins[self.chart.slots[slot].symbol] {
            let children = production.rhs.map(|child| self.chart.slot_of[child]);
            let slots = children.map(|child| self.chart.slots[child]);
            if slots[0].shortest.max(slots[1].shortest) > length as i32 {
                continue;
            }
            let parent = self.slot(production.lhs);
            let cost = self.chart.lane(self.costs.transitions[production.transition]);
            let has_word_on = |&side: &usize| {
                grammar.longest[production.rhs[side]] == 1 && grammar.is_unbounded(production.rhs[1 - side])
            };
            match (0..2).find(has_word_on) {
                Some(side) => self.program.extensions[side].push(Extension {
                    children: slots.map(|slot| slot.base),
                    parent,
                    cost,
                }),
                None => self.program.joins.push(Join { children, parent, cost }),
            }
        }
    }
}
