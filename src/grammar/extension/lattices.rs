//! A grammar for word lattices. The states, in a topological order, are the boundaries of a string.
//!
//! An arc's terminal stands at the position of its source, and the arc *skips* the positions up to its target. A span score
//! for each terminal says where its arcs may end, and at which cost. Where two arcs would differ in nothing else, one ends
//! at a further boundary just before its target, and *padding* takes it there.

use cribble_approximations::Symbol;

use super::{Origins, builder_like};
use crate::grammar::rules::{Grammar, Token};
use crate::util::error::Result;
use crate::util::ragged::NONE;

/// The numbers of what a grammar's extension adds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Marks {
    /// The terminal of a path that has no word.
    pub nothing: Symbol,
    pub skip: Symbol,
    pub padding: Symbol,
    first_added: usize,
}

impl Marks {
    pub fn of(grammar: &Grammar) -> Self {
        let [nothing, skip, padding] = [0, 1, 2].map(|place| Symbol::new(grammar.terminals().len() + place));
        Self { nothing, skip, padding, first_added: grammar.nonterminals().len() }
    }

    /// The nonterminal that pays for a terminal's arcs.
    pub fn arc(self, terminal: Symbol) -> Symbol {
        Symbol::new(self.first_added + 2 * terminal.index())
    }

    /// That with its padding, which stands wherever the terminal did.
    fn padded(self, terminal: Symbol) -> Symbol {
        Symbol::new(self.arc(terminal).index() + 1)
    }
}

/// The grammar's own rules and nonterminals keep their numbers.
pub(crate) fn extend(grammar: &Grammar) -> Result<(Grammar, Origins)> {
    let (mut builder, marks) = (builder_like(grammar), Marks::of(grammar));
    let [_, skip, padding] = ["\0nothing", "\0skip", "\0padding"].map(|name| Token::Terminal(builder.terminal(name)));
    let terminals = || (0..=marks.nothing.index()).map(Symbol::new);
    for terminal in terminals() {
        builder.nonterminal(&format!("\0arc{}", terminal.index()));
        builder.nonterminal(&format!("\0padded{}", terminal.index()));
    }
    let [skips, wordless] = ["\0skips", "\0wordless"].map(|name| builder.nonterminal(name));
    for rule in grammar.rules() {
        let mut children = rule.children().to_vec();
        let mut replaced = |&token: &Token| {
            let Token::Terminal(terminal) = token else { return token };
            children.push(marks.padded(terminal));
            Token::variable(children.len() - 1, 0)
        };
        let components: Vec<Vec<_>> = rule.components().map(|all| all.iter().map(&mut replaced).collect()).collect();
        builder.rule(rule.lhs(), &children, components, rule.weight());
    }
    let [first, second] = [0, 1].map(|child| Token::variable(child, 0));
    for terminal in terminals() {
        let (arc, padded, terminal) = (marks.arc(terminal), marks.padded(terminal), Token::Terminal(terminal));
        builder.rule(arc, &[], [[terminal]], 1.0);
        builder.rule(arc, &[skips], [[terminal, first]], 1.0);
        builder.rule(padded, &[arc], [[first]], 1.0);
        builder.rule(padded, &[padded], [[first, padding]], 1.0);
    }
    builder.rule(skips, &[], [[skip]], 1.0);
    builder.rule(skips, &[skips], [[skip, first]], 1.0);
    for &start in grammar.starts() {
        builder.start(start);
        builder.rule(wordless, &[marks.padded(marks.nothing), start], [[first, second]], 1.0);
    }
    builder.start(wordless);
    let mut extension = builder.build()?;
    if grammar.is_context_free() {
        extension = extension.declared_context_free(true)?;
    }
    let mut origins = Vec::from_iter(0..grammar.rules().len() as u32);
    origins.resize(extension.rules().len(), NONE);
    Ok((extension, Origins(origins)))
}
