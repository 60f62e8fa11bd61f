//! The part of a span grammar that one sentence has brought up, as flat lists for the kernels.
//!
//! A symbol gets a slot, and its unary rules are brought in, as soon as a rule may derive it. Its binary rules are
//! admitted once both children have had a finite cost. The program only grows between lengths.
//!
//! The kernels' unchecked loads rest on what this file keeps true. Each slot has a row in all planes from the next one
//! on, but those of [`Extent::Word`] only in the first; and no list names a slot at a length where it has no row.

use super::chart::{ABSENT, Slot, SlotId, SpanChart, splits};
use super::gate::Gate;
use super::lane::Lane;
use super::scores::UNSCORED;
use crate::chart::plan::costs::SpanCosts;
use crate::chart::plan::ids::{SpanSymbol, TurnId};
use crate::chart::plan::span_grammar::{Join, SpanGrammar};
use crate::chart::plan::turns::Extent;

/// The kernel joins so many pairs before it hands their costs to the parents.
pub(super) const PAIRS_AT_ONCE: usize = 64;

/// A unary rule.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lift<T> {
    pub child: SlotId,
    pub parent: SlotId,
    pub cost: T,
}

/// What is done in one [`Turn`](crate::chart::plan::turns::Turn).
#[derive(Debug, Default)]
pub(super) struct Lifts<T> {
    /// The slots whose costs are final by then, if they pay for their spans or may be gated.
    pub scored: Vec<SlotId>,
    pub gated: Vec<SlotId>,
    /// In the order of their children's slots.
    pub lifts: Vec<Lift<T>>,
}

/// A binary rule, without its children.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target<T> {
    pub parent: SlotId,
    pub cost: T,
    /// Its children's place among the [`PAIRS_AT_ONCE`].
    pub pair: u8,
}

/// Binary rules whose children have the same least lengths and extents. All have the same split points, so the loops
/// over those never surprise the processor.
#[derive(Debug, Default)]
pub(super) struct Joins<T> {
    /// Of the left and of the right children.
    shortest: [i32; 2],
    longest: [i32; 2],
    pub pairs: Vec<[SlotId; 2]>,
    /// Where each pair's targets start, and then their number.
    pub first_targets: Vec<u32>,
    pub targets: Vec<Target<T>>,
    /// Behind a gate: for each pair, the lengths at which some parent may pass.
    pub open_lengths: Vec<u64>,
}

impl<T> Joins<T> {
    #[inline(always)]
    pub fn splits(&self, length: usize) -> std::ops::Range<usize> {
        splits(self.shortest, self.longest, length)
    }

    /// The targets of some pairs.
    #[inline(always)]
    pub fn targets_of(&self, pairs: std::ops::Range<usize>) -> &[Target<T>] {
        &self.targets[self.first_targets[pairs.start] as usize..self.first_targets[pairs.end] as usize]
    }
}

#[derive(Debug, Default)]
pub(crate) struct Program<T> {
    /// By turn. Those from `turns_used` on are empty, and only keep their memory.
    turns: Vec<Lifts<T>>,
    turns_used: usize,
    joins: Vec<Joins<T>>,
    joins_used: usize,
    /// The slots that have not had a finite row yet.
    fresh: Vec<SlotId>,
    /// The slots before this have had their unary rules brought in.
    closed: usize,
    /// The first slot that is not of [`Extent::Word`].
    pub(super) first_phrase: usize,
    /// Where the joins that are admitted at this length go, by [`Growth::kind`].
    places: Vec<Option<u32>>,
    /// Behind a gate: by slot, the lengths at which it has a finite cost, and that set with its bits reversed.
    pub(super) filled_lengths: Vec<[u64; 2]>,
}

impl<T: Lane> Program<T> {
    pub(super) fn reset(&mut self) {
        for Lifts { scored, gated, lifts } in &mut self.turns[..self.turns_used] {
            scored.clear();
            gated.clear();
            lifts.clear();
        }
        self.turns_used = 0;
        self.joins_used = 0;
        self.fresh.clear();
        self.closed = 1;
        self.filled_lengths.clear();
    }

    #[inline(always)]
    pub(super) fn turns(&self) -> &[Lifts<T>] {
        &self.turns[..self.turns_used]
    }

    #[inline(always)]
    pub(super) fn joins(&self) -> &[Joins<T>] {
        &self.joins[..self.joins_used]
    }

    #[inline(always)]
    fn turn(&mut self, turn: TurnId) -> &mut Lifts<T> {
        if turn.index() >= self.turns_used {
            self.turns_used = turn.index() + 1;
            self.turns.resize_with(self.turns_used.max(self.turns.len()), Lifts::default);
        }
        &mut self.turns[turn]
    }

    fn add_joins(&mut self, shortest: [i32; 2]) -> u32 {
        self.joins_used += 1;
        self.joins.resize_with(self.joins_used.max(self.joins.len()), Joins::default);
        let joins = &mut self.joins[self.joins_used - 1];
        joins.shortest = shortest;
        joins.longest = [0; 2];
        joins.pairs.clear();
        joins.targets.clear();
        joins.open_lengths.clear();
        joins.first_targets.clear();
        joins.first_targets.push(0);
        self.joins_used as u32 - 1
    }
}

/// A chart with the program that fills it.
pub(super) struct Growth<'a, T> {
    pub grammar: &'a SpanGrammar,
    pub costs: &'a SpanCosts,
    pub gate: Option<&'a Gate<'a, T>>,
    pub chart: &'a mut SpanChart<T>,
    pub program: &'a mut Program<T>,
}

impl<T: Lane> Growth<'_, T> {
    /// The symbol's slot, which is made if need be.
    #[inline(always)]
    fn slot(&mut self, symbol: SpanSymbol) -> SlotId {
        if self.chart.slot_of[symbol] == ABSENT {
            self.chart.slot_of[symbol] = SlotId::new(self.chart.slots.len());
            self.chart.slots.push(Slot::new(symbol));
        }
        self.chart.slot_of[symbol]
    }

    #[inline(always)]
    fn open_lengths(&self, symbol: SpanSymbol) -> u64 {
        self.gate.map_or(u64::MAX, |gate| gate.open_lengths(symbol))
    }

    /// Brings in the sentence's terminals and all that unary rules make of them, those of [`Extent::Word`] first.
    pub fn start(&mut self, terminals: impl Iterator<Item = SpanSymbol>) {
        let grammar = self.grammar;
        terminals.for_each(|terminal| _ = self.slot(terminal));
        let mut next = 1;
        while let Some(slot) = self.chart.slots.get(next) {
            for unary in &grammar.unaries[slot.symbol] {
                if Extent::of(grammar.longest[unary.parent]) == Extent::Word && self.open_lengths(unary.parent) != 0 {
                    self.slot(unary.parent);
                }
            }
            next += 1;
        }
        self.program.first_phrase = next;
        self.close();
    }

    /// Brings in the unary rules of the new slots, and of those that they bring up.
    fn close(&mut self) {
        let grammar = self.grammar;
        while let Some(&Slot { symbol, .. }) = self.chart.slots.get(self.program.closed) {
            let child = SlotId::new(self.program.closed);
            self.program.closed += 1;
            self.program.fresh.push(child);
            if self.chart.scores.base(symbol) != UNSCORED {
                self.program.turn(grammar.exits[symbol]).scored.push(child);
            }
            if self.gate.is_some() && grammar.numbering.is_stack_symbol(symbol) {
                self.program.turn(grammar.exits[symbol]).gated.push(child);
            }
            for unary in &grammar.unaries[symbol] {
                if self.open_lengths(unary.parent) == 0 {
                    continue;
                }
                let lift =
                    Lift { child, parent: self.slot(unary.parent), cost: self.chart.lane(self.costs.of_unary(unary)) };
                self.program.turn(unary.turn).lifts.push(lift);
            }
        }
    }

    /// Admits the binary rules that the rows of this length have completed.
    pub fn finish_length(&mut self, length: usize) {
        /// From so many words on, it pays to look up how long the children have really got.
        const LONG_SENTENCE: usize = 64;
        self.program.places.clear();
        let mut fresh = std::mem::take(&mut self.program.fresh);
        fresh.retain(|&slot| {
            let has_rows = self.chart.slots[slot].has_rows();
            if has_rows {
                self.admit(slot, length);
            }
            !has_rows
        });
        self.program.fresh = fresh;
        self.close();
        let (slots, program) = (&self.chart.slots, &mut *self.program);
        if self.chart.words >= LONG_SENTENCE {
            for joins in &mut program.joins[..program.joins_used] {
                joins.longest =
                    [0, 1].map(|side| joins.pairs.iter().map(|pair| slots[pair[side]].longest).max().unwrap_or(0));
            }
        } else if self.gate.is_some() {
            program.filled_lengths.resize(slots.len(), [0; 2]);
            for ([lengths, reversed], slot) in program.filled_lengths.iter_mut().zip(slots) {
                let is_filled = u64::from(slot.longest == length as i32);
                *lengths |= is_filled << length;
                *reversed |= is_filled << (63 - length);
            }
        }
    }

    /// Admits the joins of a slot whose first finite row has this length, as far as their other child has rows.
    fn admit(&mut self, slot: SlotId, length: usize) {
        let grammar = self.grammar;
        self.chart.slots[slot].shortest = length as i32;
        for join in &grammar.joins[self.chart.slots[slot].symbol] {
            let pair = join.children.map(|child| self.chart.slot_of[child]);
            let shortest = pair.map(|child| self.chart.slots[child].shortest);
            if shortest[0] + shortest[1] <= self.chart.words as i32 {
                self.add_join(join, pair, shortest, length);
            }
        }
    }

    /// Tells apart the [`Joins`] of one length, which is the greater of the two `shortest`.
    fn kind(shortest: [i32; 2], extents: [Extent; 2]) -> usize {
        let lengths = 2 * shortest[0].min(shortest[1]) as usize + usize::from(shortest[0] < shortest[1]);
        (lengths * Extent::ALL.len() + extents[0] as usize) * Extent::ALL.len() + extents[1] as usize
    }

    #[inline(always)]
    fn add_join(&mut self, join: &Join, pair: [SlotId; 2], shortest: [i32; 2], length: usize) {
        let grammar = self.grammar;
        let longest = join.children.map(|child| grammar.longest[child]);
        let kind = Self::kind(shortest, longest.map(Extent::of));
        if self.program.places.is_empty() {
            self.program.places.resize(Self::kind([length as i32 + 1; 2], [Extent::Word; 2]), None);
        }
        let place = self.program.places[kind].unwrap_or_else(|| self.program.add_joins(shortest));
        self.program.places[kind] = Some(place);

        let mut open_lengths = 0;
        for target in &grammar.targets[join.targets as usize] {
            let open = self.open_lengths(target.parent);
            if open != 0 {
                open_lengths |= open;
                let (parent, cost) =
                    (self.slot(target.parent), self.chart.lane(self.costs.transitions[target.transition]));
                let joins = &mut self.program.joins[place as usize];
                joins.targets.push(Target { parent, cost, pair: (joins.pairs.len() % PAIRS_AT_ONCE) as u8 });
            }
        }
        if open_lengths != 0 {
            let joins = &mut self.program.joins[place as usize];
            joins.longest =
                [0, 1].map(|side| joins.longest[side].max(longest[side].min(self.chart.words as u32) as i32));
            joins.pairs.push(pair);
            joins.first_targets.push(joins.targets.len() as u32);
            if self.gate.is_some() {
                joins.open_lengths.push(open_lengths);
            }
        }
    }
}
