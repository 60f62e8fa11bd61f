//! Following a run step by step.

use crate::automaton::State;
use crate::chain::Chain;
use crate::layer::{Layer, Reached};
use crate::storage::Sketch;
use crate::weight::LogProbability;
use crate::word::Word;

/// A run between two transitions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Moment {
    /// How much of the word has been read.
    pub position: usize,
    /// The control state.
    pub state: State,
    /// The cost of the transitions and the input so far.
    pub cost: f64,
    /// The configurations that the run may be in: one, unless instructions are ambiguous.
    pub storage: Vec<Option<Sketch>>,
}

/// Where a prefix of a run has led.
#[derive(Clone)]
pub(super) struct Point {
    pub(super) position: usize,
    pub(super) state: State,
    pub(super) cost: f64,
    pub(super) reached: Reached,
}

impl Point {
    pub(super) fn initial(layer: &Layer<LogProbability>) -> Self {
        Self { position: 0, state: 0, cost: 0.0, reached: layer.automaton.initial() }
    }

    /// The point after a transition that leaves its state, with the memory that this takes.
    pub(super) fn after(
        &self,
        layer: &Layer<LogProbability>,
        word: &Word<LogProbability>,
        transition: usize,
    ) -> Option<(Self, usize)> {
        let automaton = &layer.automaton;
        let (reached, bytes) = automaton.apply(transition, &self.reached)?;
        let reads = automaton.reads(transition);
        let cost = self.cost + automaton.weight(transition).cost() + word.read(self.position, reads)?.cost();
        let point = Self { position: self.position + reads.len(), state: automaton.target(transition), cost, reached };
        cost.is_finite().then_some((point, bytes + size_of::<Self>()))
    }

    pub(super) fn is_accepting(&self, layer: &Layer<LogProbability>, word: &Word<LogProbability>) -> bool {
        self.position == word.len() && layer.automaton.accepts(self.state, &self.reached)
    }
}

/// Prefixes of runs that share their beginnings. Each is known by its number, and 0 is the empty one.
#[derive(Default)]
pub(super) struct Prefixes(Vec<(usize, usize)>);

impl Prefixes {
    pub(super) const EMPTY: usize = 0;

    pub(super) fn extend(&mut self, prefix: usize, transition: usize) -> usize {
        self.0.push((prefix, transition));
        self.0.len()
    }

    pub(super) fn transitions(&self, mut prefix: usize) -> Vec<usize> {
        let mut transitions = Vec::new();
        while prefix != Self::EMPTY {
            let (shorter, last) = self.0[prefix - 1];
            transitions.push(last);
            prefix = shorter;
        }
        transitions.reverse();
        transitions
    }
}

impl Chain<LogProbability> {
    /// The start of a run of `layer`, and the moment after each of its `transitions`, as far as they apply.
    pub fn replay(&self, layer: usize, word: &Word<LogProbability>, transitions: &[usize]) -> Vec<Moment> {
        let layer = &self.layers()[layer];
        let mut transitions = transitions.iter();
        let next = |point: &Point| Some(point.after(layer, word, *transitions.next()?)?.0);
        let moment = |Point { position, state, cost, reached }| Moment {
            position,
            state,
            cost,
            storage: layer.automaton.sketches(&reached),
        };
        std::iter::successors(Some(Point::initial(layer)), next).map(moment).collect()
    }

    /// The instruction of one of a layer's transitions, in its `Debug` form.
    pub fn instruction(&self, layer: usize, transition: usize) -> String {
        self.layers()[layer].automaton.instruction(transition)
    }
}
