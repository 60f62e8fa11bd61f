//! The answers that any model's forest gives: the n best, draws, the count, and the check of another list.

use std::collections::BTreeMap;
use std::ops::Range;

use cribble_approximations::{Budget, Limit};
use num_traits::One;

use super::outcome::{Analysis, Count, Mismatch, Outcome, Parse};
use super::span_table::capped;
use super::sums::{Marginals, Phrase, divergence};
use crate::forest::{Forest, Ranking, fixed, float};
use crate::grammar::Derivation;
use crate::util::error::{Error, Result};
use crate::util::ragged::NONE;
use crate::util::scaled::Scaled;

/// What a forest's label stands for in the model.
#[derive(Clone, Copy)]
pub(crate) struct Application {
    /// A rule or an elementary tree.
    pub rule: u32,
    pub rank: usize,
    pub weight: f64,
}

/// A model, as the forests of its inputs need it.
pub(crate) trait Rules: Send + Sync {
    fn application(&self, label: u32) -> Application;

    /// The error for a label at a cycle that gains weight, so that no derivation is the best.
    fn gains_weight(&self, label: u32) -> Error;

    /// That of a derivation's labels.
    fn confidence(&self, _: &[u32]) -> Option<f64> {
        None
    }
}

impl<R: Rules> Rules for &R {
    fn application(&self, label: u32) -> Application {
        R::application(self, label)
    }

    fn gains_weight(&self, label: u32) -> Error {
        R::gains_weight(self, label)
    }
}

impl Rules for crate::grammar::Grammar {
    fn application(&self, label: u32) -> Application {
        let rule = self.rule(label as usize);
        Application { rule: label, rank: rule.children().len(), weight: rule.weight() }
    }

    fn gains_weight(&self, label: u32) -> Error {
        self.rule(label as usize).gains_weight()
    }
}

/// What an edge costs.
enum Costs {
    /// Just what its rule does.
    OfRules,
    /// So much more, by edge.
    WithInput(Vec<f64>),
    /// What the forest says, whatever the rule.
    Replaced,
}

/// The derivations of one input.
pub(crate) struct Derivations<'a> {
    pub forest: Forest,
    rules: Box<dyn Rules + 'a>,
    costs: Costs,
    /// Why there are none, if features have ruled them all out.
    pub clash: Option<String>,
}

impl std::fmt::Debug for Derivations<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.forest.fmt(f)
    }
}

/// Whether two sums of the same costs can differ so much.
fn differ(one: f64, other: f64) -> bool {
    (one - other).abs() > 1e-7 + 1e-10 * one.abs()
}

/// `n` independent draws from a forest. `parse` takes the labels and the cost of one. Fails if the sum diverges.
pub(crate) fn draws(
    forest: &Forest,
    n: usize,
    seed: u64,
    budget: &Budget,
    parse: impl Fn(Vec<u32>, f64) -> Parse,
) -> Result<Outcome> {
    let (distribution, mut list) =
        (forest.distribution(budget).map_err(Error::stopped)?.ok_or_else(divergence)?, Vec::new());
    let limit = distribution.draw(n, &mut fastrand::Rng::with_seed(seed), budget, &mut list).err();
    Ok(Outcome::of_draws(list.into_iter().map(|(labels, cost)| parse(labels, cost)).collect(), limit))
}

impl<'a> Derivations<'a> {
    pub fn new(forest: Forest, rules: impl Rules + 'a) -> Self {
        Self { forest, rules: Box::new(rules), costs: Costs::OfRules, clash: None }
    }

    /// Those of a forest whose costs are not its rules'.
    pub fn rescored(forest: Forest, rules: impl Rules + 'a) -> Self {
        Self { costs: Costs::Replaced, ..Self::new(forest, rules) }
    }

    /// Adds what the input costs to each edge.
    pub fn charge(&mut self, costs: Vec<f64>) {
        self.forest.add_costs(costs.iter().map(|&cost| fixed(capped(cost))));
        self.costs = Costs::WithInput(costs);
    }

    /// Their number and the sum of their weights.
    pub fn count(&self, budget: &Budget) -> Result<Count, Limit> {
        let weight = |edge: usize, label: u32| {
            let of_rule = if label == NONE { Scaled::one() } else { Scaled::new(self.rules.application(label).weight) };
            if let Costs::WithInput(costs) = &self.costs { of_rule * Scaled::from_cost(costs[edge]) } else { of_rule }
        };
        let total = self.forest.total_weight(weight, budget)?;
        Ok(Count::new(self.forest.count(budget)?, total))
    }

    /// The `n` best. Fails if a cycle gains weight.
    pub fn best(&self, n: usize, budget: &Budget) -> Result<Outcome> {
        let ranking = Ranking::new(&self.forest, budget);
        if let Some(label) = ranking.as_ref().ok().and_then(Ranking::gaining_cycle) {
            return Err(self.rules.gains_weight(label));
        }
        let mut parses = Vec::new();
        let listed = ranking.and_then(|mut ranking| {
            for rank in 0..n {
                let Some((cost, labels)) = ranking.cost(rank)?.zip(ranking.derivation(rank)?) else { break };
                parses.push(self.parse(&labels, float(cost)));
            }
            Ok(())
        });
        Ok(self.explained(Outcome::new(parses, listed.err())))
    }

    /// `n` independent draws.
    pub fn sample(&self, n: usize, seed: u64, budget: &Budget) -> Result<Outcome> {
        draws(&self.forest, n, seed, budget, |labels, cost| self.parse(&labels, cost))
            .map(|drawn| self.explained(drawn))
    }

    fn explained(&self, outcome: Outcome) -> Outcome {
        Outcome { reason: self.clash.clone().or(outcome.reason), ..outcome }
    }

    /// The complete sums. `describe` takes each labelled edge's node, label and expected number, and may name a phrase.
    pub fn marginals(
        &self,
        budget: &Budget,
        mut describe: impl FnMut(u32, u32, f64) -> Option<(String, Vec<Range<usize>>)>,
    ) -> Result<Marginals> {
        let posteriors = self.forest.posteriors(budget).map_err(Error::stopped)?.ok_or_else(divergence)?;
        let (mut phrases, mut rules) = (BTreeMap::<_, f64>::new(), BTreeMap::<usize, f64>::new());
        let edges = (0..self.forest.node_count() as u32)
            .flat_map(|node| self.forest.edges_of(node).map(move |(label, _)| (node, label)));
        for ((node, label), &count) in
            edges.zip(&posteriors.edges).filter(|&((_, label), &count)| label != NONE && count > 0.0)
        {
            if let Some((name, blocks)) = describe(node, label, count) {
                *phrases
                    .entry((Vec::from_iter(blocks.iter().map(|block| (block.start, block.end))), name))
                    .or_default() += count;
                *rules.entry(self.rules.application(label).rule as usize).or_default() += count;
            }
        }
        let phrase = |((blocks, label), probability): ((Vec<_>, _), _)| Phrase {
            label,
            blocks: blocks.into_iter().map(|(start, end)| start..end).collect(),
            probability,
        };
        let total_cost = posteriors.total.cost();
        Ok(Marginals {
            total_cost,
            complete: true,
            share: 1.0,
            entropy: if total_cost.is_finite() { self.forest.entropy(&posteriors) } else { 0.0 },
            phrases: phrases.into_iter().map(phrase).collect(),
            rule_counts: rules.into_iter().collect(),
            spans: Vec::new(),
            tags: Vec::new(),
            anchored_counts: Vec::new(),
        })
    }

    fn parse(&self, labels: &[u32], in_forest: f64) -> Parse {
        let applications = labels.iter().map(|&label| self.rules.application(label));
        let (cost, weight) = match self.costs {
            Costs::OfRules => applications
                .clone()
                .fold((0.0, 1.0), |(cost, product), Application { weight, .. }| (cost - weight.ln(), product * weight)),
            Costs::WithInput(_) => (in_forest, (-in_forest).exp()),
            Costs::Replaced => (in_forest.max(0.0), (-in_forest).exp().min(1.0)),
        };
        let derivation = Derivation::from_ranked(applications.map(|each| (each.rule as usize, each.rank)));
        Parse {
            confidence: self.rules.confidence(labels),
            ..Parse::new(cost, weight, Analysis::Derivation(derivation))
        }
    }

    /// What is wrong with a parse, unless it is one of these and costs what it says. The labels must be its rules.
    pub fn objection(&self, parse: &Parse) -> Option<&'static str> {
        match parse.derivation().and_then(|derivation| self.forest.cost_of(derivation)) {
            None => Some("is not in the chart"),
            Some(cost) => differ(parse.cost, float(cost)).then_some("does not cost what its rules and scores do"),
        }
    }
}

impl Mismatch {
    /// Compares a list with the `expected` one, rank by rank: the costs, and that each derivation appears once and meets
    /// no `objection`. Fails if either list is unproven.
    pub(crate) fn between(
        found: &Outcome,
        expected: Outcome,
        objection: impl Fn(&Parse) -> Option<&'static str>,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let (found, wanted) = (&found.finished()?.parses, &expected.finished()?.parses);
        let mut seen = rustc_hash::FxHashSet::default();
        let mut fault =
            (found.len() != wanted.len()).then(|| format!("there are {} parses, not {}", wanted.len(), found.len()));
        for ((found, wanted), rank) in found.iter().zip(wanted).zip(1..) {
            budget.check(0).map_err(Error::stopped)?;
            let is_new = seen.insert(Vec::from_iter(found.derivation().into_iter().flat_map(Derivation::preorder)));
            let problem = differ(found.cost, wanted.cost).then_some("has another cost").or_else(|| objection(found));
            if let Some(problem) = problem.or((!is_new).then_some("repeats an earlier one")) {
                fault = Some(format!("the parse of rank {rank} {problem}"));
                break;
            }
        }
        Ok(fault.map(|fault| Self { fault, expected: expected.parses }))
    }
}
