//! Parsers, and batches of sentences.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use cribble::approximations::strategy::Rlb;
use cribble::cli::Scorer;
use cribble::formats::{self, ClassFiles};
use cribble::grammar::SpanLabel;
use cribble::{Batch, Distinct, LayerReport, Model, Options, Reestimator, Scratch, Sentence, Status, Strategies};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::bridge::{Error, duration, encoding, exception, named};
use crate::grammar::Grammar;
use crate::long_calls::{Caller, extract_all, interruptible, list_of};
use crate::sentence::{Input, Lattice, Segment, fields_of, segment_of};
use crate::sums;
use crate::tree::Tree;

#[pyclass(frozen, module = "cribble._native")]
pub struct Parser {
    parser: cribble::Parser,
    span_labels: Vec<SpanLabel>,
    options: Options,
    batch: Batch,
    /// The content of the files that its chain names.
    #[pyo3(get)]
    classes: BTreeMap<String, String>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    engine: Option<String>,
    algorithm: Option<String>,
    show_features: bool,
    distinct: bool,
    timeout: Option<f64>,
    max_memory: Option<usize>,
    beam: Option<f64>,
    without: Vec<String>,
}

/// Which list is wanted.
#[derive(FromPyObject)]
struct Question {
    n: usize,
    fallback: bool,
    stats: bool,
    as_prefix: bool,
    seed: Option<u64>,
}

#[derive(FromPyObject)]
enum Step {
    Named(String),
    Classes(Py<PyAny>),
}

/// Cost, weight, tree, the grammar's own tree if that differs, the numbers of the rules or transitions, the derivation tree,
/// the other interpretations' values, the words, and the confidence.
type Parse = (
    f64,
    f64,
    Tree,
    Option<Tree>,
    Vec<usize>,
    Option<String>,
    BTreeMap<String, Option<String>>,
    Vec<String>,
    Option<f64>,
);
/// Name, the limit at which it was skipped, items, candidates, seconds and bound.
type Layer = (String, Option<String>, usize, Option<usize>, f64, Option<f64>);
/// Status, reason, parses, fallback and layers.
type Answer = (&'static str, Option<String>, Vec<Parse>, Option<Tree>, Vec<Layer>);

/// The number of derivations in decimal digits, their total weight, and its cost.
type Totals = (Option<String>, Option<f64>, Option<f64>);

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

fn strategies(steps: Vec<Step>, files: &mut ClassFiles, caller: &Caller) -> cribble::Result<Option<Strategies>> {
    let mut chain = Strategies::none();
    let is_alone = steps.len() == 1;
    for step in steps {
        chain = match step {
            Step::Named(spec) => match files.read_chain(&spec, |name| name.into())? {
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
    fn options_for(&self, inputs: &[Input], threads: Option<usize>) -> Options {
        self.options.clone().shared_by(if inputs.len() > 1 { threads } else { Some(1) })
    }

    fn answer(
        &self,
        sentence: &Sentence,
        options: &Options,
        wants_layers: bool,
        scratch: &mut Scratch,
    ) -> cribble::Result<Answer> {
        let parser = &self.parser;
        let cribble::Outcome { mut status, mut reason, parses, fallback, layers, .. } =
            parser.try_parse(sentence, options, scratch)?;
        let mut room = options.memory();
        let parse = |parse: &cribble::Parse| {
            let tree = parser.tree(parse, sentence);
            let own = parser.restores().then(|| Tree(tree.clone()));
            let rules =
                parse.derivation().map_or_else(|| parser.run(parse), |derivation| derivation.preorder().collect());
            let mut outputs = BTreeMap::new();
            for (name, value) in parser.outputs(parse, sentence, room) {
                room = room.saturating_sub(value.iter().flatten().map(String::len).sum());
                match value {
                    Ok(value) => _ = outputs.insert(name.to_owned(), value),
                    Err(limit) => (status, reason) = (Status::Limit, Some(format!("{limit} in a value of `{name}`"))),
                }
            }
            (
                parse.cost,
                parse.weight,
                Tree(parser.restore(tree)),
                own,
                rules,
                parser.derivation_tree(parse, sentence),
                outputs,
                parse.sentence().unwrap_or(sentence).words().map(str::to_owned).collect(),
                parse.confidence,
            )
        };
        let parses = parses.iter().map(parse).collect();
        Ok((
            status.name(),
            reason,
            parses,
            fallback.map(Tree),
            layers.iter().filter(|_| wants_layers).map(layer).collect(),
        ))
    }

    /// For each input what `ask` gives, as Python gets it, or else the limit that was reached.
    fn within_limits<'py, T: 'static, A: for<'any> IntoPyObject<'any> + Send + 'static>(
        this: Py<Self>,
        inputs: &Bound<'py, PyAny>,
        threads: Option<usize>,
        ask: fn(&cribble::Parser, &Sentence, &Options, &mut Scratch) -> cribble::Result<T>,
        convert: fn(T) -> A,
    ) -> PyResult<Bound<'py, PyList>> {
        let py = inputs.py();
        let inputs: Vec<Input> = extract_all(inputs)?;
        let answers: Vec<(Option<A>, Option<String>)> = interruptible(py, move |caller| {
            let this = this.get();
            let options = this.options_for(&inputs, threads).stop_when(caller.gone_flag());
            this.answers(&inputs, threads, caller, |sentence, _, scratch| {
                match ask(&this.parser, sentence, &options, scratch) {
                    Ok(answer) => Ok((Some(convert(answer)), None)),
                    Err(error) if error.is_limit() => Ok((None, Some(error.to_string()))),
                    Err(error) => Err(error),
                }
            })
        })?;
        list_of(py, answers)
    }

    /// The answers in the inputs' order, or the first input's fault.
    fn answers<A: Send>(
        &self,
        inputs: &[Input],
        threads: Option<usize>,
        caller: &Caller,
        answer: impl Fn(&Sentence, usize, &mut Scratch) -> cribble::Result<A> + Sync,
    ) -> cribble::Result<Vec<A>> {
        self.batch.map(
            threads,
            inputs.iter().zip(1..).take_while(|_| caller.is_waiting()),
            |(input, number), scratch| {
                let answer = input
                    .sentence(&self.parser, &self.span_labels)
                    .and_then(|sentence| answer(&sentence, number, scratch));
                answer.map_err(|error| {
                    if inputs.len() > 1 { cribble::Error::new(format!("sentence {number}: {error}")) } else { error }
                })
            },
        )
    }
}

/// Runs the command line with `score`, which takes lists of words and gives inputs with scores for these `labels`.
#[pyfunction]
pub fn run_scored(
    py: Python,
    arguments: Vec<OsString>,
    reader: Py<Parser>,
    score: Py<PyAny>,
    most_words: usize,
    files: Vec<PathBuf>,
) -> PyResult<u8> {
    let score = Arc::new(score);
    interruptible(py, move |caller| {
        let Parser { parser, span_labels, .. } = reader.get();
        let score = |sentences: &[Sentence]| {
            let (words, score) = (
                Vec::from_iter(sentences.iter().map(|each| Vec::from_iter(each.words().map(str::to_owned)))),
                score.clone(),
            );
            let scored = caller.ask(move |py| {
                Ok(score
                    .bind(py)
                    .call1((words,))
                    .and_then(|scored| extract_all::<Input>(&scored))
                    .map_err(|error| error.to_string()))
            });
            let inputs =
                scored.unwrap_or_else(|| Err("the scorer was stopped".to_owned())).map_err(cribble::Error::new)?;
            inputs.iter().map(|input| input.sentence(parser, span_labels)).collect()
        };
        Ok(cribble::cli::run_with(arguments, Some(&Scorer { score: &score, most_words, files })))
    })
}

#[pymethods]
impl Parser {
    #[new]
    fn new(
        grammar: &Bound<Grammar>,
        steps: Vec<Step>,
        classes: BTreeMap<String, String>,
        settings: Settings,
    ) -> PyResult<Self> {
        let Settings { engine, algorithm, show_features, distinct, timeout, max_memory, beam, without } = settings;
        let (engine, algorithm) =
            (engine.as_deref().map(named).transpose()?, algorithm.as_deref().map(named).transpose()?);
        let options = max_memory.into_iter().fold(Options::default(), Options::max_memory);
        let options = duration(timeout)?.into_iter().fold(options, Options::timeout);
        if beam.is_some_and(|nats| nats.is_nan() || nats < 0.0) {
            return Err(Error::new_err("a beam is a number of nats, 0 or more"));
        }
        let options = beam.into_iter().fold(options, Options::beam);
        let options = without.iter().try_fold(options, |options, name| named(name).map(|off| options.without(off)))?;
        let model = grammar.get().0.clone();
        let (parser, ClassFiles(classes)) = interruptible(grammar.py(), move |caller| {
            let mut files = ClassFiles(classes);
            let builder = cribble::Parser::builder(Model::clone(&model)).chain(strategies(steps, &mut files, caller)?);
            Ok((
                builder
                    .engine(engine)
                    .algorithm(algorithm)
                    .show_features(show_features)
                    .distinct(distinct.then_some(Distinct::RestoredTrees))
                    .build()?,
                files,
            ))
        })?;
        parser.check_options(&options).map_err(exception)?;
        let span_labels = parser.grammar().map(cribble::grammar::Grammar::span_labels).unwrap_or_default();
        Ok(Self { parser, span_labels, options, batch: Batch::default(), classes })
    }

    fn can(&self, ability: &str) -> PyResult<bool> {
        Ok(self.parser.require(named(ability)?).is_ok())
    }

    fn interpretations(&self) -> Vec<&str> {
        let all = self.parser.irtg().into_iter().flat_map(|irtg| irtg.interpretations());
        all.filter(|each| each.is_supported()).map(|each| each.name()).collect()
    }

    fn parse<'py>(
        this: Py<Self>,
        inputs: &Bound<'py, PyAny>,
        question: Question,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyList>> {
        let py = inputs.py();
        let inputs: Vec<Input> = extract_all(inputs)?;
        let answers = interruptible(py, move |caller| {
            let this = this.get();
            let Question { n, fallback, stats, as_prefix, seed } = question;
            let options = this.options_for(&inputs, threads).n(n).stats(stats).fallback(fallback).as_prefix(as_prefix);
            let options = seed.into_iter().fold(options.stop_when(caller.gone_flag()), Options::sample);
            this.answers(&inputs, threads, caller, |sentence, number, scratch| {
                this.answer(sentence, &options.for_input(number), stats, scratch)
            })
        })?;
        list_of(py, answers)
    }

    fn marginals<'py>(
        this: Py<Self>,
        inputs: &Bound<'py, PyAny>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyList>> {
        Self::within_limits(this, inputs, threads, cribble::Parser::marginals, sums::sums)
    }

    fn surprisal<'py>(
        this: Py<Self>,
        inputs: &Bound<'py, PyAny>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyList>> {
        Self::within_limits(this, inputs, threads, cribble::Parser::prefixes, sums::surprisal)
    }

    fn segment(this: Py<Self>, py: Python, text: String) -> PyResult<Vec<Segment>> {
        interruptible(py, move |_| Ok(this.get().parser.segment(&text)?.iter().map(segment_of).collect()))
    }

    /// Each word lattice of a file, with its key.
    fn read_lattices(
        this: Py<Self>,
        py: Python,
        path: PathBuf,
        symbols: Option<PathBuf>,
        encoded: Option<&str>,
    ) -> PyResult<Vec<(Option<String>, Lattice)>> {
        let encoding = encoding(encoded)?;
        interruptible(py, move |_| {
            let (parser, file) = (&this.get().parser, encoding.of(path));
            let fields = |read: cribble::Result<Sentence>| {
                read.map(|read| (read.id().map(str::to_owned), fields_of(read.lattice().expect("it is one"))))
            };
            match symbols {
                Some(symbols) => {
                    formats::read_numbered_lattices(file, encoding.of(symbols), parser)?.map(fields).collect()
                }
                None => formats::read_sentences(file, formats::InputFormat::Fst, parser)?.map(fields).collect(),
            }
        })
    }

    fn reestimate(
        this: Py<Self>,
        grammar: &Grammar,
        inputs: &Bound<PyAny>,
        prior: f64,
        threads: Option<usize>,
    ) -> PyResult<sums::Step> {
        let py = inputs.py();
        let (inputs, model): (Vec<Input>, _) = (extract_all(inputs)?, grammar.0.clone());
        interruptible(py, move |caller| {
            let this = this.get();
            this.parser.require(cribble::Ability::Reestimate)?;
            let sentences = this.answers(&inputs, Some(1), caller, |sentence, _, _| Ok(sentence.clone()))?;
            let reestimator =
                Reestimator::new().prior(prior).options(this.options.clone().stop_when(caller.gone_flag()));
            threads.into_iter().fold(reestimator, Reestimator::threads).step_model(&model, &sentences).map(sums::step)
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
