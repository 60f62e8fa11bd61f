//! From a grammar or automaton to a ready parser.

use std::fmt;
use std::sync::Arc;

use cribble_approximations::storage::{PushDown, TreeStack};
use cribble_approximations::strategy::{Rlb, Tts};
use cribble_approximations::{Automaton, Chain, ChainError, LogProbability, Strategy};

use super::{Compiled, Parser};
use crate::chart::ChartEngine;
use crate::grammar::Grammar;
use crate::irtg::Irtg;
use crate::ltag::Ltag;
use crate::util::error::{Result, bail};

/// What a [`Parser`] parses with.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Model {
    /// A context-free or multiple context-free grammar.
    Grammar(Grammar),
    /// A tree-stack automaton.
    TreeStack(Automaton<TreeStack, LogProbability>),
    /// A push-down automaton.
    PushDown(Automaton<PushDown, LogProbability>),
    /// An interpreted regular tree grammar. It has no chain: parse with [`Irtg::input`].
    Irtg(Arc<Irtg>),
    /// A lexicalised tree-adjoining grammar. Parse with [`Ltag::chart`], or make a grammar with [`Ltag::to_mcfg`].
    Ltag(Arc<Ltag>),
}

impl From<Grammar> for Model {
    fn from(grammar: Grammar) -> Self {
        Self::Grammar(grammar)
    }
}

/// How a chain is searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// Lifts packed sets of runs. It needs a grammar, or a push-down automaton that is one in all but name, and
    /// strategies that only map stack symbols.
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
    /// Their [trees](Parser::tree).
    Trees,
    /// Their trees once they are [restored](Parser::restore).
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

/// Chooses a [`Parser`]'s chain and engine. By default, both are the fastest that apply.
#[derive(Debug)]
pub struct ParserBuilder {
    pub(super) model: Model,
    pub(super) strategies: Option<Strategies>,
    pub(super) engine: Option<Engine>,
    pub(super) distinct: Option<Distinct>,
}

impl ParserBuilder {
    /// Searches through these approximations.
    #[must_use]
    pub fn chain(self, strategies: Strategies) -> Self {
        Self { strategies: Some(strategies), ..self }
    }

    /// Searches with this engine.
    #[must_use]
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine: Some(engine), ..self }
    }

    /// Lists only the best derivation of each tree. It goes through all derivations that are better than the last one
    /// listed, so it may reach a limit where very many give one tree.
    #[must_use]
    pub fn distinct(self, distinct: Distinct) -> Self {
        Self { distinct: Some(distinct), ..self }
    }

    /// Compiles the model and approximates it.
    pub fn build(self) -> Result<Parser> {
        let (compiled, chain) = match self.model {
            Model::Grammar(grammar) => {
                let compiled = Compiled::new(grammar, self.distinct.is_some())?;
                if compiled.copies() {
                    if self.strategies.is_some() || self.engine == Some(Engine::Runs) {
                        log::warn!(
                            "the grammar copies components, so it gets an exhaustive chart instead of the chain"
                        );
                    }
                    return Ok(Parser {
                        compiled: Some(compiled),
                        chain: Default::default(),
                        strategies: None,
                        layer_names: vec!["fine".to_owned()],
                        distinct: self.distinct,
                        chart: None,
                        caches: Default::default(),
                    });
                }
                let chain = compiled.chain();
                (Some(compiled), chain)
            }
            Model::TreeStack(automaton) => (None, Chain::new(automaton)),
            Model::PushDown(automaton) => (None, Chain::new(automaton)),
            Model::Ltag(_) => bail!("an LTAG has a parser of its own; convert it to an MCFG for the chain"),
            Model::Irtg(_) => bail!("an IRTG has no chain of approximations; it is parsed exhaustively"),
        };
        let mut chain = approximate(chain, self.strategies.as_ref())?;
        chain.runs(&Default::default(), Default::default())?;
        let grammar = compiled.as_ref().map(Compiled::searched);
        let chart = match (self.engine != Some(Engine::Runs)).then(|| ChartEngine::new(&chain, grammar)) {
            Some(Err(reason)) if self.engine.is_some() => bail!("the chart engine does not apply: {reason}"),
            Some(Err(reason)) => {
                log::info!("using the runs engine, because {reason}");
                None
            }
            chart => chart.and_then(Result::ok),
        };
        if chart.is_none() && self.strategies.is_none() && chain.layers().len() == 1 {
            // Only coarse layers look ahead, so give the push-down a copy of itself.
            chain.push(&Rlb::new("identity", |name, _| name.to_owned()))?;
        }
        chain.layers().iter().for_each(|layer| log::info!("layer {layer:?}"));
        let layer_names = chain.layers().iter().map(|layer| layer.name().to_owned()).collect();
        Ok(Parser {
            compiled,
            chain: chain.into(),
            strategies: self.strategies,
            layer_names,
            distinct: self.distinct,
            chart,
            caches: Default::default(),
        })
    }
}

pub(super) fn approximate(
    mut chain: Chain<LogProbability>,
    strategies: Option<&Strategies>,
) -> Result<Chain<LogProbability>> {
    match strategies {
        Some(strategies) => strategies.steps.iter().try_for_each(|push| push(&mut chain))?,
        None if chain.layers()[0].automaton::<TreeStack>().is_some() => drop(chain.push(&Tts)?),
        None => {}
    }
    Ok(chain)
}
