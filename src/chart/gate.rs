//! How a coarse layer keeps items out of the next finer one.
//!
//! μ, the cost of the best coarse run through an item, bounds every finer run through an item that maps to it. A gate
//! removes the items whose μ is above a limit, so it loses no run within that limit.

use cribble_approximations::lookahead::{Lookahead, Trellis};
use cribble_approximations::storage::TopK;
use cribble_approximations::{Automaton, Budget, Limit, LogProbability, Storage, Word};
use rustc_hash::FxHashMap;

use super::lane::Lane;
use super::span_chart::SpanChart;
use super::span_grammar::quantize;
use crate::util::ragged::NONE;

/// What a finite layer knows about one sentence, as quantized μ; [`NONE`] where there is no run.
pub(super) struct FiniteBounds {
    /// By the symbol on top of the stack, and position.
    by_top: FxHashMap<u32, Vec<u32>>,
    /// By position, for the configurations whose top is forgotten.
    unknown_top: Vec<u32>,
    by_position: Vec<u32>,
    pub best: f64,
    pub items: usize,
}

impl FiniteBounds {
    pub fn new(
        automaton: &Automaton<TopK, LogProbability>,
        word: &Word<LogProbability>,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let trellis: Trellis<TopK, _> = TopK::trellis(automaton, word, budget)?;
        let none = vec![NONE; word.len() + 1];
        let (mut by_top, mut unknown_top, mut by_position) = (FxHashMap::default(), none.clone(), none.clone());
        for (position, window, weight) in trellis.through() {
            let row = match automaton.storage().top(window) {
                Some(top) => by_top.entry(top.index() as u32).or_insert_with(|| none.clone()),
                None => &mut unknown_top,
            };
            row[position] = quantize(weight.cost()).min(row[position]);
            by_position[position] = row[position].min(by_position[position]);
        }
        Ok(Self { by_top, unknown_top, by_position, best: trellis.best().cost(), items: trellis.items() })
    }
}

pub(super) enum Bounds<'a, T> {
    /// With the shift of the gated chart.
    Finite(&'a FiniteBounds, u32),
    Spans(&'a SpanChart<T>),
}

pub(super) struct Gate<'a, T> {
    pub bounds: Bounds<'a, T>,
    /// The coarse symbol for each stack symbol of the gated layer.
    pub classes: &'a [u32],
    pub limit: T,
}

impl<T: Lane> Gate<'_, T> {
    /// Removes what lies beyond the limit from a part of a row that starts at `first`. Sets `cut` if a higher limit
    /// would have left more.
    #[inline(always)]
    pub fn filter(&self, symbol: u32, length: usize, first: usize, row: &mut [T], cut: &mut bool) {
        let (class, mut removed) = (self.classes[symbol as usize], false);
        let mut judge = |cost: &mut T, bound: T| {
            removed |= (bound > self.limit) & (bound != T::INFINITE) & (*cost != T::INFINITE);
            *cost = if bound > self.limit { T::INFINITE } else { *cost };
        };
        match self.bounds {
            Bounds::Finite(finite, shift) => {
                let tops = finite.by_top.get(&class).unwrap_or(&finite.unknown_top);
                for (start, cost) in (first..).zip(row) {
                    let bound = tops[start].min(finite.unknown_top[start]).max(finite.by_position[start + length]);
                    judge(cost, if bound == NONE { T::INFINITE } else { T::finite(bound >> shift) });
                }
            }
            Bounds::Spans(chart) => {
                let Some(offset) = chart.row(chart.slot_of[class as usize], length) else {
                    return row.fill(T::INFINITE);
                };
                let bounds = chart.inside[offset + first..].iter().zip(&chart.outside[offset + first..]);
                row.iter_mut().zip(bounds).for_each(|(cost, (inside, outside))| judge(cost, inside.plus(*outside)));
            }
        }
        *cut |= removed;
    }
}
