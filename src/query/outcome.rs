//! What a parser answers.

use std::sync::Arc;
use std::time::Duration;

use cribble_approximations::Limit;
use num_bigint::BigUint;

use super::prefixes::Prefixes;
use super::sentence::Sentence;
use super::sums::Marginals;
use crate::grammar::Derivation;
use crate::tree::Tree;
use crate::util::error::{Error, Result};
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
    /// The input is faulty or asks for what the model cannot do, or a strategy or storage is wrong. The reason says which.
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
    /// The parses, best first; or the draws of [`Options::sample`](crate::Options::sample).
    pub parses: Vec<Parse>,
    /// The work in each layer, the coarsest first and the fine automaton last.
    pub layers: Vec<LayerReport>,
    /// With [`Options::count`](crate::Options::count): the count, or why there is none.
    pub count: Option<Result<Count>>,
    /// With [`Options::verify`](crate::Options::verify): how the list is wrong, if it is; or why that is undecided.
    pub verification: Option<Result<Option<Mismatch>>>,
    /// With [`Options::marginals`](crate::Options::marginals): the sums, or why there are none.
    pub marginals: Option<Result<Marginals>>,
    /// With [`Options::surprisal`](crate::Options::surprisal): the prefixes, or the limit that was reached.
    pub prefixes: Option<Result<Prefixes>>,
    /// With [`Options::fallback`](crate::Options::fallback), if there is no parse: a best-effort tree, restored.
    pub fallback: Option<Tree>,
}

/// How a list differs from the exhaustive chart's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mismatch {
    /// The first fault.
    pub fault: String,
    /// The chart's list.
    pub expected: Vec<Parse>,
}

impl Outcome {
    pub(crate) fn new(parses: Vec<Parse>, limit: Option<Limit>) -> Self {
        Self::of_draws(parses, limit).in_order()
    }

    /// Equal costs that were summed in another order must not seem to fall.
    pub(crate) fn in_order(mut self) -> Self {
        let mut least = f64::NEG_INFINITY;
        for parse in &mut self.parses {
            least = if least - parse.cost < 1e-7 { least.max(parse.cost) } else { parse.cost };
            parse.cost = least;
        }
        self
    }

    /// That of parses which come in no order.
    pub(crate) fn of_draws(parses: Vec<Parse>, limit: Option<Limit>) -> Self {
        let (status, reason) = match limit {
            Some(limit) => (Status::Limit, Some(limit.to_string())),
            None if parses.is_empty() => (Status::NoParse, Some("the input is not in the language".to_owned())),
            None => (Status::Exact, None),
        };
        Self {
            status,
            reason,
            parses,
            layers: Vec::new(),
            count: None,
            verification: None,
            marginals: None,
            prefixes: None,
            fallback: None,
        }
    }

    pub(crate) fn failed(status: Status, reason: String) -> Self {
        Self { status, reason: Some(reason), ..Self::new(Vec::new(), None) }
    }

    /// That of an input which is faulty or too large.
    pub(crate) fn of_error(error: &Error) -> Self {
        Self::failed(if error.is_limit() { Status::Limit } else { Status::Error }, error.message().to_owned())
    }

    pub(crate) fn unknown_words(words: &[String]) -> Self {
        Self::failed(Status::NoParse, format!("unknown words: {}", words.join(" ")))
    }

    /// Withdraws the proof, if the search `is_pruned`.
    pub(crate) fn pruned(self, is_pruned: bool) -> Self {
        if is_pruned && self.status == Status::Exact { Self { status: Status::Pruned, ..self } } else { self }
    }

    /// Adds the reports of the `layers` that have these `names`, both from fine to coarse.
    pub(crate) fn with_layers(self, mut layers: Vec<LayerReport>, names: &[impl AsRef<str>]) -> Self {
        layers.resize_with(names.len(), LayerReport::default);
        if let (Status::Exact | Status::Pruned, Some(best)) = (self.status, self.parses.first()) {
            layers[0].bound = Some(best.cost);
        }
        self.with_reports(layers, names)
    }

    /// The same for a list whose first parse need not be the best.
    pub(crate) fn with_reports(self, mut layers: Vec<LayerReport>, names: &[impl AsRef<str>]) -> Self {
        layers.resize_with(names.len(), LayerReport::default);
        // Each layer sums the same costs in another order, which must not make a bound exceed the next.
        let mut finer = f64::INFINITY;
        for (report, name) in layers.iter_mut().zip(names) {
            name.as_ref().clone_into(&mut report.name);
            report.bound = report.bound.map(|bound| if bound - finer < 1e-7 { bound.min(finer) } else { bound });
            finer = report.bound.unwrap_or(finer);
        }
        layers.reverse();
        Self { layers, ..self }
    }

    /// Fails if a limit has stopped the search.
    pub(crate) fn finished(&self) -> Result<&Self> {
        if self.status == Status::Limit { Err(Error::limit(self.reason.clone().unwrap_or_default())) } else { Ok(self) }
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
    /// From a trained model of several grammars: the expected share of its phrases that are right.
    pub confidence: Option<f64>,
    pub(crate) analysis: Analysis,
    /// The derivation that was found, if that was in a reduction of the grammar.
    pub(crate) reduced: Option<Box<Derivation>>,
    pub(crate) sentence: Option<Arc<Sentence>>,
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
            confidence: None,
            reduced: None,
            sentence: None,
        }
    }

    /// The same with a further cost.
    pub(crate) fn charged(self, cost: f64) -> Self {
        let Self { cost, weight, analysis, .. } =
            Self::new(self.cost + cost, self.weight * (-cost).exp(), self.analysis);
        Self { cost, weight, analysis, ..self }
    }

    /// The words that it derives, unless they are the input's: a lattice's path, or a prefix with its completion.
    pub fn sentence(&self) -> Option<&Sentence> {
        self.sentence.as_deref()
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

/// What one layer has done for one sentence. Items and bounds need [`Options::stats`](crate::Options::stats).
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
