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
use crate::chart::plan::factoring::Helper;
use crate::chart::plan::ids::SpanSymbol;
use crate::chart::plan::span_grammar::SpanGrammar;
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
    bounds: Bounds<'a, T>,
    /// The coarse symbol for each stack symbol of the gated layer.
    classes: &'a [SpanSymbol],
    /// The [lengths](super::chart::length_bit) at which each of those may pass, and each helper be of use.
    open_symbols: Vec<u64>,
    open_helpers: Vec<u64>,
    first_helper: usize,
}

impl<'a, T: Lane> Gate<'a, T> {
    /// `grammar` is the gated layer's.
    pub fn new(bounds: Bounds<'a, T>, classes: &'a [SpanSymbol], grammar: &SpanGrammar) -> Self {
        let first_helper = grammar.symbols - grammar.helpers.len();
        let mut this = Self { bounds, classes, open_symbols: Vec::new(), open_helpers: Vec::new(), first_helper };
        if let Bounds::Spans(chart) = this.bounds {
            // A symbol that no transition has is in no class.
            let open = |class: &SpanSymbol| class.get().map_or(0, |class| chart.open_lengths[chart.slot_of[class]]);
            this.open_symbols = classes.iter().map(open).collect();
            let is_of_use =
                |helper: &Helper| this.open_lengths(helper.parent) != 0 && this.open_lengths(helper.sibling) != 0;
            this.open_helpers =
                grammar.helpers.iter().map(|helper| if is_of_use(helper) { u64::MAX } else { 0 }).collect();
        }
        this
    }

    /// The lengths at which a symbol may pass. Terminals and sequences always do.
    #[inline(always)]
    pub(super) fn open_lengths(&self, symbol: SpanSymbol) -> u64 {
        let open = match symbol.index().checked_sub(self.first_helper) {
            Some(helper) => self.open_helpers.get(helper),
            None => self.open_symbols.get(symbol.index()),
        };
        open.copied().unwrap_or(u64::MAX)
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
