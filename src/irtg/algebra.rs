//! What an algebra must do to be parsed with.

use std::hash::Hash;

use crate::util::error::Result;

/// The algorithms of Groschwitz, Koller and Johnson (2016). All give the same chart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Algorithm {
    /// Bottom-up, trying each item with all others.
    Naive,
    /// Bottom-up, finding an item's siblings through the algebra's index.
    Sibling,
    /// Top-down, label by label.
    TopDown,
    /// Top-down, once for all labels that have the same term.
    Condensed,
}

/// Values, and operations on them that a grammar's terms name. `examples/algebra.rs` implements one.
pub trait Algebra: Send + Sync + 'static {
    /// What terms evaluate to.
    type Value: Clone;
    /// A symbol of a term, once it has been understood.
    type Operation: Send + Sync;
    /// The automaton of all terms that evaluate to one value.
    type Decomposition: Decomposition<Operation = Self::Operation>;

    /// Understands a symbol with `arity` arguments. It is called once for each, while the grammar is read.
    fn operation(&mut self, symbol: &str, arity: usize) -> Result<Self::Operation>;

    /// Applies an operation; `None` where it is undefined.
    fn evaluate(&self, operation: &Self::Operation, arguments: Vec<Self::Value>) -> Option<Self::Value>;

    /// About how many bytes an operation's result will take. Only one that copies parts of its arguments has to say;
    /// any other is taken to add its symbol to them. Too low an answer lets a value pass the memory limit.
    fn result_bytes(&self, _operation: &Self::Operation, _arguments: &[Self::Value]) -> Option<usize> {
        None
    }

    /// Reads a value from a line of input.
    fn read(&self, text: &str) -> Result<Self::Value>;

    /// Writes a value.
    fn show(&self, value: &Self::Value) -> String;

    /// The decomposition automaton of a value.
    fn decompose(&self, value: Self::Value) -> Result<Self::Decomposition>;

    /// The atoms, such as words, that a value must have if a term with this operation evaluates to it. Rules are
    /// looked up by them. A wrong answer loses parses.
    fn needs(&self, _operation: &Self::Operation) -> Vec<String> {
        Vec::new()
    }

    /// The atoms of a value; see [`needs`](Self::needs).
    fn atoms(&self, _value: &Self::Value) -> Vec<String> {
        Vec::new()
    }

    /// The algorithm that is usually fastest.
    fn algorithm(&self) -> Algorithm {
        Algorithm::Sibling
    }
}

/// Takes the children of one rule, and answers whether to go on.
pub type ChildSink<'a, S> = dyn FnMut(&[S]) -> bool + 'a;

/// A tree automaton that answers rule queries on demand. Only the bottom-up query is required.
pub trait Decomposition: 'static {
    /// The labels of its rules.
    type Operation;
    /// A part of the value. There must be finitely many.
    type State: Clone + Eq + Hash;

    /// Whether the part is the whole value.
    fn is_final(&self, state: &Self::State) -> bool;

    /// The bottom-up query: adds each state that `operation` makes from `children`, once.
    fn parents(&self, operation: &Self::Operation, children: &[&Self::State], parents: &mut Vec<Self::State>);

    /// Adds the keys under which to index `state` when it is the `left` or the right one of two neighbouring
    /// arguments. Neighbours are only tried together if they share a key, so a wrong answer loses parses.
    fn sibling_keys(&self, _operation: &Self::Operation, _left: bool, _state: &Self::State, keys: &mut Vec<u64>) {
        keys.push(0);
    }

    /// Gives each final state to `found`, as a list of one. Returns true if [`children`](Self::children) is
    /// implemented; if not, the top-down algorithms first list all rules bottom-up.
    fn final_states(&self, _found: &mut ChildSink<Self::State>) -> bool {
        false
    }

    /// The top-down query: gives `found` each way to make `parent` with an operation that has arguments.
    fn children(&self, _operation: &Self::Operation, _parent: &Self::State, _found: &mut ChildSink<Self::State>) {}
}
