//! What a parser refuses: options and inputs that its model cannot honour, alone or together.

use super::abilities::Ability;
use super::interface::Parser;
use crate::query::options::Options;
use crate::query::sentence::Sentence;
use crate::util::error::{Result, bail, refuse};

impl Parser {
    /// Fails, with the reason, unless it can do this.
    pub fn require(&self, ability: Ability) -> Result<()> {
        self.route.require(ability)
    }

    /// Fails for a trained model whose file is too old to say `what` is needed.
    pub(crate) fn require_conventions(&self, what: &str) -> Result<()> {
        if self.latent_model().is_some() && self.conventions().is_none() {
            bail!("this model is from an earlier release, and has not stored {what}; train it again");
        }
        Ok(())
    }

    fn require_each(&self, asked: &[(bool, Ability)]) -> Result<()> {
        asked.iter().filter(|(is_asked, _)| *is_asked).try_for_each(|&(_, ability)| self.require(ability))
    }

    /// Fails, with the reason, if the `options` ask for what it cannot do.
    pub fn check_options(&self, options: &Options) -> Result<()> {
        let (samples, counts) = (options.seed.is_some(), options.count || options.verify);
        self.require_each(&[
            (options.beam.is_some(), Ability::Beam),
            (counts, Ability::Count),
            (options.marginals || samples, Ability::Marginals),
            (options.as_prefix || options.surprisal, Ability::Prefixes),
            (options.fallback, Ability::Trees),
        ])?;
        if self.distinct.is_some() && self.latent_model().is_none() && (options.marginals || options.verify || samples)
        {
            refuse!("marginals, samples and verifying are over all derivations, not over distinct trees");
        } else if samples && options.verify {
            refuse!("verifying compares the n best, and samples are not those");
        } else if options.as_prefix && (counts || options.marginals) {
            refuse!("a prefix's completions have no marginals and no exhaustive chart; --surprisal sums them");
        }
        Ok(())
    }

    /// Fails, with the reason, if the sentence has tags, scores, constraints or values that it cannot honour.
    pub fn check(&self, sentence: &Sentence) -> Result<()> {
        let has_tags = sentence.tokens.iter().any(|token| !token.tags.is_empty());
        self.require_each(&[
            (sentence.spans.is_some(), Ability::SpanScores),
            (!sentence.constraints.is_empty(), Ability::Constraints),
            (sentence.lattice.is_some(), Ability::Lattices),
            (!sentence.values.is_empty(), Ability::Interpretations),
            (has_tags, Ability::Tags),
        ])?;
        if sentence.lattice.is_some() && (has_tags || sentence.spans.is_some() || !sentence.constraints.is_empty()) {
            bail!(
                "a word lattice's paths have no positions in common, so it takes no tags, span scores or constraints"
            );
        }
        self.compiled().map_or(Ok(()), |compiled| compiled.check_labels(sentence))
    }

    pub(super) fn check_together(&self, sentence: &Sentence, options: &Options) -> Result<()> {
        self.check_options(options)?;
        self.check(sentence)?;
        let is_plain = sentence.lattice.is_none() && sentence.spans.is_none() && sentence.constraints.is_empty();
        if !is_plain && (options.as_prefix || options.surprisal) {
            bail!("a prefix is a string of words, and takes no span scores or constraints");
        } else if sentence.lattice.is_some() && (options.count || options.verify) {
            bail!("a word lattice has no exhaustive chart to count or verify with; --marginals sums its parses");
        }
        Ok(())
    }
}
