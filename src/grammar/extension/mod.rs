//! Grammars whose strings encode other automata of words, so that the engines search those as they do a sentence.
//!
//! Each is made from a grammar that neither drops nor copies, and keeps the numbers of its terminals. No file can have the
//! names that they add.

pub(crate) mod lattices;
pub(crate) mod prefixes;

use super::builder::GrammarBuilder;
use super::derivation::Derivation;
use super::rules::Grammar;
use crate::util::ragged::NONE;

/// For each rule of an extension, the one that it stands for, or [`NONE`].
#[derive(Debug)]
pub(crate) struct Origins(pub Vec<u32>);

impl Origins {
    /// The derivation of the grammar `own` for one of its extension.
    pub fn restore(&self, own: &Grammar, derivation: &Derivation) -> Derivation {
        let rules = Vec::from_iter(derivation.preorder().map(|rule| self.0[rule]).filter(|&rule| rule != NONE));
        Derivation::from_preorder(&rules, |rule| own.rule(rule).children().len())
    }
}

/// One with a grammar's symbols, and nothing else of it.
fn builder_like(grammar: &Grammar) -> GrammarBuilder {
    let mut builder = GrammarBuilder::new();
    grammar.terminals().iter().for_each(|(_, name)| _ = builder.terminal(name));
    builder.grammar.nonterminals = grammar.nonterminals().clone();
    builder
}
