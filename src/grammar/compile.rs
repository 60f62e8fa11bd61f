//! From grammars to automata, and from runs back to derivations.
//!
//! Each component of each rule has one transition. It takes the component's symbol off the stack, reads the terminals
//! that the component starts with, and stacks the rest. The transitions are numbered as the components are; after them
//! come one for each start symbol, and one for each terminal that ever waits on the stack.

use cribble_approximations::storage::{Alphabet, PushDown, Replace, Role, Task, TreeInstruction, TreeStack};
use cribble_approximations::{Automaton, Chain, LogProbability, Storage, Symbol, Transition};
use num_traits::One;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Derivation, Grammar, Step, Token};
use crate::util::ragged::NONE;

type Agenda = SmallVec<[Task; 2]>;

/// The numbering of a grammar's stack symbols and transitions. The grammar must not drop or copy components.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Compilation {
    /// The terminals that wait on the stack, and for each terminal its place among them.
    waiting: Vec<Symbol>,
    place: Vec<u32>,
}

fn leading_terminals(tokens: &[Token]) -> impl Iterator<Item = Symbol> + '_ {
    tokens.iter().map_while(|token| if let Token::Terminal(terminal) = token { Some(*terminal) } else { None })
}

impl Compilation {
    pub fn new(grammar: &Grammar) -> Self {
        let mut compilation = Self { waiting: Vec::new(), place: vec![NONE; grammar.terminals.len()] };
        for tokens in grammar.rules().flat_map(|rule| rule.components()) {
            for token in &tokens[leading_terminals(tokens).count()..] {
                if let Token::Terminal(terminal) = *token
                    && compilation.place[terminal.index()] == NONE
                {
                    compilation.place[terminal.index()] = compilation.waiting.len() as u32;
                    compilation.waiting.push(terminal);
                }
            }
        }
        compilation
    }

    /// The chain of just the grammar's automaton, where entering a component costs its share.
    pub fn chain(&self, grammar: &Grammar, shares: &[f64]) -> Chain<LogProbability> {
        if grammar.context_free {
            let storage = |alphabet, bottom, start| PushDown::new(alphabet, [bottom, start], Some(bottom));
            let enter = |current, _, agenda: Agenda| Replace::new([current], agenda.iter().map(|task| task.symbol));
            Chain::new(self.automaton(grammar, shares, storage, enter, |current| Replace::new([current], [])))
        } else {
            let storage = |alphabet, bottom, start| {
                TreeStack::new(alphabet, [Task::new(bottom, 0), Task::new(start, 0)], Some(bottom))
            };
            let enter = |current, mark, agenda| TreeInstruction::Enter { current, mark, agenda };
            Chain::new(self.automaton(grammar, shares, storage, enter, |current| TreeInstruction::Pop { current }))
        }
    }

    fn automaton<S: Storage>(
        &self,
        grammar: &Grammar,
        shares: &[f64],
        storage: impl Fn(Alphabet, Symbol, Symbol) -> S,
        enter: impl Fn(Symbol, u32, Agenda) -> S::Instruction,
        pop: impl Fn(Symbol) -> S::Instruction,
    ) -> Automaton<S, LogProbability> {
        let mut alphabet = Alphabet::new();
        let mut first_symbols = Vec::with_capacity(grammar.nonterminals.len());
        for (nonterminal, name) in grammar.nonterminals.iter() {
            let fan_out = grammar.fan_out(nonterminal);
            first_symbols.push(alphabet.names().len());
            for index in 0..fan_out {
                alphabet.add(name, if grammar.context_free { Role::Plain } else { Role::Component { index, fan_out } });
            }
        }
        let symbol = |nonterminal: Symbol, index: usize| Symbol::new(first_symbols[nonterminal.index()] + index);
        let [bottom, start] = ["@", "@start"].map(|name| alphabet.add(name, Role::Marker));
        let marker =
            |&terminal: &Symbol| alphabet.add(&format!("'{}'", grammar.terminals.name(terminal)), Role::Marker);
        let markers: Vec<Symbol> = self.waiting.iter().map(marker).collect();

        let mut automaton = Automaton::new(storage(alphabet, bottom, start), grammar.terminals.clone());
        for rule in grammar.rules() {
            for (index, (tokens, number)) in rule.components().zip(rule.component_numbers()).enumerate() {
                let task = |token: &Token| match *token {
                    Token::Terminal(terminal) => Task::new(markers[self.place[terminal.index()] as usize], 0),
                    Token::Variable { child, component } => {
                        Task::new(symbol(rule.children()[child as usize], component as usize), child)
                    }
                };
                let agenda = tokens[leading_terminals(tokens).count()..].iter().rev().map(task).collect();
                let instruction = enter(symbol(rule.lhs(), index), rule.number() as u32, agenda);
                let weight = LogProbability::from_cost(shares[number]);
                automaton.add(Transition::new(instruction, weight).reading(leading_terminals(tokens)));
            }
        }
        for &nonterminal in &grammar.starts {
            let agenda = [Task::new(symbol(nonterminal, 0), 0)].into_iter().collect();
            automaton.add(Transition::new(enter(start, 0, agenda), LogProbability::one()));
        }
        for (&terminal, &marker) in self.waiting.iter().zip(&markers) {
            automaton.add(Transition::new(pop(marker), LogProbability::one()).reading([terminal]));
        }
        automaton
    }

    /// The run that a derivation stands for.
    pub fn run(&self, grammar: &Grammar, derivation: &Derivation) -> Vec<usize> {
        let root = grammar.rule(derivation.rule(0)).lhs();
        let start = grammar.starts.iter().position(|&start| start == root).expect("a derivation has a start symbol");
        let mut run = vec![grammar.component_count() + start];
        let first_pop = grammar.component_count() + grammar.starts.len();
        derivation.walk(grammar, |step| match step {
            Step::Enter { rule, component, .. } => run.push(rule.component_numbers().start + component),
            Step::Read { terminal, leading: false, .. } => run.push(first_pop + self.place[terminal.index()] as usize),
            Step::Read { .. } => {}
        });
        run
    }
}

/// The derivation that an accepting run stands for.
pub(crate) fn derivation(grammar: &Grammar, run: &[usize]) -> Derivation {
    let mut derivation = Derivation::open(run.len());
    let mut stack = vec![0];
    for &number in run.iter().filter(|&&number| number < grammar.component_count()) {
        let rule = grammar.rule_of_component(number);
        let node = stack.pop().expect("a run enters only what it has stacked");
        let first_child = derivation.choose(node, rule.number(), rule.children().len());
        stack.extend(grammar.components[number].iter().rev().filter_map(|token| match token {
            Token::Variable { child, .. } => Some(first_child + *child as usize),
            Token::Terminal(_) => None,
        }));
    }
    derivation
}
