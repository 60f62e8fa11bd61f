//! Training, and the bytes of trained models.

use cribble::Model;
use cribble::formats;
use cribble::training::Trainer;
use pyo3::prelude::*;

use crate::bridge::start_logging;
use crate::gold::head_rules;
use crate::grammar::Grammar;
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

/// The content of a model's file, if it has several grammars.
#[pyfunction]
pub fn write_trained(py: Python, grammar: &Grammar) -> PyResult<Option<Vec<u8>>> {
    let Model::Latent(model) = &*grammar.0 else { return Ok(None) };
    let model = model.clone();
    interruptible(py, move |_| formats::write_trained(&model).map(Some))
}

/// The inverse of `write_trained`.
#[pyfunction]
pub fn read_trained(py: Python, bytes: &[u8]) -> PyResult<Grammar> {
    start_logging();
    let bytes = bytes.to_vec();
    Grammar::make(py, move || formats::read_trained(bytes).map(Model::from))
}
