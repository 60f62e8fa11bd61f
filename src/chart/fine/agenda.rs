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
    /// Lists the edges that have a child of several components. It waits for all else of its priority.
    ExpandWide(ItemId),
}

/// Each event is one number, which compares in one step: the inverted priority, then whether it may go first, then the
/// time of its arrival. Among equal priorities the latest comes first, so the search follows one path through ties.
#[derive(Debug, Default)]
pub(super) struct Agenda {
    events: BinaryHeap<i128>,
    arrivals: u64,
}

const IS_URGENT: u64 = 1 << 63;
const ARRIVAL_SHIFT: u32 = 33;
const IS_EXPANSION: u64 = 1 << 32;

impl Agenda {
    pub const BYTES_PER_EVENT: usize = size_of::<i128>();

    #[inline]
    pub fn push(&mut self, priority: Cost, event: Event) {
        let event = match event {
            Event::Advance(edge) => IS_URGENT | u64::from(edge.raw()),
            Event::Expand(goal) => IS_URGENT | IS_EXPANSION | u64::from(goal.raw()),
            Event::ExpandWide(goal) => IS_EXPANSION | u64::from(goal.raw()),
        };
        self.arrivals += 1;
        // Arrivals that wrap around only change the order of ties.
        let arrival = self.arrivals << ARRIVAL_SHIFT & !IS_URGENT;
        self.events.push(i128::from(!priority) << 64 | i128::from(event | arrival));
    }

    #[inline]
    pub fn peek(&self) -> Option<(Cost, Event)> {
        let &top = self.events.peek()?;
        let event = match (top as u64 & IS_EXPANSION != 0, top as u64 & IS_URGENT != 0) {
            (false, _) => Event::Advance(PendingId::from_raw(top as u32)),
            (true, true) => Event::Expand(ItemId::from_raw(top as u32)),
            (true, false) => Event::ExpandWide(ItemId::from_raw(top as u32)),
        };
        Some((!(top >> 64) as Cost, event))
    }

    #[inline]
    pub fn pop(&mut self) {
        self.events.pop();
    }

    pub fn clear(&mut self) {
        self.events.clear();
        self.arrivals = 0;
    }

    pub fn bytes(&self) -> usize {
        self.events.len() * Self::BYTES_PER_EVENT
    }
}
