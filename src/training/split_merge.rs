//! The training of one grammar (Petrov et al. 2006). Each round splits every state in two, runs EM, merges back the
//! splits that gain least, and runs EM again.

use smol_str::format_smolstr;

use super::corpus::Corpus;
use super::expectation::{Expectation, Sharing};
use super::hints::{Emissions, KINDS};
use crate::latent::COUNT_UNITS;
use crate::latent::counts::Counts;
use crate::latent::states::{States, UNSPLIT};
use crate::latent::weights::{Smoothing, Weights};
use crate::util::error::Result;
use crate::util::ragged::NONE;

/// The iterations of EM in a round: with a hint, then without it, and after merging.
const HINTED: usize = 10;
const SETTLING: usize = 10;
const MERGED: usize = 6;
pub(super) const ITERATIONS: usize = HINTED + SETTLING + MERGED;

/// How far a split disturbs each count, for the treebanks whose hints say little.
const NOISE: f32 = 0.1;
/// A word that was seen once is trained with the weights of its class. Else it would only confirm its own states.
const RARE: f32 = 1.5;

pub(super) struct SplitMerge<'a> {
    pub corpus: &'a Corpus,
    pub smoothing: Smoothing,
    pub sharing: Sharing,
    pub random: fastrand::Rng,
    /// Told the round of each finished iteration, from 1. An error ends the training.
    pub after_iteration: &'a (dyn Fn(usize) -> Result<()> + Sync),
}

impl SplitMerge<'_> {
    pub fn train(mut self, rounds: usize) -> Result<Counts> {
        let mut counts = self.observed();
        for _ in 0..rounds {
            counts = self.split(&counts);
            let kind = KINDS[self.random.u32(..KINDS.len() as u32) as usize];
            let hint = Emissions::random(kind, &self.corpus.hint_values, &counts.states, &mut self.random);
            counts = self.iterate(counts, Some(hint), HINTED)?;
            counts = self.iterate(counts, None, SETTLING)?;
            counts = self.iterate(self.merge(&counts), None, MERGED)?;
        }
        for count in counts.rules.iter_mut().chain(&mut counts.words) {
            *count = (*count * COUNT_UNITS).round() / COUNT_UNITS;
        }
        Ok(counts)
    }

    /// The counts of the unsplit grammar.
    fn observed(&self) -> Counts {
        let mut counts = Counts::zeros(States::unsplit(&self.corpus.skeleton, &self.corpus.vocabulary));
        for example in &self.corpus.examples {
            for (edge, &entry) in example.graph.edges.iter().zip(&example.entries) {
                counts.rules[counts.states.block(edge.production as usize).start] += 1.0;
                if entry != NONE {
                    counts.words[counts.states.entry(entry as usize).start] += 1.0;
                }
            }
        }
        counts
    }

    fn weights(&self, counts: Counts) -> Weights {
        let Corpus { skeleton, vocabulary, .. } = self.corpus;
        Weights::estimate(counts, skeleton, vocabulary, &self.smoothing, RARE)
    }

    fn iterate(&self, mut counts: Counts, mut hint: Option<Emissions>, iterations: usize) -> Result<Counts> {
        for _ in 0..iterations {
            let weights = &self.weights(counts);
            (counts, hint) =
                Expectation { corpus: self.corpus, weights, hint: hint.as_ref(), sharing: self.sharing }.counts();
            if let Some(hint) = &mut hint {
                hint.estimate(
                    &self.corpus.hint_values,
                    &counts.frequencies(&self.corpus.skeleton),
                    counts.states.stride,
                );
            }
            (self.after_iteration)(counts.states.rounds())?;
        }
        Ok(counts)
    }

    /// Splits every state but the start symbol's, and those of categories that no tree has.
    fn split(&mut self, counts: &Counts) -> Counts {
        let Corpus { skeleton, vocabulary, .. } = self.corpus;
        let frequencies = counts.frequencies(skeleton);
        let mut split = counts.transferred(skeleton, vocabulary, |category, state| {
            let is_fixed =
                category == skeleton.start || frequencies[category].iter().all(|&frequency| frequency == 0.0);
            let marks: &[char] = if is_fixed { &[UNSPLIT] } else { &['0', '1'] };
            marks.iter().map(|mark| format_smolstr!("{}{mark}", counts.states.paths[category][state])).collect()
        });
        for count in split.rules.iter_mut().chain(&mut split.words) {
            *count *= 1.0 + NOISE * (2.0 * self.random.f32() - 1.0);
        }
        split
    }

    /// Merges back the half of the splits that gains least.
    fn merge(&self, counts: &Counts) -> Counts {
        let Corpus { skeleton, vocabulary, .. } = self.corpus;
        let weights = &self.weights(counts.clone());
        let expectation = Expectation { corpus: self.corpus, weights, hint: None, sharing: self.sharing };
        let losses = expectation.merging_losses(&counts.frequencies(skeleton));
        let mut sorted = losses.concat();
        sorted.sort_unstable_by(f64::total_cmp);
        let least_kept = sorted.get(sorted.len() / 2).copied().unwrap_or(0.0);
        counts.transferred(skeleton, vocabulary, |category, state| {
            let path = &counts.states.paths[category][state];
            match losses[category].get(state / 2) {
                Some(&loss) if loss < least_kept => vec![format_smolstr!("{}{UNSPLIT}", &path[..path.len() - 1])],
                _ => vec![path.clone()],
            }
        })
    }
}
