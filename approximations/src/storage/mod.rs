//! What an automaton remembers: push-downs, tree stacks, finite memories, or a storage of your own.
//!
//! May import symbols. For [`Storage::lookahead`] alone it also imports `lookahead` and what that takes: automata,
//! words, weights and budgets. Never `strategy`, nor layers, chains or runs.

mod alphabet;
mod finite;
mod interface;
mod push_down;
mod sketch;
mod top_k;
mod tree_configuration;
mod tree_nodes;
mod tree_sketch;
mod tree_stack;

pub use alphabet::{Alphabet, Role};
pub use finite::{Finite, Relation};
pub use interface::Storage;
pub use push_down::{PushDown, Replace};
pub use sketch::{Sketch, SketchNode};
pub use top_k::{TopK, Window};
pub use tree_configuration::{Task, TreeConfiguration, TreeInstruction};
pub use tree_stack::TreeStack;
