//! Configurations as people look at them.

use super::alphabet::Alphabet;
use crate::symbols::Symbol;

/// What a trace shows of one configuration.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sketch {
    /// One line of text.
    Text(String),
    /// A stack.
    Stack {
        /// From the bottom up.
        symbols: Vec<String>,
        /// Whether something below them has been forgotten.
        is_cut: bool,
    },
    /// A tree with a pointer, in preorder.
    Tree(Vec<SketchNode>),
}

/// A node of a [`Sketch::Tree`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SketchNode {
    /// 0 for the root.
    pub depth: usize,
    /// Which child of its parent it is.
    pub child: u32,
    /// The number that it was marked with when it was entered, if any.
    pub mark: Option<u32>,
    /// Its label, or its agenda with the top last.
    pub symbols: Vec<String>,
    /// Whether the pointer is here.
    pub has_pointer: bool,
}

impl Sketch {
    pub(super) fn stack(alphabet: &Alphabet, symbols: &[Symbol], is_cut: bool) -> Self {
        let symbols = symbols.iter().map(|&symbol| alphabet.names().name(symbol).to_owned()).collect();
        Self::Stack { symbols, is_cut }
    }
}

/// Says that `wanted`, the top first, is not what `stack` ends in.
pub(super) fn wrong_top(alphabet: &Alphabet, wanted: &[Symbol], stack: &[Symbol]) -> String {
    let names = |symbols: &mut dyn Iterator<Item = &Symbol>| {
        let names: Vec<&str> = symbols.map(|&symbol| alphabet.names().name(symbol)).collect();
        if names.is_empty() { "nothing".to_owned() } else { names.join(" ") }
    };
    let found = &stack[stack.len().saturating_sub(wanted.len())..];
    format!("it needs {} on top, and finds {}", names(&mut wanted.iter().rev()), names(&mut found.iter()))
}
