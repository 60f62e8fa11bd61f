//! Trees.

use cribble::formats::TreeFormat;
use pyo3::prelude::*;

use crate::bridge::{Error, exception};
use crate::long_calls::interruptible;

#[pyclass(frozen, module = "cribble._native")]
pub struct Tree(pub cribble::tree::Tree);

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

    fn id(&self) -> Option<&str> {
        self.0.id()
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
        interruptible(py, move |_| Ok(this.get().0.draw()))
    }

    fn svg(this: Py<Self>, py: Python) -> PyResult<String> {
        interruptible(py, move |_| Ok(cribble::tree::svg(std::slice::from_ref(&this.get().0))))
    }
}
