//! Trees.

use std::borrow::Cow;

use cribble::formats::TreeFormat;
use cribble::tree::Tree as RustTree;
use pyo3::prelude::*;

use crate::bridge::{Error, exception};
use crate::long_calls::interruptible;

#[pyclass(frozen, module = "cribble._native")]
pub struct Tree(pub RustTree);

#[derive(IntoPyObject)]
enum Child<'a> {
    Phrase(Tree),
    Word(usize, &'a str),
}

impl Tree {
    /// The tree of a sentence of just its words, as all but the bracket writer need: a phrase's words are numbered anew.
    pub fn as_sentence(&self) -> Cow<'_, RustTree> {
        let mut tree = Cow::Borrowed(&self.0);
        let leaves = tree.leaves();
        if leaves.last().is_some_and(|&last| tree.position(last) != Some(leaves.len() - 1)) {
            tree.to_mut().renumber_words();
        }
        tree
    }
}

#[pymethods]
impl Tree {
    #[new]
    fn unpickle(state: &str) -> PyResult<Self> {
        serde_json::from_str(state)
            .map(Self)
            .map_err(|error| Error::new_err(format!("this is no pickled tree: {error}")))
    }

    fn __getnewargs__(&self) -> (String,) {
        (serde_json::to_string(&self.0).expect("a tree has no maps"),)
    }

    #[staticmethod]
    fn from_string(text: &str) -> PyResult<Self> {
        text.parse().map(Self).map_err(exception)
    }

    /// The inverse of `nodes`.
    #[staticmethod]
    fn from_nodes(nodes: Vec<(String, Option<usize>, usize)>) -> PyResult<Self> {
        let fault = || Error::new_err("these nodes make no tree");
        let ((label, _, children), others) = nodes.split_first().ok_or_else(fault)?;
        let mut tree = RustTree::new(label);
        // Each node once for each child that it still lacks.
        let mut parents = vec![RustTree::ROOT; *children];
        for (label, position, children) in others {
            let parent = parents.pop().ok_or_else(fault)?;
            match position {
                Some(position) => _ = tree.add_word(parent, *position, label),
                None => parents.extend(std::iter::repeat_n(tree.add_phrase(parent, label), *children)),
            }
        }
        Ok(Self(tree))
    }

    fn id(&self) -> Option<&str> {
        self.0.id()
    }

    fn with_id(&self, id: Option<&str>, comment: Option<&str>) -> Self {
        let mut tree = self.0.clone();
        tree.set_id(id);
        if comment.is_some() {
            tree.set_comment(comment);
        }
        Self(tree)
    }

    fn label(&self) -> &str {
        self.0.label(RustTree::ROOT)
    }

    fn edge(&self) -> Option<&str> {
        self.0.edge(RustTree::ROOT)
    }

    fn children(&self) -> Vec<Child<'_>> {
        let child = |node| match self.0.position(node) {
            Some(position) => Child::Word(position, self.0.label(node)),
            None => Child::Phrase(Self(self.0.subtree(node))),
        };
        self.0.children(RustTree::ROOT).map(child).collect()
    }

    /// Each node before its children: its label, its position if it is a word, and its number of children.
    fn nodes(&self) -> Vec<(&str, Option<usize>, usize)> {
        self.0.preorder().map(|node| (self.0.label(node), self.0.position(node), self.0.children(node).len())).collect()
    }

    fn tagged_words(&self) -> Vec<(&str, Option<&str>)> {
        self.0.tagged_words()
    }

    fn brackets(&self) -> PyResult<String> {
        TreeFormat::Discbracket.write(&self.0, 1).map(|text| text.trim_end().to_owned()).map_err(exception)
    }

    fn draw(this: Py<Self>, py: Python) -> PyResult<String> {
        interruptible(py, move |_| Ok(this.get().as_sentence().draw()))
    }

    fn svg(this: Py<Self>, py: Python) -> PyResult<String> {
        interruptible(py, move |_| Ok(cribble::tree::svg(std::slice::from_ref(&this.get().as_sentence()))))
    }
}
