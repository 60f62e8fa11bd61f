//! Admissible costs for a grammar's push-down layer, and the step that changes them.

use crate::chart::plan::costs::{SpanCosts, UNITS_PER_USUAL_NAT};
use crate::chart::plan::ids::{InequalityId, TransitionId};
use crate::chart::plan::inequalities::Inequalities;
use crate::chart::plan::span_grammar::SpanGrammar;

#[derive(Debug, Default)]
pub(super) struct Split {
    pub costs: SpanCosts,
    /// What each inequality has to spare.
    slacks: Vec<i32>,
    /// For each transition, how often the run at work takes it beyond whole rules. All 0 between steps.
    counts: Vec<u16>,
}

impl Split {
    pub fn new(inequalities: &Inequalities, costs: &SpanCosts) -> Self {
        let slack = |row: InequalityId| {
            let spent: i32 = inequalities.parts[row].iter().map(|&part| costs.transitions[part] as i32).sum();
            inequalities.capacities[row] as i32 - spent
        };
        Self {
            costs: costs.clone(),
            slacks: InequalityId::all(inequalities.capacities.len()).map(slack).collect(),
            counts: vec![0; inequalities.users.len()],
        }
    }

    /// As `clone_from`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Self) {
        self.costs.copy_from(&other.costs);
        self.slacks.clone_from(&other.slacks);
        self.counts.clone_from(&other.counts);
    }

    /// Raises the transitions of `run` by up to so many `nats`, unless they make up whole rules. Tells whether there
    /// were any.
    pub fn step(
        &mut self,
        inequalities: &Inequalities,
        grammar: &SpanGrammar,
        run: &[TransitionId],
        nats: f64,
    ) -> bool {
        let run: Vec<TransitionId> = run.iter().copied().filter(|&part| inequalities.constrain(part)).collect();
        let loose = self.loose_parts(inequalities, &run);
        let mut lowered = Vec::new();
        for &part in &loose {
            self.raise(inequalities, part, (nats * UNITS_PER_USUAL_NAT).ceil() as i32, &mut lowered);
        }
        run.iter().for_each(|&part| self.counts[part] = 0);
        lowered.sort_unstable();
        lowered.dedup();
        let rows_with_new_slack = lowered.iter().flat_map(|&part| &inequalities.users[part]);
        for &part in loose.iter().chain(rows_with_new_slack.flat_map(|&row| &inequalities.parts[row])) {
            self.take_up_slack(inequalities, part);
        }
        self.costs.refresh(grammar);
        !loose.is_empty()
    }

    /// The transitions that are left of a run without the rules whose whole cost it pays. Sets their `counts`.
    fn loose_parts(&mut self, inequalities: &Inequalities, run: &[TransitionId]) -> Vec<TransitionId> {
        run.iter().for_each(|&part| self.counts[part] = self.counts[part].saturating_add(1));
        for &row in run.iter().flat_map(|&part| &inequalities.users[part]) {
            let parts = &inequalities.parts[row];
            // Rounding may leave a unit for each part.
            let is_tight = self.slacks[row] <= parts.len() as i32;
            if is_tight && parts.iter().all(|&part| self.counts[part] > 0) {
                parts.iter().for_each(|&part| self.counts[part] -= 1);
            }
        }
        run.iter().copied().filter(|&part| self.counts[part] > 0).collect()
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
    fn raise(&mut self, inequalities: &Inequalities, part: TransitionId, step: i32, lowered: &mut Vec<TransitionId>) {
        let rows = &inequalities.users[part];
        let own = self.costs.transitions[part] as i32;
        let step = rows.iter().map(|&row| inequalities.capacities[row] as i32 - own).fold(step, i32::min);
        self.add(inequalities, part, step);
        for &row in rows {
            let parts = &inequalities.parts[row];
            let partners = parts.iter().copied().filter(|&partner| partner != part);
            // First evenly and sparing the run's own, then whatever it takes.
            for is_gentle in [true, false] {
                for (partner, partners_left) in partners.clone().zip((1..parts.len() as i32).rev()) {
                    let excess = -self.slacks[row];
                    let share = match is_gentle {
                        true if self.counts[partner] > 0 => 0,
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
