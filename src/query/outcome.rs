//! What a parser answers.

use std::time::Duration;

use cribble_approximations::Limit;
use num_bigint::BigUint;

use crate::grammar::Derivation;
use crate::util::scaled::Scaled;

/// What is known about a list of parses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// These are the n best; fewer only if no more exist.
    Exact,
    /// There is no parse.
    NoParse,
    /// A limit stopped the search. The parses are what it had found, unproven.
    Limit,
    /// A beam has cut something off. These are the best parses of what was left.
    Pruned,
    /// A run is cheaper than its bound in a layer, so a strategy or a storage is wrong. The reason names the layer.
    Error,
}

impl Status {
    /// Its name in the output: `exact`, `no-parse`, `limit`, `pruned` or `error`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::NoParse => "no-parse",
            Self::Limit => "limit",
            Self::Pruned => "pruned",
            Self::Error => "error",
        }
    }
}

/// The answer for one sentence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What is known about `parses`.
    pub status: Status,
    /// Why there is no parse, or which limit was reached.
    pub reason: Option<String>,
    /// The parses, best first.
    pub parses: Vec<Parse>,
    /// The work in each layer, the coarsest first and the fine automaton last.
    pub layers: Vec<LayerReport>,
}

impl Outcome {
    pub(crate) fn new(parses: Vec<Parse>, limit: Option<Limit>) -> Self {
        match limit {
            Some(limit) => Self { parses, ..Self::failed(Status::Limit, limit.to_string()) },
            None if parses.is_empty() => Self::failed(Status::NoParse, "the input is not in the language".to_owned()),
            None => Self { status: Status::Exact, reason: None, parses, layers: Vec::new() },
        }
    }

    /// The `n` best parses whose `key`s differ. `best` is asked for ever longer lists.
    pub(crate) fn distinct<K: std::hash::Hash + Eq, E>(
        n: usize,
        mut best: impl FnMut(usize) -> Result<Self, E>,
        key: impl Fn(&Parse) -> K,
    ) -> Result<Self, E> {
        let (mut wanted, mut proven) = (n, Vec::new());
        loop {
            let (mut outcome, mut seen) = (best(wanted)?, rustc_hash::FxHashSet::default());
            let is_last = !matches!(outcome.status, Status::Exact | Status::Pruned) || outcome.parses.len() < wanted;
            outcome.parses.retain(|parse| seen.len() < n && seen.insert(key(parse)));
            if outcome.parses.len() < proven.len() {
                outcome.parses = proven;
            }
            if is_last || outcome.parses.len() == n {
                return Ok(outcome);
            }
            (wanted, proven) = (wanted.saturating_mul(4), outcome.parses);
        }
    }

    pub(crate) fn unknown_words(words: &[String]) -> Self {
        Self::failed(Status::NoParse, format!("unknown words: {}", words.join(" ")))
    }

    pub(crate) fn failed(status: Status, reason: String) -> Self {
        Self { status, reason: Some(reason), parses: Vec::new(), layers: Vec::new() }
    }
}

/// One derivation or run. The parser that found it gives its tree.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parse {
    /// −ln of the weight, summed from the rules' own weights.
    pub cost: f64,
    /// The product of the rules' weights. It may underflow to 0.
    pub weight: f64,
    pub(crate) analysis: Analysis,
    /// The derivation that was found, if that was in a reduction of the grammar.
    pub(crate) reduced: Option<Box<Derivation>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Analysis {
    Derivation(Derivation),
    /// For an automaton that has no grammar.
    Run(Vec<usize>),
}

impl Parse {
    /// `product` is that of the weights, which may have left the range of `f64` on the way.
    pub(crate) fn new(cost: f64, product: f64, analysis: Analysis) -> Self {
        Self {
            cost,
            weight: if product.is_normal() { product } else { (-cost).exp().min(f64::MAX) },
            analysis,
            reduced: None,
        }
    }

    /// The derivation, unless an automaton was parsed with.
    pub fn derivation(&self) -> Option<&Derivation> {
        match &self.analysis {
            Analysis::Derivation(derivation) => Some(derivation),
            Analysis::Run(_) => None,
        }
    }
}

/// How many derivations there are, and what they weigh together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Count {
    /// In decimal digits; `None` if there are infinitely many. Those of weight zero count too.
    pub derivations: Option<String>,
    /// `None` if the sum diverges or overflows.
    pub total_weight: Option<f64>,
    /// −ln of the sum, which neither overflows nor underflows. `None` if the sum diverges.
    pub total_cost: Option<f64>,
}

impl Count {
    pub(crate) fn new(derivations: Option<BigUint>, total: Option<Scaled>) -> Self {
        Self {
            derivations: derivations.map(|count| count.to_string()),
            total_weight: total.map(Scaled::to_f64).filter(|total| total.is_finite()),
            total_cost: total.map(Scaled::cost),
        }
    }
}

/// What one layer has done for one sentence. Items and bounds need [`Options::stats`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LayerReport {
    /// The name of its strategy; `fine` for the fine automaton.
    pub name: String,
    /// The limit at which it was given up, if it was. The result is exact without it.
    pub skipped: Option<Limit>,
    /// Its chart items; with the `runs` engine, its candidates.
    pub items: usize,
    /// With the `runs` engine, the prefixes of runs that were valid in it.
    pub candidates: Option<usize>,
    /// The time spent in it.
    pub time: Duration,
    /// The cost of its best run, if it has one and that is known.
    pub bound: Option<f64>,
}

/// What an engine has found, with its work by layer, the fine one first.
pub(crate) type Found = (Vec<Analysis>, Option<Limit>, Vec<LayerReport>);
