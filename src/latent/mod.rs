//! Grammars with latent annotation (Matsuzaki et al. 2005; Petrov et al. 2006), which refine one unsplit grammar, and the
//! sums over their states that training and decoding share. May import `query`, `forest` and all below them.

pub(crate) mod blocks;
pub(crate) mod consensus;
pub(crate) mod counts;
mod export;
pub(crate) mod graph;
pub(crate) mod skeleton;
pub(crate) mod states;
pub(crate) mod sums;
pub(crate) mod tagger;
pub(crate) mod vocabulary;
pub(crate) mod weights;

use self::counts::Counts;
use self::skeleton::Skeleton;
use self::vocabulary::{Reading, Vocabulary};
use self::weights::{Smoothing, Weights};
use crate::grammar::Grammar;
use crate::grammar::names::punctuation::{is_mark, similar_marks};
use crate::util::classifier::{Classifier, IDENTITY};

/// A model keeps its counts as multiples of the inverse of this, in memory as in its file.
pub(crate) const COUNT_UNITS: f32 = 256.0;

/// Grammars with latent states over one unsplit grammar, and a tagger. A [`Trainer`](crate::training::Trainer) makes one.
///
/// As a [`Model`](crate::Model), several grammars decode together, and one alone is an ordinary grammar.
#[derive(Debug)]
pub struct LatentModel {
    pub(crate) base: Grammar,
    pub(crate) skeleton: Skeleton,
    pub(crate) vocabulary: Vocabulary,
    pub(crate) tagger: Classifier,
    pub(crate) smoothing: Smoothing,
    /// At least one.
    pub(crate) grammars: Vec<Counts>,
}

impl LatentModel {
    /// The unsplit grammar. When the grammars decode together, the parses are its derivations.
    pub fn base(&self) -> &Grammar {
        &self.base
    }

    /// The number of latent grammars.
    pub(crate) fn grammar_count(&self) -> usize {
        self.grammars.len()
    }

    /// One of the latent grammars, from 0, as an ordinary grammar without its least probable rules.
    pub fn grammar(&self, number: usize) -> Option<Grammar> {
        self.grammars.get(number).map(|counts| self.export(counts))
    }

    /// How often each grammar's states were split.
    pub fn rounds(&self) -> usize {
        self.grammars[0].states.rounds()
    }

    /// The word, or for a punctuation mark that the treebank lacks, the most similar one that it has.
    pub(crate) fn spelling<'a>(&self, word: &'a str) -> &'a str {
        let is_known = |mark: &&str| {
            (0..self.skeleton.tags.len()).any(|tag| matches!(self.vocabulary.read(tag, mark, false), Reading::Entry(_)))
        };
        if !is_mark(word) || self.tagger.features.contains(format!("{IDENTITY} {word}").as_str()) || is_known(&word) {
            return word;
        }
        similar_marks(word).iter().copied().chain(["-", ","]).find(is_known).unwrap_or(word)
    }

    fn weights(&self, counts: Counts) -> Weights {
        Weights::estimate(counts, &self.skeleton, &self.vocabulary, &self.smoothing, 0.0)
    }
}
