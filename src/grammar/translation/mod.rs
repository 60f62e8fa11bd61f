//! From automata to grammars whose derivations are their accepting runs, one to one.

mod push_down;
mod tree_stack;
mod writer;

use cribble_approximations::storage::{PushDown, TreeStack};
use cribble_approximations::{Layer, LogProbability};

pub(crate) use writer::{Correspondence, Translation};

impl Translation {
    /// Fails, with the reason, unless it is a push-down automaton, or a tree-stack automaton of `Enter` and `Pop`.
    pub fn new(layer: &Layer<LogProbability>) -> Result<Self, String> {
        if let Some(automaton) = layer.automaton::<PushDown>() {
            push_down::translate(automaton)
        } else if let Some(automaton) = layer.automaton::<TreeStack>() {
            tree_stack::translate(automaton)
        } else {
            Err(format!("its storage is `{}`", layer.kind()))
        }
    }
}
