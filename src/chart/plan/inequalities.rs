//! What makes costs for a grammar's push-down layer admissible: those of a rule's components sum to no more than the
//! rule's.

use serde::{Deserialize, Serialize};

use super::costs::{Unit, Units};
use super::ids::{InequalityId, TransitionId};
use crate::grammar::Grammar;
use crate::util::ragged::Ragged;

/// An inequality for each rule of several components.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Inequalities {
    /// The rules' costs.
    pub capacities: Vec<Units>,
    /// For each inequality, the transition of each component.
    pub parts: Ragged<TransitionId>,
    /// For each transition, the inequalities that it takes part in.
    pub users: Ragged<InequalityId>,
}

impl Inequalities {
    /// `images` has the transition for each component. There are none if no rule has several components.
    pub(super) fn new(
        grammar: &Grammar,
        costs: &[f64],
        unit: Unit,
        images: &[usize],
        transitions: usize,
    ) -> Option<Self> {
        let mut capacities = Vec::new();
        let mut parts = Ragged::default();
        for rule in grammar.rules().filter(|rule| rule.components().len() > 1 && costs[rule.number()].is_finite()) {
            capacities.push(unit.quantize(costs[rule.number()]));
            parts.push(rule.component_numbers().map(|component| TransitionId::new(images[component])));
        }
        let uses = InequalityId::all(parts.len()).flat_map(|row| parts[row].iter().map(move |&part| (part, row)));
        let users = Ragged::grouped(transitions, uses);
        (!capacities.is_empty()).then_some(Self { capacities, parts, users })
    }

    /// Whether the transition takes part in any. The free one does not.
    pub fn constrain(&self, transition: TransitionId) -> bool {
        transition.index() < self.users.len() && !self.users[transition].is_empty()
    }
}
