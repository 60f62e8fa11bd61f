//! From push-down to finite storage.

use crate::storage::{PushDown, Replace, TopK};
use crate::strategy::interface::Strategy;

/// Keeps the top `k` symbols of a push-down, which leaves a finite automaton. It loses no run.
#[derive(Clone, Copy, Debug)]
pub struct Ptk {
    height: usize,
}

impl Ptk {
    /// Keeps `height` symbols.
    pub fn new(height: usize) -> Self {
        Self { height }
    }
}

impl Strategy for Ptk {
    type Fine = PushDown;
    type Coarse = TopK;

    fn name(&self) -> String {
        format!("ptk={}", self.height)
    }

    fn approximate(&self, fine: &PushDown) -> (TopK, impl Fn(&Replace) -> Replace) {
        (TopK::new(fine.clone(), self.height), Replace::clone)
    }
}
