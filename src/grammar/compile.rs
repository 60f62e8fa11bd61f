//! From grammars to automata, and from runs back to derivations.
//!
//! Each component of each rule has one transition. It takes the component's symbol off the stack, reads the terminals
//! that the component starts with, and stacks the rest. The transitions are numbered as the components are; after them
//! come one for each start symbol, and one for each terminal that ever waits on the stack.

use cribble_approximations::storage::{Alphabet, PushDown, Replace, Role, Task, TreeInstruction, TreeStack};
use cribble_approximations::strategy::Tts;
use cribble_approximations::{Automaton, Chain, LogProbability, Storage, Strategy, Symbol, Transition};
use indexmap::IndexSet;
use num_traits::One;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::derivation::{Derivation, Step};
use super::rules::{Grammar, Rule, Token};
use crate::util::ragged::{NONE, Ragged};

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
        let (alphabet, symbols) = StackSymbols::new(self, grammar);
        if grammar.context_free {
            let storage = PushDown::new(alphabet, [symbols.bottom, symbols.start], Some(symbols.bottom));
            let enter = |entry: Entry| Replace::new([entry.current], entry.agenda.iter().map(|task| task.symbol));
            Chain::new(symbols.automaton(grammar, shares, storage, enter, |current| Replace::new([current], [])))
        } else {
            let pop = |current| TreeInstruction::Pop { current };
            Chain::new(symbols.automaton(grammar, shares, symbols.tree_stack(alphabet), Entry::into_instruction, pop))
        }
    }

    /// Numbers the transitions that [`Tts`] makes of the components of some `rules`. Returns each rule's numbers, and how
    /// many differ.
    pub fn merged_components<'a>(
        &self,
        grammar: &Grammar,
        rules: impl Iterator<Item = Rule<'a>>,
    ) -> (Ragged<u32>, usize) {
        let (alphabet, symbols) = StackSymbols::new(self, grammar);
        let storage = symbols.tree_stack(alphabet);
        let (_, image) = Tts.approximate(&storage);
        let mut transitions = IndexSet::with_hasher(FxBuildHasher);
        let mut numbers = Ragged::default();
        for rule in rules {
            numbers.push(rule.components().enumerate().map(|(index, tokens)| {
                let reads: SmallVec<[Symbol; 2]> = leading_terminals(tokens).collect();
                let instruction = image(&symbols.entry(rule, index).into_instruction());
                transitions.insert_full((instruction, reads)).0 as u32
            }));
        }
        (numbers, transitions.len())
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

/// Entering a component: what it takes off the stack, and what it stacks.
struct Entry {
    current: Symbol,
    rule: u32,
    agenda: Agenda,
}

impl Entry {
    fn into_instruction(self) -> TreeInstruction {
        TreeInstruction::Enter { current: self.current, mark: self.rule, agenda: self.agenda }
    }
}

/// A grammar's stack symbols: the components of each nonterminal in turn, and then the markers.
struct StackSymbols<'a> {
    compilation: &'a Compilation,
    first_components: Vec<usize>,
    bottom: Symbol,
    start: Symbol,
    waiting: Vec<Symbol>,
}

impl<'a> StackSymbols<'a> {
    fn new(compilation: &'a Compilation, grammar: &Grammar) -> (Alphabet, Self) {
        let mut alphabet = Alphabet::new();
        let mut first_components = Vec::with_capacity(grammar.nonterminals.len());
        for (nonterminal, name) in grammar.nonterminals.iter() {
            let fan_out = grammar.fan_out(nonterminal);
            first_components.push(alphabet.names().len());
            for index in 0..fan_out {
                alphabet.add(name, if grammar.context_free { Role::Plain } else { Role::Component { index, fan_out } });
            }
        }
        let [bottom, start] = ["@", "@start"].map(|name| alphabet.add(name, Role::Marker));
        let marker =
            |&terminal: &Symbol| alphabet.add(&format!("'{}'", grammar.terminals.name(terminal)), Role::Marker);
        let waiting = compilation.waiting.iter().map(marker).collect();
        (alphabet, Self { compilation, first_components, bottom, start, waiting })
    }

    fn tree_stack(&self, alphabet: Alphabet) -> TreeStack {
        TreeStack::new(alphabet, [Task::new(self.bottom, 0), Task::new(self.start, 0)], Some(self.bottom))
    }

    fn component(&self, nonterminal: Symbol, index: usize) -> Symbol {
        Symbol::new(self.first_components[nonterminal.index()] + index)
    }

    fn entry(&self, rule: Rule, index: usize) -> Entry {
        let task = |token: &Token| match *token {
            Token::Terminal(terminal) => Task::new(self.waiting[self.compilation.place[terminal.index()] as usize], 0),
            Token::Variable { child, component } => {
                Task::new(self.component(rule.children()[child as usize], component as usize), child)
            }
        };
        let tokens = rule.component(index);
        let agenda = tokens[leading_terminals(tokens).count()..].iter().rev().map(task).collect();
        Entry { current: self.component(rule.lhs(), index), rule: rule.number() as u32, agenda }
    }

    fn automaton<S: Storage>(
        &self,
        grammar: &Grammar,
        shares: &[f64],
        storage: S,
        enter: impl Fn(Entry) -> S::Instruction,
        pop: impl Fn(Symbol) -> S::Instruction,
    ) -> Automaton<S, LogProbability> {
        let mut automaton = Automaton::new(storage, grammar.terminals.clone());
        for rule in grammar.rules() {
            for (index, (tokens, number)) in rule.components().zip(rule.component_numbers()).enumerate() {
                let transition =
                    Transition::new(enter(self.entry(rule, index)), LogProbability::from_cost(shares[number]));
                automaton.add(transition.reading(leading_terminals(tokens)));
            }
        }
        for &nonterminal in &grammar.starts {
            let agenda = [Task::new(self.component(nonterminal, 0), 0)].into_iter().collect();
            automaton
                .add(Transition::new(enter(Entry { current: self.start, rule: 0, agenda }), LogProbability::one()));
        }
        for (&terminal, &marker) in self.compilation.waiting.iter().zip(&self.waiting) {
            automaton.add(Transition::new(pop(marker), LogProbability::one()).reading([terminal]));
        }
        automaton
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
