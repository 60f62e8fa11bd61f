//! Grammars and automata.

use std::path::PathBuf;
use std::sync::Arc;

use cribble::Model;
use cribble::approximations::Symbol;
use cribble::formats::{self, ReadOptions};
use cribble::grammar::{GrammarBuilder, Token};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::bridge::{encoding, exception, named, start_logging};
use crate::long_calls::{extract_all, interruptible, list_of};
use crate::sentence::Label;

#[pyclass(frozen, module = "cribble._native")]
pub struct Grammar(pub Arc<Model>);

#[derive(FromPyObject, IntoPyObject)]
enum Item {
    Word(String),
    Variable(u16, u16),
}

type Rule = (String, Vec<String>, Vec<Vec<Item>>, f64);

fn options(start: Option<&str>, normalize: bool, ignore_features: bool) -> ReadOptions {
    start_logging();
    start.into_iter().fold(ReadOptions::new(), ReadOptions::start).normalize(normalize).ignore_features(ignore_features)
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

/// The context-free or multiple context-free grammar whose derivations are the parses of `model`.
pub fn plain(model: &Model) -> cribble::Result<&cribble::grammar::Grammar> {
    match model {
        Model::Latent(model) => Ok(model.base()),
        model => weighted(model),
    }
}

/// The same, if its weights are the model's.
pub fn weighted(model: &Model) -> cribble::Result<&cribble::grammar::Grammar> {
    match model {
        Model::Grammar(grammar) => Ok(grammar),
        Model::Latent(_) => Err(cribble::Error::new("this needs one grammar, and the model has several")),
        _ => Err(cribble::Error::new("this needs a context-free or multiple context-free grammar")),
    }
}

fn spelt_out(grammar: &cribble::grammar::Grammar, rule: cribble::grammar::Rule) -> Rule {
    let name = |&symbol: &Symbol| grammar.nonterminals().name(symbol).to_owned();
    let narrow = |number: u32| u16::try_from(number).expect("a rule's size is limited");
    let item = |token: &Token| match *token {
        Token::Terminal(terminal) => Item::Word(grammar.terminals().name(terminal).to_owned()),
        Token::Variable { child, component } => Item::Variable(narrow(child), narrow(component)),
    };
    let components = rule.components().map(|tokens| tokens.iter().map(item).collect());
    (name(&rule.lhs()), rule.children().iter().map(name).collect(), components.collect(), rule.weight())
}

/// Only the caller's own thread writes, and only if it was not interrupted, so no file appears after an exception.
fn write(py: Python, files: formats::Unwritten) -> PyResult<()> {
    py.check_signals()?;
    py.detach(|| files.write()).map_err(exception)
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
        ignore_features: bool,
        encoded: Option<&str>,
    ) -> PyResult<Self> {
        let options = lexicon
            .into_iter()
            .fold(options(start, normalize, ignore_features).encoding(&encoding(encoded)?), ReadOptions::lexicon);
        Self::make(py, move || options.read(path))
    }

    #[staticmethod]
    fn read(
        py: Python,
        text: String,
        extension: &str,
        start: Option<&str>,
        normalize: bool,
        ignore_features: bool,
    ) -> PyResult<Self> {
        let options = options(start, normalize, ignore_features);
        let name = format!("<string>.{extension}");
        Self::make(py, move || options.read_str(&name, &text))
    }

    #[staticmethod]
    fn build(py: Python, rules: &Bound<PyAny>, start: String) -> PyResult<Self> {
        let rules: Vec<Rule> = extract_all(rules)?;
        Self::make(py, move || build(&rules, &start))
    }

    fn pack(&self, py: Python) -> PyResult<Vec<u8>> {
        let model = self.0.clone();
        interruptible(py, move |_| formats::pack(&model))
    }

    #[staticmethod]
    fn unpack(py: Python, bytes: &[u8]) -> PyResult<Self> {
        start_logging();
        let bytes = bytes.to_vec();
        Self::make(py, move || formats::unpack(&bytes))
    }

    fn rules<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        let model = self.0.clone();
        let rules = interruptible(py, move |_| {
            plain(&model).map(|grammar| grammar.rules().map(|rule| spelt_out(grammar, rule)).collect::<Vec<_>>())
        })?;
        list_of(py, rules)
    }

    /// Each with its fan-out.
    fn nonterminals(&self) -> PyResult<Vec<(&str, usize)>> {
        let grammar = plain(&self.0).map_err(exception)?;
        Ok(grammar.nonterminals().iter().map(|(symbol, name)| (name, grammar.fan_out(symbol))).collect())
    }

    fn terminals(&self) -> PyResult<Vec<&str>> {
        Ok(plain(&self.0).map_err(exception)?.terminals().iter().map(|(_, name)| name).collect())
    }

    fn starts(&self) -> PyResult<Vec<&str>> {
        let grammar = plain(&self.0).map_err(exception)?;
        Ok(grammar.starts().iter().map(|&start| grammar.nonterminals().name(start)).collect())
    }

    fn span_labels(&self) -> PyResult<Vec<Label>> {
        let labels = plain(&self.0).map_err(exception)?.span_labels();
        Ok(labels.into_iter().map(|label| (label.name, label.component)).collect())
    }

    fn with_weights(&self, weights: &Bound<PyAny>) -> PyResult<Self> {
        let (py, model) = (weights.py(), self.0.clone());
        let weights: Vec<f64> = extract_all(weights)?;
        Self::make(py, move || weighted(&model)?.with_weights(&weights).map(Model::from))
    }

    fn scaled(&self, py: Python, factor: f64) -> PyResult<Self> {
        let model = self.0.clone();
        Self::make(py, move || model.scaled(factor))
    }

    fn only_grammar(&self, py: Python, number: usize) -> PyResult<Self> {
        let model = self.0.clone();
        Self::make(py, move || {
            let grammar = if let Model::Latent(model) = &*model { model.grammar(number) } else { None };
            grammar
                .map(Model::from)
                .ok_or_else(|| cribble::Error::new(format!("this is no model with a grammar {number}")))
        })
    }

    fn save(&self, py: Python, path: PathBuf, format: Option<&str>) -> PyResult<()> {
        let (model, format) = (self.0.clone(), format.map(named).transpose()?);
        write(py, interruptible(py, move |_| formats::saved(&model, format, &path))?)
    }

    fn compile(&self, py: Python, path: PathBuf, chain: String) -> PyResult<()> {
        let model = Model::clone(&self.0);
        write(py, interruptible(py, move |_| formats::compiled(model, &chain, &Default::default(), &path))?)
    }
}
