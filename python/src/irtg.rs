//! Interpreted regular tree grammars.

use std::collections::BTreeMap;
use std::sync::Arc;

use cribble::approximations::Budget;
use cribble::irtg::Algorithm;
use cribble::{Count, Model, Status};
use pyo3::prelude::*;

use crate::bridge::{duration, named};
use crate::grammar::Grammar;
use crate::long_calls::interruptible;
use crate::parser::Totals;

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
type Answer = (&'static str, Option<String>, Vec<Parse>, Option<Totals>);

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
            count.map(|count: Count| (count.derivations, count.total_weight, count.total_cost)),
        ))
    }
}

#[pymethods]
impl Irtg {
    #[new]
    fn new(
        py: Python,
        grammar: &Grammar,
        algorithm: Option<&str>,
        timeout: Option<f64>,
        max_memory: usize,
    ) -> PyResult<Self> {
        let model = grammar.0.clone();
        let irtg = interruptible(py, move |_| match &*model {
            Model::Irtg(irtg) => Ok(irtg.clone()),
            Model::Grammar(grammar) => Ok(Arc::new(grammar.into())),
            _ => Err(cribble::Error::new("this is neither an IRTG nor a multiple context-free grammar")),
        })?;
        let algorithm = algorithm.map(named).transpose()?;
        Ok(Self { irtg, algorithm, timeout: duration(timeout)?, max_memory })
    }

    fn interpretations(&self) -> Vec<&str> {
        self.irtg.interpretations().iter().filter(|each| each.is_supported()).map(|each| each.name()).collect()
    }

    fn parse(this: Py<Self>, py: Python, values: Vec<(String, String)>, n: usize, counts: bool) -> PyResult<Answer> {
        interruptible(py, move |caller| {
            let this = this.get();
            let budget = Budget::default().with_memory(this.max_memory).with_stop(caller.gone_flag());
            this.answer(&values, n, counts, &this.timeout.into_iter().fold(budget, Budget::with_timeout))
        })
    }
}
