//! An LTAG: with its own automata, or with each sentence's part of it as an MCFG through a chain.

use std::borrow::Cow;
use std::sync::Arc;

use super::engines::Engines;
use super::grammar::ChartRoute;
use super::runs::RunsRoute;
use super::task::{Found, Scratch, Task, check_length};
use crate::ltag::{Ltag, MAX_WORDS, Mcfg};
use crate::parser::compiled::grammar::Compiled;
use crate::parser::setup::{Engine, Setup};
use crate::query::derivations::Derivations;
use crate::query::options::Optimization;
use crate::query::outcome::{Mismatch, Outcome, Parse, Status};
use crate::query::sentence::Sentence;
use crate::query::sums::Marginals;
use crate::util::error::{Error, Result};

/// Verifying gives up after so many derivations of the skeletons.
const MAX_FILTERED: usize = 30_000;

#[derive(Debug)]
pub(crate) struct LtagRoute {
    pub ltag: Arc<Ltag>,
    /// That of the MCFGs, if they are searched in place of the automata.
    pub(super) setup: Option<Setup>,
    pub(super) shows_features: bool,
}

impl LtagRoute {
    /// A first word that is known only in lower case is read so.
    fn sentence<'a>(&self, sentence: &'a Sentence) -> Result<Cow<'a, Sentence>> {
        check_length(sentence.len(), MAX_WORDS)?;
        let mut read = Cow::Borrowed(sentence);
        let lowered = sentence.words().next().filter(|first| !self.ltag.knows(first)).map(str::to_lowercase);
        if let Some(lowered) = lowered.filter(|lowered| self.ltag.knows(lowered)) {
            read.to_mut().tokens[0].word = lowered.into();
        }
        Ok(read)
    }

    fn chart(&self, sentence: &Sentence, task: Task) -> Result<crate::ltag::Chart<'_>, cribble_approximations::Limit> {
        self.ltag.chart(
            &Vec::from_iter(sentence.words()),
            task.options.optimizations.has(Optimization::Sharing),
            task.budget,
        )
    }

    pub(super) fn all(&self, task: Task) -> Result<Derivations<'_>> {
        Ok(self.chart(&*self.sentence(task.sentence)?, task).map_err(Error::stopped)?.all)
    }

    pub(super) fn marginals(&self, task: Task) -> Result<Marginals> {
        self.ltag.marginals(&Vec::from_iter(self.sentence(task.sentence)?.words()), task.budget)
    }

    pub(super) fn search(&self, task: Task, scratch: &mut Scratch) -> Result<Found<'_>> {
        let sentence = &*self.sentence(task.sentence)?;
        let unknown = Vec::from_iter(sentence.words().filter(|word| !self.ltag.knows(word)).map(str::to_owned));
        let Some(setup) = self.setup.as_ref().filter(|_| task.options.seed.is_none()) else {
            return task.list_from_chart(&unknown, || {
                self.chart(sentence, task).map(|chart| (chart.items(), chart.all)).map(|(items, all)| (all, items))
            });
        };
        let mcfg = self.ltag.to_mcfg(sentence.words());
        let key = |parse: &Parse| task.key.map_or(0, |key| key(&mcfg.restore(parse)));
        let task = Task { sentence, key: task.key.and(Some(&key)), ..task };
        let compiled = Compiled::new(mcfg.grammar().clone(), false)?;
        let chain = setup.approximate(compiled.chain())?;
        let mut outcome = if setup.engine == Some(Engine::Runs) {
            RunsRoute { chain, compiled: Some(compiled), fine_looks_ahead: false, alone: None }.search(task)?
        } else {
            let engines = Engines::new(&chain, Some(compiled.searched()))?.map_err(Error::new)?;
            ChartRoute::on(compiled, setup.clone(), chain, engines).search(task, scratch)?
        };
        if outcome.status == Status::NoParse {
            // The MCFG also lacks the known words that no tree can use here.
            outcome.reason =
                if unknown.is_empty() { Outcome::new(Vec::new(), None) } else { Outcome::unknown_words(&unknown) }
                    .reason;
        }
        Ok((restored(&mcfg, outcome), None))
    }

    /// Compares the list, and the number of `all` derivations, with the exhaustive chart of the sentence's MCFG. Where
    /// there are features, that one's derivations are listed and filtered instead of counted.
    pub(super) fn verify(&self, task: Task, found: &Outcome, all: &Derivations) -> Result<Option<Mismatch>> {
        let (sentence, budget) = (&*self.sentence(task.sentence)?, task.budget);
        let (words, mcfg) = (Vec::from_iter(sentence.words()), self.ltag.to_mcfg(sentence.words()));
        let compiled = Compiled::new(mcfg.grammar().clone(), false)?;
        let second = compiled.all(sentence, budget)?;
        let clashes = |parse: &Parse| parse.derivation().is_some_and(|own| self.ltag.clash(own, &words).is_some());
        let (n, mut listed) = (task.options.n, task.options.n);
        let expected = loop {
            let mut list = restored(&mcfg, second.best(listed, budget)?);
            let (is_last, mut kept) = (list.status != Status::Exact || list.parses.len() < listed, Vec::new());
            for parse in std::mem::take(&mut list.parses) {
                budget.check(0).map_err(Error::stopped)?;
                kept.extend((kept.len() < n && !clashes(&parse)).then_some(parse));
            }
            if is_last || kept.len() == n {
                break Outcome { parses: kept, ..list };
            } else if listed >= MAX_FILTERED {
                return Err(Error::limit(format!("too few of the skeletons' {listed} best derivations unify")));
            }
            listed = listed.saturating_mul(8);
        };
        let count = |all: &Derivations| all.forest.count(budget).map_err(Error::stopped);
        if !self.ltag.has_features() && count(all)? != count(&second)? {
            return Ok(Some(Mismatch {
                fault: "the two charts have different numbers of derivations".to_owned(),
                expected: expected.parses,
            }));
        }
        let leaves = |parse: &Parse| Some(self.ltag.derived_tree(parse.derivation()?, &words).leaves().len());
        Mismatch::between(
            found,
            expected,
            |parse| {
                (leaves(parse) != Some(words.len()))
                    .then_some("does not yield the input")
                    .or(clashes(parse).then_some("has features that clash"))
            },
            budget,
        )
    }
}

fn restored(mcfg: &Mcfg, outcome: Outcome) -> Outcome {
    Outcome { parses: outcome.parses.iter().map(|parse| mcfg.restore(parse)).collect(), ..outcome }
}
