//! One cell of the grid: a subject's sentences, parsed in one way.

use std::time::Instant;

use cribble_approximations::Layer;
use serde::{Deserialize, Serialize};

use super::setup::Experiment;
use super::subject::Subject;
use super::timing::{Timing, timed};
use crate::parser::{Engine, Parser, Scratch};
use crate::query::options::Options;
use crate::query::outcome::{Outcome, Status};
use crate::treebank::Evaluation;
use crate::util::error::Result;

/// A sample is the mean of as many passes as take this many processor seconds, so that no single hiccup decides it.
const LEAST_SAMPLE: f64 = 0.002;

/// How a cell parses.
#[derive(Clone, Copy, Debug)]
pub(super) struct Method<'a> {
    pub chain: &'a str,
    pub engine: Option<Engine>,
    pub n: usize,
    pub beam: Option<f64>,
    pub repeats: usize,
}

/// What is stored for resuming.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Cell {
    /// Why the chain, engine or beam does not apply to the grammar, or what is wrong with a layer.
    pub error: Option<String>,
    /// An automaton has transitions instead.
    pub rules: usize,
    pub build_seconds: f64,
    /// For all sentences.
    pub time: Timing,
    pub f1: Option<f64>,
    pub sentences: Vec<Measurement>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Measurement {
    pub words: usize,
    pub status: String,
    /// None if the cell's time was up before the sentence began.
    pub seconds: Option<f64>,
    pub costs: Vec<f64>,
    /// Each layer's name and its items or candidates, the coarsest first; None if it was skipped.
    pub layers: Vec<(String, Option<usize>)>,
}

/// A layer's work on all sentences.
pub(super) struct LayerTotal<'a> {
    pub name: &'a str,
    pub items: usize,
    /// The numbers of sentences for which it was used, and skipped.
    pub used: usize,
    pub skipped: usize,
}

impl Measurement {
    pub fn has(&self, status: Status) -> bool {
        self.status == status.name()
    }

    /// Whether its costs are those of `reference`; `None` where that has no proof.
    pub fn agrees_with(&self, reference: &Self) -> Option<bool> {
        let same_costs = self.costs.len() == reference.costs.len()
            && self.costs.iter().zip(&reference.costs).all(|(a, b)| (a - b).abs() < 1e-6);
        (reference.has(Status::Exact) || reference.has(Status::NoParse))
            .then_some(same_costs && !(self.has(Status::Limit) && self.costs.is_empty()))
    }
}

impl Cell {
    pub fn run(experiment: &Experiment, subject: &Subject, method: Method) -> Result<Self> {
        let started = Instant::now();
        let builder = Parser::builder(subject.model.clone()).chain(experiment.resolve(method.chain)?);
        let (build_seconds, built) = timed(|| builder.engine(method.engine).build());
        let options = Options::best(method.n).max_states(experiment.max_states).stop_when(experiment.stop.clone());
        let options = method.beam.into_iter().fold(options, Options::beam);
        let mut cell = Self { build_seconds, ..Self::default() };
        let parser = match built.and_then(|parser| parser.check_options(&options).map(|()| parser)) {
            Ok(parser) => parser,
            Err(error) => return Ok(Self { error: Some(error.to_string()), ..cell }),
        };
        cell.rules = match parser.grammar() {
            Some(grammar) => grammar.rules().len(),
            None => parser.chain().and_then(|chain| chain.layers().first()).map_or(0, Layer::transition_count),
        };
        let trial = Trial { experiment, subject, parser, options, started };
        trial.first_pass(&mut cell)?;
        if cell.error.is_some() {
            return Ok(Self { sentences: Vec::new(), f1: None, ..cell });
        }
        let seconds = cell.sentences.iter().filter_map(|sentence| sentence.seconds).reduce(|sum, next| sum + next);
        cell.time = Timing::of(seconds.into_iter());
        // The time up to a limit says nothing that a second try would sharpen.
        if cell.count(Status::Limit) == 0 && !cell.sentences.is_empty() {
            cell.repeat(&trial, method.repeats);
        }
        Ok(cell)
    }

    /// Replaces the times of the first pass, which has also counted items and filled the parser's caches.
    fn repeat(&mut self, trial: &Trial, repeats: usize) {
        let mut samples: Vec<Vec<f64>> = Vec::new();
        while samples.len() < repeats && !self.time.is_stable() {
            let Some(sample) = trial.sample() else { break };
            samples.push(sample);
            self.time = Timing::of(samples.iter().map(|sample| sample.iter().sum()));
        }
        for (at, sentence) in self.sentences.iter_mut().enumerate().filter(|_| !samples.is_empty()) {
            sentence.seconds = Some(Timing::of(samples.iter().map(|sample| sample[at])).median);
        }
    }

    pub fn count(&self, status: Status) -> usize {
        self.sentences.iter().filter(|sentence| sentence.has(status)).count()
    }

    /// The coarsest first.
    pub fn layers(&self) -> Vec<LayerTotal<'_>> {
        let mut totals: Vec<LayerTotal> = Vec::new();
        // A beam may add a layer that a sentence with unknown words never sees, so they are matched from the fine end.
        for (depth, (name, items)) in
            self.sentences.iter().flat_map(|sentence| sentence.layers.iter().rev().enumerate())
        {
            if depth == totals.len() {
                totals.push(LayerTotal { name, items: 0, used: 0, skipped: 0 });
            }
            totals[depth].items += items.unwrap_or(0);
            totals[depth].used += usize::from(items.is_some());
            totals[depth].skipped += usize::from(items.is_none());
        }
        totals.reverse();
        totals
    }
}

/// A cell that is being run.
struct Trial<'a> {
    experiment: &'a Experiment,
    subject: &'a Subject,
    parser: Parser,
    options: Options,
    started: Instant,
}

impl Trial<'_> {
    /// For a sentence that starts now; `None` once the cell's time is up.
    fn options(&self) -> Option<Options> {
        let left = self.experiment.time_limit.checked_sub(self.started.elapsed())?;
        Some(self.options.clone().timeout(self.experiment.timeout.map_or(left, |timeout| timeout.min(left))))
    }

    /// Notes what is found for each sentence, and the F1 of those with a gold tree. A faulty layer ends it.
    fn first_pass(&self, cell: &mut Cell) -> Result<()> {
        let (parser, mut scratch) = (&self.parser, Scratch::default());
        let mut evaluation = Evaluation::new(self.experiment.parameters.clone());
        for (sentence, gold) in &self.subject.sentences {
            let options = self.options().map(|options| options.stats(true));
            let (seconds, outcome) = timed(|| match &options {
                Some(options) => parser.parse_with(sentence, options, &mut scratch),
                None => Outcome::failed(Status::Limit, String::new()),
            });
            if outcome.status == Status::Error {
                cell.error = outcome.reason;
                break;
            }
            let layers = outcome.layers.iter();
            cell.sentences.push(Measurement {
                words: sentence.len(),
                status: outcome.status.name().to_owned(),
                seconds: options.is_some().then_some(seconds),
                costs: outcome.parses.iter().map(|parse| parse.cost).collect(),
                layers: layers
                    .map(|layer| (layer.name.clone(), layer.skipped.is_none().then_some(layer.items)))
                    .collect(),
            });
            if let Some(gold) = gold {
                let tree = match outcome.parses.first() {
                    Some(best) => parser.tree(best, sentence),
                    None => {
                        parser.fallback(sentence, &outcome, options.as_ref().unwrap_or(&self.options), &mut scratch)
                    }
                };
                evaluation.add(gold.clone(), parser.restore(tree))?;
                cell.f1 = Some(evaluation.all.f1());
            }
        }
        Ok(())
    }

    /// The seconds for each sentence; `None` if the time ran out.
    fn sample(&self) -> Option<Vec<f64>> {
        let mut totals = vec![0.0; self.subject.sentences.len()];
        let mut passes = 0.0;
        while totals.iter().sum::<f64>() < LEAST_SAMPLE {
            // A used scratch space would have tuned the split on these very sentences.
            let mut scratch = Scratch::default();
            for ((sentence, _), total) in self.subject.sentences.iter().zip(&mut totals) {
                let options = self.options()?;
                let (seconds, status) = timed(|| self.parser.parse_with(sentence, &options, &mut scratch).status);
                if status == Status::Limit {
                    return None;
                }
                *total += seconds;
            }
            passes += 1.0;
        }
        Some(totals.into_iter().map(|total| total / passes).collect())
    }
}
