//! From automata to grammars whose derivations are their accepting runs, one to one.

mod push_down;
mod tree_stack;
mod writer;

pub(crate) use writer::{Correspondence, Translation};
