//! The tuple search's events, by least priority.

use std::collections::BinaryHeap;

use super::packed::ItemId;
use crate::forest::Cost;
use crate::util::ids::ids;

ids! {
    /// An edge whose children are not all derived yet.
    pub(super) struct PendingId;
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    Advance(PendingId),
    Expand(ItemId),
}

/// Each event is one number, which compares in one step: the inverted priority, and then the
/// time of its arrival. Among equal priorities the latest comes first, so the search follows one path through ties.
#[derive(Debug, Default)]
pub(super) struct Agenda {
    /// Those of the bands before `next_band`.
    events: BinaryHeap<i128>,
    /// The others, unsorted, since most never get their turn. The last band has no end.
    bands: Vec<Vec<i128>>,
    next_band: usize,
    /// The bands from this one on are empty.
    end_band: usize,
    /// A priority's band is its value shifted by this.
    band_bits: u32,
    len: usize,
    arrivals: u64,
}

const BANDS: usize = 512;
const KEPT_EVENTS: usize = 1024;
const ARRIVAL_SHIFT: u32 = 33;
const IS_EXPANSION: u64 = 1 << 32;

impl Agenda {
    pub const BYTES_PER_EVENT: usize = size_of::<i128>();

    #[inline]
    pub fn push(&mut self, priority: Cost, event: Event) {
        let event = match event {
            Event::Advance(edge) => u64::from(edge.raw()),
            Event::Expand(goal) => IS_EXPANSION | u64::from(goal.raw()),
        };
        self.arrivals += 1;
        // Arrivals that wrap around only change the order of ties.
        let arrival = self.arrivals << ARRIVAL_SHIFT;
        let event = i128::from(!priority) << 64 | i128::from(event | arrival);
        let band = (priority >> self.band_bits).min(BANDS as Cost - 1) as usize;
        self.len += 1;
        if band < self.next_band {
            self.events.push(event);
        } else {
            self.bands[band].push(event);
            self.end_band = self.end_band.max(band + 1);
        }
    }

    #[inline]
    pub fn peek(&mut self) -> Option<(Cost, Event)> {
        while self.events.is_empty() && self.next_band < self.end_band {
            self.events.extend(self.bands[self.next_band].drain(..));
            // The memory of large bands would add up.
            self.bands[self.next_band].shrink_to(KEPT_EVENTS);
            self.next_band += 1;
        }
        let &top = self.events.peek()?;
        let event = match top as u64 & IS_EXPANSION {
            0 => Event::Advance(PendingId::from_raw(top as u32)),
            _ => Event::Expand(ItemId::from_raw(top as u32)),
        };
        Some((!(top >> 64) as Cost, event))
    }

    #[inline]
    pub fn pop(&mut self) {
        self.len -= usize::from(self.events.pop().is_some());
    }

    /// Empties it, and gives the bands about this `width`.
    pub fn reset(&mut self, width: Cost) {
        self.events.clear();
        self.bands.resize_with(BANDS, Vec::new);
        for band in &mut self.bands[..self.end_band] {
            band.clear();
            band.shrink_to(KEPT_EVENTS);
        }
        (self.next_band, self.end_band, self.len) = (0, 0, 0);
        self.band_bits = width.ilog2();
        self.arrivals = 0;
    }

    pub fn bytes(&self) -> usize {
        self.len * Self::BYTES_PER_EVENT
    }
}

#[cfg(test)]
mod tests {
    use std::cmp::Reverse;

    use super::*;

    #[test]
    fn events_come_by_least_priority_and_then_latest_arrival() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut agenda = Agenda::default();
        // The last reach lies far beyond all bands.
        for reach in [3, 100, 100_000] {
            agenda.reset(16);
            let (mut plain, mut now) = (BinaryHeap::new(), 0);
            for arrival in 0..5000 {
                let priority = now + rng.i64(0..reach);
                agenda.push(priority, Event::Advance(PendingId::new(arrival)));
                plain.push((Reverse(priority), arrival));
                while rng.u8(..5) < 2
                    && let Some((Reverse(priority), arrival)) = plain.pop()
                {
                    let Some((own, Event::Advance(edge))) = agenda.peek() else { panic!("an event is missing") };
                    assert_eq!((own, edge.index()), (priority, arrival));
                    agenda.pop();
                    now = priority;
                }
            }
        }
    }
}
