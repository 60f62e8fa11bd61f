//! The costs of a push-down layer's symbols on all spans of one sentence.
//!
//! A *row* holds one symbol's costs on the spans of one length, by start position, so that one vector operation
//! applies a rule to many spans. The rows of one length make a *plane*. A row is padded to whole vectors; the padding
//! of inside costs holds leftovers, which never reach a lane that holds a span.

use std::ops::Range;

use cribble_approximations::{Budget, Limit};

use super::lane::Lane;
use super::scores::ScoreRows;
use super::table::Table;
use crate::chart::plan::costs::{SpanCosts, Unit, Units};
use crate::chart::plan::ids::SpanSymbol;
use crate::chart::plan::span_grammar::SpanGrammar;
use crate::forest::{Cost, INFINITE};
use crate::util::ids::ids;

ids! {
    /// A symbol's place among those that one sentence has brought up.
    pub(crate) struct SlotId;
}

/// The slot that stands for all symbols without one. It has no valid row.
pub(super) const ABSENT: SlotId = SlotId::new(0);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub symbol: SpanSymbol,
    /// The least and the greatest length at which it has a finite cost. The rows between them are valid.
    pub shortest: i32,
    pub longest: i32,
}

impl Slot {
    pub(super) fn new(symbol: SpanSymbol) -> Self {
        // Far above any length, and safe to subtract from one.
        Self { symbol, shortest: i32::MAX / 2, longest: 0 }
    }

    #[inline(always)]
    pub fn has_rows(self) -> bool {
        self.longest > 0
    }

    /// The lengths of the left part with which it may join `right` into a span of `length`.
    #[inline(always)]
    pub fn splits(self, right: Self, length: usize) -> Range<usize> {
        splits([self.shortest, right.shortest], [self.longest, right.longest], length)
    }
}

/// The same for a left and a right child of these least and greatest lengths.
#[inline(always)]
pub(super) fn splits(shortest: [i32; 2], longest: [i32; 2], length: usize) -> Range<usize> {
    let length = length as i32;
    let least = shortest[0].max(length - longest[1]);
    let greatest = longest[0].min(length - shortest[1]);
    least as usize..(greatest + 1).max(0) as usize
}

/// A symbol over a span.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Item {
    pub symbol: SpanSymbol,
    pub start: usize,
    pub length: usize,
}

/// Where the rows of one length lie.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Plane {
    /// Where the row of slot 0 would start. That may wrap around, since only the first plane has the first slots.
    pub origin: usize,
    pub stride: usize,
}

impl Plane {
    #[inline(always)]
    pub fn row(self, slot: SlotId) -> usize {
        self.origin.wrapping_add(slot.index() * self.stride)
    }

    /// The same plane from a later start position on.
    #[inline(always)]
    pub fn from(self, start: usize) -> Self {
        Self { origin: self.origin.wrapping_add(start), ..self }
    }
}

/// What an inside pass has taken.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Work {
    pub vector_operations: u64,
    /// The min-plus steps in those of their lanes that held a span.
    pub steps: u64,
    /// Those of binary rules. Unlike the others, their number does not depend on the costs.
    pub join_steps: u64,
}

#[derive(Debug, Default)]
pub(crate) struct SpanChart<T> {
    pub words: usize,
    /// Its costs are the layer's [`Units`] shifted right by this much, which makes this `unit`.
    pub shift: u32,
    pub unit: Unit,
    /// By symbol.
    pub(super) slot_of: Vec<SlotId>,
    pub(super) slots: Vec<Slot>,
    /// By length, with the slots that have a row in each. The first is empty.
    pub(super) planes: Vec<Plane>,
    pub(super) plane_slots: Vec<Range<usize>>,
    /// The planes, up to `used`, and then room for a vector.
    pub(super) inside: Table<T>,
    pub(super) used: usize,
    /// Laid out like `inside`, once the outside pass has run. Infinite for the items beyond that pass's limit.
    pub(super) outside: Table<T>,
    /// By slot, after the outside pass: the [`length_bit`]s of its rows that have an item within the limit.
    pub(super) open_lengths: Vec<u64>,
    pub(super) scores: ScoreRows<T>,
    /// Whether a finite sum may have been taken for infinite. The chart then only holds below its `ceiling`.
    pub saturated: bool,
    /// Whether a limit has removed an item that some run passes through, in the inside and in the outside pass.
    pub(super) cut_inside: bool,
    pub(super) cut_outside: bool,
    pub work: Work,
}

/// A length as a member of a set. The last bit stands for all great lengths.
#[inline(always)]
pub(super) fn length_bit(length: usize) -> u64 {
    1 << length.min(63)
}

/// One symbol's inside costs.
#[derive(Clone, Copy)]
pub(crate) struct Spans<'a, T> {
    costs: &'a [T],
    planes: &'a [Plane],
    pub id: SlotId,
    pub slot: Slot,
}

impl<T: Lane> Spans<'_, T> {
    /// The cost of a span whose row is valid.
    #[inline(always)]
    pub fn at(&self, start: usize, length: usize) -> T {
        self.costs[self.planes[length].row(self.id) + start]
    }
}

impl<T: Lane> SpanChart<T> {
    pub(super) fn reset(&mut self, grammar: &SpanGrammar, words: usize, unit: Unit, shift: u32) {
        self.slots.drain(..).skip(1).for_each(|slot| self.slot_of[slot.symbol] = ABSENT);
        self.slots.push(Slot::new(SpanSymbol::NONE));
        self.slot_of.resize(grammar.symbols.max(self.slot_of.len()), ABSENT);
        self.words = words;
        self.shift = shift;
        self.unit = unit.coarser(shift);
        self.used = 0;
        self.saturated = false;
        self.cut_inside = false;
        self.cut_outside = false;
        self.work = Work::default();
        self.open_lengths.clear();
        self.scores.clear();
        self.planes.clear();
        self.planes.push(Plane::default());
        self.plane_slots.clear();
        self.plane_slots.push(0..0);
    }

    /// Adds the plane of the next length, with infinite costs for the slots from `first_slot` on.
    pub(super) fn add_plane(&mut self, first_slot: usize, budget: &Budget) -> Result<Plane, Limit> {
        let stride = T::padded(self.words + 1 - self.planes.len());
        let start = self.used.next_multiple_of(T::PER_LINE);
        let end = start + (self.slots.len() - first_slot) * stride;
        budget.check(self.bytes() + (end - self.used) * size_of::<T>())?;
        self.inside.make_infinite(start..end, budget)?;
        self.used = end;
        let plane = Plane { origin: start.wrapping_sub(first_slot * stride), stride };
        self.planes.push(plane);
        self.plane_slots.push(first_slot..self.slots.len());
        Ok(plane)
    }

    /// Where a row starts, if it is valid.
    #[inline(always)]
    pub(super) fn row(&self, slot: SlotId, length: usize) -> Option<usize> {
        let Slot { shortest, longest, .. } = self.slots[slot];
        (shortest..=longest).contains(&(length as i32)).then(|| self.planes[length].row(slot))
    }

    #[inline(always)]
    pub fn spans(&self, symbol: SpanSymbol) -> Spans<'_, T> {
        let id = self.slot_of[symbol];
        Spans { costs: self.inside.costs(), planes: &self.planes, id, slot: self.slots[id] }
    }

    /// The least cost of two symbols that share a span, neither of them empty.
    #[inline(always)]
    pub fn join(&self, left: SpanSymbol, right: SpanSymbol, start: usize, length: usize) -> T {
        let [left, right] = [self.spans(left), self.spans(right)];
        let splits = left.slot.splits(right.slot, length);
        if splits.is_empty() {
            return T::INFINITE;
        }
        let costs = self.inside.costs();
        let lefts = &self.planes[splits.clone()];
        let rights = self.planes[length + 1 - splits.end..=length - splits.start].iter().rev();
        // In twice the width, sums need not saturate one by one.
        let mut least = u64::MAX;
        for ((own, rest), middle) in lefts.iter().zip(rights).zip(start + splits.start..) {
            let parts = [costs[own.row(left.id) + start], costs[rest.row(right.id) + middle]];
            least = least.min(u64::from(parts[0].into()) + u64::from(parts[1].into()));
        }
        if least < u64::from(T::INFINITE.into()) { T::finite(least as u32) } else { T::INFINITE }
    }

    /// The inside cost of any span, empty or not.
    #[inline(always)]
    pub fn cost(&self, costs: &SpanCosts, symbol: SpanSymbol, start: usize, length: usize) -> T {
        if length == 0 {
            return costs.null(symbol).map_or(T::INFINITE, |null| self.lane(null));
        }
        self.row(self.slot_of[symbol], length).map_or(T::INFINITE, |row| self.inside.costs()[row + start])
    }

    /// What a symbol pays for a span that is not empty. Its inside cost includes that.
    #[inline(always)]
    pub fn score(&self, symbol: SpanSymbol, start: usize, length: usize) -> T {
        if self.scores.are_given() { self.scores.costs[self.scores.row(symbol, length) + start] } else { T::default() }
    }

    /// After the outside pass: μ, the cost of the best run through a span that is not empty.
    pub fn through(&self, symbol: SpanSymbol, start: usize, length: usize) -> T {
        let row = self.row(self.slot_of[symbol], length);
        row.map_or(T::INFINITE, |row| self.inside.costs()[row + start].plus(self.outside.costs()[row + start]))
    }

    /// A finite cost in this chart's unit, rounded down.
    #[inline(always)]
    pub fn lane(&self, cost: Units) -> T {
        T::finite(cost >> self.shift)
    }

    /// The same for a cost of the fine search.
    pub(super) fn narrow(&self, cost: Cost) -> T {
        T::finite(self.unit.of_fixed(cost))
    }

    /// One of this chart's costs in the unit of the fine search.
    #[inline(always)]
    pub fn widen(&self, cost: T) -> Cost {
        self.unit.fixed(cost.into())
    }

    /// A lower bound on the layer's best run, if the chart has a run.
    pub fn best(&self, grammar: &SpanGrammar, costs: &SpanCosts) -> Option<Cost> {
        let best = self.cost(costs, grammar.root, 0, self.words);
        (best != T::INFINITE).then(|| self.widen(best))
    }

    pub fn is_cut(&self) -> bool {
        self.cut_inside || self.cut_outside
    }

    /// No run of up to this cost is lost to saturation.
    pub fn ceiling(&self) -> Cost {
        if self.saturated { self.widen(T::finite(u32::MAX)) - 1 } else { INFINITE }
    }

    /// Notes whether two costs up to `largest`, a rule's and a span's can sum to infinity.
    pub(super) fn note_largest(&mut self, costs: &SpanCosts, largest: T) {
        let added = u64::from(costs.largest >> self.shift) + u64::from(self.scores.largest.into());
        self.saturated |= 2 * u64::from(largest.into()) + added + 1 >= u64::from(T::INFINITE.into());
    }

    /// The number of finite costs of stack symbols in a table.
    fn finite_costs(&self, grammar: &SpanGrammar, table: &[T]) -> usize {
        let slots = SlotId::all(self.slots.len()).zip(&self.slots);
        let rows = slots.filter(|(_, slot)| grammar.numbering.is_stack_symbol(slot.symbol)).flat_map(|(id, slot)| {
            let row = move |length: usize| &table[self.planes[length].row(id)..][..=self.words - length];
            (slot.shortest as usize..=slot.longest as usize).map(row)
        });
        rows.map(|row| row.iter().filter(|&&cost| cost != T::INFINITE).count()).sum()
    }

    pub fn items(&self, grammar: &SpanGrammar) -> usize {
        self.finite_costs(grammar, self.inside.costs())
    }

    /// After the outside pass: the number of those that lie on some run within its limit.
    pub fn items_on_runs(&self, grammar: &SpanGrammar) -> usize {
        self.finite_costs(grammar, self.outside.costs())
    }

    /// With the pages that earlier passes have touched.
    pub fn held_bytes(&self) -> usize {
        self.bytes().max(self.inside.touched() + self.outside.touched())
    }

    pub fn bytes(&self) -> usize {
        /// For a slot and some rules.
        const BYTES_PER_SLOT: usize = 100;
        let tables = if self.open_lengths.is_empty() { 1 } else { 2 };
        (tables * self.used + self.scores.costs.len()) * size_of::<T>() + self.slots.len() * BYTES_PER_SLOT
    }
}
