//! The limit that the gates share. It starts a little above the coarsest layer's best run, and widens until the n-th
//! best fine run lies within it.

use crate::forest::{Cost, FRACTION_BITS, INFINITE};

/// The first margin is this step and so much for each word, since each word's rules lose a little in a coarse layer.
pub(super) const LEAST_STEP: Cost = 2 << FRACTION_BITS;
const MARGIN_PER_WORD: Cost = 1 << (FRACTION_BITS - 1);

pub(super) struct Widening {
    /// The coarsest layer's best run, once that is known.
    floor: Option<Cost>,
    margin: Cost,
}

impl Widening {
    pub fn new(words: usize) -> Self {
        Self { floor: None, margin: LEAST_STEP + MARGIN_PER_WORD * words as Cost }
    }

    /// Takes note of a layer's best run. The first counts.
    pub fn start_at(&mut self, best: Cost) {
        self.floor.get_or_insert(best);
    }

    pub fn limit(&self) -> Cost {
        self.floor.map_or(INFINITE, |floor| floor.saturating_add(self.margin))
    }

    /// Widens by half, or up to a cost that is known to be `enough` if that is not much further.
    pub fn widen(&mut self, enough: Cost) {
        let step = (self.margin / 2).max(LEAST_STEP);
        let missing = enough - self.limit();
        let is_near = missing > 0 && missing <= step.saturating_mul(2);
        self.margin = self.margin.saturating_add(if is_near { missing } else { step });
    }
}
