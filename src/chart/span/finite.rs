//! What a finite layer knows about one sentence.

use std::sync::{Mutex, PoisonError};

use cribble_approximations::lookahead::{Lookahead, Trellis};
use cribble_approximations::storage::TopK;
use cribble_approximations::{Automaton, Budget, Limit, LogProbability, Storage, Word};
use rustc_hash::FxHashMap;

use crate::chart::plan::costs::{Units, quantize};
use crate::chart::plan::ids::SpanSymbol;

const NO_RUN: Units = Units::MAX;

/// The costs of the layer's best runs through each position.
pub(crate) struct FiniteBounds {
    /// By the symbol on top of the stack, and position.
    by_top: FxHashMap<SpanSymbol, Vec<Units>>,
    /// By position, for the configurations whose top is forgotten.
    unknown_top: Vec<Units>,
    by_position: Vec<Units>,
    pub best: f64,
    pub items: usize,
}

impl FiniteBounds {
    fn new(
        automaton: &Automaton<TopK, LogProbability>,
        word: &Word<LogProbability>,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let trellis: Trellis<TopK, _> = TopK::trellis(automaton, word, budget)?;
        let no_runs = || vec![NO_RUN; word.len() + 1];
        let mut this = Self {
            by_top: FxHashMap::default(),
            unknown_top: no_runs(),
            by_position: no_runs(),
            best: trellis.best().cost(),
            items: trellis.items(),
        };
        for (position, window, weight) in trellis.through() {
            let row = match automaton.storage().top(window) {
                Some(top) => this.by_top.entry(SpanSymbol::new(top.index())).or_insert_with(no_runs),
                None => &mut this.unknown_top,
            };
            row[position] = quantize(weight.cost()).min(row[position]);
            this.by_position[position] = row[position].min(this.by_position[position]);
        }
        Ok(this)
    }

    /// For each start position from `first` on, a bound on the runs that have `top` on the stack there and pass the
    /// position `length` words on. `None` if there is no such run.
    #[inline(always)]
    pub(super) fn row(&self, top: SpanSymbol, length: usize, first: usize) -> impl Iterator<Item = Option<Units>> {
        let tops = self.by_top.get(&top).unwrap_or(&self.unknown_top);
        (first..self.by_position.len() - length).map(move |start| {
            let bound = tops[start].min(self.unknown_top[start]).max(self.by_position[start + length]);
            (bound != NO_RUN).then_some(bound)
        })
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
