//! Gold trees in a grammar.

use cribble::treebank::HeadRules;
use pyo3::prelude::*;

use crate::bridge::{Error, exception};
use crate::grammar::{Grammar, plain};
use crate::long_calls::interruptible;
use crate::sentence::Label;
use crate::tree::Tree;

#[pyclass(frozen, module = "cribble._native")]
pub struct Deriver(cribble::treebank::Deriver);

/// The head rules in a file, as a text that pickles.
#[pyfunction]
pub fn read_head_rules(py: Python, path: std::path::PathBuf) -> PyResult<String> {
    let rules = interruptible(py, |_| cribble::formats::read_head_rules(path))?;
    Ok(serde_json::to_string(&rules).expect("its keys are strings"))
}

/// The inverse of `read_head_rules`.
pub fn head_rules(text: Option<&str>) -> PyResult<HeadRules> {
    let rules = text.map(serde_json::from_str).transpose();
    Ok(rules.map_err(|error| Error::new_err(format!("these are no pickled head rules: {error}")))?.unwrap_or_default())
}

#[pymethods]
impl Deriver {
    #[new]
    fn new(py: Python, grammar: &Grammar, heads: Option<&str>) -> PyResult<Self> {
        let (model, heads) = (grammar.0.clone(), heads.map(|text| head_rules(Some(text))).transpose()?);
        interruptible(py, move |_| {
            let own = cribble::treebank::Deriver::new(plain(&model)?);
            Ok(Self(heads.into_iter().fold(own, cribble::treebank::Deriver::head_rules)))
        })
    }

    fn grammar_tree(&self, tree: &Tree) -> Tree {
        Tree(self.0.grammar_tree(&tree.as_sentence()))
    }

    /// The rules' numbers, each before its children's.
    fn derivation(&self, tree: &Tree) -> PyResult<Vec<usize>> {
        Ok(self.0.derivation(&tree.as_sentence()).map_err(exception)?.preorder().collect())
    }

    fn labelled_spans(&self, tree: &Tree) -> Vec<(Label, usize, usize)> {
        let spans = self.0.labelled_spans(&tree.as_sentence()).into_iter();
        spans.map(|(label, span)| ((label.name, label.component), span.start, span.end)).collect()
    }
}
