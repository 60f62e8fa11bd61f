//! Limits on one search.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// What stopped a search early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The time ran out.
    Time,
    /// The search's tables reached the memory limit.
    Memory,
    /// A finite layer has more states than its budget allows.
    States,
    /// A cost is too large for the numbers that the search counts in.
    Cost,
    /// A cycle gives ever more feature structures.
    Growth,
    /// A run is better than a layer's bound, so the order of the runs is unproven, that of the earlier ones too.
    /// [`Runs::violation`](crate::Runs::violation) names the layer.
    Bound,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Time => "the time limit was reached",
            Self::Memory => "the memory limit was reached",
            Self::States => "the state budget was reached",
            Self::Cost => "the cost limit was reached",
            Self::Growth => "the limit of feature structures in a cycle was reached; they may grow without end",
            Self::Bound => "a run is better than its bound in a layer, which `Runs::violation` names",
        })
    }
}

impl std::error::Error for Limit {}

/// The time, memory and finite states that one search may use.
///
/// By default: no time limit, 2 GiB, and two million states for each finite layer.
#[derive(Clone, Debug)]
pub struct Budget {
    deadline: Option<Instant>,
    stop: Option<Arc<AtomicBool>>,
    bytes: usize,
    states: usize,
    pub(crate) prefixes: usize,
}

impl Default for Budget {
    fn default() -> Self {
        Self { deadline: None, stop: None, bytes: 2 << 30, states: 2_000_000, prefixes: usize::MAX }
    }
}

impl Budget {
    /// Limits the time, counted from now.
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { deadline: Instant::now().checked_add(timeout), ..self }
    }

    /// Lets another thread end the time, by setting `flag`.
    #[must_use]
    pub fn with_stop(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: Some(flag), ..self }
    }

    /// Limits the bytes in the search's tables.
    #[must_use]
    pub fn with_memory(self, bytes: usize) -> Self {
        Self { bytes, ..self }
    }

    /// Limits the states of each finite layer.
    #[must_use]
    pub fn with_states(self, states: usize) -> Self {
        Self { states, ..self }
    }

    /// Limits the prefixes of runs that a search extends. Reaching that counts as [`Limit::Memory`].
    #[must_use]
    pub fn with_prefixes(self, prefixes: usize) -> Self {
        Self { prefixes, ..self }
    }

    /// What is left while `bytes` are held elsewhere.
    #[must_use]
    pub fn without(&self, bytes: usize) -> Self {
        self.clone().with_memory(self.bytes.saturating_sub(bytes))
    }

    pub(crate) fn with_half_the_memory(&self) -> Self {
        self.without(self.bytes / 2)
    }

    /// The bytes that the search may take.
    pub fn memory(&self) -> usize {
        self.bytes
    }

    /// The number of states that a finite layer may have.
    pub fn states(&self) -> usize {
        self.states
    }

    /// Fails if `bytes` are too many or the time is up.
    pub fn check(&self, bytes: usize) -> Result<(), Limit> {
        self.check_ahead(bytes, 0)
    }

    /// Also fails if only the time is left that it takes to free `scattered` bytes in small allocations.
    pub(crate) fn check_ahead(&self, bytes: usize, scattered: usize) -> Result<(), Limit> {
        let freeing = Duration::from_nanos(scattered as u64 / 4 * 5);
        if bytes > self.bytes {
            Err(Limit::Memory)
        } else if self.deadline.is_some_and(|deadline| Instant::now() + freeing >= deadline)
            || self.stop.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
        {
            Err(Limit::Time)
        } else {
            Ok(())
        }
    }
}
