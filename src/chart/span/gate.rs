//! How a coarse layer keeps items out of the next finer one.
//!
//! μ, the cost of the best coarse run through an item, bounds every finer run through an item that maps to it. A gate
//! removes the items whose μ is above a limit, so it loses no run within that limit.

use super::chart::SpanChart;
use super::finite::FiniteBounds;
use super::lane::Lane;
use crate::chart::plan::costs::UNIT_BITS;
use crate::chart::plan::ids::SpanSymbol;
use crate::forest::{Cost, FRACTION_BITS};

/// The coarse layer.
pub(crate) enum Bounds<'a, T> {
    Finite(&'a FiniteBounds),
    /// After its outside pass.
    Spans(&'a SpanChart<T>),
}

pub(crate) struct Gate<'a, T> {
    bounds: Bounds<'a, T>,
    /// The coarse symbol for each stack symbol of the gated layer.
    classes: &'a [SpanSymbol],
    shift: u32,
    limit: T,
}

impl<'a, T: Lane> Gate<'a, T> {
    /// A gate for a chart with this `shift`.
    pub fn new(bounds: Bounds<'a, T>, classes: &'a [SpanSymbol], shift: u32, limit: Cost) -> Self {
        let limit = u32::try_from(limit >> (FRACTION_BITS - UNIT_BITS + shift)).unwrap_or(u32::MAX);
        Self { bounds, classes, shift, limit: T::finite(limit) }
    }

    /// Removes what lies beyond the limit from a part of a row that starts at `first`. Tells whether a higher limit
    /// would have left more.
    #[inline(always)]
    pub(super) fn filter(&self, symbol: SpanSymbol, length: usize, first: usize, row: &mut [T]) -> bool {
        let class = self.classes[symbol];
        let mut has_cut = false;
        let mut judge = |cost: &mut T, bound: T| {
            has_cut |= (bound > self.limit) & (bound != T::INFINITE) & (*cost != T::INFINITE);
            *cost = if bound > self.limit { T::INFINITE } else { *cost };
        };
        match self.bounds {
            Bounds::Finite(finite) => {
                for (cost, bound) in row.iter_mut().zip(finite.row(class, length, first)) {
                    judge(cost, bound.map_or(T::INFINITE, |bound| T::finite(bound >> self.shift)));
                }
            }
            Bounds::Spans(chart) => match chart.row(chart.slot_of[class], length) {
                Some(offset) => {
                    let bounds = chart.inside[offset + first..].iter().zip(&chart.outside[offset + first..]);
                    row.iter_mut().zip(bounds).for_each(|(cost, (inside, outside))| judge(cost, inside.plus(*outside)));
                }
                None => row.fill(T::INFINITE),
            },
        }
        has_cut
    }
}
