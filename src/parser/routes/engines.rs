//! The chart engine of a chain: one for exact searches, and one for those with a beam.

use std::sync::OnceLock;

use cribble_approximations::strategy::Rlb;
use cribble_approximations::{Chain, Limit, LogProbability, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::admissibility;
use super::task::Task;
use crate::chart::{ChartEngine, Findings, Input, Request};
use crate::grammar::{Grammar, Rule};
use crate::parser::setup::round_name;
use crate::query::outcome::{Outcome, Parse};
use crate::query::span_table::MAX_INPUT_COST;
use crate::util::error::Result;

/// A grammar with its rules' costs.
pub(super) type Searched<'a> = (&'a Grammar, &'a [f64]);

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Layered {
    pub engine: ChartEngine,
    /// Those of its layers, from fine to coarse.
    pub names: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Engines {
    pub exact: Layered,
    /// `None` if the exact one serves, since the chain has no gate.
    #[serde(skip)]
    for_beams: OnceLock<Option<Layered>>,
}

pub(super) fn layer_names(chain: &Chain<LogProbability>) -> Vec<String> {
    chain.layers().iter().map(|layer| layer.name().to_owned()).collect()
}

/// The layer that gates a trained grammar has the phrases of so many rounds earlier. A later round's prunes better, but
/// takes longer than that spares.
const ROUNDS_BACK: usize = 3;

/// The layer of a trained grammar's earlier round. Its tags keep their states, which tell much and cost little.
pub(super) fn earlier_round(grammar: &Grammar) -> Option<Rlb> {
    let (names, state) = (grammar.nonterminals(), |symbol| grammar.meaning(symbol).latent.as_ref());
    let rounds =
        names.iter().filter_map(|(symbol, _)| Some(state(symbol)?.path.len())).max().filter(|&rounds| rounds > 0)?;
    let round = rounds.saturating_sub(ROUNDS_BACK);
    let phrases: FxHashSet<Symbol> =
        grammar.rules().filter(|rule| !rule.children().is_empty()).map(Rule::lhs).collect();
    let ancestors: FxHashMap<String, String> = phrases
        .into_iter()
        .filter_map(|phrase| Some((names.name(phrase).to_owned(), state(phrase)?.name_after(round))))
        .collect();
    Some(Rlb::new(&round_name(round), move |name, _| ancestors.get(name).map_or(name, String::as_str).to_owned()))
}

impl Engines {
    /// Fails if a layer is no bound. Else gives the engines, or the reason that they do not apply.
    pub fn new(chain: &Chain<LogProbability>, grammar: Option<Searched>) -> Result<Result<Self, String>> {
        let objection = admissibility::objection(chain, grammar.map(|(grammar, _)| grammar))?;
        let engine = objection.map_or_else(|| ChartEngine::new(chain, grammar), Err);
        Ok(engine
            .map(|engine| Self { exact: Layered { engine, names: layer_names(chain) }, for_beams: OnceLock::new() }))
    }

    /// The one for a search with or without a `beam`. `chain` gives the chain for beams, if that may have a gate.
    pub fn for_beam(
        &self,
        beam: Option<f64>,
        grammar: Option<Searched>,
        chain: impl FnOnce() -> Option<Chain<LogProbability>>,
    ) -> &Layered {
        let build = || {
            let chain = chain()?;
            Some(Layered { engine: self.exact.engine.for_beams(&chain, grammar).ok()?, names: layer_names(&chain) })
        };
        beam.and_then(|_| self.for_beams.get_or_init(build).as_ref()).unwrap_or(&self.exact)
    }
}

impl<'a> Task<'a> {
    pub(super) fn request(self, input: Input<'a>, n: usize) -> Request<'a> {
        let Self { options, budget, .. } = self;
        Request {
            input,
            n,
            beam: options.beam,
            budget,
            wants_stats: options.stats,
            optimizations: options.optimizations,
        }
    }
}

impl Layered {
    /// `parse` turns a run's labels into its parse, and tells what that pays for the input's tags and spans.
    pub fn outcome(&self, findings: Findings, parse: impl Fn(Vec<u32>) -> (Parse, f64)) -> Outcome {
        let (parses, input_costs): (Vec<Parse>, Vec<f64>) = findings.list.into_iter().map(parse).unzip();
        let was_capped = input_costs.into_iter().any(|cost| cost > MAX_INPUT_COST);
        let outcome = Outcome::new(parses, findings.limit.or(was_capped.then_some(Limit::Cost)));
        outcome.pruned(findings.is_pruned).with_layers(findings.layers, &self.names)
    }
}
