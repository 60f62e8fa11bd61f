//! The span chart as the fine search reads it.

use super::packed::Span;
use crate::chart::input::Input;
use crate::chart::plan::costs::SpanCosts;
use crate::chart::plan::ids::{RuleId, SpanSymbol};
use crate::chart::plan::normal::form::{NormalForm, Piece};
use crate::chart::span::chart::SpanChart;
use crate::chart::span::lane::Lane;
use crate::forest::Cost;

/// The coarse inside costs, with the grammar and sentence that they bound.
#[derive(Clone, Copy)]
pub(crate) struct Guide<'a, T> {
    pub normal: &'a NormalForm,
    pub chart: &'a SpanChart<T>,
    pub costs: &'a SpanCosts,
    pub has_nullables: bool,
    pub input: Input<'a>,
}

impl<T: Lane> Guide<'_, T> {
    #[inline(always)]
    pub(super) fn cost(&self, symbol: SpanSymbol, start: usize, length: usize) -> T {
        self.chart.cost(self.costs, symbol, start, length)
    }

    /// The bound of the goal for the child on one `side` of a rule.
    #[inline]
    pub(super) fn bound(&self, rule: RuleId, side: usize, spans: &[Span]) -> Cost {
        let mut bound = 0;
        for pieces in self.normal.pieces(&self.normal.rules[rule]) {
            for Piece { symbol, component, .. } in pieces.iter().filter(|piece| usize::from(piece.side) == side) {
                let span = spans[usize::from(*component)];
                bound += self.chart.widen(self.cost(*symbol, span.start(), span.length()));
            }
        }
        bound
    }

    /// The coarse cost of a component that has one piece, or none for [`SpanSymbol::NONE`].
    #[inline(always)]
    pub(super) fn single(&self, only: SpanSymbol, span: Span) -> T {
        match only.get() {
            Some(only) => self.cost(only, span.start(), span.length()),
            None if span.length() == 0 => T::default(),
            None => T::INFINITE,
        }
    }

    /// The least coarse cost of two symbols that share a span.
    #[inline(always)]
    pub(super) fn pair(&self, first: SpanSymbol, rest: SpanSymbol, span: Span) -> T {
        let (start, length) = (span.start(), span.length());
        let mut least = self.chart.join(first, rest, start, length);
        if self.has_nullables {
            for split in [0, length] {
                least = least.min(self.cost(first, start, split).plus(self.cost(rest, start + split, length - split)));
            }
        }
        least
    }
}
