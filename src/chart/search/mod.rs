//! The course of the search for one sentence. May import all other parts of the engine.
//!
//! [`attempt`] takes the four steps of `docs/search.md` with numbers of one width. This file runs the finite layer
//! first, and moves on to the next [`precision`] when the numbers prove too narrow.

mod attempt;
mod precision;
mod resting;
mod scratch;
mod statistics;
pub(super) mod view;
mod widening;

use std::time::Instant;

use cribble_approximations::{Budget, Limit};

use self::attempt::{Attempt, Ending};
use self::precision::Precision;
pub(crate) use self::scratch::ChartScratch;
use self::scratch::History;
use self::statistics::Statistics;
use self::view::ChartView;
use super::engine::ChartEngine;
use super::fine::gathering::Reach;
use super::fine::listing::Listing;
use super::fine::packed::Derived;
use super::fine::tuple_search::Verdict;
use super::input::{Input, Scores};
use super::plan::Fine;
use super::span::finite::FiniteBounds;
use super::tuning::tuner::Tuner;
use crate::forest::{Ranking, SentenceForest, fixed};
use crate::query::outcome::LayerReport;
use crate::query::span_table::SpanTable;

/// What to search for.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub input: Input<'a>,
    pub wanted: Wanted,
    /// Each layer keeps the items within so many nats of its best run. The engine must be one
    /// [for beams](ChartEngine::for_beams), if it has gates.
    pub beam: Option<f64>,
    pub budget: &'a Budget,
    /// Whether to count items and to find each layer's best run.
    pub wants_stats: bool,
    /// Whether the gates must not [rest](resting).
    pub uses_all_layers: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Wanted {
    /// So many best runs.
    Best(usize),
    /// A forest, for sums.
    Forest(Reach),
}

pub(crate) struct Findings {
    /// The best runs, as forest labels. Proven unless there is a `limit`.
    pub list: Vec<Vec<u32>>,
    /// `None` if there is no run.
    pub forest: Option<SentenceForest>,
    /// Whether a beam has cut anything off.
    pub is_pruned: bool,
    pub limit: Option<Limit>,
    /// The fine one first.
    pub layers: Vec<LayerReport>,
}

/// What lasts from one attempt to the next.
struct Search<'a> {
    engine: &'a ChartEngine,
    request: Request<'a>,
    /// The input with each level's own span scores.
    level_inputs: &'a [Input<'a>],
    /// The best runs so far.
    list: Vec<Vec<u32>>,
    forest: Option<SentenceForest>,
    is_pruned: bool,
    /// Whether it leaves out the layers above the finest push-down one.
    are_gates_resting: bool,
    /// The goals that have been expanded since it has last started afresh.
    goals: usize,
    statistics: Statistics,
    /// For a trace.
    views: Option<Vec<ChartView>>,
}

impl ChartEngine {
    pub fn search(&self, request: Request, scratch: &mut ChartScratch) -> Findings {
        let statistics = Statistics::new(&self.plan);
        let merged_tables = self.merged_tables(request.input);
        let level_inputs = &self.level_inputs(request.input, &merged_tables);
        let mut search = Search {
            engine: self,
            request,
            level_inputs,
            list: Vec::new(),
            forest: None,
            is_pruned: false,
            are_gates_resting: false,
            goals: 0,
            statistics,
            views: scratch.views.take(),
        };
        let outcome = match *self.plan.fine {
            Fine::Exhaustive(_) => search.exhaustively(),
            Fine::PushDown | Fine::Tuples(_) => search.coarse_to_fine(scratch),
        };
        scratch.give_back_large_tables();
        scratch.views = search.views.take();
        let Search { list, mut forest, is_pruned, statistics, .. } = search;
        forest.iter_mut().for_each(|forest| forest.is_complete &= !is_pruned);
        Findings { list, forest, is_pruned, limit: outcome.err(), layers: statistics.into_layers() }
    }

    /// The span scores of each level that merges labels.
    fn merged_tables(&self, input: Input) -> Vec<Option<SpanTable>> {
        let Some(Scores { labels, table }) = input.scores else { return Vec::new() };
        let groups = self.label_groups.get_or_init(|| self.plan.label_groups(labels.items()));
        groups.iter().map(|groups| groups.merge(table)).collect()
    }

    fn level_inputs<'a>(&'a self, input: Input<'a>, merged_tables: &'a [Option<SpanTable>]) -> Vec<Input<'a>> {
        let scores = |index: usize| {
            let table = input.scores?.table;
            let labels = &self.label_groups.get()?[index].labels;
            Some(Scores { labels, table: merged_tables[index].as_ref().unwrap_or(table) })
        };
        (0..self.plan.levels.len()).map(|index| Input { scores: scores(index), ..input }).collect()
    }
}

impl Search<'_> {
    fn exhaustively(&mut self) -> Result<(), Limit> {
        let Request { input, budget, .. } = self.request;
        let clock = Instant::now();
        let items = &mut self.statistics.fine().items;
        let derived = self.engine.exhaustive().parse(self.engine.plan.normal_form(), input, budget, items);
        let mut list = Vec::new();
        let verdict = derived.and_then(|derived| self.take_from(derived, budget, &mut list));
        self.list = list;
        self.is_pruned = verdict == Ok(Verdict::Pruned);
        self.statistics.fine().time = clock.elapsed();
        verdict.map(drop)
    }

    /// Takes what is wanted from a chart of all derivations.
    fn take_from(&mut self, derived: Derived, budget: &Budget, list: &mut Vec<Vec<u32>>) -> Result<Verdict, Limit> {
        let normal = self.engine.plan.normal_form();
        match self.request.wanted {
            Wanted::Best(n) => {
                self.listing(n).of_ranking(&mut Ranking::new(&derived.forest(normal), budget)?, true, list)
            }
            Wanted::Forest(reach) => {
                self.forest = Some(reach.of_all(derived.sentence_forest(normal), budget)?);
                Ok(Verdict::Proven)
            }
        }
    }

    fn has_nothing(&self) -> bool {
        self.list.is_empty() && self.forest.is_none()
    }

    fn listing(&self, n: usize) -> Listing {
        Listing { n, beam: self.request.beam.map(fixed) }
    }

    /// The push-down layers that it goes through.
    fn levels(&self) -> usize {
        if self.are_gates_resting { 1 } else { self.engine.plan.levels.len() }
    }

    fn coarse_to_fine(&mut self, scratch: &mut ChartScratch) -> Result<(), Limit> {
        let Request { input, wanted, beam, wants_stats, uses_all_layers, .. } = self.request;
        // Anything else would show whether the gates have worked.
        let is_exact_list = matches!(wanted, Wanted::Best(_)) && beam.is_none() && !wants_stats && self.views.is_none();
        if !is_exact_list || uses_all_layers || !self.engine.has_gates() {
            return self.through_layers(scratch);
        }
        let rests = scratch.gate_records(self.engine).may_rest();
        self.are_gates_resting = rests;
        let mut outcome = self.through_layers(scratch);
        scratch.gate_records(self.engine).note(rests, input.len(), self.statistics.coarse_time());
        // Whether a sentence fits must not depend on the clock, so it gets both ways.
        if matches!(outcome, Err(Limit::Memory | Limit::Cost)) {
            scratch.give_back_tables();
            self.list.clear();
            self.are_gates_resting = !rests;
            outcome = self.through_layers(scratch);
        }
        outcome
    }

    fn through_layers(&mut self, scratch: &mut ChartScratch) -> Result<(), Limit> {
        let finite = if self.are_gates_resting { None } else { self.finite_bounds()? };
        let finite = finite.as_ref();
        if finite.is_some_and(|finite| finite.best.is_infinite()) {
            return Ok(());
        }
        let mut history = std::mem::take(&mut scratch.history);
        let ending = self.climb_precisions(finite, scratch, &mut history);
        scratch.history = history;
        if ending? == Ending::TiedByHistory {
            let has_rested = std::mem::take(&mut self.are_gates_resting);
            let skipped = if has_rested { self.finite_bounds()? } else { None };
            self.climb_precisions(finite.or(skipped.as_ref()), scratch, &mut History::default())?;
        }
        Ok(())
    }

    fn climb_precisions(
        &mut self,
        finite: Option<&FiniteBounds>,
        scratch: &mut ChartScratch,
        history: &mut History,
    ) -> Result<Ending, Limit> {
        self.goals = 0;
        let engine = self.engine;
        let ChartScratch { narrow, wide, tables, .. } = scratch;
        let History { splits, margins } = history;
        let mut tuner = Tuner::new(&engine.plan, &engine.identity, splits);
        for precision in Precision::ladder(&engine.plan.levels[0], self.request.input) {
            let ending = match precision {
                Precision::Narrow { shift } => {
                    Attempt::new(self, finite, narrow, shift, tables, tuner.as_mut(), margins).run()?
                }
                Precision::Wide { shift } => {
                    *narrow = Default::default();
                    Attempt::new(self, finite, wide, shift, tables, tuner.as_mut(), margins).run()?
                }
            };
            if ending != Ending::TooNarrow {
                return Ok(ending);
            }
        }
        Err(Limit::Cost)
    }

    /// `None` if there is no finite layer, or if it has too many states. The search is exact without it.
    fn finite_bounds(&mut self) -> Result<Option<FiniteBounds>, Limit> {
        let Some(level) = &self.engine.plan.finite else { return Ok(None) };
        let clock = Instant::now();
        let bounds = self.engine.overflow.bounds(&level.automaton, self.request.input.word, self.request.budget);
        self.statistics.note_finite(&bounds, clock.elapsed());
        match bounds {
            Err(Limit::Time) => Err(Limit::Time),
            bounds => Ok(bounds.ok()),
        }
    }
}
