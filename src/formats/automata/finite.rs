//! A PTK layer as the finite automaton that it is, with one state for each window that can be reached.

use std::fmt::Write;

use cribble_approximations::storage::{Alphabet, PushDown, Replace, Role, Sketch, TopK, Window};
use cribble_approximations::{Automaton, LogProbability, State, Storage, Symbol, Transition};
use indexmap::IndexSet;
use num_traits::One;
use rustc_hash::FxBuildHasher;

use super::automaton;
use crate::util::markup::dot_string;

struct Edge {
    source: usize,
    target: usize,
    /// The layer's transition that makes it.
    transition: usize,
}

pub(crate) struct FiniteAutomaton<'a> {
    layer: &'a Automaton<TopK, LogProbability>,
    /// The initial one first.
    states: IndexSet<(State, Window), FxBuildHasher>,
    edges: Vec<Edge>,
}

impl<'a> FiniteAutomaton<'a> {
    /// `None` if it has more than `most_states`.
    pub fn new(layer: &'a Automaton<TopK, LogProbability>, most_states: usize) -> Option<Self> {
        let storage = layer.storage();
        let mut this = Self { layer, states: IndexSet::from_iter([(0, storage.initial())]), edges: Vec::new() };
        let mut source = 0;
        while let Some((state, window)) = this.states.get_index(source).cloned() {
            for (number, transition) in layer.transitions().iter().enumerate().filter(|(_, t)| t.source() == state) {
                for next in storage.apply(transition.instruction(), &window) {
                    let (target, _) = this.states.insert_full((transition.target(), next));
                    this.edges.push(Edge { source, target, transition: number });
                }
            }
            if this.states.len() > most_states {
                return None;
            }
            source += 1;
        }
        Some(this)
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    /// The window from the bottom up, with `…` for what is forgotten.
    fn name(&self, number: usize) -> String {
        let (state, window) = &self.states[number];
        let Some(Sketch::Stack { symbols, is_cut }) = self.layer.storage().sketch(window) else {
            unreachable!("a window is a stack")
        };
        let parts: Vec<&str> = is_cut.then_some("…").into_iter().chain(symbols.iter().map(String::as_str)).collect();
        let state = if *state == 0 { String::new() } else { state.to_string() };
        format!("{state}[{}]", parts.join(" "))
    }

    fn final_states(&self) -> impl Iterator<Item = usize> {
        (0..self.states.len()).filter(|&number| {
            let (state, window) = &self.states[number];
            self.layer.final_states().contains(state) && self.layer.storage().is_final(window)
        })
    }

    /// As a `.pda` file whose stack holds just the state, which can be popped if it is final. Its runs are the layer's.
    pub fn text(&self) -> String {
        let mut alphabet = Alphabet::new();
        let states: Vec<Symbol> =
            (0..self.states.len()).map(|number| alphabet.add(&self.name(number), Role::Plain)).collect();
        let bottom = alphabet.add("@", Role::Marker);
        let storage = PushDown::new(alphabet, [bottom, states[0]], Some(bottom));
        let mut written = Automaton::new(storage, self.layer.terminals().clone());
        for edge in &self.edges {
            let transition = &self.layer.transitions()[edge.transition];
            let replace = Replace::new([states[edge.source]], [states[edge.target]]);
            written.add(Transition::new(replace, transition.weight()).reading(transition.reads().iter().copied()));
        }
        for state in self.final_states() {
            written.add(Transition::new(Replace::new([states[state]], []), LogProbability::one()));
        }
        automaton::text(&written)
    }

    /// As a Graphviz graph. Final states have a double outline.
    pub fn dot(&self, name: &str) -> String {
        let mut dot = format!("digraph {} {{\n  rankdir=LR;\n  start [shape=point];\n", dot_string(name));
        for state in 0..self.states.len() {
            let _ = writeln!(dot, "  s{state} [label={}];", dot_string(&self.name(state)));
        }
        self.final_states().for_each(|state| _ = writeln!(dot, "  s{state} [peripheries=2];"));
        dot += "  start -> s0;\n";
        for &Edge { source, target, transition } in &self.edges {
            let transition = &self.layer.transitions()[transition];
            let reads: Vec<&str> = transition.reads().iter().map(|&read| self.layer.terminals().name(read)).collect();
            let reads = if reads.is_empty() { "ε".to_owned() } else { reads.join(" ") };
            let label = format!("{reads} / {}", transition.weight().probability() as f32);
            let _ = writeln!(dot, "  s{source} -> s{target} [label={}];", dot_string(&label));
        }
        dot + "}\n"
    }
}
