//! A span chart seen from one position.
//!
//! A symbol's *profile* holds its costs on the spans that start at one position, or on those that end there, each in the
//! lane of its other end. Two profiles thus add up to the costs at all split points of a span. The chart's own rows run
//! across these, so a profile is gathered when it is first needed, and only as far.

use std::ops::Range;

use cribble_approximations::Budget;
use fearless_simd::prelude::*;

use super::chart::{SlotId, SpanChart};
use super::lane::Lane;

/// What the index of profiles may take, however small the chart is.
const SPARE_BYTES: usize = 6 << 20;

/// Which end of its spans a profile's position is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Anchor {
    Start,
    End,
}

/// Where a profile's lanes start.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Profile(u32);

/// That of a symbol without any cost.
const NOWHERE: Profile = Profile(0);

#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    profile: Profile,
    /// It has the spans up to this length.
    gathered: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Profiles<T> {
    /// By anchor, position and slot. All but the `touched` are in their default state.
    entries: Vec<Entry>,
    entries_used: usize,
    touched: Vec<usize>,
    lanes: Vec<T>,
    /// The lanes of one profile, and the entries for one position and anchor.
    width: usize,
    slots: usize,
}

impl<T: Lane> Profiles<T> {
    /// Forgets all, and makes room for the profiles of this chart, if the `budget` easily holds their index.
    pub fn reset(&mut self, chart: &SpanChart<T>, budget: &Budget) {
        const BUDGET_PER_INDEX: usize = 8;
        self.width = chart.words.next_multiple_of(T::PER_LINE);
        self.slots = chart.slots.len();
        self.forget();
        let entries = 2 * (chart.words + 1) * self.slots;
        let bytes = entries * size_of::<Entry>();
        let fits = bytes <= SPARE_BYTES.max(chart.bytes() / 4) && budget.check(BUDGET_PER_INDEX * bytes).is_ok();
        self.entries_used = if fits { entries } else { 0 };
        self.entries.resize(self.entries.len().max(self.entries_used), Entry::default());
    }

    pub fn forget(&mut self) {
        self.touched.drain(..).for_each(|entry| self.entries[entry] = Entry::default());
        self.lanes.clear();
        self.lanes.resize(self.width, T::INFINITE);
    }

    /// Whether it has made room.
    pub fn is_ready(&self) -> bool {
        self.entries_used > 0
    }

    pub fn bytes(&self) -> usize {
        self.entries_used * size_of::<Entry>() + size_of_val(&self.touched[..]) + size_of_val(&self.lanes[..])
    }

    /// Those that [`forget`](Self::forget) makes available again.
    pub fn gathered_bytes(&self) -> usize {
        size_of_val(&self.lanes[..])
    }

    /// A slot's profile at a position, with at least the spans up to `length`. Those must not reach the sentence's other
    /// end.
    #[inline(always)]
    pub fn get(
        &mut self,
        chart: &SpanChart<T>,
        slot: SlotId,
        anchor: Anchor,
        position: usize,
        length: usize,
    ) -> Profile {
        let place = (2 * position + anchor as usize) * self.slots + slot.index();
        if (self.entries[place].gathered as usize) < length {
            self.gather(chart, slot, anchor, position, length, place);
        }
        self.entries[place].profile
    }

    #[inline(never)]
    fn gather(
        &mut self,
        chart: &SpanChart<T>,
        id: SlotId,
        anchor: Anchor,
        position: usize,
        length: usize,
        place: usize,
    ) {
        let (slot, entry) = (chart.slots[id], &mut self.entries[place]);
        if entry.gathered == 0 {
            self.touched.push(place);
        }
        let lengths =
            (slot.shortest as usize).max(entry.gathered as usize + 1)..(slot.longest as usize).min(length) + 1;
        entry.gathered = if length >= slot.longest as usize { u32::MAX } else { length as u32 };
        if lengths.is_empty() {
            return;
        } else if entry.profile.0 == NOWHERE.0 {
            entry.profile = Profile(self.lanes.len() as u32);
            self.lanes.resize(self.lanes.len() + self.width, T::INFINITE);
        }
        let (lanes, costs) = (&mut self.lanes[entry.profile.0 as usize..][..self.width], chart.inside.costs());
        let planes = &chart.planes[lengths.clone()];
        match anchor {
            Anchor::Start => {
                let ends = &mut lanes[position + lengths.start..position + lengths.end];
                ends.iter_mut().zip(planes).for_each(|(lane, plane)| *lane = costs[plane.row(id) + position]);
            }
            Anchor::End => {
                let starts = position + 1 - lengths.end..position + 1 - lengths.start;
                for ((lane, start), plane) in lanes[starts.clone()].iter_mut().zip(starts).rev().zip(planes) {
                    *lane = costs[plane.row(id) + start];
                }
            }
        }
    }

    /// The vectors of a profile that hold a span's split points.
    #[inline(always)]
    pub fn lines(start: usize, length: usize) -> Range<usize> {
        (start + 1) / T::PER_LINE..(start + length).div_ceil(T::PER_LINE)
    }

    /// Whether a profile has no cost in these vectors.
    #[inline(always)]
    pub fn is_empty<S: Simd>(&self, simd: S, Profile(first): Profile, lines: Range<usize>) -> bool {
        let mut least = T::Large::<S>::splat(simd, T::INFINITE);
        for line in lines {
            let costs = &self.lanes[first as usize + line * T::PER_LINE..][..T::PER_LINE];
            least = least.min(T::Large::<S>::from_slice(simd, costs));
        }
        least.simd_eq(T::Large::<S>::splat(simd, T::INFINITE)).all_true()
    }

    /// The least cost of a span's two parts, by the profiles at its ends.
    #[inline(always)]
    pub fn join<S: Simd>(&self, simd: S, parts: [Profile; 2], lines: Range<usize>) -> T {
        let mut least = T::Large::<S>::splat(simd, T::INFINITE);
        for line in lines {
            let [left, right] = parts.map(|Profile(first)| first as usize + line * T::PER_LINE);
            let left = T::Large::<S>::from_slice(simd, &self.lanes[left..left + T::PER_LINE]);
            let right = T::Large::<S>::from_slice(simd, &self.lanes[right..right + T::PER_LINE]);
            least = least.min(left.saturating_add(right));
        }
        least.reduce_min()
    }
}
