//! From a grammar or automaton to a ready parser.

use std::fmt;
use std::sync::Arc;

use cribble_approximations::storage::{PushDown, TreeStack};
use cribble_approximations::strategy::{Rlb, Tts};
use cribble_approximations::{Automaton, Chain, ChainError, LogProbability, Strategy};

use super::{Compiled, Parser};
use crate::Result;
use crate::chart::ChartEngine;
use crate::error::bail;
use crate::grammar::Grammar;
use crate::grammar::compile::Compilation;
use crate::irtg::Irtg;
use crate::lexicon::BINARIZED;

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
}

impl From<Grammar> for Model {
    fn from(grammar: Grammar) -> Self {
        Self::Grammar(grammar)
    }
}

/// How a chain is searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// Lifts packed sets of runs. It needs a grammar, or a push-down automaton that is one in all but name, and
    /// strategies that only map stack symbols.
    Chart,
    /// Lifts one run at a time. It works with every storage and strategy, in exponential time at worst.
    Runs,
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

    /// Compiles the model and approximates it.
    pub fn build(self) -> Result<Parser> {
        let (compiled, chain) = match self.model {
            Model::Grammar(grammar) => {
                let is_from_treebank = grammar.settings.is_some()
                    || grammar.nonterminals().iter().any(|(_, name)| name.contains(BINARIZED));
                let compiled = Compiled {
                    costs: costs(&grammar)?,
                    compilation: Compilation::new(&grammar),
                    grammar,
                    is_from_treebank,
                };
                let chain = compiled.chain();
                (Some(compiled), chain)
            }
            Model::TreeStack(automaton) => (None, Chain::new(automaton)),
            Model::PushDown(automaton) => (None, Chain::new(automaton)),
            Model::Irtg(_) => bail!("an IRTG has no chain of approximations; it is parsed exhaustively"),
        };
        let mut chain = approximate(chain, self.strategies.as_ref())?;
        chain.runs(&Default::default(), Default::default())?;
        let grammar = compiled.as_ref().map(|compiled| (&compiled.grammar, &compiled.costs[..]));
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
            chart,
            glued: Default::default(),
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

/// The costs that the engines search with.
fn costs(grammar: &Grammar) -> Result<Vec<f64>> {
    for rule in grammar.rules() {
        match rule.drops_and_copies() {
            (true, _) => return Err(rule.error("drops a component, which is not supported")),
            (_, true) => return Err(rule.error("copies a component, which is not supported")),
            _ if rule.weight() > 1.0 => return Err(rule.error("weighs more than 1; use --normalize")),
            _ => {}
        }
    }
    Ok(grammar.rules().map(|rule| rule.cost()).collect())
}
