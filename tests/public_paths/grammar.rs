//! `cribble::grammar`

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Range;

use cribble::grammar::{Derivation, Grammar, GrammarBuilder, Problem, ProblemKind, Rule, Token};
use cribble::{Error, Result};
use cribble_approximations::{Symbol, Symbols};

signatures! {
    Derivation::size => fn(it: &Derivation) -> usize;
    Derivation::rule => fn(it: &Derivation, node: usize) -> usize;
    Derivation::children => fn(it: &Derivation, node: usize) -> Range<usize>;
    Derivation::preorder => fn(it: &Derivation) -> impl Iterator<Item = usize> + '_;

    Grammar::problems => fn(it: &Grammar) -> Vec<Problem>;
    Grammar::to_builder => fn(it: &Grammar) -> GrammarBuilder;
    Grammar::nonterminals => fn(it: &Grammar) -> &Symbols;
    Grammar::terminals => fn(it: &Grammar) -> &Symbols;
    Grammar::fan_out => fn(it: &Grammar, nonterminal: Symbol) -> usize;
    Grammar::starts => fn(it: &Grammar) -> &[Symbol];
    Grammar::rule => fn(it: &Grammar, number: usize) -> Rule<'_>;
    Grammar::rules => fn(it: &Grammar) -> impl ExactSizeIterator<Item = Rule<'_>> + Clone;
    Grammar::is_context_free => fn(it: &Grammar) -> bool;
    Grammar::normalize => fn(it: &mut Grammar);

    GrammarBuilder::new => fn() -> GrammarBuilder;
    GrammarBuilder::nonterminal => fn(it: &mut GrammarBuilder, name: &str) -> Symbol;
    GrammarBuilder::terminal => fn(it: &mut GrammarBuilder, name: &str) -> Symbol;
    GrammarBuilder::start => fn(it: &mut GrammarBuilder, nonterminal: Symbol);
    GrammarBuilder::rule => fn(
        it: &mut GrammarBuilder,
        lhs: Symbol,
        children: &[Symbol],
        components: impl IntoIterator<Item = impl AsRef<[Token]>>,
        weight: f64
    );
    GrammarBuilder::context_free => fn(it: &mut GrammarBuilder);
    GrammarBuilder::build => fn(it: GrammarBuilder) -> Result<Grammar>;

    Rule::number => fn['a](it: Rule<'a>) -> usize;
    Rule::lhs => fn['a](it: Rule<'a>) -> Symbol;
    Rule::children => fn['a](it: Rule<'a>) -> &'a [Symbol];
    Rule::components => fn['a](it: Rule<'a>) -> impl ExactSizeIterator<Item = &'a [Token]> + Clone;
    Rule::weight => fn['a](it: Rule<'a>) -> f64;
    Rule::cost => fn['a](it: Rule<'a>) -> f64;
    Rule::line => fn['a](it: Rule<'a>) -> usize;

    Token::variable => fn(child: usize, component: usize) -> Token;
}

implements! {
    Derivation: Clone, Debug, Eq, PartialEq, Send, Sync;
    Grammar: Clone, Debug, Default, Send, Sync;
    GrammarBuilder: Debug, Default, Send, Sync;
    Problem: Clone, Debug, Send, Sync;
    ProblemKind: Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd, Send, Sync;
    Rule<'static>: Clone, Copy, Display, Send, Sync;
    Token: Clone, Copy, Debug, Eq, Hash, PartialEq, Send, Sync;
}

fn problem(it: &Problem) {
    let Problem { kind, report, .. } = it;
    let _: &ProblemKind = kind;
    let _: &Error = report;
}

fn problem_kind(it: &ProblemKind) {
    match it {
        ProblemKind::Undefined
        | ProblemKind::Unproductive
        | ProblemKind::Unreachable
        | ProblemKind::Duplicate
        | ProblemKind::Cycle => {}
        _ => {}
    }
}

fn token(it: &Token) {
    match it {
        Token::Terminal(field0) => {
            let _: &Symbol = field0;
        }
        Token::Variable { child, component } => {
            let _: &u32 = child;
            let _: &u32 = component;
        }
    }
}
