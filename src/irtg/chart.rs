//! All derivations of one input.

use cribble_approximations::{Budget, Limit, Symbol};

use super::automaton::TreeAutomaton;
use crate::forest::Forest;
use crate::query::derivations::{Application, Derivations, Rules};
use crate::query::outcome::{Count, Outcome};
use crate::util::error::{Error, Result};

impl Rules for TreeAutomaton {
    fn application(&self, label: u32) -> Application {
        let rule = self.rule(label as usize);
        Application { rule: label, rank: rule.children.len(), weight: rule.weight }
    }

    fn gains_weight(&self, label: u32) -> Error {
        let label = self.labels.name(self.rule(label as usize).label);
        Error::new(format!("a cycle at the rule `{label}` gains weight, so no derivation is the best; try --normalize"))
    }
}

/// The exhaustive chart of an input: a tree automaton for exactly its derivation trees.
#[derive(Debug)]
pub struct Chart<'a> {
    grammar: &'a TreeAutomaton,
    /// Labelled with the grammar's rules. The root's edges lead to the final states.
    pub(crate) all: Derivations<'a>,
}

impl<'a> Chart<'a> {
    pub(super) fn new(grammar: &'a TreeAutomaton, forest: Forest) -> Self {
        Self { grammar, all: Derivations::new(forest, grammar) }
    }

    /// The number of its states, all of which take part in some derivation.
    pub fn state_count(&self) -> usize {
        self.all.forest.node_count() - 1
    }

    /// The number of its rules.
    pub fn rule_count(&self) -> usize {
        self.all.forest.edge_count() - self.all.forest.edges_of(0).count()
    }

    /// The number of derivations and the sum of their weights.
    pub fn count(&self, budget: &Budget) -> Result<Count, Limit> {
        self.all.count(budget)
    }

    /// The `n` best derivations. Fails if a cycle gains weight, so that none is the best.
    pub fn best(&self, n: usize, budget: &Budget) -> Result<Outcome> {
        self.all.best(n, budget)
    }

    /// The chart with its rules listed. Its states are named after the grammar's, with a number.
    pub fn automaton(&self) -> TreeAutomaton {
        self.grammar.of_forest(&self.all.forest).0
    }
}

impl TreeAutomaton {
    /// A chart of its derivations as an automaton, and its own rule for each of that one's.
    pub(crate) fn of_forest(&self, forest: &Forest) -> (Self, Vec<u32>) {
        let (grammar, mut origins) = (self, Vec::new());
        let mut automaton = TreeAutomaton::default();
        automaton.labels = grammar.labels.clone();
        automaton.finals = forest.edges_of(0).map(|(_, tails)| tails[0] - 1).collect();
        for node in 1..forest.node_count() as u32 {
            for (rule, tails) in forest.edges_of(node) {
                let rule = grammar.rule(rule as usize);
                if automaton.states.len() < node as usize {
                    automaton.state(&format!("{},{node}", grammar.states.name(Symbol::new(rule.parent as usize))));
                }
                automaton.add(node - 1, rule.label, tails.iter().map(|tail| tail - 1), rule.weight);
                origins.push(rule.number as u32);
            }
        }
        (automaton, origins)
    }
}
