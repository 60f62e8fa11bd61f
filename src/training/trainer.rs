//! The course of a training: one unsplit grammar, and then the treebank's conventions, a tagger and several latent grammars side by side.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use super::corpus::Corpus;
use super::expectation::Sharing;
use super::split_merge::{ITERATIONS, SplitMerge};
use super::{conventions, regression};
use crate::grammar::conventions::Conventions;
use crate::latent::LatentModel;
use crate::latent::blocks::MAX_STATES;
use crate::latent::counts::Counts;
use crate::latent::weights::Smoothing;
use crate::tree::Tree;
use crate::treebank::HeadRules;
use crate::util::classifier::Classifier;
use crate::util::error::{Result, bail};
use crate::util::threads;
use crate::util::threads::cores;

const MAX_ROUNDS: usize = MAX_STATES.ilog2() as usize;
const MAX_GRAMMARS: usize = 256;

/// With fewer grammars than this, each shares out its treebank, so that this many threads have work.
const LEAST_TASKS: usize = 8;

/// Several grammars together need less smoothing than one. A model's file records these.
const SMOOTHING: Smoothing = Smoothing {
    production_prior: 1.0,
    children_prior: 1.0,
    pair_prior: 1.0,
    rule_share: 0.01,
    word_prior: 2.0,
    class_prior: 4.0,
    word_share: 0.05,
};

/// How far a training has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The estimated share of the work that is done. It grows, and ends at 1.
    pub done: f64,
}

/// Trains a [`LatentModel`] on trees. The same trees, settings and seed give the same model, on any number of threads.
///
/// ```
/// use cribble::training::Trainer;
/// use cribble::{Parser, Sentence, formats};
///
/// let trees = formats::read_treebank(["corpora/german.export"]).collect::<Result<Vec<_>, _>>()?;
/// let model = Trainer::new().grammars(2).rounds(1).train(trees)?;
/// let parser = Parser::new(model)?;
/// let text = "Der Igel schläft .";
/// let tree = parser.restore(parser.tree(&parser.parse(text, 1).parses[0], &Sentence::from_text(text)));
/// assert_eq!(tree.leaves().len(), 4);
/// # Ok::<(), cribble::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Trainer {
    heads: HeadRules,
    grammars: usize,
    rounds: usize,
    seed: u64,
    threads: Option<usize>,
    stop: Option<Arc<AtomicBool>>,
}

impl Default for Trainer {
    fn default() -> Self {
        let (grammars, rounds) = (Self::DEFAULT_GRAMMARS, Self::DEFAULT_ROUNDS);
        Self { heads: HeadRules::default(), grammars, rounds, seed: 0, threads: None, stop: None }
    }
}

/// What one thread works on at a time.
enum Part {
    Tagger(Classifier),
    Conventions(Box<Conventions>),
    Grammar(Counts),
}

impl Trainer {
    /// How many grammars are trained, unless [`grammars`](Self::grammars) says otherwise.
    pub const DEFAULT_GRAMMARS: usize = 8;
    /// How often states are split, unless [`rounds`](Self::rounds) says otherwise.
    pub const DEFAULT_ROUNDS: usize = 4;

    /// The default settings, with the seed 0, on all cores.
    pub fn new() -> Self {
        Self::default()
    }

    /// Finds heads with these rules where no edge is labelled `HD`. Without either, the head is the first child.
    #[must_use]
    pub fn head_rules(self, heads: HeadRules) -> Self {
        Self { heads, ..self }
    }

    /// Trains this many grammars, from 1 to 256.
    #[must_use]
    pub fn grammars(self, grammars: usize) -> Self {
        Self { grammars, ..self }
    }

    /// Splits the states this often, up to 6 times.
    #[must_use]
    pub fn rounds(self, rounds: usize) -> Self {
        Self { rounds, ..self }
    }

    /// Starts the random numbers from this seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Uses no more threads than this, and at least one.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads.max(1)), ..self }
    }

    /// Lets another thread end the training with an error, by setting `flag`.
    #[must_use]
    pub fn stop_when(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: Some(flag), ..self }
    }

    /// Fails if a setting is out of range, or if no tree has words.
    pub fn train(&self, trees: impl IntoIterator<Item = Tree>) -> Result<LatentModel> {
        self.train_with_progress(trees, |_| {})
    }

    /// As [`train`](Self::train), and calls `report` after each iteration of EM, from one thread at a time.
    pub fn train_with_progress(
        &self,
        trees: impl IntoIterator<Item = Tree>,
        mut report: impl FnMut(Progress) + Send,
    ) -> Result<LatentModel> {
        self.run(trees.into_iter().collect(), &mut report)
    }

    fn check_stop(&self) -> Result<()> {
        if self.stop.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            bail!("the training was stopped");
        }
        Ok(())
    }

    fn run(&self, trees: Vec<Tree>, report: &mut (dyn FnMut(Progress) + Send)) -> Result<LatentModel> {
        if !(1..=MAX_GRAMMARS).contains(&self.grammars) {
            bail!("a model has from 1 to {MAX_GRAMMARS} grammars, not {}", self.grammars);
        } else if self.rounds > MAX_ROUNDS {
            bail!("states are split in at most {MAX_ROUNDS} rounds, not {}", self.rounds);
        }
        let corpus = Corpus::new(&trees, &self.heads, || self.check_stop())?;
        // An iteration takes about twice as long as one of the round before.
        let effort = |round: usize| 1_usize << round;
        let total = self.grammars * ITERATIONS * (1..=self.rounds).map(effort).sum::<usize>();
        let progress = Mutex::new((0, report));
        let after_iteration = |round: usize| {
            let (done, report) = &mut *progress.lock().expect("no report has panicked");
            *done += effort(round);
            report(Progress { done: *done as f64 / total as f64 });
            self.check_stop()
        };
        let smoothing = SMOOTHING;
        let threads = self.threads.unwrap_or_else(cores);
        let sharing = Sharing { shards: LEAST_TASKS.div_ceil(self.grammars), threads: threads.div_ceil(self.grammars) };
        let mut seeds = fastrand::Rng::with_seed(self.seed);
        let mut tasks: Vec<_> = (0..self.grammars + 2).map(|task| (task, seeds.fork())).collect();
        // The trees are only needed for the conventions, so those come first.
        tasks.rotate_right(1);
        let trees = Mutex::new(trees);
        let parts = threads::map(threads, tasks.into_iter(), |(task, random)| {
            if task > self.grammars {
                let trees = std::mem::take(&mut *trees.lock().expect("one task takes them"));
                return Ok(Part::Conventions(conventions::learn(trees, random, || self.check_stop())?.into()));
            } else if task == self.grammars {
                // A lone grammar is an ordinary one, which has no use for a tagger.
                let cases = if self.grammars > 1 { corpus.tagged_words() } else { Default::default() };
                return regression::fit(cases, corpus.skeleton.tags.len(), 0.0, random, || self.check_stop())
                    .map(Part::Tagger);
            }
            let training =
                SplitMerge { corpus: &corpus, smoothing, sharing, random, after_iteration: &after_iteration };
            training.train(self.rounds).map(Part::Grammar)
        });
        let Corpus { base, skeleton, vocabulary, .. } = corpus;
        let (tagger, grammars) = Default::default();
        let mut model = LatentModel { base, skeleton, vocabulary, tagger, smoothing, grammars };
        for part in parts {
            match part? {
                Part::Tagger(tagger) => model.tagger = tagger,
                Part::Conventions(conventions) => model.base.conventions = Some(conventions.into()),
                Part::Grammar(counts) => model.grammars.push(counts),
            }
        }
        Ok(model)
    }
}
