//! What can be chosen about a parser.

use std::fmt;
use std::sync::Arc;

use cribble_approximations::storage::TreeStack;
use cribble_approximations::strategy::Tts;
use cribble_approximations::{Automaton, Chain, ChainError, LogProbability, Strategy};

use crate::irtg::Algorithm;
use crate::util::error::Result;

/// How a chain is searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// Lifts packed sets of runs. It needs a grammar, a push-down automaton or a tree-stack automaton of `Enter` and
    /// `Pop`, and strategies that only map stack symbols.
    #[cfg_attr(feature = "cli", value(help = "Packed sets of runs: the fast one"))]
    Chart,
    /// Lifts one run at a time. It works with every storage and strategy, in exponential time at worst.
    #[cfg_attr(feature = "cli", value(help = "One run at a time: for every automaton"))]
    Runs,
}

/// What must differ between the parses of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distinct {
    /// Their [trees](crate::Parser::tree); for an IRTG, their [outputs](crate::Parser::outputs).
    Trees,
    /// Their trees once they are [restored](crate::Parser::restore).
    RestoredTrees,
}

type Push = dyn Fn(&mut Chain<LogProbability>) -> Result<(), ChainError> + Send + Sync;

/// The strategies of a chain, from fine to coarse.
#[derive(Clone, Default)]
pub struct Strategies {
    steps: Vec<Arc<Push>>,
}

impl Strategies {
    /// No approximation.
    pub fn none() -> Self {
        Self::default()
    }

    /// Adds a coarser layer.
    #[must_use]
    pub fn then(mut self, strategy: impl Strategy + Send + Sync + 'static) -> Self {
        self.steps.push(Arc::new(move |chain| chain.push(&strategy).map(drop)));
        self
    }

    /// Adds a coarser layer, whose strategy is made for the automaton that it will approximate.
    #[must_use]
    pub fn then_with<A: Strategy>(
        mut self,
        make: impl Fn(&Automaton<A::Fine, LogProbability>) -> A + Send + Sync + 'static,
    ) -> Self {
        self.steps.push(Arc::new(move |chain| chain.push_with(&make).map(drop)));
        self
    }

    /// Adds all the layers of a coarser chain.
    #[must_use]
    pub fn then_all(mut self, coarser: Self) -> Self {
        self.steps.extend(coarser.steps);
        self
    }
}

impl fmt::Debug for Strategies {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} strategies", self.steps.len())
    }
}

/// `None` leaves the choice to the parser.
#[derive(Clone, Debug, Default)]
pub(super) struct Setup {
    pub strategies: Option<Strategies>,
    pub engine: Option<Engine>,
    pub distinct: Option<Distinct>,
    pub algorithm: Option<Algorithm>,
}

impl Setup {
    /// Whether it names anything that only a chain has.
    pub fn asks_for_chain(&self) -> bool {
        self.engine == Some(Engine::Runs) || self.strategies.as_ref().is_some_and(|chain| !chain.steps.is_empty())
    }

    /// Adds the coarse layers to the chain of a fine automaton.
    pub fn approximate(&self, mut chain: Chain<LogProbability>) -> Result<Chain<LogProbability>> {
        match &self.strategies {
            Some(strategies) => strategies.steps.iter().try_for_each(|push| push(&mut chain))?,
            None if chain.layers()[0].automaton::<TreeStack>().is_some() => drop(chain.push(&Tts)?),
            None => {}
        }
        Ok(chain)
    }
}
