//! Tuning ahead of time, for a compiled file.

use cribble_approximations::{Budget, LogProbability, Word};

use super::split::Split;
use crate::chart::fine::components::ComponentCosts;
use crate::chart::fine::guide::Guide;
use crate::chart::fine::tuple_search::{Tables, TupleSearch};
use crate::chart::input::Input;
use crate::chart::plan::Plan;
use crate::chart::span::chart::SpanChart;
use crate::chart::span::inside::Pass;
use crate::chart::span::lane::vectors;
use crate::chart::span::program::Program;
use crate::forest::INFINITE;

/// The vector operations that it may take: a few seconds' worth. They are counted, not timed, so that the result is
/// always the same.
const MOST_WORK: f64 = 3e9;
/// What setting up a chart costs for each join, and what a goal costs, in vector operations.
const WORK_PER_JOIN: u64 = 20;
const WORK_PER_GOAL: u64 = 1500;
/// A sentence's search stops after so many goals, and its step looks at one in so many.
const MOST_GOALS: usize = 200;
const GOALS_PER_RUN: usize = 5;
/// The steps shrink geometrically, from the first, in nats, to this part of it: early ones explore, late ones settle.
const FIRST_STEP: f64 = 0.6;
const LAST_STEP_RATIO: f64 = 0.04;
/// Leaves room for 512 nats, which sampled sentences stay below.
const SHIFT: u32 = 1;

/// The costs of the first level's transitions after a step on each of the `words`, or on as many as the work allows.
pub(crate) fn tune(plan: &Plan, words: &[Word<LogProbability>]) -> Option<Vec<f64>> {
    let inequalities = plan.inequalities.as_deref()?;
    let grammar = &plan.levels[0].grammar;
    let budget = &Budget::default();
    let mut split = Split::new(inequalities, &plan.levels[0].costs);
    let mut chart = SpanChart::<u16>::default();
    let mut program = Program::default();
    let (mut tables, mut component_costs) = (Tables::default(), ComponentCosts::default());
    let mut work = 0;
    for (number, word) in words.iter().enumerate() {
        let progress = (work as f64 / MOST_WORK).max(number as f64 / words.len() as f64);
        let pass = Pass { grammar, costs: &split.costs, input: Input::new(word), shift: SHIFT, gate: None, budget };
        if progress >= 1.0 || pass.fill(vectors(), &mut chart, &mut program).is_err() {
            break;
        }
        work += chart.work.vector_operations + WORK_PER_JOIN * grammar.joins.items().len() as u64;
        let Some(bound) = chart.best(grammar, &split.costs) else { continue };
        let (normal, has_nullables) = (plan.normal_form(), grammar.has_nullables);
        let guide = Guide { normal, chart: &chart, costs: &split.costs, has_nullables, input: Input::new(word) };
        if TupleSearch::new(guide, bound, &mut tables, &mut component_costs, budget)
            .find_first(INFINITE, MOST_GOALS)
            .is_err()
        {
            continue;
        }
        work += WORK_PER_GOAL * tables.expanded as u64;
        let sample = tables.sample(normal, tables.expanded / GOALS_PER_RUN);
        let gradient = split.gradient(inequalities, grammar, &chart, &sample);
        split.lasting_step(inequalities, grammar, &gradient, FIRST_STEP * LAST_STEP_RATIO.powf(progress));
    }
    Some(split.costs.transitions.iter().map(|&cost| split.costs.unit.nats(cost)).collect())
}
