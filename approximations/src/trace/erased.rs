//! What traces need from an automaton beyond what the searches do, whatever its storage.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::replay::Point;
use crate::automaton::{Automaton, State};
use crate::layer::{Layer, Reached, Traceable, reached_in};
use crate::storage::{Sketch, Storage};
use crate::weight::{LogProbability, Weight};

impl<S: Storage, W: Weight> Traceable for Automaton<S, W> {
    fn instruction(&self, transition: usize) -> String {
        format!("{:?}", self.transitions()[transition].instruction())
    }

    fn sketches(&self, reached: &Reached) -> Vec<Option<Sketch>> {
        reached_in::<S>(reached).iter().map(|configuration| self.storage().sketch(configuration)).collect()
    }

    fn refusal(&self, transition: usize, reached: &Reached) -> Option<String> {
        self.storage().refusal(self.transitions()[transition].instruction(), reached_in::<S>(reached).first()?)
    }

    fn hash_of(&self, reached: &Reached) -> u64 {
        FxBuildHasher.hash_one(reached_in::<S>(reached))
    }

    fn are_same(&self, one: &Reached, other: &Reached) -> bool {
        reached_in::<S>(one) == reached_in::<S>(other)
    }
}

/// How often a search has come to each position, state and storage.
#[derive(Default)]
pub(super) struct Visits(FxHashMap<(usize, State, u64), Vec<(Reached, usize)>>);

impl Visits {
    /// Counts a visit, and tells how many there have been.
    pub fn add(&mut self, layer: &Layer<LogProbability>, point: &Point) -> usize {
        let automaton = &layer.automaton;
        let alike = self.0.entry((point.position, point.state, automaton.hash_of(&point.reached))).or_default();
        if let Some((_, visits)) = alike.iter_mut().find(|(known, _)| automaton.are_same(known, &point.reached)) {
            *visits += 1;
            return *visits;
        }
        alike.push((point.reached.clone(), 1));
        1
    }
}
