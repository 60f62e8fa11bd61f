//! Admissible costs for a grammar's push-down layer, and the step that changes them.

use super::gradient::Gradient;
use crate::chart::plan::costs::{SpanCosts, UNITS_PER_USUAL_NAT};
use crate::chart::plan::ids::{InequalityId, TransitionId};
use crate::chart::plan::inequalities::Inequalities;
use crate::chart::plan::span_grammar::SpanGrammar;
use crate::chart::span::chart::{Item, SpanChart};
use crate::chart::span::lane::Lane;
use crate::util::ragged::Ragged;

#[derive(Debug, Default)]
pub(super) struct Split {
    pub costs: SpanCosts,
    /// What each inequality has to spare.
    slacks: Vec<i32>,
}

impl Split {
    pub fn new(inequalities: &Inequalities, costs: &SpanCosts) -> Self {
        let slack = |row: InequalityId| {
            let spent: i32 = inequalities.parts[row].iter().map(|&part| costs.transitions[part] as i32).sum();
            inequalities.capacities[row] as i32 - spent
        };
        Self { costs: costs.clone(), slacks: InequalityId::all(inequalities.capacities.len()).map(slack).collect() }
    }

    /// As `clone_from`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Self) {
        self.costs.copy_from(&other.costs);
        self.slacks.clone_from(&other.slacks);
    }

    /// That of the root and of a `sample` of other goals, in a chart that this split has filled.
    pub fn gradient<T: Lane>(
        &self,
        inequalities: &Inequalities,
        grammar: &SpanGrammar,
        chart: &SpanChart<T>,
        sample: &Ragged<Item>,
    ) -> Gradient {
        // Rounding may leave a unit for each part.
        let is_tight = |row: InequalityId| self.slacks[row] <= inequalities.parts[row].len() as i32;
        Gradient::new(inequalities, grammar, &self.costs, is_tight, chart, sample)
    }

    /// Raises each transition of the `gradient` by up to the `nats` for its count.
    pub fn step(
        &mut self,
        inequalities: &Inequalities,
        grammar: &SpanGrammar,
        gradient: &Gradient,
        nats: impl Fn(f64) -> f64,
    ) {
        let mut lowered = Vec::new();
        for (part, count) in gradient.counts() {
            let step = (nats(count as f64) * UNITS_PER_USUAL_NAT).ceil() as i32;
            self.raise(inequalities, part, step, gradient, &mut lowered);
        }
        lowered.sort_unstable();
        lowered.dedup();
        gradient.counts().for_each(|(part, _)| self.take_up_slack(inequalities, part));
        for &row in lowered.iter().flat_map(|&part| &inequalities.users[part]) {
            if self.slacks[row] > 0 {
                inequalities.parts[row].iter().for_each(|&part| self.take_up_slack(inequalities, part));
            }
        }
        self.costs.refresh(grammar);
    }

    /// A step that is to serve other sentences too. The runs of one are much alike, so their counts are damped.
    pub fn lasting_step(&mut self, inequalities: &Inequalities, grammar: &SpanGrammar, gradient: &Gradient, nats: f64) {
        let nats = nats / (gradient.runs as f64).sqrt();
        self.step(inequalities, grammar, gradient, |count| nats * count.powf(0.6));
    }

    fn add(&mut self, inequalities: &Inequalities, part: TransitionId, change: i32) {
        self.costs.add(part, change);
        inequalities.users[part].iter().for_each(|&row| self.slacks[row] -= change);
    }

    fn take_up_slack(&mut self, inequalities: &Inequalities, part: TransitionId) {
        let slacks = inequalities.users[part].iter().map(|&row| self.slacks[row]);
        if slacks.clone().all(|slack| slack > 0) {
            self.add(inequalities, part, slacks.min().unwrap_or(0));
        }
    }

    /// Raises a transition as far as `step`, and lowers its partners until the inequalities hold again.
    fn raise(
        &mut self,
        inequalities: &Inequalities,
        part: TransitionId,
        step: i32,
        gradient: &Gradient,
        lowered: &mut Vec<TransitionId>,
    ) {
        let rows = &inequalities.users[part];
        let own = self.costs.transitions[part] as i32;
        let step = rows.iter().map(|&row| inequalities.capacities[row] as i32 - own).fold(step, i32::min);
        self.add(inequalities, part, step);
        for &row in rows {
            let parts = &inequalities.parts[row];
            let partners = parts.iter().copied().filter(|&partner| partner != part);
            // First evenly and sparing those that are raised too, then whatever it takes.
            for is_gentle in [true, false] {
                for (partner, partners_left) in partners.clone().zip((1..parts.len() as i32).rev()) {
                    let excess = -self.slacks[row];
                    let share = match is_gentle {
                        true if gradient.has(partner) => 0,
                        true => (excess + partners_left - 1) / partners_left,
                        false => excess,
                    };
                    let share = share.min(self.costs.transitions[partner] as i32);
                    if excess > 0 && share > 0 {
                        self.add(inequalities, partner, -share);
                        lowered.push(partner);
                    }
                }
            }
        }
    }
}
