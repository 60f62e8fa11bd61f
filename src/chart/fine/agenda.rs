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

/// Each event is one number, which compares in one step: the inverted priority, then the kind, then the id. So among
/// equal priorities, the latest comes first.
#[derive(Debug, Default)]
pub(super) struct Agenda(BinaryHeap<i128>);

const KIND_SHIFT: u32 = 32;

impl Agenda {
    pub const BYTES_PER_EVENT: usize = size_of::<i128>();

    #[inline]
    pub fn push(&mut self, priority: Cost, event: Event) {
        let (kind, id) = match event {
            Event::ExpandWide(goal) => (0, goal.raw()),
            Event::Advance(edge) => (1, edge.raw()),
            Event::Expand(goal) => (2, goal.raw()),
        };
        self.0.push(i128::from(!priority) << 64 | kind << KIND_SHIFT | i128::from(id));
    }

    #[inline]
    pub fn peek(&self) -> Option<(Cost, Event)> {
        let &top = self.0.peek()?;
        let event = match (top >> KIND_SHIFT) as u32 {
            0 => Event::ExpandWide(ItemId::from_raw(top as u32)),
            1 => Event::Advance(PendingId::from_raw(top as u32)),
            _ => Event::Expand(ItemId::from_raw(top as u32)),
        };
        Some((!(top >> 64) as Cost, event))
    }

    #[inline]
    pub fn pop(&mut self) {
        self.0.pop();
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn bytes(&self) -> usize {
        self.0.len() * Self::BYTES_PER_EVENT
    }
}
