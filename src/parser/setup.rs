//! What can be chosen about a parser.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use cribble_approximations::storage::TreeStack;
use cribble_approximations::strategy::{Rlb, TreeRlb, Tts};
use cribble_approximations::{Automaton, Chain, ChainError, LogProbability, Strategy};

use crate::grammar::names::nonterminals::Meaning;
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

/// That of the relation which leaves the latent states of so many `rounds`.
pub(super) fn round_name(rounds: usize) -> String {
    if rounds == 0 { "unsplit".to_owned() } else { format!("round-{rounds}") }
}

type Push = dyn Fn(&mut Chain<LogProbability>) -> Result<(), ChainError> + Send + Sync;

/// The strategies of a chain, from fine to coarse.
#[derive(Clone, Default)]
pub struct Strategies {
    steps: Vec<Step>,
}

#[derive(Clone)]
struct Step {
    push: Arc<Push>,
    /// The round whose latent states it leaves, if that is what it does.
    round: Option<usize>,
}

impl Strategies {
    /// No approximation.
    pub fn none() -> Self {
        Self::default()
    }

    fn with(
        mut self,
        push: impl Fn(&mut Chain<LogProbability>) -> Result<(), ChainError> + Send + Sync + 'static,
    ) -> Self {
        self.steps.push(Step { push: Arc::new(push), round: None });
        self
    }

    /// Adds a coarser layer. An [`Rlb`] relabels a tree stack as well as a push-down.
    #[must_use]
    pub fn then(self, strategy: impl Strategy + Send + Sync + 'static) -> Self {
        self.with(move |chain| {
            let has_tree_stack = chain.layers().last().is_some_and(|layer| layer.automaton::<TreeStack>().is_some());
            match (&strategy as &dyn Any).downcast_ref::<Rlb>().filter(|_| has_tree_stack) {
                Some(rlb) => chain.push(&TreeRlb(rlb.clone())).map(drop),
                None => chain.push(&strategy).map(drop),
            }
        })
    }

    /// Adds the layer in which a trained model's latent states are those after so many `rounds`; unsplit for none.
    #[must_use]
    pub fn then_round(self, rounds: usize) -> Self {
        let ancestor =
            move |name: &str, _| Meaning::of(name).latent.map_or(name.to_owned(), |state| state.name_after(rounds));
        let mut this = self.then(Rlb::new(&round_name(rounds), ancestor));
        this.steps.last_mut().expect("it has just been added").round = Some(rounds);
        this
    }

    /// The rounds that it starts with, and the layers after those.
    pub(super) fn split_at_rounds(&self) -> (Vec<usize>, Self) {
        let rounds: Vec<usize> = self.steps.iter().map_while(|step| step.round).collect();
        let steps = self.steps[rounds.len()..].to_vec();
        (rounds, Self { steps })
    }

    /// Adds a coarser layer, whose strategy is made for the automaton that it will approximate.
    #[must_use]
    pub fn then_with<A: Strategy>(
        self,
        make: impl Fn(&Automaton<A::Fine, LogProbability>) -> A + Send + Sync + 'static,
    ) -> Self {
        self.with(move |chain| chain.push_with(&make).map(drop))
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
    pub shows_features: bool,
}

impl Setup {
    /// Whether it names anything that only a chain has.
    pub fn asks_for_chain(&self) -> bool {
        self.engine == Some(Engine::Runs) || self.strategies.as_ref().is_some_and(|chain| !chain.steps.is_empty())
    }

    /// Adds the coarse layers to the chain of a fine automaton.
    pub fn approximate(&self, mut chain: Chain<LogProbability>) -> Result<Chain<LogProbability>> {
        match &self.strategies {
            Some(strategies) => strategies.steps.iter().try_for_each(|step| (step.push)(&mut chain))?,
            None if chain.layers()[0].automaton::<TreeStack>().is_some() => drop(chain.push(&Tts)?),
            None => {}
        }
        Ok(chain)
    }
}
