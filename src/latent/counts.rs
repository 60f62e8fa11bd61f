//! How often each split rule and each word's states are expected in a treebank. All weights are estimated from these.

use super::skeleton::Skeleton;
use super::states::{Path, States};
use super::vocabulary::Vocabulary;

#[derive(Clone, Debug)]
pub(crate) struct Counts {
    pub states: States,
    /// A block for each production.
    pub rules: Vec<f32>,
    /// A row for each entry of the vocabulary.
    pub words: Vec<f32>,
}

/// A part of an old state's counts that goes to a new state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    pub old: usize,
    pub new: usize,
    pub part: f32,
}

impl Counts {
    pub fn zeros(states: States) -> Self {
        Self { rules: vec![0.0; states.rule_cells()], words: vec![0.0; states.word_cells()], states }
    }

    /// How often each state of each category occurs.
    pub fn frequencies(&self, skeleton: &Skeleton) -> Vec<Vec<f32>> {
        let mut frequencies: Vec<Vec<f32>> = self.states.paths.iter().map(|paths| vec![0.0; paths.len()]).collect();
        for (number, production) in skeleton.productions.iter().enumerate() {
            for row in self.rules[self.states.block(number)].chunks_exact(self.states.width(production.lhs)) {
                add(&mut frequencies[production.lhs], row);
            }
        }
        frequencies
    }

    /// The counts for other states. `successors` gives the paths that an old state of a category becomes; they share
    /// its counts equally.
    pub fn transferred(
        &self,
        skeleton: &Skeleton,
        vocabulary: &Vocabulary,
        successors: impl Fn(usize, usize) -> Vec<Path>,
    ) -> Self {
        let (mut paths, mut shares) = (Vec::new(), Vec::<Vec<Share>>::new());
        for category in 0..skeleton.categories() {
            let by_state: Vec<_> = (0..self.states.count(category)).map(|old| successors(category, old)).collect();
            let mut all = by_state.concat();
            all.sort_unstable();
            all.dedup();
            let mut own = Vec::new();
            for (old, heirs) in by_state.iter().enumerate() {
                let part = 1.0 / heirs.len() as f32;
                own.extend(heirs.iter().map(|heir| Share { old, new: all.partition_point(|path| path < heir), part }));
            }
            shares.push(own);
            paths.push(all);
        }
        let mut new = Self::zeros(States::new(paths, skeleton, vocabulary));
        for (number, production) in skeleton.productions.iter().enumerate() {
            let (lhs, [first, second]) = (production.lhs, production.children);
            let row = |states: &States, left: usize, right: usize| {
                states.block(number).start + (left * states.count(second) + right) * states.width(lhs)
            };
            for (left, right) in shares[first].iter().flat_map(|left| shares[second].iter().map(move |r| (left, r))) {
                let (from, to) = (row(&self.states, left.old, right.old), row(&new.states, left.new, right.new));
                for share in &shares[lhs] {
                    new.rules[to + share.new] += self.rules[from + share.old] * share.part * left.part * right.part;
                }
            }
        }
        for (number, entry) in vocabulary.entries().enumerate() {
            let (from, to) = (self.states.entry(number).start, new.states.entry(number).start);
            for share in &shares[skeleton.category_of_tag(entry.tag)] {
                new.words[to + share.new] += self.words[from + share.old] * share.part;
            }
        }
        new
    }

    /// The counts of the states' ancestors of an earlier round.
    pub fn projected(&self, round: usize, skeleton: &Skeleton, vocabulary: &Vocabulary) -> Self {
        self.transferred(skeleton, vocabulary, |category, state| {
            vec![self.states.paths[category][state][..round].into()]
        })
    }
}

#[inline]
pub(crate) fn add(sums: &mut [f32], row: &[f32]) {
    sums.iter_mut().zip(row).for_each(|(sum, more)| *sum += more);
}
