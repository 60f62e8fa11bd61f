//! Rules that rewrite trees.

use std::path::PathBuf;
use std::sync::Arc;

use cribble::rewrite::{Algorithm, Learner, Rewriter, Rules, right_branching, without_scaffolding};
use cribble::tree::Tree as RustTree;
use cribble::{Sentence, formats};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::bridge::{encoding, exception};
use crate::long_calls::{extract_all, interruptible, list_of};
use crate::tree::Tree;

#[pyclass(frozen, module = "cribble._native")]
pub struct Rewrites(Arc<Rules>);

fn flattened(tree: &RustTree) -> RustTree {
    right_branching(&Sentence::of_tree(tree, true))
}

#[pymethods]
impl Rewrites {
    #[new]
    fn new(text: &str) -> PyResult<Self> {
        text.parse().map(|rules| Self(Arc::new(rules))).map_err(exception)
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf, encoded: Option<&str>) -> PyResult<Self> {
        let source = encoding(encoded)?.of(path);
        interruptible(py, |_| formats::read_rewrites(source)).map(|rules| Self(Arc::new(rules)))
    }

    /// Each of the `pairs` is a gold tree and, unless that is to be right-branching, the tree to start from.
    #[staticmethod]
    fn learn(pairs: &Bound<PyAny>, most: usize, least_gain: usize) -> PyResult<Self> {
        let py = pairs.py();
        let pairs: Vec<(Py<Tree>, Option<Py<Tree>>)> = extract_all(pairs)?;
        interruptible(py, move |_| {
            let mut learner = Learner::default();
            for ((gold, first), number) in pairs.iter().zip(1..) {
                let gold = gold.get().as_sentence().into_owned();
                let first =
                    first.as_ref().map_or_else(|| flattened(&gold), |first| first.get().as_sentence().into_owned());
                learner
                    .add(gold, &first)
                    .map_err(|error| cribble::Error::new(format!("sentence {number}: {error}")))?;
            }
            Ok(Self(Arc::new(learner.learn(most, least_gain, drop))))
        })
    }

    fn rewrite<'py>(&self, trees: &Bound<'py, PyAny>, from_right_branching: bool) -> PyResult<Bound<'py, PyList>> {
        let (py, rules, trees): (_, _, Vec<Py<Tree>>) = (trees.py(), self.0.clone(), extract_all(trees)?);
        let rewritten = interruptible(py, move |caller| {
            let mut rewriter = Rewriter::new(&rules, Algorithm::Automaton);
            let rewrite = |tree: &Py<Tree>| {
                let given = tree.get().as_sentence();
                let mut tree = if from_right_branching { flattened(&given) } else { given.into_owned() };
                rewriter.rewrite(&mut tree);
                Tree(if from_right_branching { without_scaffolding(tree) } else { tree })
            };
            Ok(trees.iter().take_while(|_| caller.is_waiting()).map(rewrite).collect::<Vec<_>>())
        })?;
        list_of(py, rewritten)
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }
}
