//! The n best parses of a sentence: picks the chain and the engine. May import `chart`, `irtg`, `ltag` and all below them.

mod admissibility;
mod beams;
mod builder;
mod compiled;
mod copying;
mod decoding;
mod fallback;
mod observing;
mod reading;
mod reestimation;
mod scoring;
mod sums;
mod tables;
mod translated;
mod unweighted;
mod verify;
mod warnings;

use std::convert::Infallible;
use std::sync::OnceLock;

use cribble_approximations::{Budget, Chain, ChainError, Layer, Limit, LogProbability, Symbols, Word};
use num_traits::One;

pub use self::builder::{Distinct, Engine, Model, ParserBuilder, Strategies};
pub use self::reestimation::{Reestimate, Reestimator};
pub use self::verify::{Mismatch, Verifier};

use self::compiled::Compiled;
use crate::chart::{ChartEngine, ChartScratch, Input, Request, Wanted};
use crate::forest::listed_bytes;
use crate::grammar::{Grammar, compile};
use crate::irtg::Irtg;
use crate::latent::components::ComponentChart;
use crate::latent::consensus::Ensemble;
use crate::latent::sums::Sums;
use crate::query::outcome::{Analysis, Found, LayerReport, Outcome, Parse, Status};
use crate::query::options::Options;
use crate::query::sentence::{MAX_WORDS, Sentence};
use crate::query::span_table::{MAX_INPUT_COST, SpanTable};
use crate::util::error::Result;

/// A grammar or automaton with its approximations, ready to parse. Threads can share it.
#[derive(Debug)]
pub struct Parser {
    compiled: Option<Compiled>,
    /// A parser that was stored with its tables makes its chain only when that is asked for.
    chain: OnceLock<Chain<LogProbability>>,
    strategies: Option<Strategies>,
    layer_names: Vec<String>,
    distinct: Option<Distinct>,
    chart: Option<ChartEngine>,
    /// For an automaton that the chart engine takes only as a grammar.
    translated: Option<translated::Translated>,
    /// The latent grammars that choose among the grammar's derivations.
    ensemble: Option<Ensemble>,
    caches: Caches,
}

/// What a parser makes or notes when an input first calls for it.
#[derive(Debug, Default)]
struct Caches {
    /// The parser for best-effort trees.
    glued: OnceLock<Option<Box<Parser>>>,
    beam_search: OnceLock<Option<beams::BeamSearch>>,
    engine_by_gaps: OnceLock<Option<ChartEngine>>,
    labels: OnceLock<scoring::ParserLabels>,
    /// The grammar as verifying and counting need it.
    exhaustive: OnceLock<Irtg>,
    /// Whether there are terminals for a word with a tag.
    has_tagged_words: OnceLock<bool>,
    warnings: warnings::Warnings,
}

/// Memory that one thread reuses from sentence to sentence. It has no effect on the parses.
#[derive(Debug, Default)]
pub struct Scratch {
    chart: ChartScratch,
    components: ComponentChart,
    sums: Sums,
}

impl Parser {
    /// A parser with the default chain and engine.
    pub fn new(model: impl Into<Model>) -> Result<Self> {
        Self::builder(model).build()
    }

    /// A parser whose chain and engine can be chosen.
    pub fn builder(model: impl Into<Model>) -> ParserBuilder {
        ParserBuilder { model: model.into(), strategies: None, engine: None, distinct: None }
    }

    /// The grammar, unless it parses with an automaton.
    pub fn grammar(&self) -> Option<&Grammar> {
        self.compiled.as_ref().map(|compiled| &compiled.grammar)
    }

    /// The fine automaton and its approximations. A grammar that copies components has none.
    pub fn chain(&self) -> Option<&Chain<LogProbability>> {
        let build = || {
            let compiled = self.compiled.as_ref().expect("only a grammar's tables are stored");
            builder::approximate(compiled.chain(), self.strategies.as_ref())
                .expect("the chain was built before it was stored")
        };
        (!self.compiled.as_ref().is_some_and(Compiled::copies)).then(|| self.chain.get_or_init(build))
    }

    /// The fine layer of a parser for an automaton.
    fn automaton(&self) -> &Layer<LogProbability> {
        &self.chain().expect("an automaton has a chain").layers()[0]
    }

    /// The engine that it searches with.
    pub fn engine(&self) -> Engine {
        let has_chart = self.chart.is_some() || self.translated.is_some();
        if has_chart || self.chain().is_none() { Engine::Chart } else { Engine::Runs }
    }

    fn terminals(&self) -> &Symbols {
        self.grammar().map_or_else(|| self.automaton().terminals(), Grammar::terminals)
    }

    /// The `n` best parses of the words in `text`, within the default limits.
    pub fn parse(&self, text: &str, n: usize) -> Outcome {
        self.parse_with(&Sentence::from_text(text), &Options::best(n), &mut Scratch::default())
    }

    /// The best parses of a sentence.
    pub fn parse_with(&self, sentence: &Sentence, options: &Options, scratch: &mut Scratch) -> Outcome {
        if let Err(refusal) = self.check(sentence) {
            return with_layers(Outcome::failed(Status::Limit, refusal.to_string()), Vec::new(), &self.layer_names);
        }
        self.warn_of_input(sentence);
        if let Some(ensemble) = &self.ensemble {
            return self.decode(ensemble, sentence, options, scratch);
        }
        let word = self.word(sentence);
        let mut seen = rustc_hash::FxHashSet::default();
        let unknown = self.parsed_tokens(sentence).enumerate().filter(|&(position, _)| word.at(position).is_empty());
        let names = unknown
            .map(|(_, (_, token))| token.tags.iter().fold(token.word.to_string(), |name, (tag, _)| name + "/" + tag));
        let names: Vec<String> = names.filter(|name| seen.insert(name.clone())).collect();
        if !names.is_empty() {
            return with_layers(Outcome::unknown_words(&names), Vec::new(), &self.layer_names);
        }
        let table = self.span_table(sentence);
        let scores = self.scores(table.as_ref());
        let input = Input { word: &word, scores };
        let Some(distinct) = self.distinct else { return self.search(input, options, &options.start(), scratch) };
        let (budget, tree) = (options.start(), |parse: &Parse| self.tree(parse, sentence));
        let best = |n| Ok::<_, Infallible>(self.search(input, &Options { n, ..options.clone() }, &budget, scratch));
        let Ok(outcome) = Outcome::distinct(options.n, best, |parse| {
            if distinct == Distinct::Trees { tree(parse) } else { self.restore(tree(parse)) }.fingerprint()
        });
        outcome
    }

    fn search(&self, input: Input, options: &Options, budget: &Budget, scratch: &mut Scratch) -> Outcome {
        if let Some(translated) = &self.translated {
            return translated.search(self, input, options, budget, scratch);
        }
        let word = input.word;
        let chart = self.chart_engine(options.beam);
        let names = chart.map_or(&self.layer_names[..], |(_, names)| names);
        let refuse = |reason| with_layers(Outcome::failed(Status::Limit, reason), Vec::new(), names);
        let mut is_pruned = false;
        let (analyses, limit, mut layers) = match (chart, self.compiled.as_ref().filter(|compiled| compiled.copies())) {
            _ if word.len() > MAX_WORDS => {
                return refuse(format!("the sentence has {} words; the limit is {MAX_WORDS}", word.len()));
            }
            (Some((engine, _)), _) => {
                let Options { n, beam, stats: wants_stats, optimizations, .. } = *options;
                let request = Request { input, wanted: Wanted::Best(n), beam, budget, wants_stats, optimizations };
                // A trace shows the chain's own costs.
                let is_plain =
                    is_unweighted(word) && input.scores.is_none() && beam.is_none() && scratch.chart.views.is_none();
                let by_gaps = (is_plain && optimizations.has(crate::query::options::Optimization::GapCosts)).then(|| self.engine_by_gaps()).flatten();
                let engine = by_gaps.unwrap_or(engine);
                let mut findings = engine.search(request, &mut scratch.chart);
                if by_gaps.is_some() {
                    findings.layers.iter_mut().for_each(|layer| layer.bound = layer.bound.and(Some(0.0)));
                }
                is_pruned = findings.is_pruned;
                (self.analyses(engine, findings.list), findings.limit, findings.layers)
            }
            (None, None) => match self.search_runs(word, options.n, budget.clone()) {
                Ok(found) => found,
                Err(error) => return with_layers(Outcome::failed(Status::Error, error.to_string()), Vec::new(), names),
            },
            (None, Some(compiled)) => match copying::search(compiled, word, options.n, budget) {
                Ok(found) => found,
                Err(reason) => return refuse(reason),
            },
        };
        let discount = self.compiled.as_ref().map_or(0.0, |compiled| compiled.discount(word.len()));
        layers.iter_mut().for_each(|layer| layer.bound = layer.bound.map(|bound| bound + discount));
        let (parses, dearest_input) = self.weigh(analyses, word, input.scores.map(|scores| scores.table));
        let was_capped = self.chart.is_some() && dearest_input > MAX_INPUT_COST;
        let mut outcome = Outcome::new(parses, limit.or(was_capped.then_some(Limit::Cost)));
        if is_pruned && outcome.status == Status::Exact {
            outcome.status = Status::Pruned;
        }
        with_layers(outcome, layers, names)
    }

    fn analyses(&self, engine: &ChartEngine, list: Vec<Vec<u32>>) -> Vec<Analysis> {
        let analyse = |labels: Vec<u32>| match engine.derivation(&labels) {
            Some(derivation) => Analysis::Derivation(derivation),
            None => self.read_back(labels.into_iter().map(|transition| transition as usize).collect()),
        };
        list.into_iter().map(analyse).collect()
    }

    fn search_runs(&self, word: &Word<LogProbability>, n: usize, budget: Budget) -> Result<Found, ChainError> {
        let mut runs = self
            .chain()
            .and_then(|chain| chain.runs(word, budget.clone()).ok())
            .expect("the builder has checked the chain");
        // Only coarse layers look ahead unless asked, and the default chain may have none.
        if self.strategies.is_none() && self.layer_names.len() == 1 {
            runs = runs.with_fine_lookahead();
        }
        let mut limit = None;
        let mut analyses = Vec::new();
        let mut list_bytes = 0;
        while analyses.len() < n && limit.is_none() {
            match runs.next() {
                Some(Ok(run)) => {
                    list_bytes += listed_bytes(run.transitions.len());
                    analyses.push(self.read_back(run.transitions));
                    limit = budget.check(runs.bytes() + list_bytes).err().filter(|_| analyses.len() < n);
                }
                Some(Err(reached)) => limit = Some(reached),
                None => break,
            }
        }
        if let Some(violation) = runs.violation() {
            return Err(violation.clone());
        }
        let work = runs.stats().iter().map(|stats| LayerReport {
            name: String::new(),
            skipped: stats.skipped,
            items: stats.candidates,
            candidates: Some(stats.candidates),
            time: stats.time,
            bound: stats.best.map(LogProbability::cost).filter(|cost| cost.is_finite()),
        });
        Ok((analyses, limit, work.collect()))
    }

    fn read_back(&self, run: Vec<usize>) -> Analysis {
        match &self.compiled {
            Some(compiled) => Analysis::Derivation(compile::derivation(compiled.searched().0, &run)),
            None => Analysis::Run(run),
        }
    }

    /// Also gives the most that any of the parses pays for its tags and spans.
    fn weigh(
        &self,
        analyses: Vec<Analysis>,
        word: &Word<LogProbability>,
        spans: Option<&SpanTable>,
    ) -> (Vec<Parse>, f64) {
        let mut dearest_input: f64 = 0.0;
        let is_plain = is_unweighted(word);
        let mut least = f64::NEG_INFINITY;
        let parse = |mut analysis| {
            let (mut reads, mut reduced) = (Vec::new(), None);
            if let (Analysis::Derivation(found), Some(Compiled { grammar, reduction: Some(reduction), .. })) =
                (&mut analysis, &self.compiled)
            {
                reduced = Some(Box::new(std::mem::replace(found, reduction.restore(grammar, found))));
            }
            let (mut cost, mut weight) = match (&analysis, &self.compiled) {
                (Analysis::Derivation(derivation), Some(compiled)) => {
                    compiled.weigh(derivation, (!is_plain).then_some(&mut reads))
                }
                (Analysis::Run(run), _) => {
                    let fine = self.automaton();
                    reads.extend(run.iter().flat_map(|&transition| fine.reads(transition)));
                    let cost = run.iter().fold(0.0, |sum, &transition| sum + fine.weight(transition).cost());
                    (cost, (-cost).exp())
                }
                (Analysis::Derivation(_), None) => unreachable!("only grammars have derivations"),
            };
            let mut input_cost = word.read(0, &reads).map_or(0.0, LogProbability::cost);
            if let (Analysis::Derivation(derivation), Some(table)) = (&analysis, spans) {
                input_cost += self.span_cost(derivation, table);
            }
            dearest_input = dearest_input.max(input_cost);
            (cost, weight) = ((cost + input_cost).min(f64::MAX), weight * (-input_cost).exp());
            // Equal costs that were summed in another order must not seem to fall.
            least = if least - cost < 1e-7 { least.max(cost) } else { cost };
            Parse { reduced, ..Parse::new(least, weight, analysis) }
        };
        let parses = analyses.into_iter().map(parse).collect();
        (parses, dearest_input)
    }

    /// The numbers of the fine automaton's transitions that one of this parser's parses takes; none if it has
    /// no [`chain`](Self::chain).
    pub fn run(&self, parse: &Parse) -> Vec<usize> {
        match (&parse.analysis, &self.compiled) {
            (Analysis::Run(run), _) => run.clone(),
            (Analysis::Derivation(derivation), Some(compiled)) if !compiled.copies() => {
                compiled.compilation.run(compiled.searched().0, parse.reduced.as_deref().unwrap_or(derivation))
            }
            (Analysis::Derivation(_), _) => Vec::new(),
        }
    }
}

fn is_unweighted(word: &Word<LogProbability>) -> bool {
    (0..word.len()).flat_map(|position| word.at(position)).all(|(_, weight)| weight.is_one())
}

/// Completes the reports of the `layers`, which come from fine to coarse.
fn with_layers(mut outcome: Outcome, mut layers: Vec<LayerReport>, names: &[String]) -> Outcome {
    layers.resize_with(names.len(), LayerReport::default);
    if matches!(outcome.status, Status::Exact | Status::Pruned) {
        layers[0].bound = Some(outcome.parses[0].cost);
    }
    // Each layer sums the same costs in another order, which must not make a bound exceed the next.
    let mut finer = f64::INFINITY;
    for (report, name) in layers.iter_mut().zip(names) {
        report.name.clone_from(name);
        report.bound = report.bound.map(|bound| if bound - finer < 1e-7 { bound.min(finer) } else { bound });
        finer = report.bound.unwrap_or(finer);
    }
    layers.reverse();
    outcome.layers = layers;
    outcome
}
