//! Reading and writing treebanks, extraction and scores.

use std::path::PathBuf;

use cribble::formats::{self, TreeFormat};
use cribble::treebank::{Evaluation, Extractor, HeadRules, Scores};
use pyo3::prelude::*;

use crate::bridge::{encoding, exception, named, start_logging};
use crate::gold::head_rules;
use crate::grammar::{Grammar, plain};
use crate::long_calls::{Stream, extract_all, interruptible};
use crate::tree::Tree;

/// How many trees `extract` takes from its iterator at a time. It never holds a whole treebank.
const BATCH: usize = 256;

#[pyclass(frozen, module = "cribble._native")]
pub struct Trees(Stream<cribble::tree::Tree>);

#[pymethods]
impl Trees {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__(&self, py: Python) -> PyResult<Option<Tree>> {
        Ok(self.0.next(py)?.map(Tree))
    }
}

#[pyfunction]
pub fn read_treebank(py: Python, paths: Vec<PathBuf>, encoded: Option<&str>) -> PyResult<Trees> {
    start_logging();
    let encoding = encoding(encoded)?;
    Stream::new(py, move || Ok(formats::read_treebank(paths).encoding(&encoding))).map(Trees)
}

#[pyfunction]
pub fn format_trees(
    py: Python,
    trees: &Bound<PyAny>,
    format: &str,
    heads: Option<&str>,
    grammar: Option<&Grammar>,
) -> PyResult<String> {
    let stored = grammar.map(|grammar| plain(&grammar.0).map(HeadRules::of_grammar)).transpose().map_err(exception)?;
    let heads = stored.filter(|_| heads.is_none()).map_or_else(|| head_rules(heads), Ok)?;
    let format: TreeFormat = named(format)?;
    let trees: Vec<Py<Tree>> = extract_all(trees)?;
    interruptible(py, move |caller| {
        let wanted = trees.iter().take_while(|_| caller.is_waiting());
        let records = wanted.zip(1..).map(|(tree, number)| match format {
            TreeFormat::Conllu => Ok(formats::write_conllu(&tree.get().as_sentence(), number, &heads)),
            _ => format.write(&tree.get().as_sentence(), number),
        });
        let [header, footer] = format.frame();
        Ok([header, &records.collect::<cribble::Result<String>>()?, footer].concat())
    })
}

#[pyfunction]
pub fn extract(py: Python, trees: &Bound<PyAny>, settings: &str, heads: Option<&str>) -> PyResult<Grammar> {
    let mut extractor = Extractor::new(settings.parse().map_err(exception)?).head_rules(head_rules(heads)?);
    let mut trees = trees.try_iter()?.map(|tree| Ok(tree?.cast_into::<Tree>()?.unbind())).fuse();
    loop {
        let batch: Vec<Py<Tree>> = trees.by_ref().take(BATCH).collect::<PyResult<_>>()?;
        if batch.is_empty() {
            return Grammar::make(py, move || extractor.grammar().map(Into::into));
        }
        extractor = interruptible(py, move |_| {
            for tree in &batch {
                extractor.add(tree.get().as_sentence().into_owned());
            }
            Ok(extractor)
        })?;
    }
}

/// Precision, recall, F1, exact match, the F1 of brackets with gaps, and tag accuracy; and that of the edge labels.
#[pyfunction]
pub fn evaluate(py: Python, pairs: &Bound<PyAny>, params: Option<PathBuf>) -> PyResult<([f64; 6], Option<f64>)> {
    let pairs: Vec<(Py<Tree>, Py<Tree>)> = extract_all(pairs)?;
    let evaluation = interruptible(py, move |caller| {
        let mut evaluation = Evaluation::new(params.map(formats::read_parameters).transpose()?.unwrap_or_default());
        for ((gold, parsed), number) in pairs.iter().take_while(|_| caller.is_waiting()).zip(1..) {
            let added = evaluation.add(gold.get().as_sentence().into_owned(), parsed.get().as_sentence().into_owned());
            added.map_err(|error| cribble::Error::new(format!("sentence {number}: {error}")))?;
        }
        Ok(evaluation)
    })?;
    let all: &Scores = &evaluation.all;
    Ok((
        [
            all.precision(),
            all.recall(),
            all.f1(),
            all.exact_match(),
            evaluation.discontinuous.f1(),
            evaluation.tag_accuracy(),
        ],
        evaluation.edge_accuracy(),
    ))
}
