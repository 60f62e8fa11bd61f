//! What a trace needs from within a parser.

use super::{Parser, Scratch};
use crate::chart::ChartView;
use crate::grammar::Grammar;
use crate::query::options::Options;
use crate::query::outcome::Outcome;
use crate::query::sentence::Sentence;

impl Parser {
    /// Parses with statistics, and also gives the span charts, the coarsest first. A search that reaches a limit has
    /// none.
    pub(crate) fn parse_observed(&self, sentence: &Sentence, options: &Options) -> (Outcome, Vec<ChartView>) {
        let mut scratch = Scratch::default();
        // Only this parser's own engine fills charts whose symbols are those of the chain's layers.
        scratch.chart.views = self.chart.is_some().then(Vec::new);
        let outcome = self.parse_with(sentence, &options.clone().stats(true), &mut scratch);
        (outcome, scratch.chart.views.unwrap_or_default())
    }

    /// The words that the automata read.
    pub(crate) fn parsed_words(&self, sentence: &Sentence) -> Vec<String> {
        self.parsed_tokens(sentence).map(|(_, token)| token.word.to_string()).collect()
    }

    /// The grammar that the fine automaton was compiled from: the user's, after any reduction.
    pub(crate) fn searched_grammar(&self) -> Option<&Grammar> {
        self.compiled.as_ref().map(|compiled| compiled.searched().0)
    }

    /// What a parse of so many words costs more than its run, where weights above 1 have been moved.
    pub(crate) fn discount(&self, words: usize) -> f64 {
        self.compiled.as_ref().map_or(0.0, |compiled| compiled.discount(words))
    }
}
