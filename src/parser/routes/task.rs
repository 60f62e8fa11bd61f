//! What every route is given for one sentence.

use cribble_approximations::{Budget, Limit, LogProbability, Word};

use crate::chart::{ChartScratch, Reach};
use crate::latent::sums::Sums;
use crate::parser::compiled::reading::Reader;
use crate::query::derivations::Derivations;
use crate::query::options::Options;
use crate::query::outcome::{LayerReport, Outcome, Parse, Status};
use crate::query::sentence::{MAX_WORDS, Sentence};
use crate::util::error::{Error, Result};

/// Memory that one thread reuses from sentence to sentence. It has no effect on the parses.
#[derive(Debug, Default)]
pub struct Scratch {
    pub(crate) chart: ChartScratch,
    pub(super) sums: Sums,
}

#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub sentence: &'a Sentence,
    pub options: &'a Options,
    pub budget: &'a Budget,
    /// A number that the parses of the list must differ in.
    pub key: Option<&'a dyn Fn(&Parse) -> u128>,
}

/// A list, with all derivations if the route has had to find them.
pub(crate) type Found<'a> = (Outcome, Option<Derivations<'a>>);

impl Task<'_> {
    /// Which derivations its sums are over.
    pub fn reach(self) -> Reach {
        self.options.beam.map_or(if self.options.is_unpruned { Reach::All } else { Reach::Enough }, Reach::Beam)
    }

    /// The list that is asked for. Where parses must differ, `best` is asked for ever longer ones.
    pub fn list(self, mut best: impl FnMut(usize) -> Result<Outcome>) -> Result<Outcome> {
        let n = self.options.n;
        let Some(key) = self.key.filter(|_| n > 1) else { return best(n) };
        let (mut wanted, mut proven) = (n, Vec::new());
        loop {
            let (mut outcome, mut seen) = (best(wanted)?, rustc_hash::FxHashSet::default());
            let is_last = !matches!(outcome.status, Status::Exact | Status::Pruned) || outcome.parses.len() < wanted;
            let mut limit = None;
            outcome.parses.retain(|parse| {
                // A key takes longer than finding the parse has.
                limit = limit.or_else(|| self.budget.check(0).err().filter(|_| (1..n).contains(&seen.len())));
                limit.is_none() && seen.len() < n && seen.insert(key(parse))
            });
            if outcome.parses.len() < proven.len() {
                outcome.parses = proven;
            }
            if limit.is_some() {
                return Ok(Outcome { layers: outcome.layers, ..Outcome::new(outcome.parses, limit) });
            } else if is_last || outcome.parses.len() == n {
                return Ok(outcome);
            }
            (wanted, proven) = (wanted.saturating_mul(4), outcome.parses);
        }
    }

    /// The same for the terminals that the `reader` makes of the sentence, in a chain whose layers have these `names`.
    pub fn list_for_word(
        self,
        reader: Reader,
        names: &[impl AsRef<str>],
        mut best: impl FnMut(&Word<LogProbability>, usize) -> Result<Outcome>,
    ) -> Result<Outcome> {
        let word = reader.word(self.sentence);
        let unknown = reader.unknown(self.sentence, &word);
        if !unknown.is_empty() {
            return Ok(Outcome::unknown_words(&unknown).with_layers(Vec::new(), names));
        }
        check_length(word.len(), MAX_WORDS)?;
        self.list(|n| best(&word, n))
    }

    /// The same from an exhaustive chart of so many items, which `build` makes. It has no parse for `unknown` words.
    pub fn list_from_chart<'a>(
        self,
        unknown: &[String],
        build: impl FnOnce() -> Result<(Derivations<'a>, usize), Limit>,
    ) -> Result<Found<'a>> {
        let (clock, chart) = (std::time::Instant::now(), build());
        let report = LayerReport {
            time: clock.elapsed(),
            items: chart.as_ref().map_or(0, |chart| chart.1),
            ..LayerReport::default()
        };
        let outcome = match &chart {
            Ok((all, _)) => match self.options.seed {
                Some(seed) => all.sample(self.options.n, seed, self.budget)?,
                None => self.list(|n| all.best(n, self.budget))?,
            },
            Err(limit) => Outcome::new(Vec::new(), Some(*limit)),
        };
        let is_unknown = outcome.status == Status::NoParse && !unknown.is_empty();
        let outcome = if is_unknown { Outcome::unknown_words(unknown) } else { outcome };
        Ok((outcome.with_layers(vec![report], &["chart"]), chart.ok().map(|(all, _)| all)))
    }
}

pub(super) fn check_length(words: usize, limit: usize) -> Result<()> {
    if words > limit {
        Err(Error::limit(format!("the sentence has {words} words; the limit is {limit}")))
    } else {
        Ok(())
    }
}

/// The word, unless its terminals cost nothing.
pub(super) fn if_weighted(word: &Word<LogProbability>) -> Option<&Word<LogProbability>> {
    (0..word.len()).flat_map(|position| word.at(position)).any(|(_, weight)| weight.cost() != 0.0).then_some(word)
}
