//! A grammar for prefixes. Its derivations of a string are, one to one, the grammar's of all sentences that start so.
//!
//! This is the intersection with the prefix's automaton, whose last state loops on every word (Nederhof and Satta 2011),
//! for all prefixes at once. A nonterminal is *open* in the component that holds the prefix's last word, and its rules drop
//! all that follows that word. The start symbol takes a prefix and then any number of the terminal [`any`]. So with that
//! at each position, one forest has all of a sentence's prefixes.

use cribble_approximations::Symbol;

use super::{Origins, builder_like};
use crate::grammar::reduction::Reduction;
use crate::grammar::rules::{Grammar, Token};
use crate::util::error::Result;
use crate::util::ragged::NONE;

/// The name of the nonterminal that derives the prefixes.
pub(crate) const PREFIX: &str = "\0prefix";

pub(crate) fn any(grammar: &Grammar) -> Symbol {
    Symbol::new(grammar.terminals().len())
}

/// Fails if a recursion gains weight, so that no completion is the best.
pub(crate) fn extend(grammar: &Grammar) -> Result<(Grammar, Origins)> {
    let (mut builder, mut origins) = (builder_like(grammar), Vec::new());
    let any = Token::Terminal(builder.terminal("\0any"));
    let mut open_forms = |(symbol, name): (Symbol, &str)| -> Vec<Symbol> {
        (0..grammar.fan_out(symbol)).map(|_| builder.grammar.nonterminals.fresh(name)).collect()
    };
    let open: Vec<Vec<Symbol>> = grammar.nonterminals().iter().map(&mut open_forms).collect();
    for rule in grammar.rules() {
        builder.at_line(rule.line());
        builder.rule(rule.lhs(), rule.children(), rule.components(), rule.weight());
        origins.push(rule.number() as u32);
        for (index, tokens) in rule.components().enumerate() {
            for (last, &token) in tokens.iter().enumerate() {
                let (mut children, mut components) = (rule.children().to_vec(), Vec::from_iter(rule.components()));
                if let Token::Variable { child, component } = token {
                    children[child as usize] = open[children[child as usize].index()][component as usize];
                }
                components[index] = &tokens[..=last];
                builder.rule(open[rule.lhs().index()][index], &children, components, rule.weight());
                origins.push(rule.number() as u32);
            }
        }
    }
    let [whole, prefix, rest] = ["\0whole", PREFIX, "\0rest"].map(|name| builder.nonterminal(name));
    let [first, second] = [0, 1].map(|child| Token::variable(child, 0));
    builder.start(whole);
    builder.rule(whole, &[prefix, rest], [[first, second]], 1.0);
    builder.rule(rest, &[rest], [[any, first]], 1.0);
    builder.rule(rest, &[], [[]], 1.0);
    for &start in grammar.starts() {
        builder.rule(prefix, &[open[start.index()][0]], [[first]], 1.0);
        builder.rule(prefix, &[start], [[]], 1.0);
    }
    let reduction = Reduction::new(&builder.build()?, false)?.expect("the empty prefix drops a component");
    let origin = |rule| reduction.own_rule(rule).and_then(|rule| origins.get(rule).copied()).unwrap_or(NONE);
    let origins = Origins((0..reduction.grammar.rules().len()).map(origin).collect());
    Ok((reduction.grammar.declared_context_free(grammar.is_context_free())?, origins))
}
