//! Tuning ahead of time, for a compiled file.

use cribble_approximations::{Budget, LogProbability, Word};

use super::gradient::Gradient;
use super::split::Split;
use crate::chart::input::Input;
use crate::chart::plan::Plan;
use crate::chart::span::chart::SpanChart;
use crate::chart::span::inside::Pass;
use crate::chart::span::lane::vectors;
use crate::chart::span::program::Program;
use crate::util::ragged::Ragged;

/// The vector operations that it may take: a few seconds' worth. They are counted, not timed, so that the result is
/// always the same.
const MOST_WORK: f64 = 2e9;
/// What setting up a chart costs for each production, in vector operations.
const WORK_PER_PRODUCTION: u64 = 20;
/// The steps shrink geometrically, from the first, in nats, to this part of it: early ones explore, late ones settle.
const FIRST_STEP: f64 = 0.7;
const LAST_STEP_RATIO: f64 = 0.015;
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
    let mut work = 0;
    for (number, word) in words.iter().enumerate() {
        let progress = (work as f64 / MOST_WORK).max(number as f64 / words.len() as f64);
        let pass = Pass { grammar, costs: &split.costs, input: Input::new(word), shift: SHIFT, gate: None, budget };
        if progress >= 1.0 || pass.fill(vectors(), &mut chart, &mut program).is_err() {
            break;
        }
        work += chart.work.vector_operations + WORK_PER_PRODUCTION * grammar.productions.items().len() as u64;
        if chart.best(grammar, &split.costs).is_some() {
            let gradient = Gradient::new(inequalities, grammar, &split, &chart, &Ragged::default());
            let nats = FIRST_STEP * LAST_STEP_RATIO.powf(progress);
            split.step(inequalities, grammar, &gradient, |count| nats * count.sqrt());
        }
    }
    Some(split.costs.transitions.iter().map(|&cost| split.costs.unit.nats(cost)).collect())
}
