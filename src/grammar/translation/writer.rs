//! What the translations share: their result, and the room that it may take.

use cribble_approximations::{Automaton, LogProbability, Storage, Symbol};
use smallvec::SmallVec;

use crate::grammar::builder::GrammarBuilder;
use crate::grammar::derivation::Derivation;
use crate::grammar::rules::{Grammar, Rule, Token};
use crate::util::components;
use crate::util::ragged::Ragged;

/// The most that a translation may grow beyond a multiple of its automaton's size, in parts of rules.
const MAX_GROWTH: usize = 4_000_000;
/// That multiple.
const PLAIN_GROWTH: usize = 8;
/// How far a rule's cost may be from the sum of its transitions' costs, once it is held as a weight.
const ROUNDING: f64 = 1e-9;

/// A part of a run.
#[derive(Clone, Copy, Debug)]
pub(super) enum Part {
    Transition(u32),
    /// The part that a component of a child stands for.
    Variable {
        child: u32,
        component: u32,
    },
}

pub(super) type Parts = SmallVec<[Part; 4]>;

/// What each component of each rule of a [`Translation`] does in the automaton.
#[derive(Debug, Default)]
pub(crate) struct Correspondence(Ragged<Part>);

/// A grammar with an automaton's terminals and weighted language. Transitions of weight zero are left out.
#[derive(Debug)]
pub(crate) struct Translation {
    pub grammar: Grammar,
    pub correspondence: Correspondence,
}

impl Translation {
    /// The transitions that a rule takes itself.
    pub fn transitions(&self, rule: Rule) -> impl Iterator<Item = usize> {
        let parts = rule.component_numbers().flat_map(|number| &self.correspondence.0[number]);
        parts.filter_map(|part| if let Part::Transition(number) = *part { Some(number as usize) } else { None })
    }

    /// The rules that are part of some derivation.
    pub fn useful_rules(&self) -> Vec<Rule<'_>> {
        let grammar = &self.grammar;
        let productive = grammar.derivable(|_| true);
        let is_productive = |rule: Rule| rule.children().iter().all(|child| productive[child.index()]);
        let children = grammar.child_graph(|rule, _| is_productive(rule));
        let starts = grammar.starts.iter().map(|start| start.index() as u32);
        let reached = components::strongly_connected(productive.len(), starts, |node| &children[node as usize]);
        let mut reachable = vec![false; productive.len()];
        reached.items().iter().for_each(|&node| reachable[node as usize] = true);
        grammar.rules().filter(|&rule| reachable[rule.lhs().index()] && is_productive(rule)).collect()
    }
}

impl Correspondence {
    /// The run that a derivation in the translation's `grammar` stands for.
    pub fn run(&self, grammar: &Grammar, derivation: &Derivation) -> Vec<usize> {
        let parts = |node: usize, component: usize| {
            let number = grammar.rule(derivation.rule(node)).component_numbers().start + component;
            self.0[number].iter().rev().map(move |&part| (node, part))
        };
        let (mut run, mut stack) = (Vec::new(), Vec::from_iter(parts(0, 0)));
        while let Some((node, part)) = stack.pop() {
            match part {
                Part::Transition(number) => run.push(number as usize),
                Part::Variable { child, component } => {
                    stack.extend(parts(derivation.children(node).start + child as usize, component as usize));
                }
            }
        }
        run
    }
}

/// What is left of the limit on a translation's size.
pub(super) struct Room(usize);

impl Room {
    /// For an automaton whose instructions name so many symbols in all.
    pub(super) fn new(symbols: usize) -> Self {
        Self(MAX_GROWTH + PLAIN_GROWTH * symbols)
    }

    pub(super) fn take(&mut self, size: usize) -> Result<(), String> {
        let too_large = || format!("its grammar would grow by more than {MAX_GROWTH} symbols");
        self.0 = self.0.checked_sub(size).ok_or_else(too_large)?;
        Ok(())
    }
}

/// Collects a translation's rules. They read what their transitions read, and cost what those cost.
pub(super) struct Writer<'a, S: Storage> {
    automaton: &'a Automaton<S, LogProbability>,
    pub(super) builder: GrammarBuilder,
    correspondence: Correspondence,
    pub(super) start: Symbol,
    room: Room,
}

impl<'a, S: Storage> Writer<'a, S> {
    pub(super) fn new(automaton: &'a Automaton<S, LogProbability>, room: Room) -> Self {
        let mut builder = GrammarBuilder::new();
        automaton.terminals().iter().for_each(|(_, name)| _ = builder.terminal(name));
        let start = builder.nonterminal("@run");
        builder.start(start);
        Self { automaton, builder, correspondence: Correspondence::default(), start, room }
    }

    /// A new nonterminal, even if another has this name.
    pub(super) fn nonterminal(&mut self, name: &str) -> Symbol {
        self.builder.grammar.nonterminals.fresh(name)
    }

    pub(super) fn rule(&mut self, lhs: Symbol, children: &[Symbol], components: &[Parts]) -> Result<(), String> {
        let mut cost = 0.0;
        let mut written: SmallVec<[SmallVec<[Token; 4]>; 2]> = SmallVec::new();
        for parts in components {
            self.room.take(1 + parts.len())?;
            let mut tokens = SmallVec::new();
            for &part in parts {
                match part {
                    Part::Variable { child, component } => tokens.push(Token::Variable { child, component }),
                    Part::Transition(number) => {
                        let transition = &self.automaton.transitions()[number as usize];
                        cost += transition.weight().cost();
                        tokens.extend(transition.reads().iter().copied().map(Token::Terminal));
                    }
                }
            }
            written.push(tokens);
            self.correspondence.0.push(parts.iter().copied());
        }
        let weight = f64::exp(-cost);
        if (weight.ln() + cost).abs() > ROUNDING {
            return Err(format!("a rule of its grammar would cost {cost}, which no weight can hold"));
        }
        self.builder.rule(lhs, children, written, weight);
        Ok(())
    }

    pub(super) fn finish(self) -> Result<Translation, String> {
        let grammar = self.builder.build().map_err(|error| format!("in its grammar, {}", error.message()))?;
        Ok(Translation { grammar, correspondence: self.correspondence })
    }
}

/// The transitions of non-zero weight, by number.
pub(super) fn usable<S: Storage>(automaton: &Automaton<S, LogProbability>) -> impl Iterator<Item = u32> {
    let numbered = automaton.transitions().iter().zip(0..);
    numbered.filter(|(transition, _)| transition.weight().cost().is_finite()).map(|(_, number)| number)
}
