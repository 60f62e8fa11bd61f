//! An LTAG as a binary multiple context-free grammar of fan-out 2: a nonterminal for each sequence of first steps.

use cribble_approximations::Symbol;
use rustc_hash::FxHashMap;

use super::automaton::Member;
use super::tree::{Action, Constituent, Side};
use crate::grammar::{Grammar, GrammarBuilder, Token};
use crate::util::ragged::NONE;

/// A nonterminal, and whether it has two components, around a foot.
type Part = (Symbol, bool);

#[derive(Default)]
pub(super) struct Compiler<'a> {
    builder: GrammarBuilder,
    /// For each rule: its elementary tree, `Some(NONE)` if it leaves out an adjunction, and otherwise nothing.
    origins: Vec<Option<u32>>,
    starts: FxHashMap<Option<&'a str>, Part>,
    steps: FxHashMap<(Symbol, &'a Action), Part>,
}

fn components(child: usize, has_foot: bool) -> Vec<Vec<Token>> {
    (0..=usize::from(has_foot)).map(|component| vec![Token::variable(child, component)]).collect()
}

fn concatenate(mut left: Vec<Vec<Token>>, mut right: Vec<Vec<Token>>) -> Vec<Vec<Token>> {
    left.last_mut().expect("a component").extend(right.remove(0));
    left.into_iter().chain(right).collect()
}

impl<'a> Compiler<'a> {
    fn rule(
        &mut self,
        lhs: Symbol,
        children: &[Symbol],
        components: Vec<Vec<Token>>,
        origin: Option<u32>,
        weight: f64,
    ) {
        self.builder.rule(lhs, children, components, weight);
        self.origins.push(origin);
    }

    fn fresh(&mut self) -> Symbol {
        self.builder.nonterminal(&format!("step|<{}>", self.origins.len()))
    }

    fn category(&mut self, category: &str, is_auxiliary: bool) -> Symbol {
        self.builder.nonterminal(&format!(
            "{}{}",
            crate::grammar::names::nonterminals::protected(category),
            if is_auxiliary { "^<foot>_2" } else { "" }
        ))
    }

    /// The nonterminal for `steps` from a word, or from an empty span.
    fn part(&mut self, word: Option<&'a str>, steps: &'a [Action]) -> Part {
        let start = self.starts.get(&word).copied().unwrap_or_else(|| {
            let (lhs, tokens) = (self.fresh(), word.map(|word| Token::Terminal(self.builder.terminal(word))));
            self.rule(lhs, &[], vec![tokens.into_iter().collect()], None, 1.0);
            *self.starts.entry(word).or_insert((lhs, false))
        });
        steps.iter().fold(start, |before, action| {
            self.steps.get(&(before.0, action)).copied().unwrap_or_else(|| self.step(before, action))
        })
    }

    /// The tree at the step's site is the first child.
    fn step(&mut self, (before, has_foot): Part, action: &'a Action) -> Part {
        let (side, child, added) = match action {
            Action::Scan(side, word) => (Some(*side), None, vec![vec![Token::Terminal(self.builder.terminal(word))]]),
            Action::Foot(side) => (Some(*side), None, vec![Vec::new(); 2]),
            Action::Substitute(side, category) => {
                (Some(*side), Some(self.category(category, false)), components(0, false))
            }
            Action::Attach(side, steps) => {
                (Some(*side), Some(self.part(None, steps).0), components(0, action.has_foot()))
            }
            Action::Adjoin(category) => (None, Some(self.category(category, true)), components(0, true)),
        };
        let (lhs, own) = (self.fresh(), components(usize::from(child.is_some()), has_foot));
        let whole = match side {
            Some(Side::Left) => concatenate(added, own),
            Some(Side::Right) => concatenate(own, added),
            None => {
                self.rule(lhs, &[before], components(0, has_foot), Some(NONE), 1.0);
                concatenate(concatenate(added[..1].to_vec(), own), added[1..].to_vec())
            }
        };
        let part = (lhs, whole.len() > 1);
        self.rule(lhs, &child.into_iter().chain([before]).collect::<Vec<_>>(), whole, None, 1.0);
        self.steps.insert((before, action), part);
        part
    }

    pub fn add(&mut self, word: &'a str, member: &'a Member) {
        let (steps, has_foot) = self.part(Some(word), &member.steps);
        if let Constituent::Initial(category) | Constituent::Auxiliary(category) = &member.kind {
            let lhs = self.category(category, has_foot);
            self.rule(lhs, &[steps], components(0, has_foot), member.tree, member.weight);
        }
    }

    /// The grammar, and each rule's origin.
    pub fn finish(mut self, start: &str) -> (Grammar, Vec<Option<u32>>) {
        let start = self.category(start, false);
        self.builder.start(start);
        (self.builder.build().expect("the steps make well-formed rules"), self.origins)
    }
}
