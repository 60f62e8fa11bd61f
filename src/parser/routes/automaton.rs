//! An automaton through its chain, with the chart engine: as it stands, or by way of its translation to a grammar.

use std::sync::OnceLock;

use cribble_approximations::storage::{PushDown, TopK};
use cribble_approximations::{Chain, Layer, LogProbability, Word};

use super::engines::{Engines, layer_names};
use super::grammar::ChartRoute;
use super::runs::parse_of_run;
use super::task::{Scratch, Task};
use crate::chart::Input;
use crate::grammar::translation::{Correspondence, Translation};
use crate::parser::compiled::reading::Reader;
use crate::parser::setup::Setup;
use crate::query::options::Options;
use crate::query::outcome::{Outcome, Parse, Status};
use crate::util::error::Result;

#[derive(Debug)]
pub(crate) struct AutomatonRoute {
    pub chain: Chain<LogProbability>,
    packing: Packing,
}

#[derive(Debug)]
pub(super) enum Packing {
    /// It is a context-free grammar as it stands.
    Direct(Box<Engines>),
    Translated(Box<Translated>),
}

/// An automaton's grammar, under the same strategies.
#[derive(Debug)]
pub(super) struct Translated {
    route: ChartRoute,
    correspondence: Correspondence,
    /// For statistics: a route for each of the automaton's coarse layers, if that has a push-down.
    layer_routes: OnceLock<Vec<Option<AutomatonRoute>>>,
}

impl Packing {
    /// For the `chain` that the `setup` has made of an automaton. Fails as [`Engines::new`] does.
    pub fn new(chain: &Chain<LogProbability>, setup: &Setup) -> Result<Result<Self, String>> {
        let direct = Engines::new(chain, None)?.map(|engines| Self::Direct(Box::new(engines)));
        Ok(direct.or_else(|_| Self::translated(chain, setup)))
    }

    fn translated(chain: &Chain<LogProbability>, setup: &Setup) -> Result<Self, String> {
        let (fine, coarser) = chain.layers().split_first().expect("a chain has a fine layer");
        let Translation { grammar, correspondence } =
            Translation::new(fine).map_err(|why| format!("the automaton cannot be made a grammar, as {why}"))?;
        if let Some(layer) =
            coarser.iter().find(|layer| layer.automaton::<PushDown>().is_none() && layer.automaton::<TopK>().is_none())
        {
            return Err(format!("the layer `{}` is a {} automaton", layer.name(), layer.kind()));
        }
        log::info!("the automaton's grammar has {} rules", grammar.rules().len());
        let route = ChartRoute::new(grammar, setup.clone())
            .map_err(|error| format!("with the automaton's grammar, {}", error.message()))?;
        Ok(Self::Translated(Box::new(Translated { route, correspondence, layer_routes: OnceLock::new() })))
    }
}

impl AutomatonRoute {
    pub(super) fn new(chain: Chain<LogProbability>, packing: Packing) -> Self {
        Self { chain, packing }
    }

    fn of_layer(layer: &Layer<LogProbability>) -> Option<Self> {
        let chain = Chain::new(layer.automaton::<PushDown>()?.clone());
        Some(Self { packing: Packing::new(&chain, &Setup::default()).ok()?.ok()?, chain })
    }

    /// Whether its charts have the symbols of its own layers.
    pub fn is_direct(&self) -> bool {
        matches!(self.packing, Packing::Direct(_))
    }

    pub(super) fn search(&self, task: Task, scratch: &mut Scratch) -> Result<Outcome> {
        let reader = Reader::plain(self.chain.layers()[0].terminals());
        task.list_for_word(reader, &layer_names(&self.chain), |word, n| Ok(self.best(task, word, n, scratch)))
    }

    fn best(&self, task: Task, word: &Word<LogProbability>, n: usize, scratch: &mut Scratch) -> Outcome {
        let (fine, input) = (&self.chain.layers()[0], Input::new(word));
        match &self.packing {
            Packing::Direct(engines) => {
                let gated = || engines.exact.engine.has_gates().then(|| self.chain.clone());
                let layered = engines.for_beam(task.options.beam, None, gated);
                let findings = layered.engine.search(task.request(input, n), &mut scratch.chart);
                layered.outcome(findings, |run| {
                    parse_of_run(fine, word, run.into_iter().map(|label| label as usize).collect())
                })
            }
            Packing::Translated(translated) => {
                let mut outcome = translated.route.best(task, input, n, scratch);
                let run = |parse: Parse| {
                    let derivation = parse.derivation().expect("it has a grammar");
                    parse_of_run(
                        fine,
                        word,
                        translated.correspondence.run(&translated.route.compiled.grammar, derivation),
                    )
                    .0
                };
                outcome.parses = Outcome::new(outcome.parses.into_iter().map(run).collect(), None).parses;
                if task.options.stats && task.options.beam.is_none() {
                    self.with_own_bounds(translated, outcome, task, word, scratch)
                } else {
                    outcome
                }
            }
        }
    }

    /// The bounds are those of the automaton's own layers, which are the ones that a user can inspect.
    fn with_own_bounds(
        &self,
        translated: &Translated,
        mut outcome: Outcome,
        task: Task,
        word: &Word<LogProbability>,
        scratch: &mut Scratch,
    ) -> Outcome {
        let mut reports: Vec<_> = outcome.layers.drain(..).rev().collect();
        let layers = &self.chain.layers()[1..];
        let routes = translated.layer_routes.get_or_init(|| layers.iter().map(Self::of_layer).collect());
        for ((report, layer), route) in reports[1..].iter_mut().zip(layers).zip(routes) {
            report.bound = match route {
                Some(route) => {
                    let best = route.best(Task { options: &Options::default(), ..task }, word, 1, scratch);
                    (best.status == Status::Exact).then(|| best.parses[0].cost)
                }
                None if report.skipped.is_some() => None,
                None => layer
                    .best(word, task.budget)
                    .ok()
                    .flatten()
                    .map(LogProbability::cost)
                    .filter(|cost| cost.is_finite()),
            };
        }
        outcome.with_layers(reports, &layer_names(&self.chain))
    }
}
