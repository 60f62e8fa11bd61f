//! Which transitions make some bounds too low.

use super::best_run::BestRuns;
use super::split::Split;
use crate::chart::plan::ids::TransitionId;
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
    /// That of the root and of a `sample` of other goals, each given by its components. The `split` has filled the chart.
    pub fn new<T: Lane>(
        inequalities: &Inequalities,
        grammar: &SpanGrammar,
        split: &Split,
        chart: &SpanChart<T>,
        sample: &Ragged<Item>,
    ) -> Self {
        let root = [Item { symbol: grammar.root, start: 0, length: chart.words }];
        let mut best_runs = BestRuns::new(grammar, &split.costs, chart);
        let mut loose = Vec::new();
        for items in sample.rows().chain([&root[..]]) {
            let mut run = best_runs.below(items);
            run.retain(|&part| inequalities.constrain(part));
            remove_whole_rules(inequalities, split, &mut run);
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
fn remove_whole_rules(inequalities: &Inequalities, split: &Split, run: &mut Vec<TransitionId>) {
    let mut next = 0;
    while let Some(&part) = run.get(next) {
        let tight = inequalities.users[part].iter().filter(|&&row| split.is_tight(inequalities, row));
        let mut rules = tight.map(|&row| &inequalities.parts[row]);
        match rules.find(|parts| parts.iter().all(|part| run[next..].contains(part))) {
            Some(parts) => {
                for part in parts {
                    let place = run[next..].iter().position(|other| other == part);
                    place.into_iter().for_each(|place| _ = run.swap_remove(next + place));
                }
            }
            None => next += 1,
        }
    }
}
