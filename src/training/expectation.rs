//! The expectation step: inside and outside sums over the states of the gold derivations.

use super::corpus::{Corpus, Example};
use super::hints::Emissions;
use crate::latent::counts::{Counts, add};
use crate::latent::sums::{Sums, Task};
use crate::latent::vocabulary::Reading;
use crate::latent::weights::Weights;
use crate::util::ragged::NONE;
use crate::util::threads;

/// How a pass over the treebank is shared out. The sums depend on the shards, but not on the threads.
#[derive(Clone, Copy)]
pub(super) struct Sharing {
    pub shards: usize,
    pub threads: usize,
}

/// A grammar, with the hint that steers it, on a treebank.
#[derive(Clone, Copy)]
pub(super) struct Expectation<'a> {
    pub corpus: &'a Corpus,
    pub weights: &'a Weights,
    pub hint: Option<&'a Emissions>,
    pub sharing: Sharing,
}

impl Expectation<'_> {
    fn by_shard<R: Send>(&self, work: impl Fn(&[Example]) -> R + Sync) -> Vec<R> {
        let examples = &self.corpus.examples;
        threads::map(self.sharing.threads, examples.chunks(examples.len().div_ceil(self.sharing.shards)), work)
    }

    fn sum(&self, example: &Example, sums: &mut Sums, emissions: &mut Vec<f32>, gradient: Option<&mut [f32]>) {
        let stride = self.weights.states.stride;
        emissions.clear();
        emissions.resize(example.entries.len() * stride, 1.0);
        for ((row, &entry), values) in emissions.chunks_exact_mut(stride).zip(&example.entries).zip(&example.hints) {
            let word = (entry != NONE).then(|| self.weights.word(Reading::Entry(entry as usize)));
            let hint = self.hint.map(|hint| &hint.rows[values[hint.kind as usize] as usize * stride..]);
            for factors in word.into_iter().chain(hint) {
                row.iter_mut().zip(factors).for_each(|(weight, factor)| *weight *= factor);
            }
        }
        let task = Task {
            graph: &example.graph,
            skeleton: &self.corpus.skeleton,
            weights: self.weights,
            emissions,
            least: 0.0,
        };
        sums.compute(task, gradient);
    }

    /// The expected counts of rules and words, and those of the hints.
    pub fn counts(&self) -> (Counts, Option<Emissions>) {
        let mut shards = self.by_shard(|examples| self.shard_counts(examples)).into_iter();
        let (mut counts, mut hints) = shards.next().expect("a corpus has a tree");
        for (more, more_hints) in shards {
            add(&mut counts.rules, &more.rules);
            add(&mut counts.words, &more.words);
            hints.iter_mut().zip(more_hints).for_each(|(hint, more)| add(&mut hint.rows, &more.rows));
        }
        counts.rules.iter_mut().zip(&self.weights.rules).for_each(|(gradient, weight)| *gradient *= weight);
        (counts, hints)
    }

    /// The rules' counts are still divided by their weights.
    fn shard_counts(&self, examples: &[Example]) -> (Counts, Option<Emissions>) {
        let states = &self.weights.states;
        let (mut counts, mut sums, mut emissions) = (Counts::zeros(states.clone()), Sums::default(), Vec::new());
        let zeros = |hint: &Emissions| Emissions { kind: hint.kind, rows: vec![0.0; hint.rows.len()] };
        let mut hints = self.hint.map(zeros);
        for example in examples {
            self.sum(example, &mut sums, &mut emissions, Some(&mut counts.rules));
            for (number, edge) in example.graph.edges.iter().enumerate() {
                let (inside, outside) = sums.at(number + 1, states.width(self.corpus.category(edge)));
                let add_posteriors = |row: &mut [f32]| {
                    row.iter_mut().zip(inside).zip(outside).for_each(|((sum, one), other)| *sum += one * other);
                };
                if example.entries[number] != NONE {
                    add_posteriors(&mut counts.words[states.entry(example.entries[number] as usize)]);
                }
                if let Some(hint) = &mut hints {
                    add_posteriors(
                        &mut hint.rows[example.hints[number][hint.kind as usize] as usize * states.stride..],
                    );
                }
            }
        }
        (counts, hints)
    }

    /// For each category and each pair of halves, the log-likelihood that merging them would lose, by Petrov et al.'s
    /// (2006) approximation that merges them at one node at a time.
    pub fn merging_losses(&self, frequencies: &[Vec<f32>]) -> Vec<Vec<f64>> {
        let zeros = || frequencies.iter().map(|states| vec![0.0; states.len() / 2]).collect::<Vec<Vec<f64>>>();
        let shards = self.by_shard(|examples| {
            let (mut losses, mut sums, mut emissions) = (zeros(), Sums::default(), Vec::new());
            for example in examples {
                self.sum(example, &mut sums, &mut emissions, None);
                for (number, edge) in example.graph.edges.iter().enumerate() {
                    let category = self.corpus.category(edge);
                    let (inside, outside) = sums.at(number + 1, frequencies[category].len());
                    for (pair, loss) in losses[category].iter_mut().enumerate() {
                        let halves = |row: &[f32]| [f64::from(row[2 * pair]), f64::from(row[2 * pair + 1])];
                        *loss += merging_loss(halves(inside), halves(outside), halves(&frequencies[category]));
                    }
                }
            }
            losses
        });
        let mut losses = zeros();
        for shard in shards {
            losses.iter_mut().flatten().zip(shard.iter().flatten()).for_each(|(loss, more)| *loss += more);
        }
        losses
    }
}

/// The tree's likelihood is one in the scale of the sums.
fn merging_loss(inside: [f64; 2], outside: [f64; 2], frequencies: [f64; 2]) -> f64 {
    const TINY: f64 = 1e-9;
    let dot = |one: [f64; 2], other: [f64; 2]| one[0] * other[0] + one[1] * other[1];
    let merged_inside = dot(inside, frequencies) / (frequencies[0] + frequencies[1]).max(TINY);
    -(1.0 - dot(inside, outside) + merged_inside * (outside[0] + outside[1])).max(TINY).ln()
}
