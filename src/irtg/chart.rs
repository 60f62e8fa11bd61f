//! All derivations of one input.

use cribble_approximations::{Budget, Limit, Symbol};
use num_traits::One;

use super::grammar::Irtg;
use super::automaton::TreeAutomaton;
use crate::forest::{Forest, Ranking, fixed, float};
use crate::grammar::Derivation;
use crate::query::outcome::{Analysis, Count, Outcome, Parse};
use crate::query::span_table::capped;
use crate::util::error::{Error, Result};
use crate::util::ragged::NONE;
use crate::util::scaled::Scaled;

/// The exhaustive chart of an input: a tree automaton for exactly its derivation trees.
#[derive(Debug)]
pub struct Chart<'a> {
    pub(super) grammar: &'a Irtg,
    /// Labelled with the grammar's rules. The root's edges lead to the final states.
    pub(crate) forest: Forest,
    /// What the input adds to the cost of each edge, or nothing.
    pub(super) input_costs: Vec<f64>,
}

impl Chart<'_> {
    /// The number of its states, all of which take part in some derivation.
    pub fn state_count(&self) -> usize {
        self.forest.node_count() - 1
    }

    /// The number of its rules.
    pub fn rule_count(&self) -> usize {
        self.forest.edge_count() - self.forest.edges_of(0).count()
    }

    /// Adds a cost to each edge.
    pub(super) fn charge(&mut self, costs: Vec<f64>) {
        self.forest.add_costs(costs.iter().map(|&cost| fixed(capped(cost))));
        self.input_costs = costs;
    }

    /// Adds a cost to each derivation.
    pub(crate) fn charge_each_derivation(&mut self, cost: f64) {
        let mut costs = vec![cost; self.forest.edges_of(0).count()];
        costs.resize(self.forest.edge_count(), 0.0);
        self.charge(costs);
    }

    /// The number of derivations and the sum of their weights.
    pub fn count(&self, budget: &Budget) -> Result<Count, Limit> {
        let weight = |edge: usize, rule: u32| {
            let of_rule = if rule == NONE { 1.0 } else { self.grammar.automaton.rule(rule as usize).weight };
            Scaled::new(of_rule) * self.input_costs.get(edge).map_or(Scaled::one(), |&cost| Scaled::from_cost(cost))
        };
        let total = self.forest.total_weight(weight, budget)?;
        Ok(Count::new(self.forest.count(budget)?, total))
    }

    /// The `n` best derivations. Fails if a cycle gains weight, so that none is the best.
    pub fn best(&self, n: usize, budget: &Budget) -> Result<Outcome> {
        self.best_or_gaining(n, budget).map_err(|rule| {
            let label = self.grammar.automaton.labels.name(self.grammar.automaton.rule(rule).label);
            Error::new(format!(
                "a cycle at the rule `{label}` gains weight, so no derivation is the best; try --normalize"
            ))
        })
    }

    /// Fails with the number of a rule at a cycle that gains weight.
    pub(crate) fn best_or_gaining(&self, n: usize, budget: &Budget) -> Result<Outcome, usize> {
        let (automaton, mut list) = (&self.grammar.automaton, Vec::new());
        let ranking = Ranking::new(&self.forest, budget);
        if let Some(rule) = ranking.as_ref().ok().and_then(Ranking::gaining_cycle) {
            return Err(rule as usize);
        }
        let limit = ranking.and_then(|mut ranking| ranking.list(n, &mut list)).err();
        let parse = |rules: Vec<u32>| {
            let weights = rules.iter().map(|&rule| automaton.rule(rule as usize).weight);
            let (cost, weight) =
                weights.fold((0.0, 1.0), |(cost, product), weight| (cost - weight.ln(), product * weight));
            let derivation = Derivation::from_preorder(&rules, |rule| automaton.rule(rule).children.len());
            let charged = (!self.input_costs.is_empty()).then(|| self.forest.cost_of(&derivation)).flatten().map(float);
            let (cost, weight) = charged.map_or((cost, weight), |cost| (cost, (-cost).exp()));
            Parse::new(cost, weight, Analysis::Derivation(derivation))
        };
        Ok(Outcome::new(list.into_iter().map(parse).collect(), limit))
    }

    /// The chart with its rules listed. Its states are named after the grammar's, with a number.
    pub fn automaton(&self) -> TreeAutomaton {
        self.automaton_with_origins().0
    }

    /// Also gives the grammar's rule for each of the automaton's.
    pub(super) fn automaton_with_origins(&self) -> (TreeAutomaton, Vec<u32>) {
        let (grammar, mut origins) = (&self.grammar.automaton, Vec::new());
        let mut automaton = TreeAutomaton::default();
        automaton.labels = grammar.labels.clone();
        automaton.finals = self.forest.edges_of(0).map(|(_, tails)| tails[0] - 1).collect();
        for node in 1..self.forest.node_count() as u32 {
            for (rule, tails) in self.forest.edges_of(node) {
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
