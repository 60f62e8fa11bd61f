//! What a finite layer knows about one sentence.

use std::sync::{Mutex, PoisonError};

use cribble_approximations::lookahead::{Lookahead, WindowRuns};
use cribble_approximations::storage::TopK;
use cribble_approximations::{Automaton, Budget, Limit, LogProbability, Word};
use rustc_hash::FxHashMap;

use super::lane::Lane;
use crate::chart::plan::ids::SpanSymbol;
use crate::forest::{Cost, INFINITE, fixed};
use crate::query::span_table::capped;

/// Rounding in the sums of a run's costs stays under this part of them.
const SUMMING_ERROR: f64 = 1e-9;

/// The costs of the layer's best runs through each position.
pub(crate) struct FiniteBounds {
    /// By the symbol on top of the stack, and position.
    by_top: FxHashMap<SpanSymbol, Vec<Cost>>,
    /// By position, for the configurations whose top is forgotten.
    unknown_top: Vec<Cost>,
    by_position: Vec<Cost>,
    pub best: f64,
    pub items: usize,
}

impl FiniteBounds {
    fn new(
        automaton: &Automaton<TopK, LogProbability>,
        word: &Word<LogProbability>,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let runs = WindowRuns::new(automaton, word, budget)?;
        let no_runs = || vec![INFINITE; word.len() + 1];
        let mut this = Self {
            by_top: FxHashMap::default(),
            unknown_top: no_runs(),
            by_position: no_runs(),
            best: runs.best().cost(),
            items: runs.items(),
        };
        for (position, top, weight) in runs.tops(automaton.storage(), budget)? {
            let row = match top {
                Some(top) => this.by_top.entry(SpanSymbol::new(top.index())).or_insert_with(no_runs),
                None => &mut this.unknown_top,
            };
            let cost = weight.cost() * (1.0 - SUMMING_ERROR);
            row[position] = row[position].min(if cost.is_finite() { fixed(capped(cost)) - 1 } else { INFINITE });
            this.by_position[position] = row[position].min(this.by_position[position]);
        }
        Ok(this)
    }

    /// No run that has `top` on the stack at a span's start and passes its end costs less.
    fn bound(&self, tops: &[Cost], start: usize, length: usize) -> Cost {
        tops[start].min(self.unknown_top[start]).max(self.by_position[start + length])
    }

    /// Whether there may be any such run.
    pub fn admits(&self, top: SpanSymbol, start: usize, length: usize) -> bool {
        self.bound(self.by_top.get(&top).unwrap_or(&self.unknown_top), start, length) != INFINITE
    }

    /// Removes costs from a `row` of spans from `first` on, unless a run within the `limit` has `top` on the stack at
    /// their start, and one passes their end. Tells whether a higher limit would have left more.
    pub(super) fn filter<T: Lane>(
        &self,
        top: SpanSymbol,
        length: usize,
        first: usize,
        limit: Cost,
        row: &mut [T],
    ) -> bool {
        let tops = self.by_top.get(&top).unwrap_or(&self.unknown_top);
        let mut has_cut = false;
        for (cost, start) in row.iter_mut().zip(first..self.by_position.len() - length) {
            let bound = self.bound(tops, start, length);
            if bound > limit.min(INFINITE - 1) {
                has_cut |= bound != INFINITE && *cost != T::INFINITE;
                *cost = T::INFINITE;
            }
        }
        has_cut
    }
}

#[derive(Clone, Copy, Debug)]
struct Size {
    words: usize,
    states: usize,
}

/// The sentence length and state budget at which a finite layer has overflown. It is not tried on the like again.
#[derive(Debug, Default)]
pub(crate) struct Overflow(Mutex<Option<Size>>);

impl Overflow {
    pub fn bounds(
        &self,
        automaton: &Automaton<TopK, LogProbability>,
        word: &Word<LogProbability>,
        budget: &Budget,
    ) -> Result<FiniteBounds, Limit> {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let size = Size { words: word.len(), states: budget.states() };
        if known().is_some_and(|known| size.words >= known.words && size.states <= known.states) {
            return Err(Limit::States);
        }
        let bounds = FiniteBounds::new(automaton, word, budget);
        if matches!(bounds, Err(Limit::States)) {
            *known() = Some(size);
        }
        bounds
    }
}
