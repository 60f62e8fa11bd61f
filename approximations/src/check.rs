//! Testing the law that strategies must keep, and the hints that storages give.

use std::fmt;

use crate::automaton::State;
use crate::budget::{Budget, Limit};
use crate::chain::{Chain, ChainError};
use crate::layer::{AnyLookahead, Layer, Reached};
use crate::storage::{Finite, PushDown, TopK, TreeStack};
use crate::strategy::Tts;
use crate::weight::{Weight, worse};
use crate::word::Word;

/// Why a chain did not pass [`Chain::check`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CheckError {
    /// A fine run has no image that is as good.
    #[non_exhaustive]
    Violation {
        /// The name of the strategy at fault.
        strategy: String,
        /// The index of the sample word.
        word: usize,
        /// The fine run's transitions.
        run: Vec<usize>,
        /// What is wrong with its image.
        reason: String,
    },
    /// A storage's [`top`](crate::Storage::top), [`guard`](crate::Storage::guard) or
    /// [`lookahead`](crate::Storage::lookahead) rules out a run, or makes it seem worse than it is.
    #[non_exhaustive]
    Hint {
        /// The name of the layer with that storage.
        layer: String,
        /// The index of the sample word.
        word: usize,
        /// The fine run's transitions.
        run: Vec<usize>,
        /// Which hint is wrong, and at which step.
        reason: String,
    },
    /// The budget did not suffice for a sample word. All that was tested has passed.
    #[non_exhaustive]
    Limit {
        /// What was reached.
        limit: Limit,
        /// The index of the first such word.
        word: usize,
        /// The number of runs that were tested, on all words.
        tested: usize,
    },
    /// No run was found on any sample word, so nothing was tested.
    NoRuns,
    /// The chain cannot be searched.
    Chain(ChainError),
}

impl fmt::Display for CheckError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Violation { strategy, word, run, reason } => {
                write!(f, "`{strategy}` is not admissible: the image of the run {run:?} on sample {word} {reason}")
            }
            Self::Hint { layer, word, run, reason } => {
                write!(f, "the storage of `{layer}` gives a wrong hint for the run {run:?} on sample {word}: {reason}")
            }
            Self::Limit { limit, word, tested } => write!(
                f,
                "{limit} on sample {word}; {tested} runs have passed, and shorter words or fewer runs need less"
            ),
            Self::NoRuns => f.write_str("no run was found on the sample words, so nothing was tested"),
            Self::Chain(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for CheckError {}

impl<W: Weight> Chain<W> {
    /// Tests that each strategy maps fine runs to accepting coarse runs that are no worse, and that no storage's hints
    /// contradict these runs. Returns the number of runs tested.
    ///
    /// It takes the best `runs_per_word` runs on each word. They are found without the chain's approximations and
    /// without the hints of your own storage, which are not trusted yet, so keep the words short.
    pub fn check(&self, words: &[Word<W>], runs_per_word: usize, budget: &Budget) -> Result<usize, CheckError> {
        let mut trusted = self.without_approximations();
        if self.layers()[0].automaton::<TreeStack>().is_some() {
            trusted.push(&Tts).map_err(CheckError::Chain)?;
        }
        let (mut tested, mut first_limit) = (0, None);
        for (index, word) in words.iter().enumerate() {
            let runs = trusted.runs(word, budget.clone()).map_err(CheckError::Chain)?;
            let runs = if is_built_in(&self.layers()[0]) { runs.with_fine_lookahead() } else { runs.without_hints() };
            let mut note = |limit| _ = first_limit.get_or_insert((limit, index));
            let lookahead = |layer: &Layer<W>| match is_built_in(layer) {
                true => None,
                false => layer.automaton.lookahead(word, budget).map_err(&mut note).ok().flatten(),
            };
            let sample = Sample { index, word, lookaheads: self.layers().iter().map(lookahead).collect() };
            for run in runs.take(runs_per_word).filter_map(|run| run.map_err(&mut note).ok()) {
                sample.check(self.layers(), &run.transitions)?;
                tested += 1;
            }
        }
        match first_limit {
            Some((limit, word)) => Err(CheckError::Limit { limit, word, tested }),
            None if tested == 0 => Err(CheckError::NoRuns),
            None => Ok(tested),
        }
    }
}

fn is_built_in<W: Weight>(layer: &Layer<W>) -> bool {
    layer.automaton::<PushDown>().is_some()
        || layer.automaton::<TreeStack>().is_some()
        || layer.automaton::<TopK>().is_some()
        || layer.automaton::<Finite>().is_some()
}

/// A word, with each layer's lookahead if that is to be tested.
struct Sample<'a, W> {
    index: usize,
    word: &'a Word<W>,
    lookaheads: Vec<Option<Box<dyn AnyLookahead<W>>>>,
}

/// Where a run is between two steps.
struct Moment {
    position: usize,
    state: State,
    reached: Reached,
}

impl<W: Weight> Sample<'_, W> {
    /// Follows a fine run and its images through the layers.
    fn check(&self, layers: &[Layer<W>], fine_run: &[usize]) -> Result<(), CheckError> {
        let (word, mut run, mut finer_weight) = (self.index, fine_run.to_vec(), W::zero());
        for (number, layer) in layers.iter().enumerate() {
            let name = || layer.name().to_owned();
            let violation = |reason| CheckError::Violation { strategy: name(), word, run: fine_run.to_vec(), reason };
            if number > 0 {
                run.iter_mut().for_each(|transition| *transition = layer.images()[*transition]);
            }
            let moments = replay(layer, &run).map_err(violation)?;
            let weight = run.iter().fold(W::one(), |product, &transition| product * layer.weight(transition));
            if finer_weight.exceeds(weight) {
                return Err(violation(worse(weight, finer_weight)));
            }
            finer_weight = weight;
            let wrong_lookahead = || self.wrong_lookahead(self.lookaheads[number].as_deref()?, layer, &run, &moments);
            if let Some(reason) = wrong_top(layer, &run, &moments).or_else(wrong_lookahead) {
                return Err(CheckError::Hint { layer: name(), word, run: fine_run.to_vec(), reason });
            }
        }
        Ok(())
    }

    fn wrong_lookahead(
        &self,
        lookahead: &dyn AnyLookahead<W>,
        layer: &Layer<W>,
        run: &[usize],
        moments: &[Moment],
    ) -> Option<String> {
        let mut rest = W::one();
        moments.iter().enumerate().rev().find_map(|(step, Moment { position, state, reached })| {
            if let Some(&transition) = run.get(step) {
                rest = rest * layer.weight(transition) * self.word.read(*position, layer.reads(transition))?;
            }
            let finish = lookahead.finish(*position, *state, reached);
            rest.exceeds(finish)
                .then(|| format!("after {step} steps, the finish by `lookahead` {}", worse(finish, rest)))
        })
    }
}

fn wrong_top<W: Weight>(layer: &Layer<W>, run: &[usize], moments: &[Moment]) -> Option<String> {
    run.iter().zip(moments).enumerate().find_map(|(step, (&transition, before))| {
        let [top, guard] = layer.automaton.wrong_hints(transition, &before.reached)?.map(|symbol| symbol.index());
        Some(format!("the instruction of step {step} applies, but `top` gives symbol {top} and `guard` symbol {guard}"))
    })
}

/// The moments before and after each step, or why the run is not an accepting one.
fn replay<W: Weight>(layer: &Layer<W>, run: &[usize]) -> Result<Vec<Moment>, String> {
    let automaton = &layer.automaton;
    let mut moments = vec![Moment { position: 0, state: 0, reached: automaton.initial() }];
    for (step, &transition) in run.iter().enumerate() {
        let before = &moments[step];
        let (reached, _) =
            automaton.apply(transition, &before.reached).ok_or_else(|| format!("fails at step {step}"))?;
        let position = before.position + layer.reads(transition).len();
        moments.push(Moment { position, state: automaton.target(transition), reached });
    }
    let last = &moments[run.len()];
    if !automaton.accepts(last.state, &last.reached) {
        return Err("does not end in a final configuration".to_owned());
    }
    Ok(moments)
}
