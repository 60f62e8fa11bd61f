//! The chart engine for an automaton that is no grammar as it stands, by way of its translation.

use std::sync::OnceLock;

use cribble_approximations::storage::{PushDown, TopK};
use cribble_approximations::{Budget, Chain, Layer, LogProbability};

use super::{Engine, Parser, ParserBuilder, Scratch, Strategies, with_layers};
use crate::chart::Input;
use crate::grammar::translation::{Correspondence, Translation};
use crate::query::outcome::{Analysis, Outcome, Parse, Status};
use crate::query::options::Options;
use crate::util::error::Error;

/// A parser for an automaton's grammar, under the same strategies.
#[derive(Debug)]
pub(super) struct Translated {
    parser: Box<Parser>,
    correspondence: Correspondence,
    /// For statistics: a parser for each of the automaton's coarse layers, if that has a push-down.
    layer_parsers: OnceLock<Vec<Option<Parser>>>,
}

impl Translated {
    /// For the `chain` that the `strategies` have made of an automaton. Fails with the reason.
    pub fn new(chain: &Chain<LogProbability>, strategies: Option<&Strategies>) -> Result<Self, String> {
        let (fine, coarser) = chain.layers().split_first().expect("a chain has a fine layer");
        let Translation { grammar, correspondence } =
            Translation::new(fine).map_err(|why| format!("the automaton cannot be made a grammar, as {why}"))?;
        if let Some(layer) =
            coarser.iter().find(|layer| layer.automaton::<PushDown>().is_none() && layer.automaton::<TopK>().is_none())
        {
            return Err(format!("the layer `{}` is a {} automaton", layer.name(), layer.kind()));
        }
        log::info!("the automaton's grammar has {} rules", grammar.rules().len());
        let builder = strategies.cloned().into_iter().fold(Parser::builder(grammar), ParserBuilder::chain);
        let refused = |error: Error| format!("with the automaton's grammar, {}", error.message());
        let parser = Box::new(builder.engine(Engine::Chart).build().map_err(refused)?);
        Ok(Self { parser, correspondence, layer_parsers: OnceLock::new() })
    }

    /// Searches for `owner`, the parser of the automaton.
    pub fn search(
        &self,
        owner: &Parser,
        input: Input,
        options: &Options,
        budget: &Budget,
        scratch: &mut Scratch,
    ) -> Outcome {
        let mut outcome = self.parser.search(input, options, budget, scratch);
        let run = |parse: Parse| {
            let (grammar, derivation) = self.parser.grammar().zip(parse.derivation()).expect("it has a grammar");
            Analysis::Run(self.correspondence.run(grammar, derivation))
        };
        (outcome.parses, _) = owner.weigh(outcome.parses.drain(..).map(run).collect(), input.word, None);
        if !options.stats || options.beam.is_some() {
            return outcome;
        }
        // The bounds are those of the automaton's own layers, which are the ones that a user can inspect.
        let mut reports: Vec<_> = outcome.layers.drain(..).rev().collect();
        let layers = &owner.chain().expect("an automaton has a chain").layers()[1..];
        let parsers = self.layer_parsers.get_or_init(|| layers.iter().map(layer_parser).collect());
        for ((report, layer), parser) in reports[1..].iter_mut().zip(layers).zip(parsers) {
            report.bound = match parser {
                Some(parser) => {
                    let best = parser.search(input, &Options::best(1), budget, scratch);
                    (best.status == Status::Exact).then(|| best.parses[0].cost)
                }
                None if report.skipped.is_some() => None,
                None => {
                    let best = layer.best(input.word, budget).ok().flatten();
                    best.map(LogProbability::cost).filter(|cost| cost.is_finite())
                }
            };
        }
        with_layers(outcome, reports, &owner.layer_names)
    }
}

fn layer_parser(layer: &Layer<LogProbability>) -> Option<Parser> {
    Parser::builder(layer.automaton::<PushDown>()?.clone()).engine(Engine::Chart).build().ok()
}
