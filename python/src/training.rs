//! Training.

use cribble::Model;
use cribble::training::{self, Trainer};
use pyo3::prelude::*;

use crate::bridge::{exception, start_logging};
use crate::gold::head_rules;
use crate::grammar::{Grammar, weighted};
use crate::long_calls::{extract_all, interruptible};
use crate::tree::Tree;

/// The numbers of grammars and of rounds, the seed, and the number of threads.
type Settings = (usize, usize, u64, Option<usize>);

#[pyfunction]
pub fn train(
    trees: &Bound<PyAny>,
    heads: Option<&str>,
    settings: Settings,
    progress: Option<Py<PyAny>>,
) -> PyResult<Grammar> {
    start_logging();
    let (py, (grammars, rounds, seed, threads)) = (trees.py(), settings);
    let trainer = Trainer::new().head_rules(head_rules(heads)?).grammars(grammars).rounds(rounds).seed(seed);
    let trainer = threads.into_iter().fold(trainer, Trainer::threads);
    let (trees, progress): (Vec<Py<Tree>>, _) = (extract_all(trees)?, progress.map(std::sync::Arc::new));
    let model = interruptible(py, move |caller| {
        let trees = trees.iter().map(|tree| tree.get().as_sentence().into_owned());
        let model = trainer.stop_when(caller.gone_flag()).train_with_progress(trees, |state| {
            if let Some(progress) = progress.clone() {
                caller.ask(move |py| progress.call1(py, (state.done,)).map(drop));
            }
        });
        model.map(Model::from)
    })?;
    Ok(Grammar(model.into()))
}

#[pyfunction]
pub fn with_conventions(grammar: &Grammar, trees: &Bound<PyAny>) -> PyResult<Grammar> {
    let (py, grammar, trees) =
        (trees.py(), weighted(&grammar.0).map_err(exception)?.clone(), extract_all::<Py<Tree>>(trees)?);
    let learn =
        move || training::with_conventions(grammar, trees.iter().map(|tree| tree.get().as_sentence().into_owned()));
    Grammar::make(py, move || learn().map(Model::from))
}
