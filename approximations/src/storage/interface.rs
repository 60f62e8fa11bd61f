//! What a storage must provide.

use std::fmt::Debug;
use std::hash::Hash;

use super::sketch::Sketch;
use crate::automaton::Automaton;
use crate::budget::{Budget, Limit};
use crate::lookahead::BoxedLookahead;
use crate::symbols::Symbol;
use crate::weight::Weight;
use crate::word::Word;

/// A set of configurations, and instructions that map a configuration to zero or more others.
///
/// Three methods are required. The others are hints whose defaults are always safe.
pub trait Storage: Debug + Send + Sync + Sized + 'static {
    /// What the storage holds at one moment.
    type Configuration: Clone + Eq + Hash + 'static;
    /// What a transition does to it.
    type Instruction: Clone + Eq + Hash + Debug + Send + Sync + 'static;

    /// The configuration in which runs start.
    fn initial(&self) -> Self::Configuration;

    /// Whether a run may end in this configuration.
    fn is_final(&self, configuration: &Self::Configuration) -> bool;

    /// The results of an instruction; none if it does not apply. An `Option` will do as the return type.
    fn apply(
        &self,
        instruction: &Self::Instruction,
        configuration: &Self::Configuration,
    ) -> impl IntoIterator<Item = Self::Configuration>;

    /// What error messages call this kind of storage.
    fn kind() -> &'static str {
        std::any::type_name::<Self>()
    }

    /// A symbol by which to look up instructions: one with another [`guard`](Self::guard) is not tried.
    /// A wrong answer loses runs.
    fn top(&self, _configuration: &Self::Configuration) -> Option<Symbol> {
        None
    }

    /// The [`top`](Self::top) without which the instruction cannot apply. A wrong answer loses runs.
    fn guard(&self, _instruction: &Self::Instruction) -> Option<Symbol> {
        None
    }

    /// The heap memory that a configuration owns. Too low an answer lets a search pass its memory limit.
    fn heap_bytes(&self, _configuration: &Self::Configuration) -> usize {
        0
    }

    /// What a trace shows of a configuration.
    fn sketch(&self, _configuration: &Self::Configuration) -> Option<Sketch> {
        None
    }

    /// Why an instruction does not apply, in words for a trace. It is only asked where the instruction does not.
    fn refusal(&self, _instruction: &Self::Instruction, _configuration: &Self::Configuration) -> Option<String> {
        None
    }

    /// Works out how well a run on `word` can end from any configuration, if this storage allows that.
    ///
    /// A storage with finitely many configurations can return a [`Trellis`](crate::lookahead::Trellis).
    fn lookahead<W: Weight>(
        _automaton: &Automaton<Self, W>,
        _word: &Word<W>,
        _budget: &Budget,
    ) -> Result<Option<BoxedLookahead<Self, W>>, Limit> {
        Ok(None)
    }
}
