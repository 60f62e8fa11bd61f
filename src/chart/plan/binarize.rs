//! From a push-down automaton's transitions to productions with at most two children.

use cribble_approximations::storage::{PushDown, Replace};
use cribble_approximations::{Automaton, LogProbability, Storage, Symbol, Transition};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::costs::Unit;
use super::ids::{Production, SpanSymbol, TransitionId};
use super::span_grammar::{Numbering, SpanGrammar};

/// A [`SpanGrammar`] to which sequences can still be added.
pub(crate) struct Binarizer {
    numbering: Numbering,
    root: SpanSymbol,
    productions: Vec<Production>,
    /// Each sequence's first symbol and its rest.
    sequences: IndexSet<[SpanSymbol; 2], FxBuildHasher>,
}

/// What a part of a stack derives, from the top down.
fn from_the_top(stack: &[Symbol]) -> impl Iterator<Item = SpanSymbol> {
    stack.iter().rev().map(|symbol| SpanSymbol::new(symbol.index()))
}

impl Binarizer {
    /// Fails, with the reason, unless the automaton is a context-free grammar in all but name.
    pub fn new(automaton: &Automaton<PushDown, LogProbability>) -> Result<Self, String> {
        let storage = automaton.storage();
        let initial = storage.initial();
        let floor = initial
            .split_first()
            .filter(|&(floor, above)| storage.bottom().is_none_or(|bottom| bottom == *floor) && !above.contains(floor));
        let Some((floor, above)) = floor.filter(|_| automaton.final_states().contains(&0)) else {
            return Err("its stack does not start with the bottom symbol alone at the bottom".to_owned());
        };
        let transitions = automaton.transitions();
        let stack_symbols = storage.alphabet().names().len();
        let epsilon = SpanSymbol::new(stack_symbols + automaton.terminals().len());
        let mut this = Self {
            numbering: Numbering { stack_symbols, epsilon, free: TransitionId::new(transitions.len()) },
            root: SpanSymbol::NONE,
            productions: Vec::with_capacity(transitions.len()),
            sequences: IndexSet::default(),
        };
        for (number, transition) in transitions.iter().enumerate() {
            let replace = transition.instruction();
            let (&[lhs], 0, 0) = (replace.pops(), transition.source(), transition.target()) else {
                return Err(format!("its transition {} changes state or does not pop exactly one symbol", number + 1));
            };
            if lhs == *floor || replace.pushes().contains(floor) {
                return Err(format!("its transition {} moves the bottom symbol", number + 1));
            }
            if transition.weight().cost().is_finite() {
                let rhs = match &this.right_hand_side(transition)[..] {
                    [] => [epsilon; 2],
                    [first, rest @ ..] => [*first, this.sequence(rest)],
                };
                let lhs = SpanSymbol::new(lhs.index());
                this.productions.push(Production { lhs, rhs, transition: TransitionId::new(number) });
            }
        }
        this.root = this.sequence(&from_the_top(above).collect::<Vec<_>>());
        Ok(this)
    }

    pub fn right_hand_side(&self, transition: &Transition<Replace, LogProbability>) -> SmallVec<[SpanSymbol; 8]> {
        let reads = transition.reads().iter().map(|&terminal| self.numbering.terminal(terminal));
        reads.chain(from_the_top(transition.instruction().pushes())).collect()
    }

    /// The symbol that derives what `symbols` do, at no cost of its own.
    pub fn sequence(&mut self, symbols: &[SpanSymbol]) -> SpanSymbol {
        let Numbering { epsilon, free, .. } = self.numbering;
        let prepend = |rest: SpanSymbol, first: SpanSymbol| {
            let (number, is_new) = self.sequences.insert_full([first, rest]);
            let lhs = SpanSymbol::new(epsilon.index() + 1 + number);
            if is_new {
                self.productions.push(Production { lhs, rhs: [first, rest], transition: free });
            }
            lhs
        };
        symbols.iter().rev().copied().reduce(prepend).unwrap_or(epsilon)
    }

    /// The unit for a grammar whose rules have these costs. Those of empty spans suit only the usual one's shifts.
    pub fn unit(&self, costs: &[f64]) -> Unit {
        let has_nullables = self.productions.iter().any(|production| production.rhs[0] == self.numbering.epsilon);
        if has_nullables { Unit::USUAL } else { Unit::suiting(costs) }
    }

    pub fn finish(self) -> SpanGrammar {
        let symbols = self.numbering.epsilon.index() + 1 + self.sequences.len();
        SpanGrammar::new(self.numbering, self.root, symbols, &self.productions)
    }
}
