//! A sentence's span scores, rounded down and laid out in triangles as the chart's costs are.

use cribble_approximations::{Budget, Limit};

use super::chart::{Base, SpanChart, grow};
use super::lane::Lane;
use crate::chart::input::Scores;
use crate::chart::plan::costs::{Units, quantize};
use crate::chart::plan::ids::SpanSymbol;
use crate::query::span_table::capped;
use crate::util::ragged::NONE;

/// The triangle of zeros, for the symbols that have no label.
pub(super) const UNSCORED: Base = Base::new(0);

#[derive(Debug, Default)]
pub(super) struct ScoreRows<T> {
    /// The triangle of zeros, that of the labels without an entry, and one for each other label. Empty if the sentence
    /// has no span scores.
    pub costs: Vec<T>,
    /// By stack symbol.
    bases: Vec<Base>,
    /// The greatest finite score.
    pub largest: Units,
}

impl<T: Lane> ScoreRows<T> {
    pub fn clear(&mut self) {
        self.costs.clear();
        self.bases.clear();
        self.largest = 0;
    }

    #[inline(always)]
    pub fn are_given(&self) -> bool {
        !self.costs.is_empty()
    }

    #[inline(always)]
    pub fn base(&self, symbol: SpanSymbol) -> Base {
        self.bases.get(symbol.index()).copied().unwrap_or(UNSCORED)
    }

    fn round(&mut self, cost: f64, shift: u32) -> T {
        if cost.is_infinite() {
            return T::INFINITE;
        }
        let units = quantize(capped(cost));
        self.largest = self.largest.max(units);
        T::finite(units >> shift)
    }

    fn add_triangle(&mut self, size: usize, cost: T, budget: &Budget) -> Result<Base, Limit> {
        let (start, end) = (self.costs.len(), self.costs.len() + size);
        budget.check(if end < Base::NONE.index() { end * size_of::<T>() } else { usize::MAX })?;
        grow(&mut self.costs, end, budget)?;
        self.costs[start..].fill(cost);
        Ok(Base::new(start))
    }
}

impl<T: Lane> SpanChart<T> {
    /// Follows [`reset`](Self::reset). The `scores` have a label for each stack symbol.
    pub(super) fn lay_out_scores(&mut self, scores: Scores, budget: &Budget) -> Result<(), Limit> {
        let size = self.triangle(self.words);
        let Self { scores: laid_out, rows, shift, .. } = self;
        let other_cost = laid_out.round(scores.table.other_cost, *shift);
        laid_out.add_triangle(size, T::default(), budget)?;
        let unlisted = laid_out.add_triangle(size, other_cost, budget)?;

        let labels = scores.labels.items();
        let label_count = labels.iter().filter(|&&label| label != NONE).max().map_or(0, |&last| last as usize + 1);
        let mut by_label = vec![None; label_count];
        labels.iter().filter(|&&label| label != NONE).for_each(|&label| by_label[label as usize] = Some(unlisted));
        for entry in scores.table.entries() {
            let Some(Some(base)) = by_label.get_mut(entry.label as usize) else { continue };
            if *base == unlisted {
                *base = laid_out.add_triangle(size, other_cost, budget)?;
            }
            let at = base.index() + rows[(entry.end - entry.start) as usize] as usize + entry.start as usize;
            laid_out.costs[at] = laid_out.round(entry.cost, *shift);
        }
        let base = |&label: &u32| by_label.get(label as usize).copied().flatten().unwrap_or(UNSCORED);
        laid_out.bases.extend(labels.iter().map(base));
        Ok(())
    }

    /// What a symbol pays for a span that is not empty. Its inside cost includes that.
    #[inline(always)]
    pub fn score(&self, symbol: SpanSymbol, start: usize, length: usize) -> T {
        if !self.scores.are_given() {
            return T::default();
        }
        self.scores.costs[self.offset(self.scores.base(symbol), length) + start]
    }
}
