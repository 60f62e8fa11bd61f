//! The loop over the attempts.

use std::time::Instant;

use cribble_approximations::{Budget, Limit};

use super::attempt::Attempt;
use super::precision::Precision;
use super::request::{Findings, Request};
use super::scratch::ChartScratch;
use super::state::{Effort, Retry, Search};
use super::statistics::Statistics;
use crate::chart::engine::ChartEngine;
use crate::chart::fine::tuple_search::Verdict;
use crate::chart::input::{Input, Scores};
use crate::chart::plan::Fine;
use crate::chart::span::finite::{FiniteBounds, Overflow};
use crate::chart::tuning::tuner::{SplitCache, Tuner};
use crate::query::options::Optimization;
use crate::query::span_table::SpanTable;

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
            is_pruned: false,
            finite: None,
            effort: Effort::new(request, scratch.margins),
            margins: scratch.margins,
            statistics,
            views: scratch.views.take(),
        };
        let outcome = match *self.plan.fine {
            Fine::Exhaustive(_) => search.exhaustively(),
            Fine::PushDown | Fine::Tuples(_) => search.coarse_to_fine(scratch),
        };
        if request.optimizations.has(Optimization::LearntMargin) {
            scratch.margins = search.margins;
        }
        scratch.give_back_large_tables();
        scratch.views = search.views.take();
        let Search { list, is_pruned, statistics, .. } = search;
        Findings { list, is_pruned, limit: outcome.err(), layers: statistics.into_layers() }
    }

    /// The span scores of each level that merges labels.
    pub(super) fn merged_tables(&self, input: Input) -> Vec<Option<SpanTable>> {
        let Some(Scores { labels, table }) = input.scores else { return Vec::new() };
        let groups = self.label_groups.get_or_init(|| self.plan.label_groups(labels.items()));
        groups.iter().map(|groups| groups.merge(table)).collect()
    }

    pub(super) fn level_inputs<'a>(
        &'a self,
        input: Input<'a>,
        merged_tables: &'a [Option<SpanTable>],
    ) -> Vec<Input<'a>> {
        let scores = |index: usize| {
            let table = input.scores?.table;
            let labels = &self.label_groups.get()?[index].labels;
            Some(Scores { labels, table: merged_tables[index].as_ref().unwrap_or(table) })
        };
        (0..self.plan.levels.len()).map(|index| Input { scores: scores(index), filter: None, ..input }).collect()
    }

    /// `None` if there is no finite layer, or if it has too many states.
    pub(super) fn finite_bounds(
        &self,
        overflow: &Overflow,
        input: Input,
        budget: &Budget,
        statistics: &mut Statistics,
    ) -> Result<Option<FiniteBounds>, Limit> {
        let Some(level) = &self.plan.finite else { return Ok(None) };
        let clock = Instant::now();
        let bounds = overflow.bounds(&level.automaton, input.word, budget);
        statistics.note_finite(&bounds, clock.elapsed());
        match bounds {
            Err(Limit::Time) => Err(Limit::Time),
            bounds => Ok(bounds.ok()),
        }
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

    fn coarse_to_fine(&mut self, scratch: &mut ChartScratch) -> Result<(), Limit> {
        let (engine, request) = (self.engine, self.request);
        let has = |optimization| request.optimizations.has(optimization);
        let overflow = if has(Optimization::KnownOverflow) { &engine.overflow } else { &Overflow::default() };
        self.finite = engine.finite_bounds(overflow, request.input, request.budget, &mut self.statistics)?;
        if self.finite.as_ref().is_some_and(|finite| finite.best.is_infinite()) {
            return Ok(());
        }
        let ChartScratch { narrow, wide, tables, splits, .. } = scratch;
        let tuner_with =
            |splits| Tuner::new(&engine.plan, &engine.identity, splits).filter(|_| has(Optimization::Tuning));
        let [mut unshared, mut untaught] = <[SplitCache; 2]>::default();
        let mut untaught = Some(&mut untaught);
        let mut tuner = tuner_with(if has(Optimization::LastingSplit) { splits } else { &mut unshared });
        let ladder = Precision::ladder(&engine.plan.levels[0], request.input, has(Optimization::NarrowNumbers));
        let (mut rung, mut reason) = (0, None);
        loop {
            reason = match *ladder.get(rung).ok_or(Limit::Cost)? {
                Precision::Narrow { shift } => Attempt::new(self, narrow, shift, tables, tuner.as_mut()).run(reason)?,
                Precision::Wide { shift } => {
                    *narrow = Default::default();
                    Attempt::new(self, wide, shift, tables, tuner.as_mut()).run(reason)?
                }
            };
            match reason {
                None => return Ok(()),
                Some(Retry::LooseBound) => self.effort.patience = 1,
                Some(Retry::SpentQuota) => self.effort.be_more_patient(),
                Some(Retry::NarrowGates(enough)) => {
                    self.effort.widening.widen(enough);
                    self.effort.patience = 1;
                }
                Some(Retry::NarrowNumbers) => (rung, self.effort) = (rung + 1, Effort::new(request, self.margins)),
                Some(Retry::TiedByHistory) => {
                    let Some(untaught) = untaught.take() else { return Ok(()) };
                    self.margins = Default::default();
                    (rung, self.effort, tuner) = (0, Effort::new(request, self.margins), tuner_with(untaught));
                }
            }
        }
    }
}
