//! From expected counts to smoothed weights. Every split of an unsplit rule or word gets some weight, so a grammar
//! derives all that the unsplit one does.

use serde::{Deserialize, Serialize};

use super::counts::{Counts, add};
use super::skeleton::Skeleton;
use super::states::States;
use super::vocabulary::{Reading, Vocabulary};

/// Added to each state's frequency, so that none has the probability zero.
const LEAST_FREQUENCY: f32 = 0.1;

/// How far estimates lean towards more general ones. A *prior* is a number of imagined observations that follow the more
/// general estimate; a *share* is mixed in however many real ones there are (Petrov et al. 2006).
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Smoothing {
    /// For a state's choice of a production, towards that of its category.
    pub production_prior: f32,
    /// For the children's states given the parent's, towards those of the production as a whole.
    pub children_prior: f32,
    /// For the children's states in a production, towards their frequencies anywhere.
    pub pair_prior: f32,
    /// For a rule, towards the mean over the states of its left-hand side.
    pub rule_share: f32,
    /// For a word's states, towards those of its class.
    pub word_prior: f32,
    /// For a class's states, towards those of the next wider class.
    pub class_prior: f32,
    /// For a word's states, towards those of its tag.
    pub word_share: f32,
}

impl Smoothing {
    pub fn is_valid(&self) -> bool {
        let priors = [self.production_prior, self.children_prior, self.pair_prior, self.word_prior, self.class_prior];
        priors.iter().all(|prior| (1e-3..=1e3).contains(prior))
            && [self.rule_share, self.word_share].iter().all(|share| (1e-4..=1.0).contains(share))
    }
}

/// A grammar with latent states.
#[derive(Debug)]
pub(crate) struct Weights {
    pub states: States,
    /// A block of probabilities for each production.
    pub rules: Vec<f32>,
    /// For each entry a row of P(state | tag, word) / P(state | tag), which is P(word | state) / P(word | tag).
    entries: Vec<f32>,
    /// The same for each class, in rows of the states' stride.
    classes: Vec<f32>,
}

fn distribution(frequencies: &[f32]) -> Vec<f32> {
    let total = frequencies.iter().sum::<f32>() + LEAST_FREQUENCY * frequencies.len() as f32;
    frequencies.iter().map(|frequency| (frequency + LEAST_FREQUENCY) / total).collect()
}

/// Turns counts into a distribution, with `prior` more observations that follow `general`.
fn lean(counts: &mut [f32], prior: f32, general: &[f32]) {
    let scale = 1.0 / (counts.iter().sum::<f32>() + prior);
    counts.iter_mut().zip(general).for_each(|(count, general)| *count = (*count + prior * general) * scale);
}

impl Weights {
    /// An entry that has been seen no more than `rare` times gets the weights of its class.
    pub fn estimate(
        mut counts: Counts,
        skeleton: &Skeleton,
        vocabulary: &Vocabulary,
        smoothing: &Smoothing,
        rare: f32,
    ) -> Self {
        let tag_states: Vec<_> = (0..skeleton.tags.len()).map(|tag| counts.tag_states(skeleton, tag)).collect();
        estimate_rules(&mut counts, skeleton, smoothing);
        let Counts { states, rules, words: mut entries } = counts;
        let mut classes = class_states(&states, &entries, vocabulary, &tag_states, smoothing.class_prior);
        let to_ratios = |row: &mut [f32], tag: usize| {
            for (weight, general) in row.iter_mut().zip(&tag_states[tag]) {
                *weight = (1.0 - smoothing.word_share) * *weight / general + smoothing.word_share;
            }
        };
        for (number, entry) in vocabulary.entries().enumerate() {
            let row = &mut entries[states.entry(number)];
            if row.iter().sum::<f32>() <= rare {
                row.fill(0.0);
            }
            lean(row, smoothing.word_prior, &classes[entry.class * states.stride..]);
            to_ratios(row, entry.tag);
        }
        for (row, class) in classes.chunks_exact_mut(states.stride).zip(vocabulary.classes()) {
            to_ratios(row, class.tag);
        }
        Self { states, rules, entries, classes }
    }

    /// The factor for each state of a word's tag. The row may be narrower than the stride.
    #[inline]
    pub fn word(&self, reading: Reading) -> &[f32] {
        match reading {
            Reading::Entry(entry) => &self.entries[self.states.entry(entry)],
            Reading::Class(class) => &self.classes[class * self.states.stride..][..self.states.stride],
        }
    }
}

impl Counts {
    /// P(state | tag).
    pub(super) fn tag_states(&self, skeleton: &Skeleton, tag: usize) -> Vec<f32> {
        let states = self.states.count(skeleton.category_of_tag(tag));
        distribution(&self.rules[self.states.block(skeleton.tags[tag])][..states])
    }
}

/// Replaces each count by P(production | parent's state) · P(children's states | production, parent's state).
fn estimate_rules(counts: &mut Counts, skeleton: &Skeleton, smoothing: &Smoothing) {
    let Smoothing { production_prior, children_prior, pair_prior, rule_share, .. } = *smoothing;
    let frequencies = counts.frequencies(skeleton);
    let anywhere: Vec<Vec<f32>> = frequencies.iter().map(|row| distribution(row)).collect();
    let (mut uses, mut own, mut shared) = (Vec::new(), Vec::new(), Vec::new());
    for (number, production) in skeleton.productions.iter().enumerate() {
        let (block, width) = (&mut counts.rules[counts.states.block(number)], counts.states.width(production.lhs));
        uses.clear();
        uses.resize(width, 0.0);
        block.chunks_exact(width).for_each(|row| add(&mut uses, row));
        own.clear();
        shared.clear();
        for (used, frequency) in uses.iter().zip(&frequencies[production.lhs]) {
            let chosen = (used + production_prior * production.prior) / (frequency + production_prior);
            let per_count = (1.0 - rule_share) * chosen / (used + children_prior);
            own.push(per_count);
            shared.push(per_count * children_prior + rule_share * production.prior);
        }
        let per_pair = 1.0 / (uses.iter().sum::<f32>() + pair_prior);
        let [left, right] = production.children.map(|child| &anywhere[child]);
        let independent = left.iter().flat_map(|left| right.iter().map(move |right| left * right));
        for (row, independent) in block.chunks_exact_mut(width).zip(independent) {
            let pair = (row.iter().sum::<f32>() + pair_prior * independent) * per_pair;
            for ((cell, own), shared) in row.iter_mut().zip(&own).zip(&shared) {
                *cell = *cell * own + pair * shared;
            }
        }
    }
}

/// P(state | class), in rows of the stride. Each word counts once, since an unknown word is most like the rare ones.
fn class_states(states: &States, words: &[f32], vocabulary: &Vocabulary, tags: &[Vec<f32>], prior: f32) -> Vec<f32> {
    let stride = states.stride;
    let mut classes = vec![0.0; vocabulary.classes().len() * stride];
    for (number, entry) in vocabulary.entries().enumerate() {
        let row = &words[states.entry(number)];
        let scale = 1.0 / row.iter().sum::<f32>().max(1.0);
        classes[entry.class * stride..].iter_mut().zip(row).for_each(|(sum, count)| *sum += scale * count);
    }
    for (number, class) in vocabulary.classes().enumerate().rev() {
        let (wider, own) = classes.split_at_mut(number * stride);
        class.parent.into_iter().for_each(|parent| add(&mut wider[parent * stride..], &own[..stride]));
    }
    for (number, class) in vocabulary.classes().enumerate() {
        let (wider, own) = classes.split_at_mut(number * stride);
        lean(&mut own[..stride], prior, class.parent.map_or(&tags[class.tag], |parent| &wider[parent * stride..]));
    }
    classes
}
