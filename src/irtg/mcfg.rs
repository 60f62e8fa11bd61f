//! A multiple context-free grammar as an IRTG over string tuples, rule for rule.

use std::fmt::Write;

use super::algebras::lattice::LatticeAlgebra;
use super::algebras::{Algebras, tuples};
use super::grammar::Irtg;
use super::interpretation::Interpretation;
use crate::grammar::{Grammar, Rule, Token};

/// The name of the only interpretation.
pub(crate) const STRING: &str = "string";

/// A token of a rule, as a component of an operand. The operands are the children and then the terminals.
struct Occurrence {
    operand: usize,
    component: usize,
    /// Whether the term so far has joined it to the occurrence before it.
    is_joined: bool,
}

/// The operation that adds the operand `next` to those that are `included`, which make up its first argument. Its
/// components are the stretches that they cover together, or the rule's own if it `is_last`.
fn pattern(components: &mut [Vec<Occurrence>], included: &[bool], next: Option<usize>, is_last: bool) -> String {
    let (mut symbol, mut made) = (String::new(), 0);
    let is_covered = |each: &Occurrence| included[each.operand] || Some(each.operand) == next;
    for occurrences in components {
        symbol += if is_last && occurrences.is_empty() { "[]" } else { "" };
        for stretch in
            occurrences.chunk_by_mut(|a, b| is_covered(a) && is_covered(b)).filter(|stretch| is_covered(&stretch[0]))
        {
            for (at, each) in stretch.iter_mut().enumerate() {
                if !each.is_joined {
                    let argument = 1 + usize::from(Some(each.operand) == next);
                    let _ = write!(symbol, "{}{argument}.{}", if at == 0 { "[" } else { " " }, each.component + 1);
                }
                (each.component, each.is_joined) = (made, at > 0);
            }
            symbol.push(']');
            made += 1;
        }
    }
    symbol
}

/// The rule's term takes in its operands one by one, from left to right.
fn term(grammar: &Grammar, rule: Rule, interpretation: &mut Interpretation) -> u32 {
    const WELL_FORMED: &str = "a grammar's rules make well-formed operations";
    let children = rule.children().iter().enumerate();
    let mut operands: Vec<(u32, usize)> =
        children.map(|(at, &child)| (interpretation.variable(at), grammar.fan_out(child))).collect();
    let mut occurrence = |token: &Token| match *token {
        Token::Variable { child, component } => {
            Occurrence { operand: child as usize, component: component as usize, is_joined: false }
        }
        Token::Terminal(terminal) => {
            let word = grammar.terminals().name(terminal);
            let symbol = if word.is_empty() || word.starts_with(['[', '\\', '~']) {
                format!("\\{word}")
            } else {
                word.to_owned()
            };
            operands.push((interpretation.apply(&symbol, &[]).expect(WELL_FORMED), 1));
            Occurrence { operand: operands.len() - 1, component: 0, is_joined: false }
        }
    };
    let mut components: Vec<Vec<Occurrence>> =
        rule.components().map(|tokens| tokens.iter().map(&mut occurrence).collect()).collect();
    let mut dropped: Vec<Vec<bool>> = operands.iter().map(|&(_, fan_out)| vec![true; fan_out]).collect();
    components.iter().flatten().for_each(|each| dropped[each.operand][each.component] = false);
    let mut included = vec![false; operands.len()];
    let appearances = components.iter().flatten().map(|each| each.operand).chain(0..operands.len());
    let order: Vec<usize> = appearances.filter(|&operand| !std::mem::replace(&mut included[operand], true)).collect();
    included.fill(false);

    let mut arguments: Vec<u32> = order.first().map(|&first| operands[first].0).into_iter().collect();
    for step in 1..order.len().max(2) {
        order.iter().take(step).skip(step - 1).for_each(|&operand| included[operand] = true);
        let next = order.get(step).copied();
        let mut symbol = pattern(&mut components, &included, next, step + 1 >= order.len());
        for (operand, argument) in [(order.first().copied().filter(|_| step == 1), 1), (next, 2)] {
            for (_, component) in
                operand.iter().flat_map(|&operand| dropped[operand].iter().zip(1..)).filter(|(is, _)| **is)
            {
                let separator = if symbol.contains('~') { ' ' } else { '~' };
                let _ = write!(symbol, "{separator}{argument}.{component}");
            }
        }
        arguments.extend(next.map(|next| operands[next].0));
        arguments = vec![interpretation.apply(&symbol, &arguments).expect(WELL_FORMED)];
    }
    arguments[0]
}

/// The rules keep their numbers, and the one interpretation is called `string`.
impl From<&Grammar> for Irtg {
    fn from(grammar: &Grammar) -> Self {
        Self::of_grammar(grammar, &Algebras::default())
    }
}

impl Irtg {
    /// The same for [scored inputs](super::scored). The grammar must not copy components.
    pub(crate) fn for_lattices(grammar: &Grammar) -> Self {
        Self::of_grammar(grammar, &Algebras::default().with(tuples::CLASS, LatticeAlgebra::default))
    }

    fn of_grammar(grammar: &Grammar, algebras: &Algebras) -> Self {
        let mut irtg = Self::default();
        let mut interpretation = algebras.interpretation(STRING, tuples::CLASS);
        irtg.automaton.states = grammar.nonterminals().clone();
        irtg.automaton.finals = grammar.starts().iter().map(|start| start.index() as u32).collect();
        for rule in grammar.rules() {
            let (label, term) = (
                irtg.automaton.labels.intern(&format!("r{}", rule.number() + 1)),
                term(grammar, rule, &mut interpretation),
            );
            interpretation.set_image(label, term).expect("each rule has a label of its own");
            irtg.automaton.add(
                rule.lhs().index() as u32,
                label,
                rule.children().iter().map(|child| child.index() as u32),
                rule.weight(),
            );
        }
        irtg.interpretations = [interpretation].into();
        irtg
    }
}
