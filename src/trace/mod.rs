//! One search, layer by layer, for people to look at. May import `formats` and all below it.
//!
//! [`recording`] gathers a [`record`], which [`text`] writes for a terminal and [`page`] as HTML.

mod page;
mod record;
mod recording;
mod text;

use std::fmt;

use self::record::Record;
use crate::parser::{Ability, Parser};
use crate::query::options::Options;
use crate::query::outcome::Outcome;
use crate::query::sentence::Sentence;
use crate::util::error::{Result, bail};

/// A trace holds the storage after every step and an entry for every span, so it grows with the square of this.
const MOST_WORDS: usize = 100;

/// The search for one sentence: each layer's best runs with the storage after every step, where they fail in the finer
/// layer, the span charts, and the parses. It displays as text for a terminal.
///
/// ```
/// use cribble::{Options, Parser, Sentence, formats};
///
/// let parser = Parser::new(formats::read_model("corpora/particles.pmcfg")?)?;
/// let trace = parser.trace(&Sentence::from_text("thinks it up"), &Options::best(2))?;
/// assert!(trace.to_string().contains("fails in fine at step 5"));
/// assert!(trace.html().starts_with("<!doctype html>"));
/// # Ok::<(), cribble::Error>(())
/// ```
#[derive(Debug)]
pub struct Trace {
    outcome: Outcome,
    record: Record,
}

impl Parser {
    /// Traces the exact search for a sentence, or a trained model's. The `options` say how many parses and runs of each layer to show, and
    /// their limits hold for the search and for each layer's runs.
    ///
    /// Fails if an exact search has a beam, if the sentence has more than 100 words, or if the parser has no
    /// [`chain`](Self::chain).
    pub fn trace(&self, sentence: &Sentence, options: &Options) -> Result<Trace> {
        self.require(Ability::Runs)?;
        if options.beam.is_some() && self.latent_model().is_none() {
            bail!("a trace shows the exact search, so it takes no beam");
        } else if sentence.lattice.is_some() || options.as_prefix || options.seed.is_some() {
            bail!("a trace shows the search for the best parses of one string");
        } else if sentence.len() > MOST_WORDS {
            bail!("the sentence has {} words; a trace shows at most {MOST_WORDS}", sentence.len());
        }
        let chain = self.chain().expect("a model with runs has a chain");
        let (mut outcome, charts) = self.parse_observed(sentence, options)?;
        let record = recording::record(self, chain, sentence, options, &mut outcome, charts);
        Ok(Trace { outcome, record })
    }
}

impl Trace {
    /// What the search has found.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// One page that steps through the runs. It loads nothing else.
    pub fn html(&self) -> String {
        page::write(&self.record)
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text::write(&self.record))
    }
}
