//! What a parser is made from.

use std::any::Any;
use std::sync::Arc;

use cribble_approximations::storage::{PushDown, TreeStack};
use cribble_approximations::{Automaton, Chain, LogProbability, Storage};

use super::abilities::{Ability, Kind};
use crate::grammar::Grammar;
use crate::irtg::Irtg;
use crate::latent::LatentModel;
use crate::ltag::Ltag;
use crate::util::error::Result;

/// What a [`Parser`](crate::Parser) parses with.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a program has few, and users match on the grammar")]
pub enum Model {
    /// A context-free or multiple context-free grammar.
    Grammar(Grammar),
    /// A tree-stack automaton.
    TreeStack(Automaton<TreeStack, LogProbability>),
    /// A push-down automaton.
    PushDown(Automaton<PushDown, LogProbability>),
    /// An interpreted regular tree grammar. A graph grammar is one.
    Irtg(Arc<Irtg>),
    /// A lexicalised tree-adjoining grammar.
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

impl From<Arc<Irtg>> for Model {
    fn from(irtg: Arc<Irtg>) -> Self {
        Self::Irtg(irtg)
    }
}

impl Model {
    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Grammar(grammar) if grammar.copies() => Kind::Copying,
            Self::Grammar(_) => Kind::Grammar,
            Self::TreeStack(_) | Self::PushDown(_) | Self::OtherAutomaton(_) => Kind::Automaton,
            Self::Latent(_) => Kind::Trained,
            Self::Irtg(_) => Kind::Irtg,
            Self::Ltag(_) => Kind::Ltag,
        }
    }

    /// Fails, with the reason, unless its parsers can do this.
    pub fn require(&self, ability: Ability) -> Result<()> {
        ability.require(self.kind(), true)
    }

    /// A copy with each rule's cost multiplied by `scale`, as by [`Grammar::scaled`].
    pub fn scaled(&self, scale: f64) -> Result<Self> {
        self.require(Ability::Scale)?;
        match self {
            Self::Grammar(grammar) => grammar.scaled(scale).map(Self::Grammar),
            Self::Irtg(irtg) => irtg.scaled(scale).map(|irtg| Self::Irtg(Arc::new(irtg))),
            _ => unreachable!("no other model can be scaled"),
        }
    }
}
