//! Testing the law that strategies must keep.

use std::fmt;

use crate::{Budget, Chain, ChainError, Layer, Weight, Word};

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
            Self::NoRuns => f.write_str("no run was found on the sample words, so nothing was tested"),
            Self::Chain(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for CheckError {}

impl<W: Weight> Chain<W> {
    /// Tests that each strategy maps fine runs to accepting coarse runs that are no worse, and returns the number of
    /// runs tested.
    ///
    /// It takes up to `runs_per_word` runs on each word, as many as the budget allows. They are found without the
    /// approximations, which are not trusted yet, so keep the words short.
    pub fn check(&self, words: &[Word<W>], runs_per_word: usize, budget: &Budget) -> Result<usize, CheckError> {
        let mut tested = 0;
        for (index, word) in words.iter().enumerate() {
            let runs = self.runs_through(1, word, budget.clone()).map_err(CheckError::Chain)?;
            for run in runs.map_while(Result::ok).take(runs_per_word) {
                let mut transitions = run.transitions.clone();
                for pair in self.layers().windows(2) {
                    transitions = image(&pair[0], &pair[1], &transitions).map_err(|reason| CheckError::Violation {
                        strategy: pair[1].name().to_owned(),
                        word: index,
                        run: run.transitions.clone(),
                        reason,
                    })?;
                }
                tested += 1;
            }
        }
        if tested == 0 { Err(CheckError::NoRuns) } else { Ok(tested) }
    }
}

/// The image of a run, or what is wrong with it.
fn image<W: Weight>(fine: &Layer<W>, coarse: &Layer<W>, run: &[usize]) -> Result<Vec<usize>, String> {
    let image: Vec<usize> = run.iter().map(|&transition| coarse.images()[transition]).collect();
    let (mut state, mut reached) = (0, coarse.automaton.initial());
    for (step, &transition) in image.iter().enumerate() {
        reached = coarse.automaton.apply(transition, &reached).ok_or(format!("fails at step {step}"))?.0;
        state = coarse.automaton.target(transition);
    }
    if !coarse.automaton.accepts(state, &reached) {
        return Err("does not end in a final configuration".to_owned());
    }
    let weigh = |layer: &Layer<W>, run: &[usize]| run.iter().fold(W::one(), |w, &t| w * layer.automaton.weight(t));
    let (fine_weight, coarse_weight) = (weigh(fine, run), weigh(coarse, &image));
    if coarse_weight < fine_weight {
        return Err(format!("weighs {coarse_weight:?}, which is worse than {fine_weight:?}"));
    }
    Ok(image)
}
