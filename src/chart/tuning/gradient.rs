//! Which transitions make some bounds too low.

use rustc_hash::FxHashMap;

use super::best_run::BestRuns;
use crate::chart::plan::costs::SpanCosts;
use crate::chart::plan::ids::{InequalityId, TransitionId};
use crate::chart::plan::inequalities::Inequalities;
use crate::chart::plan::span_grammar::SpanGrammar;
use crate::chart::span::chart::{Item, SpanChart};
use crate::chart::span::lane::Lane;
use crate::util::ragged::Ragged;

/// How often the best runs of some goals take each transition beyond whole rules.
pub(super) struct Gradient {
    /// Sorted, and each as often as it is taken.
    loose: Vec<TransitionId>,
    /// The number of goals.
    pub runs: usize,
}

impl Gradient {
    /// That of the root and of a `sample` of other goals, each given by its components. The `costs` have filled the chart,
    /// and leave nothing of a rule unpaid where it `is_tight`.
    pub fn new<T: Lane>(
        inequalities: &Inequalities,
        grammar: &SpanGrammar,
        costs: &SpanCosts,
        is_tight: impl Fn(InequalityId) -> bool,
        chart: &SpanChart<T>,
        sample: &Ragged<Item>,
    ) -> Self {
        let root = [Item { symbol: grammar.root, start: 0, length: chart.words }];
        let mut best_runs = BestRuns::new(grammar, costs, chart);
        let mut loose = Vec::new();
        for items in sample.rows().chain([&root[..]]) {
            let mut run = best_runs.below(items);
            run.retain(|&part| inequalities.constrain(part));
            remove_whole_rules(inequalities, &is_tight, &mut run);
            loose.extend(run);
        }
        loose.sort_unstable();
        Self { loose, runs: sample.len() + 1 }
    }

    pub fn is_zero(&self) -> bool {
        self.loose.is_empty()
    }

    pub fn has(&self, transition: TransitionId) -> bool {
        self.loose.binary_search(&transition).is_ok()
    }

    pub fn counts(&self) -> impl Iterator<Item = (TransitionId, usize)> {
        self.loose.chunk_by(TransitionId::eq).map(|alike| (alike[0], alike.len()))
    }
}

/// Leaves the transitions of a `run` that are no part of a rule whose whole cost it pays.
fn remove_whole_rules(
    inequalities: &Inequalities,
    is_tight: impl Fn(InequalityId) -> bool,
    run: &mut Vec<TransitionId>,
) {
    let mut left: FxHashMap<TransitionId, usize> = FxHashMap::default();
    run.iter().for_each(|&part| *left.entry(part).or_default() += 1);
    for &row in run.iter().flat_map(|&part| &inequalities.users[part]) {
        let parts = &inequalities.parts[row];
        if is_tight(row) && parts.iter().all(|part| left.get(part).is_some_and(|&count| count > 0)) {
            parts.iter().for_each(|&part| _ = left.entry(part).and_modify(|count| *count = count.saturating_sub(1)));
        }
    }
    run.clear();
    run.extend(left.into_iter().flat_map(|(part, count)| std::iter::repeat_n(part, count)));
}
