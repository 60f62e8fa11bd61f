//! Parsers, and batches of sentences.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use cribble::approximations::strategy::Rlb;
use cribble::grammar::SpanLabel;
use cribble::{
    Distinct, LayerReport, Model, Options, ParserBuilder, Reestimator, Scratch, Sentence, Strategies, formats,
};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::bridge::{Error, duration, exception, named};
use crate::grammar::Grammar;
use crate::long_calls::{Caller, extract_all, interruptible, list_of, worker};
use crate::sentence::Input;
use crate::sums::{self, Sums};
use crate::tree::Tree;

#[pyclass(frozen, module = "cribble._native")]
pub struct Parser {
    parser: cribble::Parser,
    span_labels: Vec<SpanLabel>,
    options: Options,
    idle: Mutex<Vec<Scratch>>,
}

#[derive(FromPyObject)]
enum Step {
    Named(String),
    Classes(Py<PyAny>),
}

/// Cost, weight, tree, the grammar's own tree if that differs, and the numbers of the rules or transitions.
type Parse = (f64, f64, Tree, Option<Tree>, Vec<usize>);
/// Name, the limit at which it was skipped, items, candidates, seconds and bound.
type Layer = (String, Option<String>, usize, Option<usize>, f64, Option<f64>);
/// Status, reason, parses, fallback and layers.
type Answer = (&'static str, Option<String>, Vec<Parse>, Option<Tree>, Vec<Layer>);

/// The number of derivations in decimal digits, their total weight, and its cost.
pub type Totals = (Option<String>, Option<f64>, Option<f64>);

/// What is asked for each sentence.
struct Request {
    options: Options,
    wants_fallback: bool,
    wants_layers: bool,
}

fn layer(report: &LayerReport) -> Layer {
    let skipped = report.skipped.map(|limit| limit.to_string());
    (report.name.clone(), skipped, report.items, report.candidates, report.time.as_secs_f64(), report.bound)
}

/// The function is called once for each symbol, while the chain is built.
pub fn relabelling(name: &str, function: Py<PyAny>, caller: &Caller) -> Rlb {
    let (function, caller) = (Arc::new(function), caller.clone());
    Rlb::new(name, move |symbol, _| {
        let function = function.clone();
        let symbol = symbol.to_owned();
        caller.ask(move |py| function.bind(py).call1((symbol,))?.str()?.extract()).unwrap_or_default()
    })
}

fn strategies(steps: Vec<Step>, caller: &Caller) -> cribble::Result<Option<Strategies>> {
    let mut chain = Strategies::none();
    let is_alone = steps.len() == 1;
    for step in steps {
        chain = match step {
            Step::Named(spec) => match formats::read_chain(&spec)? {
                Some(layers) => chain.then_all(layers),
                None if is_alone => return Ok(None),
                None => return Err(cribble::Error::new("`auto` is a whole chain, and no step of one")),
            },
            Step::Classes(function) => chain.then(relabelling("python", function, caller)),
        };
    }
    Ok(Some(chain))
}

impl Parser {
    fn answer(&self, sentence: &Sentence, request: &Request, scratch: &mut Scratch) -> Answer {
        let (parser, options) = (&self.parser, &request.options);
        let outcome = parser.parse_with(sentence, options, scratch);
        let parses = outcome.parses.iter().map(|parse| {
            let tree = parser.tree(parse, sentence);
            let own = parser.restores().then(|| Tree(tree.clone()));
            let rules =
                parse.derivation().map_or_else(|| parser.run(parse), |derivation| derivation.preorder().collect());
            (parse.cost, parse.weight, Tree(parser.restore(tree)), own, rules)
        });
        let fallback = (request.wants_fallback && outcome.parses.is_empty())
            .then(|| Tree(parser.restore(parser.fallback(sentence, &outcome, options, scratch))));
        let layers = outcome.layers.iter().filter(|_| request.wants_layers).map(layer).collect();
        (outcome.status.name(), outcome.reason.clone(), parses.collect(), fallback, layers)
    }

    /// The answers in the inputs' order, or the first input's fault. This thread is one of the `threads`.
    fn answers<A: Send>(
        &self,
        inputs: &[Input],
        threads: Option<usize>,
        caller: &Caller,
        answer: impl Fn(&Sentence, &mut Scratch) -> cribble::Result<A> + Sync,
    ) -> cribble::Result<Vec<A>> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = threads.unwrap_or_else(cores).min(inputs.len());
        let next = AtomicUsize::new(0);
        let idle = || self.idle.lock().expect("nothing panics with it");
        let share = || {
            let mut answers = Vec::new();
            let mut scratch = idle().pop().unwrap_or_default();
            while caller.is_waiting() {
                let number = next.fetch_add(1, Ordering::Relaxed);
                let Some(input) = inputs.get(number) else { break };
                let sentence = input.sentence(&self.parser, &self.span_labels);
                let answer = match sentence.and_then(|sentence| answer(&sentence, &mut scratch)) {
                    Ok(answer) => Ok(answer),
                    Err(error) => {
                        next.store(inputs.len(), Ordering::Relaxed);
                        Err(if inputs.len() > 1 {
                            cribble::Error::new(format!("sentence {}: {error}", number + 1))
                        } else {
                            error
                        })
                    }
                };
                answers.push((number, answer));
            }
            idle().push(scratch);
            answers
        };
        std::thread::scope(|scope| {
            let others: Vec<_> = (1..threads).map(|_| worker().spawn_scoped(scope, share)).collect::<Result<_, _>>()?;
            let mut answers = share();
            for other in others {
                answers.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            answers.sort_unstable_by_key(|&(number, _)| number);
            answers.into_iter().map(|(_, answer)| answer).collect()
        })
    }
}

#[pymethods]
impl Parser {
    #[new]
    fn new(
        grammar: &Bound<Grammar>,
        steps: Vec<Step>,
        engine: Option<&str>,
        distinct: bool,
        timeout: Option<f64>,
        max_memory: usize,
        beam: Option<f64>,
    ) -> PyResult<Self> {
        let engine = engine.map(named).transpose()?;
        let options = duration(timeout)?.into_iter().fold(Options::default().max_memory(max_memory), Options::timeout);
        if beam.is_some_and(|nats| nats.is_nan() || nats < 0.0) {
            return Err(Error::new_err("a beam is a number of nats, 0 or more"));
        }
        let options = beam.into_iter().fold(options, Options::beam);
        let model = grammar.get().0.clone();
        let parser = interruptible(grammar.py(), move |caller| {
            let builder = cribble::Parser::builder(Model::clone(&model));
            let builder = strategies(steps, caller)?.into_iter().fold(builder, ParserBuilder::chain);
            let builder = engine.into_iter().fold(builder, ParserBuilder::engine);
            if distinct { builder.distinct(Distinct::RestoredTrees) } else { builder }.build()
        })?;
        parser.check_options(&options).map_err(exception)?;
        let span_labels = parser.grammar().map(cribble::grammar::Grammar::span_labels).unwrap_or_default();
        Ok(Self { parser, span_labels, options, idle: Mutex::default() })
    }

    fn parse<'py>(
        this: Py<Self>,
        inputs: &Bound<'py, PyAny>,
        n: usize,
        wants_fallback: bool,
        wants_layers: bool,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyList>> {
        let py = inputs.py();
        let inputs: Vec<Input> = extract_all(inputs)?;
        let answers = interruptible(py, move |caller| {
            let this = this.get();
            let options = this.options.clone().n(n).stats(wants_layers).stop_when(caller.gone_flag());
            let request = Request { options, wants_fallback, wants_layers };
            this.answers(&inputs, threads, caller, |sentence, scratch| Ok(this.answer(sentence, &request, scratch)))
        })?;
        list_of(py, answers)
    }

    /// For each input its sums, or else the limit that was reached.
    fn marginals<'py>(
        this: Py<Self>,
        inputs: &Bound<'py, PyAny>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyList>> {
        let py = inputs.py();
        let inputs: Vec<Input> = extract_all(inputs)?;
        let answers: Vec<(Option<Sums>, Option<String>)> = interruptible(py, move |caller| {
            let this = this.get();
            let options = this.options.clone().stop_when(caller.gone_flag());
            this.answers(&inputs, threads, caller, |sentence, scratch| {
                match this.parser.marginals(sentence, &options, scratch) {
                    Ok(marginals) => Ok((Some(sums::sums(marginals)), None)),
                    Err(error) if error.is_limit() => Ok((None, Some(error.to_string()))),
                    Err(error) => Err(error),
                }
            })
        })?;
        list_of(py, answers)
    }

    fn reestimate(this: Py<Self>, inputs: &Bound<PyAny>, prior: f64, threads: Option<usize>) -> PyResult<sums::Step> {
        let py = inputs.py();
        let inputs: Vec<Input> = extract_all(inputs)?;
        interruptible(py, move |caller| {
            let this = this.get();
            let grammar = this.parser.grammar().ok_or(cribble::Error::new("only a grammar can be re-estimated"))?;
            let sentences = this.answers(&inputs, Some(1), caller, |sentence, _| Ok(sentence.clone()))?;
            let reestimator =
                Reestimator::new().prior(prior).options(this.options.clone().stop_when(caller.gone_flag()));
            threads.into_iter().fold(reestimator, Reestimator::threads).step(grammar, &sentences).map(sums::step)
        })
    }

    /// The trace as text, and as a page.
    fn trace(this: Py<Self>, py: Python, input: Input, n: usize) -> PyResult<(String, String)> {
        interruptible(py, move |caller| {
            let this = this.get();
            let sentence = input.sentence(&this.parser, &this.span_labels)?;
            let trace = this.parser.trace(&sentence, &this.options.clone().n(n).stop_when(caller.gone_flag()))?;
            Ok((trace.to_string(), trace.html()))
        })
    }

    /// The number of derivations, their total weight and its cost; or else the limit that was reached.
    fn count(this: Py<Self>, py: Python, input: Input) -> PyResult<(Option<Totals>, Option<String>)> {
        interruptible(py, move |caller| {
            let this = this.get();
            let sentence = input.sentence(&this.parser, &this.span_labels)?;
            match this.parser.count(&sentence, &this.options.clone().stop_when(caller.gone_flag())) {
                Ok(count) => Ok((Some((count.derivations, count.total_weight, count.total_cost)), None)),
                Err(error) if error.is_limit() => Ok((None, Some(error.to_string()))),
                Err(error) => Err(error),
            }
        })
    }
}
