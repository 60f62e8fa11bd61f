//! How a sentence's [`Program`] grows from one length to the next.
//!
//! A symbol gets a slot, and its unary rules are brought in, as soon as a rule may derive it. Its binary rules are
//! admitted once both children have had a finite cost.
//!
//! The kernels' unchecked loads rest on what this file keeps true. Each slot has a row in all planes from the next one
//! on, but those of [`Extent::Word`] only in the first; and no list names a slot at a length where it has no row.

use std::hint::select_unpredictable;

use super::chart::{ABSENT, Slot, SlotId, SpanChart};
use super::gate::Gate;
use super::lane::Lane;
use super::program::{Lift, PAIRS_AT_ONCE, PairPlace, Program, Target, Worklists};
use super::scores::UNSCORED;
use crate::chart::plan::costs::SpanCosts;
use crate::chart::plan::ids::SpanSymbol;
use crate::chart::plan::span_grammar::SpanGrammar;
use crate::chart::plan::turns::Extent;
use crate::util::batch::Batch;

/// Tells apart the joins of one length, which is the greater of the two `shortest`.
fn kind(shortest: [i32; 2], extents: [Extent; 2]) -> usize {
    let lengths = 2 * shortest[0].min(shortest[1]) as usize + usize::from(shortest[0] < shortest[1]);
    (lengths * Extent::ALL.len() + extents[0] as usize) * Extent::ALL.len() + extents[1] as usize
}

/// The symbol's slot, which is numbered if need be.
#[inline(always)]
fn slot<T>(chart: &mut SpanChart<T>, numbered: &mut Batch<SpanSymbol>, symbol: SpanSymbol) -> SlotId {
    let next = SlotId::from_raw((chart.slots.len() + numbered.items().len()) as u32);
    let own = &mut chart.slot_of[symbol];
    let is_new = *own == ABSENT;
    numbered.push_if(is_new, symbol);
    *own = select_unpredictable(is_new, next, *own);
    *own
}

/// A chart with the program that fills it.
pub(super) struct Growth<'a, T> {
    pub grammar: &'a SpanGrammar,
    pub costs: &'a SpanCosts,
    pub gate: Option<&'a Gate<'a, T>>,
    pub chart: &'a mut SpanChart<T>,
    pub program: &'a mut Program<T>,
    pub lists: &'a mut Worklists,
}

impl<T: Lane> Growth<'_, T> {
    /// Brings in the sentence's terminals and all that unary rules make of them, those of [`Extent::Word`] first.
    pub fn start(&mut self, terminals: impl Iterator<Item = SpanSymbol>) {
        let Self { grammar, gate, chart, lists: Worklists { fresh, numbered, .. }, .. } = self;
        fresh[0].clear();
        terminals.for_each(|terminal| _ = slot(chart, numbered, terminal));
        let mut next = 0;
        while let Some(&child) = numbered.items().get(next) {
            for unary in &grammar.unaries[child] {
                let is_open = || gate.is_none_or(|gate| gate.open_lengths(unary.parent) != 0);
                if Extent::of(grammar.longest[unary.parent]) == Extent::Word && is_open() {
                    slot(chart, numbered, unary.parent);
                }
            }
            next += 1;
        }
        self.program.first_phrase = chart.slots.len() + next;
        self.close();
    }

    /// Makes the slots that have been numbered, with their unary rules and the slots that those bring up.
    fn close(&mut self) {
        let (grammar, costs, gate, chart, program) =
            (self.grammar, self.costs, self.gate, &mut *self.chart, &mut *self.program);
        let Worklists { fresh: [fresh, _], numbered, rules, .. } = self.lists;
        while !numbered.items().is_empty() {
            rules.clear();
            for &symbol in numbered.items() {
                let child = SlotId::new(chart.slots.len());
                chart.slots.push(Slot::new(symbol));
                fresh.push_if(true, child);
                rules.push_range(child, grammar.unaries.range(symbol.index()));
                if chart.scores.base(symbol) != UNSCORED {
                    program.turn(grammar.exits[symbol]).scored.push(child);
                }
                if gate.is_some() && grammar.numbering.is_stack_symbol(symbol) {
                    program.turn(grammar.exits[symbol]).gated.push(child);
                }
            }
            numbered.clear();
            if let Some(gate) = gate {
                rules.retain(|&(_, number)| gate.open_lengths(grammar.unaries.items()[number as usize].parent) != 0);
            }
            for &(child, number) in rules.items() {
                let unary = &grammar.unaries.items()[number as usize];
                let (parent, cost) = (slot(chart, numbered, unary.parent), chart.lane(costs.of_unary(unary)));
                program.turn(unary.turn).lifts.push(Lift { child, parent, cost });
            }
        }
    }

    /// Admits the binary rules that the rows of this length have completed.
    pub fn finish_length(&mut self, length: usize) {
        self.find_filled(length);
        self.find_joins(length);
        self.add_pairs(length);
        self.add_targets();
        self.close();
        self.program.note_lengths(&self.chart.slots, self.chart.words, length, self.gate.is_some());
    }

    /// Finds the slots whose first finite row has this length.
    fn find_filled(&mut self, length: usize) {
        let Worklists { fresh, filled, .. } = self.lists;
        fresh.swap(0, 1);
        let [still_fresh, fresh] = fresh;
        still_fresh.clear();
        filled.clear();
        for &slot in fresh.items() {
            let has_rows = self.chart.slots[slot].has_rows();
            filled.push_if(has_rows, slot);
            still_fresh.push_if(!has_rows, slot);
        }
        filled.items().iter().for_each(|&slot| self.chart.slots[slot].shortest = length as i32);
    }

    /// Finds their joins whose other child has rows, and that fit into the sentence.
    fn find_joins(&mut self, length: usize) {
        let (grammar, chart) = (self.grammar, &*self.chart);
        let Worklists { filled, rules, admitted, .. } = self.lists;
        rules.clear();
        for &slot in filled.items() {
            rules.push_range(slot, grammar.joins.range(chart.slots[slot].symbol.index()));
        }
        admitted.clear();
        for &(own, number) in rules.items() {
            let join = &grammar.joins.items()[number as usize];
            let other = chart.slot_of[join.other];
            // Of two children that are filled at once, the left one admits the join.
            let most = (length + usize::from(join.is_left) - 1).min(chart.words - length);
            let pair = select_unpredictable(join.is_left, [own, other], [other, own]);
            admitted.push_if(chart.slots[other].shortest as usize <= most, (pair, number));
        }
    }

    fn add_pairs(&mut self, length: usize) {
        let (grammar, chart, program) = (self.grammar, &*self.chart, &mut *self.program);
        let Worklists { admitted, targets, places, .. } = self.lists;
        targets.clear();
        if admitted.items().is_empty() {
            return;
        }
        places.clear();
        places.resize(kind([length as i32 + 1; 2], [Extent::Word; 2]), None);
        for &(pair, number) in admitted.items() {
            let join = &grammar.joins.items()[number as usize];
            let own_targets = join.targets();
            let (mut open_targets, mut open_lengths) = (own_targets.len(), 0);
            if let Some(gate) = self.gate {
                for target in &grammar.targets[own_targets.clone()] {
                    let open = gate.open_lengths(target.parent);
                    open_targets -= usize::from(open == 0);
                    open_lengths |= open;
                }
                if open_targets == 0 {
                    continue;
                }
            }
            let shortest = pair.map(|child| chart.slots[child].shortest);
            let place = *places[kind(shortest, join.extents)].get_or_insert_with(|| program.add_joins(shortest));
            let joins = program.joins_mut(place);
            targets
                .push_range(PairPlace { joins: place, pair: (joins.pairs.len() % PAIRS_AT_ONCE) as u8 }, own_targets);
            joins.add_pair(pair, join.longest.map(|longest| longest.min(chart.words as u32) as i32), open_targets);
            if self.gate.is_some() {
                joins.open_lengths.push(open_lengths);
            }
        }
    }

    fn add_targets(&mut self) {
        let (grammar, costs, chart, program) = (self.grammar, self.costs, &mut *self.chart, &mut *self.program);
        let Worklists { numbered, targets, .. } = self.lists;
        if let Some(gate) = self.gate {
            targets.retain(|&(_, number)| gate.open_lengths(grammar.targets[number as usize].parent) != 0);
        }
        for &(PairPlace { joins, pair }, number) in targets.items() {
            let target = grammar.targets[number as usize];
            let (parent, cost) =
                (slot(chart, numbered, target.parent), chart.lane(costs.transitions[target.transition]));
            program.joins_mut(joins).targets.push(Target { parent, cost, pair });
        }
    }
}
