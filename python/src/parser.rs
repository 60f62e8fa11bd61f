//! Parsers, and batches of sentences.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use cribble::approximations::strategy::Rlb;
use cribble::{Distinct, Model, Options, ParserBuilder, Scratch, Sentence, Strategies, formats};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::bridge::{duration, named};
use crate::grammar::Grammar;
use crate::long_calls::{Caller, extract_all, interruptible, list_of, worker};
use crate::tree::Tree;

#[pyclass(frozen, module = "cribble._native")]
pub struct Parser {
    parser: cribble::Parser,
    options: Options,
    idle: Mutex<Vec<Scratch>>,
}

#[derive(FromPyObject)]
enum Step {
    Named(String),
    Classes(Py<PyAny>),
}

#[derive(FromPyObject)]
enum Input {
    Tree(Py<Tree>),
    Tagged(Vec<(String, Vec<(String, f64)>)>),
}

/// Cost, weight, tree, the grammar's own tree if that differs, and the numbers of the rules or transitions.
type Parse = (f64, f64, Tree, Option<Tree>, Vec<usize>);
/// Status, reason, parses and fallback.
type Answer = (&'static str, Option<String>, Vec<Parse>, Option<Tree>);

/// A function is called once for each symbol, while the chain is built.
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
            Step::Classes(function) => {
                let function = Arc::new(function);
                let caller = caller.clone();
                chain.then(Rlb::new("python", move |symbol, _| {
                    let function = function.clone();
                    let symbol = symbol.to_owned();
                    caller.ask(move |py| function.bind(py).call1((symbol,))?.str()?.extract()).unwrap_or_default()
                }))
            }
        };
    }
    Ok(Some(chain))
}

impl Parser {
    fn sentence(&self, input: Input) -> cribble::Result<Sentence> {
        let mut sentence = Sentence::default();
        match input {
            Input::Tree(tree) => sentence = self.parser.sentence_of(&tree.get().0),
            Input::Tagged(words) => {
                for (word, tags) in &words {
                    sentence.push_tagged(word, tags.iter().map(|(tag, weight)| (tag.as_str(), *weight)))?;
                }
            }
        }
        Ok(sentence)
    }

    fn answer(&self, sentence: &Sentence, options: &Options, fallback: bool, scratch: &mut Scratch) -> Answer {
        let parser = &self.parser;
        let outcome = parser.parse_with(sentence, options, scratch);
        let parses = outcome.parses.iter().map(|parse| {
            let tree = parser.tree(parse, sentence);
            let own = parser.restores().then(|| Tree(tree.clone()));
            let rules =
                parse.derivation().map_or_else(|| parser.run(parse), |derivation| derivation.preorder().collect());
            (parse.cost, parse.weight, Tree(parser.restore(tree)), own, rules)
        });
        let fallback = (fallback && outcome.parses.is_empty())
            .then(|| Tree(parser.restore(parser.fallback(sentence, &outcome, options, scratch))));
        (outcome.status.name(), outcome.reason.clone(), parses.collect(), fallback)
    }

    /// The answers in the sentences' order. This thread is one of the `threads`.
    fn answers(
        &self,
        sentences: &[Sentence],
        options: &Options,
        fallback: bool,
        threads: usize,
        caller: &Caller,
    ) -> cribble::Result<Vec<Answer>> {
        let next = AtomicUsize::new(0);
        let idle = || self.idle.lock().expect("nothing panics with it");
        let share = || {
            let mut answers = Vec::new();
            let mut scratch = idle().pop().unwrap_or_default();
            while caller.is_waiting() {
                let number = next.fetch_add(1, Ordering::Relaxed);
                let Some(sentence) = sentences.get(number) else { break };
                answers.push((number, self.answer(sentence, options, fallback, &mut scratch)));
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
            Ok(answers.into_iter().map(|(_, answer)| answer).collect())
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
    ) -> PyResult<Self> {
        let engine = engine.map(named).transpose()?;
        let options = duration(timeout)?.into_iter().fold(Options::default().max_memory(max_memory), Options::timeout);
        let model = grammar.get().0.clone();
        let parser = interruptible(grammar.py(), move |caller| {
            let builder = cribble::Parser::builder(Model::clone(&model));
            let builder = strategies(steps, caller)?.into_iter().fold(builder, ParserBuilder::chain);
            let builder = engine.into_iter().fold(builder, ParserBuilder::engine);
            if distinct { builder.distinct(Distinct::RestoredTrees) } else { builder }.build()
        })?;
        Ok(Self { parser, options, idle: Mutex::default() })
    }

    fn parse<'py>(
        this: Py<Self>,
        inputs: &Bound<'py, PyAny>,
        n: usize,
        fallback: bool,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyList>> {
        let py = inputs.py();
        let inputs: Vec<Input> = extract_all(inputs)?;
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = threads.unwrap_or_else(cores).min(inputs.len());
        let answers = interruptible(py, move |caller| {
            let this = this.get();
            let sentences: Vec<_> =
                inputs.into_iter().map(|input| this.sentence(input)).collect::<cribble::Result<_>>()?;
            let options = this.options.clone().n(n).stop_when(caller.gone_flag());
            this.answers(&sentences, &options, fallback, threads, caller)
        })?;
        list_of(py, answers)
    }
}
