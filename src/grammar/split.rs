//! How a rule's cost is split over its components.
//!
//! The components whose transitions TTS merges are one *coarse rule*. Any costs for the coarse rules
//! are admissible as long as those of a rule's components sum to no more than the rule's cost. The split changes no
//! derivation's cost, only how tight the approximations are.

use super::compile::Compilation;
use super::rules::Grammar;
use crate::util::ragged::Ragged;

/// The inequalities that a split must keep: one for each rule of several components and non-zero weight.
#[derive(Clone, Debug, Default)]
struct Constraints {
    rules: Vec<u32>,
    costs: Vec<f64>,
    /// For each inequality, the coarse rule of each component.
    parts: Ragged<u32>,
    /// For each coarse rule, the inequalities that it takes part in.
    users: Ragged<u32>,
}

impl Constraints {
    fn new(grammar: &Grammar, costs: &[f64], compilation: &Compilation) -> Self {
        let rules = grammar.rules().filter(|rule| rule.components().len() > 1 && costs[rule.number()].is_finite());
        let (parts, coarse_rules) = compilation.merged_components(grammar, rules.clone());
        let uses = parts.rows().zip(0..).flat_map(|(parts, row)| parts.iter().map(move |&part| (part, row)));
        Self {
            users: Ragged::grouped(coarse_rules, uses),
            rules: rules.clone().map(|rule| rule.number() as u32).collect(),
            costs: rules.map(|rule| costs[rule.number()]).collect(),
            parts,
        }
    }

    /// Costs for the coarse rules in proportion to each one's surprisal given its left-hand side.
    fn by_surprisal(&self, grammar: &Grammar) -> Vec<f64> {
        let lhs = |row: usize| grammar.rule(self.rules[row] as usize).lhs().index();
        let weights: Vec<f64> = self.costs.iter().map(|cost| (-cost).exp().max(f64::MIN_POSITIVE)).collect();
        let mut totals = vec![0.0; grammar.nonterminals().len()];
        weights.iter().enumerate().for_each(|(row, weight)| totals[lhs(row)] += weight);
        let surprisal = |part: usize| {
            let users = &self.users[part];
            let mass: f64 = users.iter().map(|&row| weights[row as usize]).sum();
            (totals[lhs(users[0] as usize)].ln() - mass.ln()).max(1e-6)
        };
        let surprisals: Vec<f64> = (0..self.users.len()).map(surprisal).collect();
        let mut split = vec![f64::INFINITY; self.users.len()];
        for (row, cost) in self.costs.iter().enumerate() {
            let total: f64 = self.parts[row].iter().map(|&part| surprisals[part as usize]).sum();
            for &part in &self.parts[row] {
                split[part as usize] = split[part as usize].min(cost * surprisals[part as usize] / total);
            }
        }
        (0..split.len()).for_each(|part| self.take_up_slack(&mut split, part));
        split
    }

    fn slack(&self, split: &[f64], row: usize) -> f64 {
        self.costs[row] - self.parts[row].iter().map(|&part| split[part as usize]).sum::<f64>()
    }

    fn take_up_slack(&self, split: &mut [f64], part: usize) {
        let slack = self.users[part].iter().map(|&row| self.slack(split, row as usize)).fold(f64::INFINITY, f64::min);
        split[part] += slack.max(0.0);
    }

    /// The cost of entering each component of each rule. A rule's shares sum to its cost.
    fn shares(&self, grammar: &Grammar, costs: &[f64], split: &[f64]) -> Vec<f64> {
        let whole = grammar.rules().flat_map(|rule| rule.component_numbers().map(move |_| costs[rule.number()]));
        let mut shares: Vec<f64> = whole.collect();
        for (row, &rule) in self.rules.iter().enumerate() {
            let spare = self.slack(split, row).max(0.0) / self.parts[row].len() as f64;
            for (number, &part) in grammar.rule(rule as usize).component_numbers().zip(&self.parts[row]) {
                shares[number] = split[part as usize] + spare;
            }
        }
        shares
    }
}

/// The cost of entering each component of each rule: by the grammar's tuned split, or else by surprisal.
pub(crate) fn shares(grammar: &Grammar, costs: &[f64], compilation: &Compilation) -> Vec<f64> {
    tuned_shares(grammar, costs).unwrap_or_else(|| {
        let constraints = Constraints::new(grammar, costs, compilation);
        constraints.shares(grammar, costs, &constraints.by_surprisal(grammar))
    })
}

fn tuned_shares(grammar: &Grammar, costs: &[f64]) -> Option<Vec<f64>> {
    let mut shares = Some(grammar.split.clone())
        .filter(|split| split.len() == grammar.component_count() && split.iter().all(|&share| share >= 0.0))?;
    for rule in grammar.rules() {
        let own = &mut shares[rule.component_numbers()];
        let spare = Some((costs[rule.number()] - own.iter().sum::<f64>()) / own.len() as f64)
            .filter(|&spare| spare >= 0.0 || own.is_empty())?;
        own.iter_mut().for_each(|share| *share += spare);
    }
    Some(shares)
}
