//! Grammars and automata.

use std::path::PathBuf;

use cribble::Model;
use cribble::formats::{self, GrammarFormat, ReadOptions};
use cribble::grammar::{GrammarBuilder, Token};
use pyo3::prelude::*;

use crate::bridge::{Error, exception, named, start_logging};

#[pyclass(frozen, module = "cribble._native")]
pub struct Grammar(pub Model);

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
        py.detach(|| options.read(path)).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn read(text: &str, extension: &str, start: Option<&str>, normalize: bool) -> PyResult<Self> {
        options(start, normalize).read_str(&format!("<string>.{extension}"), text).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn build(rules: Vec<Rule>, start: &str) -> PyResult<Self> {
        let mut builder = GrammarBuilder::new();
        if !rules.iter().any(|rule| rule.0 == start) {
            return Err(Error::new_err(format!("the start symbol `{start}` has no rule")));
        }
        for (lhs, children, components, weight) in &rules {
            let lhs = builder.nonterminal(lhs);
            let children: Vec<_> = children.iter().map(|child| builder.nonterminal(child)).collect();
            let mut token = |item: &Item| match *item {
                Item::Word(ref word) => Token::Terminal(builder.terminal(word)),
                Item::Variable(child, component) => Token::variable(child.into(), component.into()),
            };
            let components: Vec<Vec<_>> =
                components.iter().map(|items| items.iter().map(&mut token).collect()).collect();
            builder.rule(lhs, &children, components, *weight);
        }
        let start = builder.nonterminal(start);
        builder.start(start);
        builder.build().map(|grammar| Self(grammar.into())).map_err(exception)
    }

    /// Its file's extension and text.
    fn write(&self) -> PyResult<(&'static str, String)> {
        formats::write_model(&self.0).map_err(exception)
    }

    fn save(&self, path: PathBuf, format: Option<&str>) -> PyResult<()> {
        let format = format.map(named).transpose()?.or(GrammarFormat::of_path(&path)).unwrap_or(GrammarFormat::Pmcfg);
        match &self.0 {
            Model::Grammar(grammar) => format.save(grammar, path).map_err(exception),
            _ => Err(Error::new_err("only a context-free or multiple context-free grammar is saved in another format")),
        }
    }

    fn compile(&self, py: Python, path: PathBuf, chain: &str) -> PyResult<()> {
        py.detach(|| formats::compile(self.0.clone(), chain, path)).map_err(exception)
    }
}
