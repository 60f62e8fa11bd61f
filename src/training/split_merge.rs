//! The training of one grammar (Petrov et al. 2006). Each round splits every state in two, runs EM, merges back the
//! splits that gain least, and runs EM again.

use smol_str::format_smolstr;

use super::corpus::Corpus;
use super::expectation::{Expectation, Sharing};
use super::hints::{Emissions, KINDS};
use crate::latent::counts::Counts;
use crate::latent::states::{States, UNSPLIT};
use crate::latent::weights::{Smoothing, Weights};
use crate::latent::{COUNT_UNITS, knob};
use crate::util::error::Result;
use crate::util::ragged::NONE;

pub(super) fn iterations() -> [usize; 3] {
    [knob("IH", 10), knob("IS", 10), knob("IM", 6)]
}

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
        let [hinted, plain, merged] = iterations();
        for _ in 0..rounds {
            counts = self.split(&counts);
            let pool: Vec<usize> = knob("KINDS", "0123".to_owned()).bytes().map(|b| (b - b'0') as usize).collect();
            let mut kinds = pool.clone();
            self.random.shuffle(&mut kinds);
            kinds.truncate(knob("NK", 1));
            let values = &self.corpus.hint_values;
            let mut hints: Vec<Emissions> = kinds
                .iter()
                .map(|&kind| Emissions::random(KINDS[kind], values, &counts.states, &mut self.random))
                .collect();
            counts = self.iterate(counts, &mut hints, hinted)?;
            if plain > 0 {
                hints.clear();
            }
            counts = self.iterate(counts, &mut hints, plain)?;
            counts = self.merge(&counts, &hints);
            for hint in &mut hints {
                hint.rows = vec![1.0; hint.rows.len()];
            }
            if knob("KEEP", 0) == 0 {
                hints.clear();
            }
            counts = self.iterate(counts, &mut hints, merged)?;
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
        Weights::estimate(counts, skeleton, vocabulary, &self.smoothing, knob("RARE", 1.5))
    }

    fn iterate(&self, mut counts: Counts, hints: &mut Vec<Emissions>, iterations: usize) -> Result<Counts> {
        for _ in 0..iterations {
            let weights = &self.weights(counts);
            (counts, *hints) = Expectation { corpus: self.corpus, weights, hints, sharing: self.sharing }.counts();
            if !hints.is_empty() {
                let frequencies = counts.frequencies(&self.corpus.skeleton);
                for hint in hints.iter_mut() {
                    hint.estimate(&self.corpus.hint_values, &frequencies, counts.states.stride);
                }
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
        let noise: f32 = knob("NOISE", 0.1);
        for count in split.rules.iter_mut().chain(&mut split.words) {
            *count *= 1.0 + noise * (2.0 * self.random.f32() - 1.0);
        }
        split
    }

    fn merge(&self, counts: &Counts, hints: &[Emissions]) -> Counts {
        let Corpus { skeleton, vocabulary, .. } = self.corpus;
        let weights = &self.weights(counts.clone());
        let expectation = Expectation { corpus: self.corpus, weights, hints, sharing: self.sharing };
        let losses = expectation.merging_losses(&counts.frequencies(skeleton));
        let mut sorted = losses.concat();
        sorted.sort_unstable_by(f64::total_cmp);
        let merged_share: f64 = knob("MERGE", 0.5);
        let least_kept = sorted.get((sorted.len() as f64 * merged_share) as usize).copied().unwrap_or(0.0);
        counts.transferred(skeleton, vocabulary, |category, state| {
            let path = &counts.states.paths[category][state];
            match losses[category].get(state / 2) {
                Some(&loss) if loss < least_kept => vec![format_smolstr!("{}{UNSPLIT}", &path[..path.len() - 1])],
                _ => vec![path.clone()],
            }
        })
    }
}
