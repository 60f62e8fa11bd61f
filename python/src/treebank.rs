//! Reading and writing treebanks, extraction and scores.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use cribble::formats::{self, TreeFormat};
use cribble::treebank::{Evaluation, Extractor, Scores};
use pyo3::prelude::*;

use crate::bridge::{exception, named, start_logging};
use crate::grammar::Grammar;
use crate::tree::Tree;

#[pyclass(frozen, module = "cribble._native")]
pub struct Trees(Mutex<formats::Trees>);

#[pymethods]
impl Trees {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__(&self, py: Python) -> PyResult<Option<Tree>> {
        py.detach(|| self.0.lock().unwrap_or_else(PoisonError::into_inner).next())
            .map(|tree| tree.map(Tree))
            .transpose()
            .map_err(exception)
    }
}

#[pyfunction]
pub fn read_treebank(paths: Vec<PathBuf>) -> Trees {
    start_logging();
    Trees(formats::read_treebank(paths).into())
}

#[pyfunction]
pub fn format_trees(trees: Vec<PyRef<Tree>>, format: &str) -> PyResult<String> {
    let format: TreeFormat = named(format)?;
    let records = trees.iter().zip(1..).map(|(tree, number)| format.write(&tree.0, number));
    let [header, footer] = format.frame();
    Ok([header, &records.collect::<cribble::Result<String>>().map_err(exception)?, footer].concat())
}

#[pyfunction]
pub fn extract(trees: &Bound<PyAny>, settings: &str, head_rules: Option<PathBuf>) -> PyResult<Grammar> {
    let heads = head_rules.map(formats::read_head_rules).transpose().map_err(exception)?;
    let mut extractor = Extractor::new(settings.parse().map_err(exception)?).head_rules(heads.unwrap_or_default());
    for tree in trees.try_iter()? {
        extractor.add(tree?.cast::<Tree>()?.get().0.clone());
    }
    extractor.grammar().map(|grammar| Grammar(grammar.into())).map_err(exception)
}

/// Precision, recall, F1, exact match, the F1 of brackets with gaps, and tag accuracy.
#[pyfunction]
pub fn evaluate(pairs: Vec<(PyRef<Tree>, PyRef<Tree>)>, params: Option<PathBuf>) -> PyResult<[f64; 6]> {
    let mut evaluation =
        Evaluation::new(params.map(formats::read_parameters).transpose().map_err(exception)?.unwrap_or_default());
    for ((gold, parsed), number) in pairs.iter().zip(1..) {
        let added = evaluation.add(gold.0.clone(), parsed.0.clone());
        added.map_err(|error| exception(cribble::Error::new(format!("sentence {number}: {error}"))))?;
    }
    let all: &Scores = &evaluation.all;
    Ok([
        all.precision(),
        all.recall(),
        all.f1(),
        all.exact_match(),
        evaluation.discontinuous.f1(),
        evaluation.tag_accuracy(),
    ])
}
