//! A sentence's span scores, rounded down and laid out in rows as the chart's costs are.

use cribble_approximations::{Budget, Limit};

use super::lane::Lane;
use crate::chart::input::Scores;
use crate::chart::plan::costs::Unit;
use crate::chart::plan::ids::SpanSymbol;
use crate::query::span_table::capped;
use crate::util::ragged::NONE;

/// The triangle of zeros, for the symbols that have no label.
pub(super) const UNSCORED: usize = 0;

/// A *triangle* holds one label's rows, from the short spans up.
#[derive(Debug, Default)]
pub(super) struct ScoreRows<T> {
    /// The triangle of zeros, that of the labels without an entry, and one for each other label. Empty if the sentence
    /// has no span scores.
    pub costs: Vec<T>,
    /// Where each stack symbol's triangle starts, and where the row of each length starts in one.
    bases: Vec<usize>,
    rows: Vec<usize>,
    /// The greatest finite score.
    pub largest: T,
}

impl<T: Lane> ScoreRows<T> {
    pub fn clear(&mut self) {
        self.costs.clear();
        self.bases.clear();
        self.largest = T::default();
    }

    #[inline(always)]
    pub fn are_given(&self) -> bool {
        !self.costs.is_empty()
    }

    #[inline(always)]
    pub fn base(&self, symbol: SpanSymbol) -> usize {
        self.bases.get(symbol.index()).copied().unwrap_or(UNSCORED)
    }

    #[inline(always)]
    pub fn row(&self, symbol: SpanSymbol, length: usize) -> usize {
        self.base(symbol) + self.rows[length]
    }

    fn round(&mut self, cost: f64, unit: Unit) -> T {
        if cost.is_infinite() {
            return T::INFINITE;
        }
        let rounded = T::finite(unit.quantize(capped(cost)));
        self.largest = self.largest.max(rounded);
        rounded
    }

    /// It ends in room for a vector.
    fn add_triangle(&mut self, cost: T, budget: &Budget) -> Result<usize, Limit> {
        let start = self.costs.len();
        let end = start + self.rows[self.rows.len() - 1] + T::PER_LINE;
        budget.check(end * size_of::<T>())?;
        self.costs.resize(end, cost);
        Ok(start)
    }

    /// Follows [`clear`](Self::clear). The `scores` have a label for each stack symbol.
    pub fn lay_out(&mut self, scores: Scores, words: usize, unit: Unit, budget: &Budget) -> Result<(), Limit> {
        self.rows.clear();
        self.rows.push(0);
        self.rows.extend((0..=words).map(|shorter| shorter * (2 * words + 1 - shorter) / 2));
        let other_cost = self.round(scores.table.other_cost, unit);
        self.add_triangle(T::default(), budget)?;
        let unlisted = self.add_triangle(other_cost, budget)?;

        let labels = scores.labels.items();
        let in_use = labels.iter().filter(|&&label| label != NONE).map(|&label| label as usize);
        let mut by_label = vec![None; in_use.clone().max().map_or(0, |last| last + 1)];
        in_use.for_each(|label| by_label[label] = Some(unlisted));
        for entry in scores.table.entries() {
            let Some(Some(base)) = by_label.get_mut(entry.label as usize) else { continue };
            if *base == unlisted {
                *base = self.add_triangle(other_cost, budget)?;
            }
            let at = *base + self.rows[(entry.end - entry.start) as usize] + entry.start as usize;
            self.costs[at] = self.round(entry.cost, unit);
        }
        let base = |&label: &u32| by_label.get(label as usize).copied().flatten().unwrap_or(UNSCORED);
        self.bases.extend(labels.iter().map(base));
        Ok(())
    }
}
