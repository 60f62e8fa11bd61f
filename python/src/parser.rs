//! Parsers, and batches of sentences.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use cribble::approximations::strategy::Rlb;
use cribble::{Distinct, Options, ParserBuilder, Scratch, Sentence, Strategies, formats};
use pyo3::prelude::*;

use crate::bridge::{Error, duration, exception, interruptible, named};
use crate::grammar::Grammar;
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

/// A function is called once for each symbol, while the chain is built. Its first exception goes to `raised`.
fn strategies(steps: Vec<Step>, raised: &Arc<Mutex<Option<PyErr>>>) -> PyResult<Option<Strategies>> {
    let mut chain = Strategies::none();
    let is_alone = steps.len() == 1;
    for step in steps {
        chain = match step {
            Step::Named(spec) => match formats::read_chain(&spec).map_err(exception)? {
                Some(layers) => chain.then_all(layers),
                None if is_alone => return Ok(None),
                None => return Err(Error::new_err("`auto` is a whole chain, and no step of one")),
            },
            Step::Classes(function) => {
                let raised = raised.clone();
                chain.then(Rlb::new("python", move |symbol, _| {
                    let class = Python::attach(|py| function.bind(py).call1((symbol,))?.str()?.extract());
                    class.unwrap_or_else(|error| {
                        raised.lock().expect("nothing panics with it").get_or_insert(error);
                        String::new()
                    })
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
        let raised = Arc::default();
        let builder = cribble::Parser::builder(grammar.get().0.clone());
        let builder = strategies(steps, &raised)?.into_iter().fold(builder, ParserBuilder::chain);
        let builder = engine.map(named).transpose()?.into_iter().fold(builder, ParserBuilder::engine);
        let built = if distinct { builder.distinct(Distinct::RestoredTrees) } else { builder }.build();
        if let Some(error) = raised.lock().expect("nothing panics with it").take() {
            return Err(error);
        }
        let options = duration(timeout)?.into_iter().fold(Options::default().max_memory(max_memory), Options::timeout);
        Ok(Self { parser: built.map_err(exception)?, options, idle: Mutex::default() })
    }

    fn parse(
        &self,
        py: Python,
        inputs: Vec<Input>,
        n: usize,
        fallback: bool,
        threads: Option<usize>,
    ) -> PyResult<Vec<Answer>> {
        let sentences = inputs.into_iter().map(|input| self.sentence(input));
        let sentences = sentences.collect::<cribble::Result<Vec<_>>>().map_err(exception)?;
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let (threads, next) = (threads.unwrap_or_else(cores).min(sentences.len()), AtomicUsize::new(0));
        let idle = || self.idle.lock().expect("nothing panics with it");
        let shares = interruptible(py, threads, |stop| {
            let (options, mut answers) = (self.options.clone().n(n).stop_when(stop.clone()), Vec::new());
            let mut scratch = idle().pop().unwrap_or_default();
            while !stop.load(Ordering::Relaxed) {
                let number = next.fetch_add(1, Ordering::Relaxed);
                let Some(sentence) = sentences.get(number) else { break };
                answers.push((number, self.answer(sentence, &options, fallback, &mut scratch)));
            }
            idle().push(scratch);
            answers
        })?;
        let mut answers: Vec<_> = shares.into_iter().flatten().collect();
        answers.sort_unstable_by_key(|&(number, _)| number);
        Ok(answers.into_iter().map(|(_, answer)| answer).collect())
    }
}
