//! What the four algorithms share: the two automata that they intersect, and the forest that they make of it.

use cribble_approximations::{Budget, Limit};
use smallvec::SmallVec;

use crate::forest::{Edges, Forest};
use crate::irtg::automaton::{TreeAutomaton, TreeRule};
use crate::irtg::index::{Active, Index};
use crate::irtg::interpretation::Interpretation;
use crate::util::ragged::NONE;

/// The grammar's side of an intersection.
pub(crate) struct Intersection<'a> {
    pub automaton: &'a TreeAutomaton,
    pub interpretation: &'a Interpretation,
    pub index: &'a Index,
    pub active: Active,
    pub budget: &'a Budget,
}

/// Takes the rules of one item of the chart.
pub(crate) struct Rules<'a, 'b> {
    intersection: &'a Intersection<'a>,
    edges: &'b mut Edges,
    /// The node for all trees of a state, whatever their value, is this plus the state.
    unconstrained: u32,
}

impl Rules<'_, '_> {
    /// `leaves` are the items of the children that the rule's term names, from left to right.
    #[inline(always)]
    pub fn add(&mut self, rule: u32, leaves: &[u32]) {
        let index = self.intersection.index;
        if index.is_plain[rule as usize] {
            self.edges.add(rule, index.costs[rule as usize], leaves.iter().copied());
        } else {
            self.add_permuted(rule, leaves);
        }
    }

    fn add_permuted(&mut self, rule: u32, leaves: &[u32]) {
        let Intersection { automaton, index, .. } = self.intersection;
        let mut tails: SmallVec<[u32; 8]> =
            automaton.rule(rule as usize).children.iter().map(|state| self.unconstrained + state).collect();
        index.leaves[rule as usize].iter().zip(leaves).for_each(|(&child, &item)| tails[child as usize] = item);
        self.edges.add(rule, index.costs[rule as usize], tails);
    }

    /// Checks the budget, given what is held beside the forest.
    pub fn check(&self, bytes: usize) -> Result<(), Limit> {
        self.intersection.budget.check(self.edges.bytes() + bytes)
    }
}

impl Intersection<'_> {
    pub fn active_rules(&self) -> impl Iterator<Item = TreeRule<'_>> + Clone {
        self.active.rules.items().iter().map(|&rule| self.automaton.rule(rule as usize))
    }

    /// The new numbers of the states of the children that a rule's term names.
    pub fn leaf_states<'a>(&'a self, rule: TreeRule<'a>) -> impl Iterator<Item = u32> + Clone + 'a {
        self.index.leaf_states(rule).map(|state| self.active.local[state as usize])
    }

    /// The number of final states, which have the first of the new numbers.
    pub fn final_count(&self) -> u32 {
        self.automaton.finals.len() as u32
    }

    /// The forest below the `finals` among `items` items. The algorithm holds `bytes` meanwhile.
    pub fn forest(
        &self,
        (items, bytes): (usize, usize),
        finals: &[u32],
        mut rules_of: impl FnMut(u32, &mut Rules) -> Result<(), Limit>,
    ) -> Result<Forest, Limit> {
        let (root, mut outcome, mut steps) = (items as u32, Ok(()), 0_usize);
        let forest = Forest::reachable(root, items + 1 + self.automaton.states.len(), |node, edges| {
            let mut rules = Rules { intersection: self, edges, unconstrained: root + 1 };
            steps += 1;
            if steps.is_multiple_of(64) {
                outcome = outcome.and_then(|()| rules.check(bytes));
            }
            match node.checked_sub(root + 1) {
                _ if outcome.is_err() => {}
                Some(state) => {
                    self.index.productive[state as usize].iter().for_each(|&rule| rules.add_permuted(rule, &[]))
                }
                None if node == root => finals.iter().for_each(|&item| rules.edges.add(NONE, 0, [item])),
                None => outcome = rules_of(node, &mut rules),
            }
        });
        outcome.map(|()| forest)
    }
}
