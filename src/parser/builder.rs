//! From a grammar or automaton to a ready parser.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use cribble_approximations::storage::{PushDown, TreeStack};
use cribble_approximations::strategy::Tts;
use cribble_approximations::{Automaton, Chain, ChainError, LogProbability, Storage, Strategy};

use super::translated::Translated;
use super::{Compiled, Parser, admissibility};
use crate::chart::ChartEngine;
use crate::grammar::Grammar;
use crate::irtg::Irtg;
use crate::latent::LatentModel;
use crate::latent::consensus::Ensemble;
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
    /// An automaton over any other storage, as a chain of one layer. [`Model::from`] makes it.
    #[non_exhaustive]
    OtherAutomaton(Chain<LogProbability>),
    /// Trained grammars that decode together.
    Latent(Arc<LatentModel>),
}

/// A model of one grammar becomes that grammar.
impl From<LatentModel> for Model {
    fn from(model: LatentModel) -> Self {
        let only = (model.grammar_count() == 1).then(|| model.grammar(0)).flatten();
        only.map_or_else(|| Self::Latent(Arc::new(model)), Self::Grammar)
    }
}

impl From<Grammar> for Model {
    fn from(grammar: Grammar) -> Self {
        Self::Grammar(grammar)
    }
}

impl<S: Storage> From<Automaton<S, LogProbability>> for Model {
    fn from(automaton: Automaton<S, LogProbability>) -> Self {
        fn take<T: 'static>(slot: &mut dyn Any) -> Option<T> {
            slot.downcast_mut::<Option<T>>()?.take()
        }
        let mut slot = Some(automaton);
        let built_in = take(&mut slot).map(Self::PushDown).or_else(|| take(&mut slot).map(Self::TreeStack));
        built_in.unwrap_or_else(|| Self::OtherAutomaton(Chain::new(slot.expect("it has not been taken"))))
    }
}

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

    /// Compiles the model and approximates it. Fails if it can tell that a layer's costs are too high to be bounds.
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
                        translated: None,
                        ensemble: None,
                        caches: Default::default(),
                    });
                }
                let chain = compiled.chain();
                (Some(compiled), chain)
            }
            Model::TreeStack(automaton) => (None, Chain::new(automaton)),
            Model::PushDown(automaton) => (None, Chain::new(automaton)),
            Model::OtherAutomaton(chain) => (None, chain),
            Model::Latent(_) if self.engine == Some(Engine::Runs) => {
                bail!("a model of several grammars needs the chart engine")
            }
            Model::Latent(model) => {
                // Its lists have distinct trees in any case.
                let (base, engine) = (model.base().clone().into(), Some(Engine::Chart));
                let parser = Self { model: base, strategies: self.strategies, engine, distinct: None }.build()?;
                return Ok(Parser { ensemble: Some(Ensemble::new(model)), ..parser });
            }
            Model::Ltag(_) => bail!("an LTAG has a parser of its own; convert it to an MCFG for the chain"),
            Model::Irtg(_) => bail!("an IRTG has no chain of approximations; it is parsed exhaustively"),
        };
        let chain = approximate(chain, self.strategies.as_ref())?;
        chain.runs(&Default::default(), Default::default())?;
        let grammar = compiled.as_ref().map(Compiled::searched);
        let objection = admissibility::objection(&chain, grammar.map(|(grammar, _)| grammar))?;
        let packed = || match objection.map_or_else(|| ChartEngine::new(&chain, grammar), Err) {
            Ok(chart) => Ok((Some(chart), None)),
            Err(_) if grammar.is_none() => Ok((None, Some(Translated::new(&chain, self.strategies.as_ref())?))),
            Err(reason) => Err::<_, String>(reason),
        };
        let (chart, translated) = match (self.engine != Some(Engine::Runs)).then(packed) {
            Some(Err(reason)) if self.engine.is_some() => bail!("the chart engine does not apply: {reason}"),
            Some(Err(reason)) => {
                log::warn!("only the runs engine applies, which takes exponential time at worst: {reason}");
                (None, None)
            }
            packed => packed.and_then(Result::ok).unwrap_or_default(),
        };
        chain.layers().iter().for_each(|layer| log::info!("layer {layer:?}"));
        let layer_names = chain.layers().iter().map(|layer| layer.name().to_owned()).collect();
        Ok(Parser {
            compiled,
            chain: chain.into(),
            strategies: self.strategies,
            layer_names,
            distinct: self.distinct,
            chart,
            translated,
            ensemble: None,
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
