//! Tuning how the rules' costs are split over their components.
//!
//! Any costs for the TTS layer's transitions are admissible as long as those of each rule's components sum to no more
//! than the rule. A step takes the layer's best run on some sentence, and makes it dearer where it is no fine run.

use serde::{Deserialize, Serialize};

use super::lane::Lane;
use super::span_chart::SpanChart;
use super::span_grammar::{SpanCosts, SpanGrammar, UNIT_BITS, quantize};
use crate::grammar::Grammar;
use crate::util::ragged::Ragged;

/// An inequality for each rule of several components.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Inequalities {
    capacities: Vec<u32>,
    /// For each inequality, the transition of each component.
    parts: Ragged<u32>,
    /// For each transition, the inequalities that it takes part in.
    users: Ragged<u32>,
}

/// Admissible costs for the TTS layer.
#[derive(Debug, Default)]
pub(super) struct Split {
    pub costs: SpanCosts,
    /// What each inequality has to spare.
    slacks: Vec<i32>,
    /// For each transition, how often the run at work takes it beyond whole rules. All 0 between steps.
    counts: Vec<u16>,
}

impl Inequalities {
    /// `images` has the transition for each component. There are none if no rule has several components.
    pub fn new(grammar: &Grammar, costs: &[f64], images: &[usize], transitions: usize) -> Option<Self> {
        let (mut capacities, mut parts) = (Vec::new(), Ragged::default());
        for rule in grammar.rules().filter(|rule| rule.components().len() > 1 && costs[rule.number()].is_finite()) {
            capacities.push(quantize(costs[rule.number()]));
            parts.push(rule.component_numbers().map(|component| images[component] as u32));
        }
        let users = Ragged::grouped(
            transitions,
            parts.rows().zip(0..).flat_map(|(parts, row)| parts.iter().map(move |&part| (part, row))),
        );
        (!capacities.is_empty()).then_some(Self { capacities, parts, users })
    }

    pub fn split(&self, costs: &SpanCosts) -> Split {
        let slack = |(parts, &capacity): (&[u32], &u32)| {
            capacity as i32 - parts.iter().map(|&part| costs.rules[part as usize] as i32).sum::<i32>()
        };
        Split {
            costs: costs.clone(),
            slacks: self.parts.rows().zip(&self.capacities).map(slack).collect(),
            counts: vec![0; self.users.len()],
        }
    }

    /// The transitions of a best run that take part in an inequality, but for those below empty spans.
    pub fn best_run<T: Lane>(&self, grammar: &SpanGrammar, costs: &SpanCosts, chart: &SpanChart<T>) -> Vec<u32> {
        let (mut run, mut open) = (Vec::new(), vec![(grammar.root, 0, chart.words)]);
        // A cycle that costs nothing must not keep it going.
        for _ in 0..16 * chart.words {
            let Some((symbol, start, length)) = open.pop() else { break };
            let inside = chart.cost(costs, symbol, start, length);
            let found = grammar.productions[symbol as usize].iter().find_map(|production| {
                let (cost, [left, right]) =
                    (T::finite(costs.rules[production.rule as usize] >> chart.shift), production.rhs);
                let (first, second) = (chart.spans(left), chart.spans(right));
                let fits = |&split: &usize| {
                    cost.plus(first.at(start, split)).plus(second.at(start + split, length - split)) <= inside
                };
                let fits_edge = |&split: &usize| {
                    cost.plus(chart.cost(costs, left, start, split)).plus(chart.cost(
                        costs,
                        right,
                        start + split,
                        length - split,
                    )) <= inside
                };
                let at_edge = || {
                    [length, 0]
                        .into_iter()
                        .filter(|_| right == grammar.epsilon || grammar.has_nullables)
                        .find(fits_edge)
                };
                Some((production, first.slot.splits(second.slot, length).find(fits).or_else(at_edge)?))
            });
            let Some((production, split)) = found else { continue };
            let children = [(production.rhs[0], start, split), (production.rhs[1], start + split, length - split)];
            open.extend(
                children
                    .into_iter()
                    .filter(|&(child, _, length)| length > 1 || (length == 1 && grammar.longest[child as usize] > 1)),
            );
            run.extend(
                Some(production.rule)
                    .filter(|&rule| (rule as usize) < self.users.len() && !self.users[rule as usize].is_empty()),
            );
        }
        run
    }

    /// Raises the transitions of `run` by up to `step`, unless they make up whole rules. Tells whether there were any.
    pub fn step(&self, split: &mut Split, grammar: &SpanGrammar, run: &[u32], step: f64) -> bool {
        let step = (step * f64::from(1 << UNIT_BITS)).ceil() as i32;
        run.iter().for_each(|&part| split.counts[part as usize] = split.counts[part as usize].saturating_add(1));
        for &row in run.iter().flat_map(|&part| &self.users[part as usize]) {
            let parts = &self.parts[row as usize];
            if split.slacks[row as usize] <= parts.len() as i32
                && parts.iter().all(|&part| split.counts[part as usize] > 0)
            {
                parts.iter().for_each(|&part| split.counts[part as usize] -= 1);
            }
        }
        let mut loose: Vec<u32> = run.iter().copied().filter(|&part| split.counts[part as usize] > 0).collect();
        let mut lowered = Vec::new();
        loose.iter().for_each(|&part| self.raise(split, part, step, &mut lowered));
        run.iter().for_each(|&part| split.counts[part as usize] = 0);
        let has_loose = !loose.is_empty();
        lowered.sort_unstable();
        lowered.dedup();
        loose.extend(
            lowered.iter().flat_map(|&part| &self.users[part as usize]).flat_map(|&row| &self.parts[row as usize]),
        );
        for part in loose {
            let slacks = self.users[part as usize].iter().map(|&row| split.slacks[row as usize]);
            if slacks.clone().all(|slack| slack > 0) {
                self.shift(split, part, slacks.min().unwrap_or(0));
            }
        }
        split.costs.refresh(grammar);
        has_loose
    }

    fn shift(&self, split: &mut Split, part: u32, by: i32) {
        let cost = &mut split.costs.rules[part as usize];
        *cost = cost.saturating_add_signed(by);
        split.costs.largest = split.costs.largest.max(*cost);
        self.users[part as usize].iter().for_each(|&row| split.slacks[row as usize] -= by);
    }

    /// Raises a transition as far as `step`, and lowers its partners until the inequalities hold again.
    fn raise(&self, split: &mut Split, part: u32, step: i32, lowered: &mut Vec<u32>) {
        let (rows, own) = (&self.users[part as usize], split.costs.rules[part as usize] as i32);
        let step = rows.iter().map(|&row| self.capacities[row as usize] as i32 - own).fold(step, i32::min);
        self.shift(split, part, step);
        for row in rows.iter().map(|&row| row as usize) {
            let partners = self.parts[row].iter().copied().filter(|&partner| partner != part);
            // First evenly and sparing the run's own, then whatever it takes.
            for is_gentle in [true, false] {
                for (partner, left) in partners.clone().zip((1..self.parts[row].len() as i32).rev()) {
                    let excess = -split.slacks[row];
                    let share = if is_gentle {
                        (excess + left - 1) / left * i32::from(split.counts[partner as usize] == 0)
                    } else {
                        excess
                    };
                    let share = share.min(split.costs.rules[partner as usize] as i32);
                    if excess > 0 && share > 0 {
                        self.shift(split, partner, -share);
                        lowered.push(partner);
                    }
                }
            }
        }
    }
}

impl Split {
    pub fn copy_from(&mut self, other: &Self) {
        self.costs.rules.clone_from(&other.costs.rules);
        self.costs.nulls.clone_from(&other.costs.nulls);
        self.costs.largest = other.costs.largest;
        self.slacks.clone_from(&other.slacks);
        self.counts.clone_from(&other.counts);
    }
}
