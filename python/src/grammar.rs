//! Grammars and automata.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cribble::Model;
use cribble::formats::{self, GrammarFormat, ReadOptions};
use cribble::grammar::{GrammarBuilder, Token};
use pyo3::prelude::*;

use crate::bridge::{exception, named, start_logging};
use crate::long_calls::{extract_all, interruptible};

#[pyclass(frozen, module = "cribble._native")]
pub struct Grammar(pub Arc<Model>);

#[derive(FromPyObject)]
enum Item {
    Word(String),
    Variable(u16, u16),
}

type Rule = (String, Vec<String>, Vec<Vec<Item>>, f64);

fn options(start: Option<&str>, normalize: bool) -> ReadOptions {
    start_logging();
    start.into_iter().fold(ReadOptions::new(), ReadOptions::start).normalize(normalize)
}

fn build(rules: &[Rule], start: &str) -> cribble::Result<Model> {
    let mut builder = GrammarBuilder::new();
    if !rules.iter().any(|rule| rule.0 == start) {
        return Err(cribble::Error::new(format!("the start symbol `{start}` has no rule")));
    }
    for (lhs, children, components, weight) in rules {
        let lhs = builder.nonterminal(lhs);
        let children: Vec<_> = children.iter().map(|child| builder.nonterminal(child)).collect();
        let mut token = |item: &Item| match *item {
            Item::Word(ref word) => Token::Terminal(builder.terminal(word)),
            Item::Variable(child, component) => Token::variable(child.into(), component.into()),
        };
        let components: Vec<Vec<_>> = components.iter().map(|items| items.iter().map(&mut token).collect()).collect();
        builder.rule(lhs, &children, components, *weight);
    }
    let start = builder.nonterminal(start);
    builder.start(start);
    builder.build().map(Model::from)
}

/// Only the caller's own thread writes, and only if it was not interrupted, so no file appears after an exception.
fn write_file(py: Python, path: &Path, write: impl FnOnce(&Path) -> cribble::Result<()> + Send) -> PyResult<()> {
    py.check_signals()?;
    py.detach(|| write(path)).map_err(exception)
}

impl Grammar {
    pub fn make(py: Python, make: impl FnOnce() -> cribble::Result<Model> + Send + 'static) -> PyResult<Self> {
        interruptible(py, |_| make()).map(|model| Self(Arc::new(model)))
    }
}

#[pymethods]
impl Grammar {
    #[staticmethod]
    fn load(
        py: Python,
        path: PathBuf,
        start: Option<&str>,
        lexicon: Option<PathBuf>,
        normalize: bool,
    ) -> PyResult<Self> {
        let options = lexicon.into_iter().fold(options(start, normalize), ReadOptions::lexicon);
        Self::make(py, move || options.read(path))
    }

    #[staticmethod]
    fn read(py: Python, text: String, extension: &str, start: Option<&str>, normalize: bool) -> PyResult<Self> {
        let options = options(start, normalize);
        let name = format!("<string>.{extension}");
        Self::make(py, move || options.read_str(&name, &text))
    }

    #[staticmethod]
    fn build(py: Python, rules: &Bound<PyAny>, start: String) -> PyResult<Self> {
        let rules: Vec<Rule> = extract_all(rules)?;
        Self::make(py, move || build(&rules, &start))
    }

    /// Its format's extension and its text.
    fn write(&self, py: Python) -> PyResult<(&'static str, String)> {
        let model = self.0.clone();
        interruptible(py, move |_| formats::write_model(&model))
    }

    /// The inverse of `write`.
    #[staticmethod]
    fn read_written(py: Python, extension: String, text: String) -> PyResult<Self> {
        start_logging();
        Self::make(py, move || formats::read_written(&extension, &text))
    }

    fn save(&self, py: Python, path: PathBuf, format: Option<&str>) -> PyResult<()> {
        let format = format.map(named).transpose()?.or(GrammarFormat::of_path(&path)).unwrap_or(GrammarFormat::Pmcfg);
        let model = self.0.clone();
        let write = interruptible(py, move |_| match &*model {
            Model::Grammar(grammar) => format.prepare_save(grammar),
            _ => Err(cribble::Error::new(
                "only a context-free or multiple context-free grammar is saved in another format",
            )),
        })?;
        write_file(py, &path, write)
    }

    fn compile(&self, py: Python, path: PathBuf, chain: String) -> PyResult<()> {
        let model = self.0.clone();
        let write = interruptible(py, move |_| formats::prepare_compile(Model::clone(&model), &chain))?;
        write_file(py, &path, write)
    }
}
