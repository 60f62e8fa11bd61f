//! One grammar, chain, engine and n, run on all sentences.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::plan::{Plan, Subject};
use crate::parser::{Engine, Parser, ParserBuilder, Scratch};
use crate::query::outcome::{Options, Outcome, Status};
use crate::treebank::Evaluation;
use crate::util::error::Result;

/// What is stored for resuming.
#[derive(Serialize, Deserialize)]
pub(super) struct Cell {
    /// Why the chain or engine does not apply to the grammar.
    pub error: Option<String>,
    pub build_seconds: f64,
    pub f1: Option<f64>,
    pub sentences: Vec<Measurement>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Measurement {
    pub words: usize,
    pub status: String,
    /// None if the cell's time was up before the sentence began.
    pub seconds: Option<f64>,
    pub costs: Vec<f64>,
    /// Each layer's name and its items or candidates, the coarsest first; None if it was skipped.
    pub layers: Vec<(String, Option<usize>)>,
}

impl Measurement {
    pub fn is_decided(&self) -> bool {
        self.status != Status::Limit.name()
    }
}

impl Cell {
    pub fn run(plan: &Plan, subject: &Subject, chain: &str, engine: Option<Engine>, n: usize) -> Result<Self> {
        let (clock, mut scratch) = (Instant::now(), Scratch::default());
        let builder =
            plan.strategies(chain)?.into_iter().fold(Parser::builder(subject.model.clone()), ParserBuilder::chain);
        let built = engine.into_iter().fold(builder, ParserBuilder::engine).build();
        let mut cell = Self {
            error: built.as_ref().err().map(ToString::to_string),
            build_seconds: clock.elapsed().as_secs_f64(),
            f1: None,
            sentences: Vec::new(),
        };
        let Ok(parser) = built else { return Ok(cell) };
        let mut evaluation = Evaluation::new(plan.parameters()?);
        for (sentence, gold) in &subject.sentences {
            let left = (plan.time_limit - clock.elapsed().as_secs_f64()).min(plan.timeout.unwrap_or(f64::MAX)).max(0.0);
            let (options, started) = (
                Options::best(n).stats(true).max_states(plan.max_states).timeout(Duration::from_secs_f64(left)),
                Instant::now(),
            );
            let outcome = match left > 0.0 {
                true => parser.parse_with(sentence, &options, &mut scratch),
                false => Outcome::failed(Status::Limit, String::new()),
            };
            cell.sentences.push(Measurement {
                words: sentence.len(),
                status: outcome.status.name().to_owned(),
                seconds: (left > 0.0).then(|| started.elapsed().as_secs_f64()),
                costs: outcome.parses.iter().map(|parse| parse.cost).collect(),
                layers: outcome
                    .layers
                    .iter()
                    .map(|layer| (layer.name.clone(), layer.skipped.is_none().then_some(layer.items)))
                    .collect(),
            });
            if let Some(gold) = gold {
                let best = outcome.parses.first().map(|best| parser.tree(best, sentence));
                evaluation.add(
                    gold.clone(),
                    parser.restore(best.unwrap_or_else(|| parser.fallback(sentence, &outcome, &options, &mut scratch))),
                )?;
                cell.f1 = Some(evaluation.all.f1());
            }
        }
        Ok(cell)
    }

    pub fn seconds(&self) -> f64 {
        self.sentences.iter().filter_map(|sentence| sentence.seconds).fold(0.0, |sum, seconds| sum + seconds)
    }

    pub fn count(&self, status: Status) -> usize {
        self.sentences.iter().filter(|sentence| sentence.status == status.name()).count()
    }

    /// Each layer's items in all sentences, and in how many it was skipped.
    pub fn layers(&self) -> Vec<(&str, usize, usize)> {
        let mut totals = Vec::new();
        for (at, (name, items)) in self.sentences.iter().flat_map(|sentence| sentence.layers.iter().enumerate()) {
            totals.extend((at == totals.len()).then_some((name.as_str(), 0, 0)));
            (totals[at].1, totals[at].2) =
                (totals[at].1 + items.unwrap_or(0), totals[at].2 + usize::from(items.is_none()));
        }
        totals
    }
}

/// A cell in its place in the grid.
pub(super) struct Row<'a> {
    pub grammar: &'a str,
    pub chain: &'a str,
    pub engine: String,
    pub n: usize,
    pub cell: Cell,
    /// For each sentence, whether its costs are the default parser's; None where that has no proof either.
    pub agrees: Vec<Option<bool>>,
}

impl Row<'_> {
    /// In per cent.
    pub fn agreement(&self) -> Option<f64> {
        let known: Vec<bool> = self.agrees.iter().flatten().copied().collect();
        (!known.is_empty()).then(|| 100.0 * known.iter().filter(|agrees| **agrees).count() as f64 / known.len() as f64)
    }
}
