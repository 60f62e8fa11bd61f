//! How a coarse layer keeps items out of the next finer one.
//!
//! μ, the cost of the best coarse run through an item, bounds every finer run through an item that maps to it. A gate
//! removes the items whose μ is above a limit, so it loses no run within that limit. It also spares their work: a symbol
//! that passes nowhere gets no slot, and no join is made of empty rows or for a parent that cannot pass.

use fearless_simd::prelude::*;

use super::block::Block;
use super::chart::SpanChart;
use super::finite::FiniteBounds;
use super::lane::Lane;
use crate::chart::plan::ids::SpanSymbol;
use crate::forest::Cost;

/// The coarse layer.
pub(crate) enum Bounds<'a, T> {
    Finite {
        bounds: &'a FiniteBounds,
        limit: Cost,
    },
    /// After its outside pass, which has applied the limit.
    Spans(&'a SpanChart<T>),
}

pub(crate) struct Gate<'a, T> {
    pub bounds: Bounds<'a, T>,
    /// The coarse symbol for each stack symbol of the gated layer.
    pub classes: &'a [SpanSymbol],
}

impl<T: Lane> Gate<'_, T> {
    /// The [lengths](super::chart::length_bit) at which a symbol may pass. One without a class always does.
    #[inline(always)]
    pub(super) fn open_lengths(&self, symbol: SpanSymbol) -> u64 {
        match (&self.bounds, self.classes.get(symbol.index())) {
            (Bounds::Spans(chart), Some(&class)) => chart.open_lengths[chart.slot_of[class]],
            _ => u64::MAX,
        }
    }

    /// Removes what lies beyond the limit from a stack symbol's lanes. Tells whether a higher limit would have left
    /// more, unless the coarse chart knows that.
    #[inline(always)]
    pub(super) fn filter<S: Simd, V: SimdInt<S, Element = T>>(
        &self,
        block: &Block<S, V>,
        symbol: SpanSymbol,
        row: &mut [T],
    ) -> bool {
        let class = self.classes[symbol];
        match self.bounds {
            Bounds::Finite { bounds, limit } => bounds.filter(class, block.length, block.first, limit, row),
            Bounds::Spans(chart) => {
                let infinite = block.splat(T::INFINITE);
                let outside = match chart.row(chart.slot_of[class], block.length) {
                    Some(start) => V::from_slice(block.simd, &chart.outside.costs()[start + block.first..][..V::LEN]),
                    None => infinite,
                };
                outside.simd_eq(infinite).select(infinite, V::from_slice(block.simd, row)).store_slice(row);
                false
            }
        }
    }
}
