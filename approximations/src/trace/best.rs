//! The best runs of one layer by itself.
//!
//! Coarse layers have free loops and very many ties, which the search for fine runs never has to get through. So this
//! one goes on from each configuration at most n times, and follows one tie to its end before it takes up another.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use num_traits::Zero;

use super::erased::Visits;
use super::replay::{Point, Prefixes};
use crate::budget::{Budget, Limit};
use crate::chain::Chain;
use crate::layer::{AnyLookahead, Layer};
use crate::runs::{Run, Runs};
use crate::weight::LogProbability;
use crate::word::Word;

/// Costs that differ by less are the same sum in another order.
const SUMMING_ERROR: f64 = 1e-9;
/// For a prefix on the agenda and among the visits.
const BYTES_PER_PREFIX: usize = 200;

impl Chain<LogProbability> {
    /// The `n` best runs of `layer` on `word`, best first, and the limit that has cut the list short, if one has.
    pub fn best_runs(
        &self,
        layer: usize,
        word: &Word<LogProbability>,
        n: usize,
        budget: &Budget,
    ) -> (Vec<Run<LogProbability>>, Option<Limit>) {
        let (layers, mut runs) = (&self.layers()[layer..], Vec::new());
        let ending = layers[0].automaton.lookahead(word, budget).and_then(|lookahead| match lookahead {
            None if layers.len() > 1 => {
                Runs::new(layers, word, budget.clone()).take(n).try_for_each(|run| run.map(|run| runs.push(run)))
            }
            lookahead => search(&layers[0], lookahead.as_deref(), word, n, budget, &mut runs),
        });
        (runs, ending.err())
    }
}

fn search(
    layer: &Layer<LogProbability>,
    lookahead: Option<&dyn AnyLookahead<LogProbability>>,
    word: &Word<LogProbability>,
    n: usize,
    budget: &Budget,
    runs: &mut Vec<Run<LogProbability>>,
) -> Result<(), Limit> {
    let finish = |point: &Point| {
        lookahead.map_or(0.0, |lookahead| lookahead.finish(point.position, point.state, &point.reached).cost())
    };
    let (mut prefixes, mut visits) = (Prefixes::default(), Visits::default());
    let mut bytes = lookahead.map_or(0, AnyLookahead::bytes);
    // By the number of the prefix.
    let mut points = vec![Point::initial(layer)];
    // The best priority first; among equals a finished run, then the one that has read most, then the oldest.
    let mut agenda = BinaryHeap::from([(LogProbability::from_cost(finish(&points[0])), false, 0, Reverse(0))]);
    while let Some((priority, is_finished, _, Reverse(prefix))) = agenda.pop() {
        if runs.len() == n || priority.is_zero() {
            break;
        }
        let point = points[prefix].clone();
        if is_finished {
            runs.push(Run { transitions: prefixes.transitions(prefix), weight: LogProbability::from_cost(point.cost) });
            continue;
        } else if visits.add(layer, &point) > n {
            continue;
        }
        let priority_of =
            |cost: f64| if cost < priority.cost() + SUMMING_ERROR { priority } else { LogProbability::from_cost(cost) };
        if point.is_accepting(layer, word) {
            agenda.push((priority_of(point.cost), true, point.position, Reverse(prefix)));
        }
        budget.check(bytes)?;
        for step in layer.automaton.moves(point.state, layer.automaton.top(&point.reached), word, point.position) {
            let Some((next, more_bytes)) = point.after(layer, word, step.transition) else { continue };
            let priority = priority_of(next.cost + finish(&next));
            if !priority.is_zero() {
                agenda.push((priority, false, next.position, Reverse(prefixes.extend(prefix, step.transition))));
                points.push(next);
                bytes += more_bytes + BYTES_PER_PREFIX;
            }
        }
    }
    Ok(())
}
