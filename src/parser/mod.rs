//! The n best parses of a sentence, through a chain of approximations.

mod builder;
mod fallback;
mod reading;
mod tables;

use std::sync::OnceLock;

use cribble_approximations::storage::{PushDown, TreeStack};
use cribble_approximations::{Automaton, Budget, Chain, Limit, LogProbability, Storage, Symbol, Symbols, Word};
use num_traits::One;

pub use self::builder::{Engine, Model, ParserBuilder, Strategies};
use serde::{Deserialize, Serialize};

use crate::chart::{ChartEngine, ChartScratch, Search};
use crate::grammar::compile::{self, Compilation};
use crate::grammar::{Derivation, Grammar, Step, StoredGrammar};
use crate::outcome::{Analysis, LayerReport, Options, Outcome, Parse, Status};
use crate::sentence::{MAX_WORDS, Sentence};

/// A grammar or automaton with its approximations, ready to parse. Threads can share it.
#[derive(Debug)]
pub struct Parser {
    compiled: Option<Compiled>,
    /// A parser that was stored with its tables makes its chain only when that is asked for.
    chain: OnceLock<Chain<LogProbability>>,
    strategies: Option<Strategies>,
    layer_names: Vec<String>,
    chart: Option<ChartEngine>,
    /// The parser for best-effort trees.
    glued: OnceLock<Option<Box<Parser>>>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Compiled {
    #[serde(with = "StoredGrammar")]
    grammar: Grammar,
    compilation: Compilation,
    costs: Vec<f64>,
    is_from_treebank: bool,
}

/// Memory that one thread reuses from sentence to sentence. It has no effect on the parses.
#[derive(Debug, Default)]
pub struct Scratch {
    chart: ChartScratch,
}

/// What an engine has found, with its work by layer, the fine one first.
type Found = (Vec<Analysis>, Option<Limit>, Vec<LayerReport>);

impl Parser {
    /// A parser with the default chain and engine.
    pub fn new(model: impl Into<Model>) -> crate::Result<Self> {
        Self::builder(model).build()
    }

    /// A parser whose chain and engine can be chosen.
    pub fn builder(model: impl Into<Model>) -> ParserBuilder {
        ParserBuilder { model: model.into(), strategies: None, engine: None }
    }

    /// The grammar, unless it parses with an automaton.
    pub fn grammar(&self) -> Option<&Grammar> {
        self.compiled.as_ref().map(|compiled| &compiled.grammar)
    }

    /// The fine automaton and its approximations.
    pub fn chain(&self) -> &Chain<LogProbability> {
        self.chain.get_or_init(|| {
            let compiled = self.compiled.as_ref().expect("only a grammar's tables are stored");
            builder::approximate(compiled.chain(), self.strategies.as_ref())
                .expect("the chain was built before it was stored")
        })
    }

    /// The engine that it searches with.
    pub fn engine(&self) -> Engine {
        if self.chart.is_some() { Engine::Chart } else { Engine::Runs }
    }

    fn terminals(&self) -> &Symbols {
        if let Some(grammar) = self.grammar() {
            return grammar.terminals();
        }
        let fine = &self.chain().layers()[0];
        let tree_stack = fine.automaton::<TreeStack>().map(Automaton::terminals);
        tree_stack.or(fine.automaton::<PushDown>().map(Automaton::terminals)).expect("a model has one of two storages")
    }

    /// The `n` best parses of the words in `text`, within the default limits.
    pub fn parse(&self, text: &str, n: usize) -> Outcome {
        self.parse_with(&Sentence::from_text(text), &Options::best(n), &mut Scratch::default())
    }

    /// The best parses of a sentence.
    pub fn parse_with(&self, sentence: &Sentence, options: &Options, scratch: &mut Scratch) -> Outcome {
        let word = self.word(sentence);
        let mut seen = rustc_hash::FxHashSet::default();
        let unknown = self.parsed_tokens(sentence).enumerate().filter(|&(position, _)| word.at(position).is_empty());
        let names = unknown
            .map(|(_, (_, token))| token.tags.iter().fold(token.word.to_string(), |name, (tag, _)| name + "/" + tag));
        let names: Vec<String> = names.filter(|name| seen.insert(name.clone())).collect();
        if names.is_empty() {
            self.search(&word, options, scratch)
        } else {
            self.with_layers(Outcome::unknown_words(&names), Vec::new())
        }
    }

    fn search(&self, word: &Word<LogProbability>, options: &Options, scratch: &mut Scratch) -> Outcome {
        if word.len() > MAX_WORDS {
            let reason = format!("the sentence has {} words; the limit is {MAX_WORDS}", word.len());
            return self.with_layers(Outcome::failed(Status::Limit, reason), Vec::new());
        }
        let (analyses, limit, layers) = match &self.chart {
            Some(engine) => self.search_chart(engine, word, options, &options.start(), scratch),
            None => self.search_runs(word, options.n, options.start()),
        };
        self.with_layers(Outcome::new(self.weigh(analyses, word), limit), layers)
    }

    /// Completes the reports of the `layers`, which come from fine to coarse.
    fn with_layers(&self, mut outcome: Outcome, mut layers: Vec<LayerReport>) -> Outcome {
        layers.resize_with(self.layer_names.len(), LayerReport::default);
        if outcome.status == Status::Exact {
            layers[0].bound = Some(outcome.parses[0].cost);
        }
        // Each layer sums the same costs in another order, which must not make a bound exceed the next.
        let mut finer = f64::INFINITY;
        for (report, name) in layers.iter_mut().zip(&self.layer_names) {
            report.name.clone_from(name);
            report.bound = report.bound.map(|bound| if bound - finer < 1e-7 { bound.min(finer) } else { bound });
            finer = report.bound.unwrap_or(finer);
        }
        layers.reverse();
        outcome.layers = layers;
        outcome
    }

    fn search_chart(
        &self,
        engine: &ChartEngine,
        word: &Word<LogProbability>,
        options: &Options,
        budget: &Budget,
        scratch: &mut Scratch,
    ) -> Found {
        let work = vec![LayerReport::default(); self.layer_names.len()];
        let mut search =
            Search { engine, word, n: options.n, budget, wants_stats: options.stats, list: Vec::new(), work };
        let limit = search.run(&mut scratch.chart).err();
        let analyse = |labels: Vec<u32>| match engine.derivation(&labels) {
            Some(derivation) => Analysis::Derivation(derivation),
            None => self.read_back(labels.into_iter().map(|transition| transition as usize).collect()),
        };
        (search.list.into_iter().map(analyse).collect(), limit, search.work)
    }

    fn search_runs(&self, word: &Word<LogProbability>, n: usize, budget: Budget) -> Found {
        let mut runs = self.chain().runs(word, budget).expect("the builder has checked the weights");
        let mut limit = None;
        let found = runs.by_ref().take(n).map_while(|run| run.map_err(|reached| limit = Some(reached)).ok());
        let analyses = found.map(|run| self.read_back(run.transitions)).collect();
        let work = runs.stats().iter().map(|stats| LayerReport {
            name: String::new(),
            skipped: stats.skipped,
            items: stats.candidates,
            candidates: Some(stats.candidates),
            time: stats.time,
            bound: stats.best.map(LogProbability::cost).filter(|cost| cost.is_finite()),
        });
        (analyses, limit, work.collect())
    }

    fn read_back(&self, run: Vec<usize>) -> Analysis {
        match self.grammar() {
            Some(grammar) => Analysis::Derivation(compile::derivation(grammar, &run)),
            None => Analysis::Run(run),
        }
    }

    fn weigh(&self, analyses: Vec<Analysis>, word: &Word<LogProbability>) -> Vec<Parse> {
        let is_plain = (0..word.len()).flat_map(|position| word.at(position)).all(|(_, weight)| weight.is_one());
        let mut least = f64::NEG_INFINITY;
        let parse = |analysis| {
            let mut reads = Vec::new();
            let (mut cost, mut weight) = match (&analysis, &self.compiled) {
                (Analysis::Derivation(derivation), Some(compiled)) => {
                    compiled.weigh(derivation, (!is_plain).then_some(&mut reads))
                }
                (Analysis::Run(run), _) => {
                    let fine = &self.chain().layers()[0];
                    let cost = fine.automaton::<TreeStack>().map(|automaton| run_cost(automaton, run, &mut reads));
                    let cost = cost
                        .or_else(|| fine.automaton::<PushDown>().map(|automaton| run_cost(automaton, run, &mut reads)));
                    cost.map(|cost| (cost, (-cost).exp())).expect("a model has one of two storages")
                }
                (Analysis::Derivation(_), None) => unreachable!("only grammars have derivations"),
            };
            if let Some(input) = word.read(0, &reads) {
                (cost, weight) = (cost + input.cost(), weight * input.probability());
            }
            // Equal costs that were summed in another order must not seem to fall.
            least = if least - cost < 1e-7 { least.max(cost) } else { cost };
            Parse::new(least, weight, analysis)
        };
        analyses.into_iter().map(parse).collect()
    }

    /// The numbers of the fine automaton's transitions that one of this parser's parses takes.
    pub fn run(&self, parse: &Parse) -> Vec<usize> {
        match (&parse.analysis, &self.compiled) {
            (Analysis::Run(run), _) => run.clone(),
            (Analysis::Derivation(derivation), Some(compiled)) => {
                compiled.compilation.run(&compiled.grammar, derivation)
            }
            (Analysis::Derivation(_), None) => Vec::new(),
        }
    }
}

impl Compiled {
    /// The chain of just the fine automaton.
    fn chain(&self) -> Chain<LogProbability> {
        self.compilation.chain(&self.grammar, &crate::grammar::split::shares(&self.grammar, &self.costs))
    }

    /// A derivation's cost and weight. Its yield goes to `reads`.
    fn weigh(&self, derivation: &Derivation, reads: Option<&mut Vec<Symbol>>) -> (f64, f64) {
        if let Some(reads) = reads {
            derivation.walk(&self.grammar, |step| {
                if let Step::Read { terminal, .. } = step {
                    reads.push(terminal);
                }
            });
        }
        let rules = derivation.preorder();
        rules.fold((0.0, 1.0), |(cost, weight), rule| {
            (cost + self.costs[rule], weight * self.grammar.rule(rule).weight())
        })
    }
}

fn run_cost<S: Storage>(automaton: &Automaton<S, LogProbability>, run: &[usize], reads: &mut Vec<Symbol>) -> f64 {
    let transitions = run.iter().map(|&number| &automaton.transitions()[number]);
    transitions.inspect(|transition| reads.extend(transition.reads())).fold(0.0, |sum, each| sum + each.weight().cost())
}
