//! The limits of the gates.
//!
//! In an exact search they share one, which starts a margin above the coarsest layer's best run and widens until the
//! last fine run that is needed lies within it. With a beam, each gate's lies that far above its own layer's best run.

use crate::forest::{Cost, FRACTION_BITS, INFINITE, fixed, float};

pub(super) const LEAST_STEP: Cost = 2 << FRACTION_BITS;

/// What a thread has learnt of the margin that a sentence needs for each word. Widening fills the charts anew, so the
/// first margin had better be enough for nearly all sentences.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Margins {
    nats_per_word: f64,
}

impl Default for Margins {
    fn default() -> Self {
        Self { nats_per_word: 0.5 }
    }
}

impl Margins {
    /// Short sentences vary more, as if they had so many further words.
    const EXTRA_WORDS: usize = 8;
    /// A margin that was too narrow grows by the first factor, and any other shrinks by the second. So about one in
    /// twenty is too narrow.
    const GROWTH: f64 = 1.2;
    const SHRINKAGE: f64 = 0.99;

    fn margin(self, words: usize) -> Cost {
        fixed(self.nats_per_word * (words + Self::EXTRA_WORDS) as f64)
    }
}

pub(super) struct Widening {
    /// The coarsest layer's best run, once that is known.
    floor: Option<Cost>,
    margin: Cost,
    is_beam: bool,
}

impl Widening {
    pub fn new(words: usize, margins: Margins, beam: Option<f64>) -> Self {
        Self { floor: None, margin: beam.map_or(margins.margin(words), fixed), is_beam: beam.is_some() }
    }

    /// Takes note of a layer's best run. In an exact search, the first counts.
    pub fn start_at(&mut self, best: Cost) {
        self.floor = self.floor.filter(|_| !self.is_beam).or(Some(best));
    }

    pub fn limit(&self) -> Cost {
        self.floor.map_or(INFINITE, |floor| floor.saturating_add(self.margin))
    }

    /// Doubles the margin, or widens it just up to a cost that is known to be `enough`.
    pub fn widen(&mut self, enough: Cost) {
        let missing = Some(enough - self.limit()).filter(|&missing| enough != INFINITE && missing > 0);
        self.margin = self.margin.saturating_add(missing.unwrap_or(self.margin.max(LEAST_STEP)));
    }

    /// Learns from a sentence whose proof has `needed` the runs up to this cost.
    pub fn teach(&self, margins: &mut Margins, words: usize, needed: Cost) {
        if let Some(floor) = self.floor.filter(|_| !self.is_beam && needed != INFINITE) {
            let was_enough = float(needed - floor) <= float(margins.margin(words));
            let factor = if was_enough { Margins::SHRINKAGE } else { Margins::GROWTH };
            margins.nats_per_word = (margins.nats_per_word * factor).clamp(0.01, 100.0);
        }
    }
}
