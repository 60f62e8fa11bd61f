//! The spans of one length that fit a vector: what the inside and the outside kernel both work on.

use std::marker::PhantomData;

use fearless_simd::prelude::*;

use super::chart::{Plane, SlotId};
use super::lane::Lane;
use super::scores::ScoreRows;
use crate::chart::plan::ids::SpanSymbol;

/// The `spans` of one `length` from the start position `first` on.
#[derive(Clone, Copy)]
pub(super) struct Block<S, V> {
    pub simd: S,
    pub length: usize,
    pub first: usize,
    pub spans: usize,
    /// From `first` on.
    pub plane: Plane,
    pub vector: PhantomData<V>,
}

/// Runs `$work` with `$block` as the narrowest vector that holds the row's spans from `$first` on, or else the widest.
/// Narrow vectors keep more symbols in the cache. It goes with [`Lane::padded`].
macro_rules! with_block {
    ($lane:ty, $vectors:expr, $chart:expr, $length:expr, $first:expr, |$block:ident| $work:expr) => {{
        let (length, first) = ($length, $first);
        let spans = ($chart.words + 1 - length - first).min(<$lane>::PER_LINE);
        let plane = $chart.planes[length].from(first);
        fearless_simd::dispatch!($vectors, simd => {
            let vector = std::marker::PhantomData;
            if spans <= <$lane>::PER_LINE / 4 {
                let $block = Block::small::<$lane>(Block { simd, length, first, spans, plane, vector });
                $work
            } else if spans <= <$lane>::PER_LINE / 2 {
                let $block = Block::medium::<$lane>(Block { simd, length, first, spans, plane, vector });
                $work
            } else {
                let $block = Block::large::<$lane>(Block { simd, length, first, spans, plane, vector });
                $work
            }
        })
    }};
}
pub(super) use with_block;

impl<S: Simd> Block<S, ()> {
    #[inline(always)]
    fn of<V>(self) -> Block<S, V> {
        let Self { simd, length, first, spans, plane, .. } = self;
        Block { simd, length, first, spans, plane, vector: PhantomData }
    }

    #[inline(always)]
    pub fn small<T: Lane>(self) -> Block<S, T::Small<S>> {
        self.of()
    }

    #[inline(always)]
    pub fn medium<T: Lane>(self) -> Block<S, T::Medium<S>> {
        self.of()
    }

    #[inline(always)]
    pub fn large<T: Lane>(self) -> Block<S, T::Large<S>> {
        self.of()
    }
}

/// The planes of the two parts at one split point. The right one starts where the left part of the first span ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Split {
    pub left: Plane,
    pub right: Plane,
}

impl Split {
    /// The same for the spans from a later start position on.
    #[inline(always)]
    pub fn from(self, start: usize) -> Self {
        Self { left: self.left.from(start), right: self.right.from(start) }
    }
}

/// The split points of one length, by the length of their left part, from 0.
#[derive(Default)]
pub(super) struct Splits(pub Vec<Split>);

impl Splits {
    pub fn list(&mut self, planes: &[Plane], length: usize) {
        self.0.clear();
        self.0.extend((0..length).map(|left| Split { left: planes[left], right: planes[length - left].from(left) }));
    }
}

impl<S: Simd, T: Lane, V: SimdInt<S, Element = T>> Block<S, V> {
    #[inline(always)]
    pub fn splat(&self, cost: T) -> V {
        V::splat(self.simd, cost)
    }

    #[inline(always)]
    pub fn is_infinite(&self, costs: V) -> bool {
        costs.simd_eq(self.splat(T::INFINITE)).all_true()
    }

    /// Zero in the lanes that hold a span, and infinite in the others.
    #[inline(always)]
    pub fn beyond(&self) -> V {
        V::from_fn(self.simd, |lane| if lane < self.spans { T::default() } else { T::INFINITE })
    }

    /// A slot's costs in a plane.
    ///
    /// # Safety
    /// The slot must have a row there. The table has room for a vector that starts anywhere in a row.
    #[inline(always)]
    pub unsafe fn load(&self, table: &[T], plane: Plane, slot: SlotId) -> V {
        let at = plane.row(slot);
        debug_assert!(at < table.len() && at + V::LEN <= table.len(), "a vector lies outside the planes");
        // SAFETY: as the caller vouches.
        V::from_slice(self.simd, unsafe { table.get_unchecked(at..at + V::LEN) })
    }

    /// Lowers a slot's costs in a plane, and returns the old ones.
    ///
    /// # Safety
    /// As for [`load`](Self::load).
    #[inline(always)]
    pub unsafe fn lower(&self, table: &mut [T], plane: Plane, slot: SlotId, costs: V) -> V {
        let at = plane.row(slot);
        // SAFETY: as the caller vouches.
        unsafe {
            let old = self.load(table, plane, slot);
            old.min(costs).store_slice(table.get_unchecked_mut(at..at + V::LEN));
            old
        }
    }

    /// A slot's lanes in the block, with a check.
    #[inline(always)]
    pub fn own<'t>(&self, table: &'t mut [T], slot: SlotId) -> &'t mut [T] {
        &mut table[self.plane.row(slot)..][..V::LEN]
    }

    /// What a symbol pays for the block's spans. The sentence must have span scores.
    #[inline(always)]
    pub fn scores(&self, scores: &ScoreRows<T>, symbol: SpanSymbol) -> V {
        V::from_slice(self.simd, &scores.costs[scores.row(symbol, self.length) + self.first..][..V::LEN])
    }
}
