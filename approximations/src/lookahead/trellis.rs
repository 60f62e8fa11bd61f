//! Forward and backward weights of a finite automaton on one word.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::agenda::Agenda;
use super::finish::{Lookahead, indexed_bytes, map_bytes};
use crate::automaton::{Automaton, State};
use crate::budget::{Budget, Limit};
use crate::storage::Storage;
use crate::weight::Weight;
use crate::word::Word;

const NONE: u32 = u32::MAX;

#[derive(Debug)]
struct Node<W> {
    position: u32,
    finite_state: u32,
    forward: W,
    backward: W,
    last_arc: u32,
}

/// One of the arcs into a node, which form a linked list.
struct Arc<W> {
    source: u32,
    previous: u32,
    weight: W,
}

/// All that an automaton with finitely many configurations can do on one word.
///
/// Its finite states, each a control state with a configuration, are built as the word reaches them.
pub struct Trellis<S: Storage, W> {
    finite_states: IndexSet<(State, S::Configuration), FxBuildHasher>,
    heap_bytes: usize,
    nodes: Vec<Node<W>>,
    /// For each position, the nodes by finite state.
    columns: Vec<FxHashMap<u32, u32>>,
}

impl<S: Storage, W: Weight> Trellis<S, W> {
    /// Builds the trellis, or fails at the budget's limit on states, memory or time.
    pub fn new(automaton: &Automaton<S, W>, word: &Word<W>, budget: &Budget) -> Result<Self, Limit> {
        Self::of_viable(automaton, word, budget, |_, _| true)
    }

    /// Leaves out the instructions after which, by `viable`, no run can go on at the position reached.
    pub(crate) fn of_viable(
        automaton: &Automaton<S, W>,
        word: &Word<W>,
        budget: &Budget,
        viable: impl Fn(usize, &S::Instruction) -> bool,
    ) -> Result<Self, Limit> {
        let storage = automaton.storage();
        let mut trellis = Self {
            finite_states: IndexSet::default(),
            heap_bytes: 0,
            nodes: Vec::new(),
            columns: vec![FxHashMap::default(); word.len() + 1],
        };
        let mut arcs: Vec<Arc<W>> = Vec::new();
        let mut agendas: Vec<Agenda<u32, W>> = (0..=word.len()).map(|_| Agenda::new()).collect();
        let start = trellis.node(storage, 0, (0, storage.initial()));
        trellis.nodes[start as usize].forward = W::one();
        agendas[0].set(start, W::one());

        let mut next_check = 0;
        for position in 0..=word.len() {
            while let Some((source, forward)) = agendas[position].pop() {
                if trellis.finite_states.len() > budget.states() || arcs.len() > (NONE / 2) as usize {
                    return Err(Limit::States);
                }
                if arcs.len() >= next_check {
                    next_check = arcs.len() + 4096;
                    let bytes = trellis.bytes() + size_of_val(&arcs[..]) + agendas[position].bytes();
                    // Configurations are tiny, and so twice as slow to free.
                    budget.check_ahead(bytes, 2 * trellis.heap_bytes)?;
                }
                let (state, configuration) =
                    trellis.finite_states[trellis.nodes[source as usize].finite_state as usize].clone();
                for step in automaton.moves(state, storage.top(&configuration), word, position) {
                    let transition = &automaton.transitions()[step.transition];
                    if !viable(step.position, transition.instruction()) {
                        continue;
                    }
                    let weight = transition.weight() * step.input;
                    for next in storage.apply(transition.instruction(), &configuration) {
                        let target = trellis.node(storage, step.position, (transition.target(), next));
                        let node = &mut trellis.nodes[target as usize];
                        arcs.push(Arc { source, previous: node.last_arc, weight });
                        node.last_arc = arcs.len() as u32 - 1;
                        if forward * weight > node.forward {
                            node.forward = forward * weight;
                            agendas[step.position].set(target, node.forward);
                        }
                    }
                }
            }
            agendas[position] = Agenda::new();
        }
        trellis.look_back(automaton, &arcs, budget)?;
        Ok(trellis)
    }

    fn node(&mut self, storage: &S, position: usize, finite_state: (State, S::Configuration)) -> u32 {
        let (number, is_new) = self.finite_states.insert_full(finite_state);
        if is_new {
            self.heap_bytes += storage.heap_bytes(&self.finite_states[number].1);
        }
        let finite_state = number as u32;
        *self.columns[position].entry(finite_state).or_insert_with(|| {
            let position = position as u32;
            self.nodes.push(Node { position, finite_state, forward: W::zero(), backward: W::zero(), last_arc: NONE });
            self.nodes.len() as u32 - 1
        })
    }

    fn look_back(&mut self, automaton: &Automaton<S, W>, arcs: &[Arc<W>], budget: &Budget) -> Result<(), Limit> {
        let mut agenda = Agenda::new();
        for (&finite_state, &node) in self.columns.last().into_iter().flatten() {
            let (state, configuration) = &self.finite_states[finite_state as usize];
            if automaton.accepts(*state, configuration) {
                self.nodes[node as usize].backward = W::one();
                agenda.set(node, (self.nodes[node as usize].position, W::one()));
            }
        }
        let mut steps = 0_usize;
        while let Some((target, (_, backward))) = agenda.pop() {
            steps += 1;
            if steps.is_multiple_of(4096) {
                budget.check(0)?;
            }
            let mut next = self.nodes[target as usize].last_arc;
            while let Some(arc) = arcs.get(next as usize) {
                let source = &mut self.nodes[arc.source as usize];
                if arc.weight * backward > source.backward {
                    source.backward = arc.weight * backward;
                    agenda.set(arc.source, (source.position, source.backward));
                }
                next = arc.previous;
            }
        }
        Ok(())
    }

    /// The weight of the best run.
    pub fn best(&self) -> W {
        self.nodes[0].backward
    }

    /// Each position and configuration that a run passes through, with the weight of the best such run.
    pub fn through(&self) -> impl Iterator<Item = (usize, &S::Configuration, W)> {
        self.nodes.iter().filter(|node| !node.backward.is_zero()).map(|node| {
            (node.position as usize, &self.finite_states[node.finite_state as usize].1, node.forward * node.backward)
        })
    }
}

impl<S: Storage, W: Weight> Lookahead<S, W> for Trellis<S, W> {
    fn finish(&self, position: usize, state: State, configuration: &S::Configuration) -> W {
        let finite_state = self.finite_states.get_index_of(&(state, configuration.clone()));
        let node = finite_state.and_then(|number| self.columns[position].get(&(number as u32)));
        node.map_or(W::zero(), |&node| self.nodes[node as usize].backward)
    }

    fn items(&self) -> usize {
        self.nodes.len()
    }

    fn bytes(&self) -> usize {
        let finite_states = indexed_bytes::<(State, S::Configuration)>(self.finite_states.len()) + self.heap_bytes;
        finite_states + self.columns.iter().map(map_bytes).sum::<usize>() + size_of_val(&self.nodes[..])
    }
}
