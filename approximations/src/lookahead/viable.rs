//! A left-corner filter for push-down transitions.

use crate::automaton::Transition;
use crate::budget::{Budget, Limit};
use crate::storage::{PushDown, Replace};
use crate::symbols::Symbol;
use crate::weight::Weight;
use crate::word::Word;

/// For each position, the stack symbols with which on top a run might go on.
pub(crate) struct ViableTops {
    symbols: usize,
    /// Empty if every symbol is viable everywhere.
    viable: Vec<bool>,
}

impl ViableTops {
    pub fn new<W: Weight>(
        storage: &PushDown,
        transitions: &[Transition<Replace, W>],
        word: &Word<W>,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let symbols = storage.alphabet().names().len();
        if transitions.iter().any(|transition| transition.instruction().pops().is_empty()) {
            return Ok(Self { symbols, viable: Vec::new() });
        }
        let top = |transition: &Transition<Replace, W>| transition.instruction().pops()[0];
        let mut exposed_by: Vec<Vec<Symbol>> = vec![Vec::new(); symbols];
        let mut ways_out = Vec::new();
        for transition in transitions {
            match (transition.reads(), transition.instruction().pushes()) {
                ([], [.., exposed]) => exposed_by[exposed.index()].push(top(transition)),
                _ => ways_out.push(transition),
            }
        }
        let mut viable = Vec::new();
        for position in 0..=word.len() {
            budget.check(viable.len())?;
            viable.resize((position + 1) * symbols, position == word.len() && storage.bottom().is_none());
            let here = &mut viable[position * symbols..];
            let possible = ways_out.iter().filter(|transition| word.read(position, transition.reads()).is_some());
            let mut agenda: Vec<Symbol> = possible.map(|transition| top(transition)).collect();
            agenda.extend(storage.bottom().filter(|_| position == word.len()));
            while let Some(symbol) = agenda.pop() {
                if !std::mem::replace(&mut here[symbol.index()], true) {
                    agenda.extend(&exposed_by[symbol.index()]);
                }
            }
        }
        Ok(Self { symbols, viable })
    }

    /// Whether a run might go on at `position` just after this instruction.
    pub fn allows(&self, position: usize, replace: &Replace) -> bool {
        self.viable.is_empty()
            || replace.pushes().last().is_none_or(|top| self.viable[position * self.symbols + top.index()])
    }
}
