//! Experiments.

use std::path::PathBuf;

use cribble::experiment::{Experiment, Subject};
use cribble::{Engine, Model, Parser, Strategies, formats};
use pyo3::prelude::*;

use crate::bridge::{duration, named, start_logging};
use crate::grammar::Grammar;
use crate::long_calls::interruptible;
use crate::parser::relabelling;
use crate::sentence::Input;
use crate::tree::Tree;

/// What is `None` stays as the plan or the default has it.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Arguments {
    plan: Option<PathBuf>,
    output: Option<PathBuf>,
    title: Option<String>,
    grammars: Vec<(String, Py<Grammar>)>,
    sentences: Vec<Input>,
    trees: Vec<Py<Tree>>,
    strategies: Vec<(String, Py<PyAny>)>,
    chains: Option<Vec<String>>,
    engines: Option<Vec<String>>,
    n: Option<Vec<usize>>,
    beams: Option<Vec<f64>>,
    time_limit: Option<f64>,
    timeout: Option<f64>,
    max_states: Option<usize>,
    repeats: Option<usize>,
    params: Option<PathBuf>,
}

/// The three tables as JSON, each figure's name, title and SVG, and the report.
type Results = (String, Vec<(String, String, String)>, String);

fn subject(name: &str, model: &Model, inputs: &[Input], trees: &[Py<Tree>]) -> cribble::Result<Subject> {
    let subject = Subject::new(name, model.clone());
    if inputs.is_empty() {
        return subject.trees(trees.iter().map(|tree| tree.get().as_sentence().into_owned()));
    }
    let reader = Parser::builder(model.clone()).chain(Strategies::none()).build()?;
    let labels = reader.grammar().map(cribble::grammar::Grammar::span_labels).unwrap_or_default();
    let sentences = inputs.iter().zip(1..).map(|(input, number)| {
        input.sentence(&reader, &labels).map_err(|error| cribble::Error::new(format!("sentence {number}: {error}")))
    });
    Ok(subject.sentences(sentences.collect::<cribble::Result<Vec<_>>>()?))
}

#[pyfunction]
pub fn run_experiment(py: Python, given: Arguments) -> PyResult<Results> {
    start_logging();
    let engines: Option<Vec<Engine>> =
        given.engines.map(|names| names.iter().map(|name| named(name)).collect()).transpose()?;
    let (time_limit, timeout) = (duration(given.time_limit)?, duration(given.timeout)?);
    interruptible(py, move |caller| {
        let mut experiment = given.plan.map_or_else(|| Ok(Experiment::new("Experiment")), Experiment::read)?;
        for (name, grammar) in &given.grammars {
            experiment = experiment.subject(subject(name, &grammar.get().0, &given.sentences, &given.trees)?);
        }
        for (name, function) in given.strategies {
            experiment = experiment.strategy(&name, relabelling(&name, function, caller));
        }
        experiment = given.title.as_deref().into_iter().fold(experiment, Experiment::title);
        experiment = given.chains.into_iter().fold(experiment, Experiment::chains);
        experiment = engines.into_iter().fold(experiment, Experiment::engines);
        experiment = given.n.into_iter().fold(experiment, Experiment::n);
        experiment = given.beams.into_iter().fold(experiment, Experiment::beams);
        experiment = time_limit.into_iter().fold(experiment, Experiment::time_limit);
        experiment = timeout.into_iter().fold(experiment, Experiment::timeout);
        experiment = given.max_states.into_iter().fold(experiment, Experiment::max_states);
        experiment = given.repeats.into_iter().fold(experiment, Experiment::repeats);
        let parameters = given.params.map(formats::read_parameters).transpose()?;
        experiment = parameters.into_iter().fold(experiment, Experiment::parameters).stop_when(caller.gone_flag());

        let results = given.output.map_or_else(|| experiment.run(), |folder| experiment.run_in(folder))?;
        let tables = serde_json::to_string(&[results.by_cell(), results.by_sentence(), results.by_layer()]);
        let figures = results.figures().iter().cloned().map(|figure| (figure.name, figure.title, figure.svg));
        Ok((tables.expect("the columns' names are text"), figures.collect(), results.html()))
    })
}
