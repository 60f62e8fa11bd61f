//! Interpreted regular tree grammars.

use std::collections::BTreeMap;
use std::sync::Arc;

use cribble::approximations::Budget;
use cribble::irtg::Algorithm;
use cribble::{Count, Model, Status};
use pyo3::prelude::*;

use crate::bridge::{Error, duration, exception, interruptible, named};
use crate::grammar::Grammar;

#[pyclass(frozen, module = "cribble._native")]
pub struct Irtg {
    irtg: Arc<cribble::irtg::Irtg>,
    algorithm: Option<Algorithm>,
    timeout: Option<std::time::Duration>,
    max_memory: usize,
}

/// Cost, weight, derivation tree and the other interpretations' values.
type Parse = (f64, f64, String, BTreeMap<String, Option<String>>);
/// Status, reason, parses, and the number and total weight of the derivations.
type Answer = (&'static str, Option<String>, Vec<Parse>, Option<(Option<String>, Option<f64>)>);

impl Irtg {
    fn answer(&self, values: &[(String, String)], n: usize, counts: bool, budget: &Budget) -> cribble::Result<Answer> {
        let irtg = &self.irtg;
        let [(name, text), others @ ..] = values else { return Err(cribble::Error::new("there is no value to parse")) };
        let input = others.iter().try_fold(irtg.input(name, text)?, |input, (name, text)| input.and(name, text))?;
        let unknown = input.unknown();
        let counted = |chart| Ok((counts.then(|| cribble::irtg::Chart::count(&chart, budget)).transpose()?, chart));
        let (count, outcome) = match input.chart(self.algorithm, budget).and_then(counted) {
            Ok((count, chart)) => (count, chart.best(n, budget)?),
            Err(limit) => return Ok((Status::Limit.name(), Some(limit.to_string()), Vec::new(), None)),
        };
        let outputs = irtg
            .interpretations()
            .iter()
            .filter(|other| other.is_supported() && values.iter().all(|(name, _)| name != other.name()));
        let parses = outcome.parses.iter().filter_map(|parse| {
            let derivation = parse.derivation()?;
            let outputs =
                outputs.clone().map(|other| (other.name().to_owned(), irtg.evaluate(other.name(), derivation)));
            Some((parse.cost, parse.weight, irtg.derivation_tree(derivation), outputs.collect()))
        });
        let names_unknown = outcome.status == Status::NoParse && !unknown.is_empty();
        let reason =
            if names_unknown { Some(format!("unknown words: {}", unknown.join(" "))) } else { outcome.reason.clone() };
        Ok((
            outcome.status.name(),
            reason,
            parses.collect(),
            count.map(|count: Count| (count.derivations, count.total_weight)),
        ))
    }
}

#[pymethods]
impl Irtg {
    #[new]
    fn new(grammar: &Grammar, algorithm: Option<&str>, timeout: Option<f64>, max_memory: usize) -> PyResult<Self> {
        let irtg = match &grammar.0 {
            Model::Irtg(irtg) => irtg.clone(),
            Model::Grammar(grammar) => Arc::new(grammar.into()),
            _ => return Err(Error::new_err("this is neither an IRTG nor a multiple context-free grammar")),
        };
        let algorithm = algorithm.map(named).transpose()?;
        Ok(Self { irtg, algorithm, timeout: duration(timeout)?, max_memory })
    }

    fn interpretations(&self) -> Vec<&str> {
        self.irtg.interpretations().iter().filter(|each| each.is_supported()).map(|each| each.name()).collect()
    }

    fn parse(&self, py: Python, values: Vec<(String, String)>, n: usize, counts: bool) -> PyResult<Answer> {
        let mut answers = interruptible(py, 1, |stop| {
            let budget = Budget::default().with_memory(self.max_memory).with_stop(stop.clone());
            self.answer(&values, n, counts, &self.timeout.into_iter().fold(budget, Budget::with_timeout))
        })?;
        answers.remove(0).map_err(exception)
    }
}
