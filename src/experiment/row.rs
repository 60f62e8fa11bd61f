//! One cell's results, as users see them.

use super::cell::{Cell, Method};
use super::subject::Subject;
use super::timing::Timing;
use crate::parser::Engine;
use crate::query::outcome::Status;
use std::fmt;

/// A cell in its place in the grid.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// The subject's name.
    pub grammar: String,
    /// The chain, as it was written.
    pub chain: String,
    /// The engine.
    pub engine: Engine,
    /// How many parses were asked for.
    pub n: usize,
    /// The beam in nats, if there was one.
    pub beam: Option<f64>,
    pub(super) family: String,
    pub(super) test_set: u64,
    pub(super) cell: Cell,
    /// For each sentence, whether its costs are the default parser's; None where that has no proof either.
    pub(super) agrees: Vec<Option<bool>>,
}

impl Row {
    pub(super) fn new(subject: &Subject, method: Method, cell: Cell, reference: &Cell) -> Self {
        let agrees = |at: usize| cell.sentences[at].agrees_with(reference.sentences.get(at)?);
        Self {
            grammar: subject.name.clone(),
            chain: method.chain.to_owned(),
            engine: method.engine.expect("only the reference leaves the engine open"),
            n: method.n,
            beam: method.beam,
            family: subject.family.clone(),
            test_set: subject.test_set(),
            agrees: (0..cell.sentences.len()).map(agrees).collect(),
            cell,
        }
    }

    /// Why the chain, engine or beam does not apply to the grammar, or which layer is not admissible.
    pub fn error(&self) -> Option<&str> {
        self.cell.error.as_deref()
    }

    /// The processor time for all sentences.
    pub fn time(&self) -> Timing {
        self.cell.time
    }

    /// The mean processor milliseconds of the sentences that have reached no limit, and how many those are.
    pub fn time_per_sentence(&self) -> (Option<f64>, usize) {
        let finished = self.cell.sentences.iter().filter(|sentence| !sentence.has(Status::Limit));
        let (count, sum) = (finished.clone().count(), finished.filter_map(|sentence| sentence.seconds).sum::<f64>());
        let seconds = if count == self.cell.sentences.len() { self.time().median } else { sum };
        ((count > 0).then(|| 1e3 * seconds / count as f64), count)
    }

    /// How many sentences have this status.
    pub fn count(&self, status: Status) -> usize {
        self.cell.count(status)
    }

    /// For how many sentences a layer was skipped.
    pub fn skipped(&self) -> usize {
        self.cell.sentences.iter().filter(|sentence| sentence.layers.iter().any(|(_, items)| items.is_none())).count()
    }

    /// Labelled F1 in per cent, if there are gold trees. A sentence without a parse counts with a best-effort tree.
    pub fn f1(&self) -> Option<f64> {
        self.cell.f1
    }

    /// Of the sentences whose costs the default parser proves, the percentage that have those costs here.
    pub fn agreement(&self) -> Option<f64> {
        let known: Vec<bool> = self.agrees.iter().flatten().copied().collect();
        (!known.is_empty()).then(|| 100.0 * known.iter().filter(|agrees| **agrees).count() as f64 / known.len() as f64)
    }

    pub(super) fn engine_name(&self) -> String {
        format!("{:?}", self.engine).to_lowercase()
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; {}; {}; n={}", self.grammar, self.engine_name(), self.chain, self.n)?;
        self.beam.iter().try_for_each(|beam| write!(f, "; beam={beam}"))?;
        if let Some(error) = self.error() {
            return write!(f, ": {error}");
        }
        write!(f, ": {:.6} s", self.time().median)?;
        let remarks = [(self.count(Status::Limit), "at a limit"), (self.skipped(), "with a layer skipped")];
        remarks.iter().filter(|(count, _)| *count > 0).try_for_each(|(count, remark)| write!(f, ", {count} {remark}"))
    }
}
