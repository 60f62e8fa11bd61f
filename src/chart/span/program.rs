//! The part of a span grammar that one sentence has brought up, as flat lists for the kernels.
//! [`growth`](super::growth) adds to it between lengths.

use super::chart::{Slot, SlotId, splits};
use super::lane::Lane;
use crate::chart::plan::ids::{SpanSymbol, TurnId};
use crate::util::batch::Batch;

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

    /// So many `targets` must be pushed for it, after those of the earlier pairs.
    #[inline(always)]
    pub fn add_pair(&mut self, pair: [SlotId; 2], longest: [i32; 2], targets: usize) {
        self.longest = [0, 1].map(|side| self.longest[side].max(longest[side]));
        self.first_targets.push(self.first_targets[self.pairs.len()] + targets as u32);
        self.pairs.push(pair);
    }

    /// The targets of some pairs.
    #[inline(always)]
    pub fn targets_of(&self, pairs: std::ops::Range<usize>) -> &[Target<T>] {
        &self.targets[self.first_targets[pairs.start] as usize..self.first_targets[pairs.end] as usize]
    }
}

/// A pair of children among the program's joins.
#[derive(Clone, Copy, Debug)]
pub(super) struct PairPlace {
    pub joins: u32,
    pub pair: u8,
}

/// The lists that the growth works through.
#[derive(Debug, Default)]
pub(super) struct Worklists {
    /// The slots that have not had a finite row yet, and room for the next length's.
    pub fresh: [Batch<SlotId>; 2],
    /// The slots that have just had their first.
    pub filled: Batch<SlotId>,
    /// The symbols that have a number in the chart's `slot_of`, but are not among its `slots` yet.
    pub numbered: Batch<SpanSymbol>,
    /// A child, and a rule's place among the grammar's unary rules or joins.
    pub rules: Batch<(SlotId, u32)>,
    pub admitted: Batch<([SlotId; 2], u32)>,
    pub targets: Batch<(PairPlace, u32)>,
    /// Where the joins that are admitted at this length go, by their kind.
    pub places: Vec<Option<u32>>,
}

#[derive(Debug, Default)]
pub(crate) struct Program<T> {
    /// By turn. Those from `turns_used` on are empty, and only keep their memory.
    turns: Vec<Lifts<T>>,
    turns_used: usize,
    joins: Vec<Joins<T>>,
    joins_used: usize,
    pub(super) lists: Worklists,
    /// The first slot that is not of [one word](crate::chart::plan::turns::Extent::Word).
    pub(super) first_phrase: usize,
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
    pub(super) fn turn(&mut self, turn: TurnId) -> &mut Lifts<T> {
        if turn.index() >= self.turns_used {
            self.turns_used = turn.index() + 1;
            self.turns.resize_with(self.turns_used.max(self.turns.len()), Lifts::default);
        }
        &mut self.turns[turn]
    }

    #[inline(always)]
    pub(super) fn joins_mut(&mut self, place: u32) -> &mut Joins<T> {
        &mut self.joins[place as usize]
    }

    /// Takes note of the lengths that the `slots` have got, up to this one.
    pub(super) fn note_lengths(&mut self, slots: &[Slot], words: usize, length: usize, has_gate: bool) {
        /// From so many words on, it pays to look up how long the children have really got.
        const LONG_SENTENCE: usize = 64;
        if words >= LONG_SENTENCE {
            for joins in &mut self.joins[..self.joins_used] {
                joins.longest =
                    [0, 1].map(|side| joins.pairs.iter().map(|pair| slots[pair[side]].longest).max().unwrap_or(0));
            }
        } else if has_gate {
            self.filled_lengths.resize(slots.len(), [0; 2]);
            for ([lengths, reversed], slot) in self.filled_lengths.iter_mut().zip(slots) {
                let is_filled = u64::from(slot.longest == length as i32);
                *lengths |= is_filled << length;
                *reversed |= is_filled << (63 - length);
            }
        }
    }

    pub(super) fn add_joins(&mut self, shortest: [i32; 2]) -> u32 {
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
