//! Any automaton through its chain, one run at a time.

use cribble_approximations::{Chain, Layer, LogProbability, Word};

use super::engines::layer_names;
use super::task::{Task, if_weighted};
use crate::forest::listed_bytes;
use crate::grammar::compile;
use crate::parser::compiled::grammar::Compiled;
use crate::parser::compiled::reading::Reader;
use crate::query::outcome::{Analysis, LayerReport, Outcome, Parse, Status};
use crate::util::error::Result;

/// The prefixes for each word within which an automaton that is almost deterministic finds its runs alone.
const DIRECT_PREFIXES: usize = 16;

#[derive(Debug)]
pub(crate) struct RunsRoute {
    pub chain: Chain<LogProbability>,
    /// The grammar that the fine automaton was compiled from, if any was.
    pub compiled: Option<Compiled>,
    /// Only coarse layers look ahead unless this is set.
    pub fine_looks_ahead: bool,
    /// The fine layer alone, to be tried first where the chain is left to the parser.
    pub alone: Option<Chain<LogProbability>>,
}

/// An automaton's parse for a run of its `fine` layer, and what that pays for the `word`'s tags.
pub(super) fn parse_of_run(fine: &Layer<LogProbability>, word: &Word<LogProbability>, run: Vec<usize>) -> (Parse, f64) {
    let reads = Vec::from_iter(run.iter().flat_map(|&transition| fine.reads(transition)).copied());
    let input_cost = word.read(0, &reads).map_or(0.0, LogProbability::cost);
    let cost = run.iter().fold(0.0, |sum, &transition| sum + fine.weight(transition).cost()) + input_cost;
    (Parse::new(cost.min(f64::MAX), (-cost).exp(), Analysis::Run(run)), input_cost)
}

impl RunsRoute {
    pub(super) fn search(&self, task: Task) -> Result<Outcome> {
        let names = layer_names(&self.chain);
        let reader = self.compiled.as_ref().map_or(Reader::plain(self.chain.layers()[0].terminals()), Compiled::reader);
        task.list_for_word(reader, &names, |word, n| {
            // Statistics are those of the whole chain.
            if let Some(alone) = self.alone.as_ref().filter(|_| !task.options.stats) {
                let budget = &task.budget.clone().with_prefixes(DIRECT_PREFIXES * (word.len() + 1));
                let outcome = self.best(alone, Task { budget, ..task }, word, n, &names)?;
                if outcome.status != Status::Limit {
                    return Ok(outcome);
                }
            }
            self.best(&self.chain, task, word, n, &names)
        })
    }

    fn parse(&self, word: &Word<LogProbability>, run: Vec<usize>) -> Parse {
        match &self.compiled {
            Some(compiled) => {
                compiled.parse(compile::derivation(compiled.searched().0, &run), if_weighted(word), None).0
            }
            None => parse_of_run(&self.chain.layers()[0], word, run).0,
        }
    }

    fn best(
        &self,
        chain: &Chain<LogProbability>,
        task: Task,
        word: &Word<LogProbability>,
        n: usize,
        names: &[String],
    ) -> Result<Outcome> {
        let mut runs = chain.runs(word, task.budget.clone())?;
        if self.fine_looks_ahead {
            runs = runs.with_fine_lookahead();
        }
        let (mut parses, mut limit, mut list_bytes) = (Vec::new(), None, 0);
        while parses.len() < n && limit.is_none() {
            match runs.next() {
                Some(Ok(run)) => {
                    list_bytes += listed_bytes(run.transitions.len());
                    parses.push(self.parse(word, run.transitions));
                    limit = task.budget.check(runs.bytes() + list_bytes).err().filter(|_| parses.len() < n);
                }
                Some(Err(reached)) => limit = Some(reached),
                None => break,
            }
        }
        if let Some(violation) = runs.violation() {
            return Ok(Outcome::failed(Status::Error, violation.to_string()).with_layers(Vec::new(), names));
        }
        let discount = self.compiled.as_ref().map_or(0.0, |compiled| compiled.discount(word.len()));
        let work = runs.stats().iter().map(|stats| LayerReport {
            name: String::new(),
            skipped: stats.skipped,
            items: stats.candidates,
            candidates: Some(stats.candidates),
            time: stats.time,
            bound: stats.best.map(|best| best.cost() + discount).filter(|cost| cost.is_finite()),
        });
        Ok(Outcome::new(parses, limit).with_layers(work.collect(), names))
    }
}
