//! The course of the search for one sentence. May import all other parts of the engine.
//!
//! [`attempt`] takes the four steps of `docs/search.md` with numbers of one width. This file runs the finite layer
//! first, and moves on to the next [`precision`] when the numbers prove too narrow.

mod attempt;
mod precision;
mod scratch;
mod statistics;
mod widening;

use std::time::Instant;

use cribble_approximations::{Budget, Limit};

use self::attempt::{Attempt, Ending};
use self::precision::Precision;
pub(crate) use self::scratch::ChartScratch;
use self::statistics::Statistics;
use super::engine::ChartEngine;
use super::input::{Input, Scores};
use super::plan::Fine;
use super::span::finite::FiniteBounds;
use super::tuning::tuner::Tuner;
use crate::forest::Ranking;
use crate::query::outcome::LayerReport;
use crate::query::span_table::SpanTable;

/// What to search for.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub input: Input<'a>,
    pub n: usize,
    pub budget: &'a Budget,
    /// Whether to count items and to find each layer's best run.
    pub wants_stats: bool,
}

pub(crate) struct Findings {
    /// The best runs, as forest labels. Proven unless there is a `limit`.
    pub list: Vec<Vec<u32>>,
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
    statistics: Statistics,
}

impl ChartEngine {
    pub fn search(&self, request: Request, scratch: &mut ChartScratch) -> Findings {
        let statistics = Statistics::new(&self.plan);
        let merged_tables = self.merged_tables(request.input);
        let level_inputs = &self.level_inputs(request.input, &merged_tables);
        let mut search = Search { engine: self, request, level_inputs, list: Vec::new(), statistics };
        let outcome = match self.plan.fine {
            Fine::Exhaustive(_) => search.exhaustively(),
            Fine::PushDown | Fine::Tuples(_) => search.coarse_to_fine(scratch),
        };
        scratch.give_back_large_tables();
        Findings { list: search.list, limit: outcome.err(), layers: search.statistics.into_layers() }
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
        let Request { input, n, budget, .. } = self.request;
        let clock = Instant::now();
        let report = self.statistics.fine();
        let forest = self.engine.exhaustive().parse(self.engine.plan.normal_form(), input, budget, &mut report.items);
        let outcome = forest.and_then(|forest| Ranking::new(&forest, budget)?.list(n, &mut self.list));
        report.time = clock.elapsed();
        outcome
    }

    fn coarse_to_fine(&mut self, scratch: &mut ChartScratch) -> Result<(), Limit> {
        let engine = self.engine;
        let finite = self.finite_bounds()?;
        let finite = finite.as_ref();
        if finite.is_some_and(|finite| finite.best.is_infinite()) {
            return Ok(());
        }
        let ChartScratch { narrow, wide, tables, splits } = scratch;
        let mut tuner = Tuner::new(&engine.plan, &engine.identity, splits);
        for precision in Precision::ladder(&engine.plan.levels[0], self.request.input) {
            let ending = match precision {
                Precision::Narrow { shift } => {
                    Attempt::new(self, finite, narrow, shift, tables, tuner.as_mut()).run()?
                }
                Precision::Wide => {
                    *narrow = Default::default();
                    Attempt::new(self, finite, wide, 0, tables, tuner.as_mut()).run()?
                }
            };
            if ending == Ending::Proven {
                return Ok(());
            }
        }
        Err(Limit::Cost)
    }

    /// `None` if there is no finite layer, or if it has too many states. The search is exact without it.
    fn finite_bounds(&mut self) -> Result<Option<FiniteBounds>, Limit> {
        let Some(level) = &self.engine.plan.finite else { return Ok(None) };
        let clock = Instant::now();
        let bounds = self.engine.overflow.bounds(level.automaton(), self.request.input.word, self.request.budget);
        self.statistics.note_finite(&bounds, clock.elapsed());
        match bounds {
            Err(Limit::Time) => Err(Limit::Time),
            bounds => Ok(bounds.ok()),
        }
    }
}
