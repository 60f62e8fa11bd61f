//! What a parser is asked.

use crate::util::memory;
use crate::util::threads::cores;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use cribble_approximations::Budget;

/// A way in which a search saves time. None changes a cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Optimization {
    /// Tuning how the rules' costs are split over their components
    Tuning,
    /// Keeping a tuned split from one sentence for the next
    LastingSplit,
    /// Learning the gates' first limit from earlier sentences
    LearntMargin,
    /// Skipping a finite layer on sentences as long as one on which it had too many states
    KnownOverflow,
    /// Bottom-up charts where the search from the root finds nothing
    BottomUp,
    /// Span charts of 16 bits
    NarrowNumbers,
    /// Other costs, for a grammar in which most derivations tie
    Ties,
    /// One automaton for all of a word's trees in an LTAG
    Sharing,
}

impl Optimization {
    /// All of them.
    pub const ALL: &[Self] = &[
        Self::Tuning,
        Self::LastingSplit,
        Self::LearntMargin,
        Self::KnownOverflow,
        Self::BottomUp,
        Self::NarrowNumbers,
        Self::Ties,
        Self::Sharing,
    ];
}

/// By default, all are on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Optimizations {
    off: u16,
}

impl Optimizations {
    pub fn has(self, optimization: Optimization) -> bool {
        self.off & 1 << optimization as u8 == 0
    }
}

/// How many parses to find for a sentence, what else to tell about it, and within which limits.
#[derive(Clone, Debug)]
pub struct Options {
    pub(crate) n: usize,
    pub(crate) timeout: Option<Duration>,
    pub(crate) budget: Budget,
    /// Whether the caller has set the memory limit.
    has_own_memory: bool,
    pub(crate) stats: bool,
    pub(crate) beam: Option<f64>,
    /// Whether the beam is infinite, so that the parser chooses none of its own.
    pub(crate) is_unpruned: bool,
    pub(crate) optimizations: Optimizations,
    pub(crate) count: bool,
    pub(crate) verify: bool,
    pub(crate) marginals: bool,
    pub(crate) fallback: bool,
    pub(crate) as_prefix: bool,
    pub(crate) surprisal: bool,
    /// The seed, if the list is of draws.
    pub(crate) seed: Option<u64>,
}

impl Options {
    /// The `n` best, and at least the best. The limits are those of [`Budget::default`], with less memory if the process
    /// has less.
    pub fn best(n: usize) -> Self {
        Self {
            n: n.max(1),
            timeout: None,
            budget: Budget::default(),
            has_own_memory: false,
            stats: false,
            beam: None,
            is_unpruned: false,
            optimizations: Optimizations::default(),
            count: false,
            verify: false,
            marginals: false,
            fallback: false,
            as_prefix: false,
            surprisal: false,
            seed: None,
        }
        .shared_by(Some(1))
    }

    /// Asks for another number of parses, and at least the best.
    #[must_use]
    pub fn n(self, n: usize) -> Self {
        Self { n: n.max(1), ..self }
    }

    /// Gives up exactness for speed: each layer keeps only the items within so many nats of its best run. Where that
    /// cuts anything off, the status is [`Pruned`](crate::Status::Pruned). A beam that loses all parses is widened.
    ///
    /// Sums and trained models keep what has a probability of about e to the minus so much. Infinity prunes nothing.
    #[must_use]
    pub fn beam(self, nats: f64) -> Self {
        let is_unpruned = nats == f64::INFINITY;
        Self { beam: (!is_unpruned).then_some(nats.max(0.0)), is_unpruned, ..self }
    }

    /// Lets another thread end the search as the time limit would, by setting `flag`.
    #[must_use]
    pub fn stop_when(self, flag: Arc<AtomicBool>) -> Self {
        Self { budget: self.budget.with_stop(flag), ..self }
    }

    /// Limits the time for one sentence.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Limits the bytes for one sentence.
    #[must_use]
    pub fn max_memory(self, bytes: usize) -> Self {
        Self { budget: self.budget.with_memory(bytes), has_own_memory: true, ..self }
    }

    /// Fits the default memory limit to so many threads, by default one for each core, that parse at the same time.
    #[must_use]
    pub fn shared_by(self, threads: Option<usize>) -> Self {
        if self.has_own_memory {
            return self;
        }
        let share = *memory::USABLE / threads.unwrap_or_else(cores).max(1);
        Self { budget: self.budget.with_memory(Budget::default().memory().min(share)), ..self }
    }

    /// The bytes that one sentence may take.
    pub fn memory(&self) -> usize {
        self.budget.memory()
    }

    /// Limits the states of a finite layer. One that has more is skipped.
    #[must_use]
    pub fn max_states(self, states: usize) -> Self {
        Self { budget: self.budget.with_states(states), ..self }
    }

    /// Whether to count each layer's items and find its best run, which takes a little longer.
    #[must_use]
    pub fn stats(self, stats: bool) -> Self {
        Self { stats, ..self }
    }

    /// Whether to count the derivations and sum their weights, in an exhaustive chart.
    #[must_use]
    pub fn count(self, count: bool) -> Self {
        Self { count, ..self }
    }

    /// Whether to check the list against an exhaustive chart.
    #[must_use]
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Whether to find how probable each phrase is.
    #[must_use]
    pub fn marginals(self, marginals: bool) -> Self {
        Self { marginals, ..self }
    }

    /// Makes the list one of independent draws from the distribution over the derivations, repeats included.
    #[must_use]
    pub fn sample(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Those for the input of this number, from 1, whose draws are independent of the other inputs'.
    #[must_use]
    pub fn for_input(&self, number: usize) -> Self {
        let own = |seed| xxhash_rust::xxh3::xxh3_64_with_seed(&(number as u64).to_le_bytes(), seed);
        Self { seed: self.seed.map(own), ..self.clone() }
    }

    /// Whether the input is how a sentence starts. Each parse is then of a whole [sentence](crate::Parse::sentence).
    #[must_use]
    pub fn as_prefix(self, as_prefix: bool) -> Self {
        Self { as_prefix, ..self }
    }

    /// Whether to find the cost and entropy of each prefix.
    #[must_use]
    pub fn surprisal(self, surprisal: bool) -> Self {
        Self { surprisal, ..self }
    }

    /// Whether to give a best-effort tree where there is no parse.
    #[must_use]
    pub fn fallback(self, fallback: bool) -> Self {
        Self { fallback, ..self }
    }

    /// Searches without an optimisation, to test or to time it. The costs stay the same.
    #[must_use]
    pub fn without(self, optimization: Optimization) -> Self {
        Self { optimizations: Optimizations { off: self.optimizations.off | 1 << optimization as u8 }, ..self }
    }

    /// The budget for a sentence that starts now.
    pub(crate) fn start(&self) -> Budget {
        self.timeout.into_iter().fold(self.budget.clone(), Budget::with_timeout)
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::best(1)
    }
}
