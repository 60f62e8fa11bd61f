//! Weighted automata over any storage.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::storage::Storage;
use crate::symbols::{Symbol, Symbols};
use crate::weight::Weight;
use crate::word::Word;

/// A control state. Runs start in state 0.
pub type State = u32;

/// One step: read some terminals, apply an instruction to the storage, and change state.
#[derive(Clone, Debug)]
pub struct Transition<I, W> {
    source: State,
    target: State,
    reads: SmallVec<[Symbol; 2]>,
    instruction: I,
    pub(crate) weight: W,
}

impl<I, W: Copy> Transition<I, W> {
    /// An ε-transition from state 0 to state 0.
    pub fn new(instruction: I, weight: W) -> Self {
        Self { source: 0, target: 0, reads: SmallVec::new(), instruction, weight }
    }

    /// Makes it read these terminals.
    #[must_use]
    pub fn reading(self, terminals: impl IntoIterator<Item = Symbol>) -> Self {
        Self { reads: terminals.into_iter().collect(), ..self }
    }

    /// Makes it lead from `source` to `target`.
    #[must_use]
    pub fn between(self, source: State, target: State) -> Self {
        Self { source, target, ..self }
    }

    /// The state that it leaves.
    pub fn source(&self) -> State {
        self.source
    }

    /// The state that it enters.
    pub fn target(&self) -> State {
        self.target
    }

    /// The terminals that it reads.
    pub fn reads(&self) -> &[Symbol] {
        &self.reads
    }

    /// What it does to the storage.
    pub fn instruction(&self) -> &I {
        &self.instruction
    }

    /// Its weight.
    pub fn weight(&self) -> W {
        self.weight
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Guard {
    Needs(Option<Symbol>),
    /// Lists every transition, for configurations whose top is unknown.
    Any,
}

/// Transition numbers by source state, first terminal and guard.
type Index = FxHashMap<(State, Option<Symbol>, Guard), Vec<usize>>;

/// A transition that fits the state and the input; the storage may still refuse it.
pub(crate) struct Move<W> {
    pub transition: usize,
    /// The position after the terminals that it reads.
    pub position: usize,
    /// The input's weight for those terminals.
    pub input: W,
}

/// A weighted automaton with storage. Its transitions are numbered in the order that they were added.
#[derive(Clone, Debug)]
pub struct Automaton<S: Storage, W> {
    storage: S,
    terminals: Arc<Symbols>,
    final_states: Vec<State>,
    pub(crate) transitions: Vec<Transition<S::Instruction, W>>,
    index: OnceLock<Index>,
}

impl<S: Storage, W: Weight> Automaton<S, W> {
    /// An automaton without transitions, in which state 0 is final.
    pub fn new(storage: S, terminals: impl Into<Arc<Symbols>>) -> Self {
        let terminals = terminals.into();
        Self { storage, terminals, final_states: vec![0], transitions: Vec::new(), index: OnceLock::new() }
    }

    /// Replaces the final states.
    #[must_use]
    pub fn with_final_states(self, states: impl IntoIterator<Item = State>) -> Self {
        Self { final_states: states.into_iter().collect(), ..self }
    }

    /// Adds a transition and returns its number.
    pub fn add(&mut self, transition: Transition<S::Instruction, W>) -> usize {
        self.index.take();
        self.transitions.push(transition);
        self.transitions.len() - 1
    }

    /// The storage.
    pub fn storage(&self) -> &S {
        &self.storage
    }

    /// The names of the terminals.
    pub fn terminals(&self) -> &Arc<Symbols> {
        &self.terminals
    }

    /// The states in which a run may end.
    pub fn final_states(&self) -> &[State] {
        &self.final_states
    }

    /// The transitions, by number.
    pub fn transitions(&self) -> &[Transition<S::Instruction, W>] {
        &self.transitions
    }

    /// The word that these tokens spell.
    pub fn word(&self, tokens: impl IntoIterator<Item = impl AsRef<str>>) -> Word<W> {
        let mut word = Word::default();
        for token in tokens {
            word.push(self.terminals.get(token.as_ref()).map(|terminal| (terminal, W::one())));
        }
        word
    }

    pub(crate) fn transitions_mut(&mut self) -> &mut [Transition<S::Instruction, W>] {
        self.index.take();
        &mut self.transitions
    }

    pub(crate) fn accepts(&self, state: State, configuration: &S::Configuration) -> bool {
        self.final_states.contains(&state) && self.storage.is_final(configuration)
    }

    /// The transitions of non-zero weight that may apply at `position` with `top` on the storage.
    pub(crate) fn moves<'a>(
        &'a self,
        state: State,
        top: Option<Symbol>,
        word: &'a Word<W>,
        position: usize,
    ) -> impl Iterator<Item = Move<W>> + 'a {
        let index = self.index.get_or_init(|| self.build_index());
        let guards = match top {
            Some(_) => [Some(Guard::Needs(top)), Some(Guard::Needs(None))],
            None => [Some(Guard::Any), None],
        };
        let firsts = word.at(position).iter().map(|&(terminal, _)| Some(terminal)).chain([None]);
        firsts
            .flat_map(move |first| guards.into_iter().flatten().map(move |guard| (state, first, guard)))
            .filter_map(|key| index.get(&key))
            .flatten()
            .filter_map(move |&transition| {
                let reads = self.transitions[transition].reads();
                Some(Move { transition, position: position + reads.len(), input: word.read(position, reads)? })
            })
    }

    fn build_index(&self) -> Index {
        let mut index = Index::default();
        for (number, transition) in self.transitions.iter().enumerate().filter(|(_, t)| !t.weight.is_zero()) {
            for guard in [Guard::Needs(self.storage.guard(&transition.instruction)), Guard::Any] {
                index.entry((transition.source, transition.reads.first().copied(), guard)).or_default().push(number);
            }
        }
        index
    }
}
