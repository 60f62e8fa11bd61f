//! The `chart` engine: coarse-to-fine search on packed sets of runs.
//!
//! Each push-down layer fills a span chart behind the gate of the next coarser layer, and the finest one guides the
//! tuple search. The gates share a limit on the cost of a run, which widens until the n-th best run lies within it.

mod exhaustive;
mod expansion;
mod gate;
mod inside;
mod lane;
mod levels;
mod normal_form;
mod outside;
mod packed;
mod span_chart;
mod span_grammar;
#[cfg(test)]
mod tests;
mod tuple_search;

use std::sync::PoisonError;
use std::time::Instant;

use cribble_approximations::storage::TopK;
use cribble_approximations::{Budget, Limit, LogProbability, Word};

use self::expansion::Guide;
use self::gate::{Bounds, FiniteBounds, Gate};
use self::inside::Pass;
use self::lane::Lane;
pub use self::lane::vector_instructions;
pub(crate) use self::levels::ChartEngine;
use self::levels::{Fine, Level};
use self::normal_form::NormalForm;
use self::span_chart::SpanChart;
use self::span_grammar::MAX_SHIFT;
use self::tuple_search::{Tables, TupleSearch, Verdict};
use crate::forest::{Cost, INFINITE, Ranking, fixed, float};
use crate::grammar::Derivation;
use crate::outcome::LayerReport;

/// The tables that one thread reuses from sentence to sentence.
#[derive(Debug, Default)]
pub(crate) struct ChartScratch {
    narrow: Vec<SpanChart<u16>>,
    wide: Vec<SpanChart<u32>>,
    tables: Tables,
}

/// The search for one sentence's best runs.
pub(crate) struct Search<'a> {
    pub engine: &'a ChartEngine,
    pub word: &'a Word<LogProbability>,
    pub n: usize,
    pub budget: &'a Budget,
    /// Whether to count items and to find each layer's best run.
    pub wants_stats: bool,
    /// The best runs so far, as forest labels.
    pub list: Vec<Vec<u32>>,
    /// By layer, the fine one first.
    pub work: Vec<LayerReport>,
}

/// The limit that the gates share, as a margin above the coarsest layer's best run.
struct Widening {
    floor: Cost,
    limit: Cost,
}

impl Widening {
    fn new(floor: Cost, words: usize) -> Self {
        Self { floor, limit: floor.saturating_add(fixed(2.0 + 0.5 * words as f64)) }
    }

    /// Widens by half, or up to a cost that is known to be `enough` if that is not much further.
    fn widen(&mut self, enough: Cost) {
        let step = ((self.limit - self.floor) / 2).max(fixed(2.0));
        let is_near = enough > self.limit && enough - self.limit <= step.saturating_mul(2);
        self.limit = if is_near { enough } else { self.limit.saturating_add(step) };
    }
}

impl ChartEngine {
    /// The derivation that labels stand for, unless they are the transitions of a run.
    pub fn derivation(&self, labels: &[u32]) -> Option<Derivation> {
        match &self.fine {
            Fine::PushDown => None,
            Fine::Tuples(normal) | Fine::Exhaustive(normal, _) => Some(normal.derivation(labels)),
        }
    }
}

impl Search<'_> {
    /// Leaves the proven list in `self.list`; after a limit, what was found.
    pub fn run(&mut self, scratch: &mut ChartScratch) -> Result<(), Limit> {
        /// A thread gives back tables that have grown beyond this.
        const KEPT_BYTES: usize = 32 << 20;
        let outcome = self.dispatch(scratch);
        let charts = scratch.narrow.iter().map(SpanChart::bytes).chain(scratch.wide.iter().map(SpanChart::bytes));
        if charts.sum::<usize>() + scratch.tables.bytes() > KEPT_BYTES {
            *scratch = ChartScratch::default();
        }
        outcome
    }

    fn dispatch(&mut self, scratch: &mut ChartScratch) -> Result<(), Limit> {
        if let Fine::Exhaustive(normal, exhaustive) = &self.engine.fine {
            let clock = Instant::now();
            let forest = exhaustive.parse(normal, self.word, self.budget, &mut self.work[0].items);
            let outcome = forest.and_then(|forest| Ranking::new(&forest, self.budget)?.list(self.n, &mut self.list));
            self.work[0].time = clock.elapsed();
            return outcome;
        }
        let finite = self.finite_bounds()?;
        if finite.as_ref().is_some_and(|finite| finite.best.is_infinite()) {
            return Ok(());
        }
        let ChartScratch { narrow, wide, tables } = scratch;
        for shift in self.first_shift()..=MAX_SHIFT {
            if self.attempt(narrow, shift, finite.as_ref(), tables)? {
                return Ok(());
            }
        }
        narrow.clear();
        if self.attempt(wide, 0, finite.as_ref(), tables)? { Ok(()) } else { Err(Limit::Cost) }
    }

    /// The finest unit in which the sentence's cost is likely to fit 16 bits. A wrong guess only costs time.
    fn first_shift(&self) -> u32 {
        let Level { grammar, costs, .. } = &self.engine.levels[0];
        let cheapest = |position: usize| {
            let rules = self
                .word
                .at(position)
                .iter()
                .flat_map(|&(terminal, _)| &grammar.unaries[grammar.terminal(terminal) as usize]);
            u64::from(rules.map(|unary| costs.rules[unary.rule as usize]).min().unwrap_or(0))
        };
        let structure = 3 << span_grammar::UNIT_BITS;
        let guess: u64 = (0..self.word.len()).map(|position| cheapest(position) + structure).sum();
        (guess >> u16::BITS).checked_ilog2().map_or(0, |bits| bits + 1)
    }

    fn finite_bounds(&mut self) -> Result<Option<FiniteBounds>, Limit> {
        let finite = self.engine.finite.as_ref().and_then(|(layer, _)| layer.automaton::<TopK>());
        let (Some(automaton), Some(work)) = (finite, self.work.last_mut()) else { return Ok(None) };
        let clock = Instant::now();
        let overflow = || self.engine.overflow.lock().unwrap_or_else(PoisonError::into_inner);
        let is_hopeless =
            overflow().is_some_and(|(words, states)| self.word.len() >= words && self.budget.states() <= states);
        let bounds =
            if is_hopeless { Err(Limit::States) } else { FiniteBounds::new(automaton, self.word, self.budget) };
        if !is_hopeless && matches!(bounds, Err(Limit::States)) {
            *overflow() = Some((self.word.len(), self.budget.states()));
        }
        work.time = clock.elapsed();
        match &bounds {
            Ok(bounds) => (work.items, work.bound) = (bounds.items, Some(bounds.best).filter(|best| best.is_finite())),
            Err(Limit::Time) => return Err(Limit::Time),
            Err(limit) => work.skipped = Some(*limit),
        }
        Ok(bounds.ok())
    }

    /// Searches with costs of one precision. Returns false if they are too narrow.
    fn attempt<T: Lane>(
        &mut self,
        charts: &mut Vec<SpanChart<T>>,
        shift: u32,
        finite: Option<&FiniteBounds>,
        tables: &mut Tables,
    ) -> Result<bool, Limit> {
        let engine = self.engine;
        charts.resize_with(engine.levels.len(), SpanChart::default);
        let mut widening = finite.map(|finite| Widening::new(fixed(finite.best), self.word.len()));
        let mut stale = engine.levels.len();
        loop {
            // The least cost above which the charts may have lost runs, to a gate and to saturation.
            let (mut gated, mut saturated, mut best) = (INFINITE, INFINITE, None);
            for index in (0..engine.levels.len()).rev() {
                let limit = widening.as_ref().map_or(INFINITE, |widening| widening.limit);
                if index < stale {
                    self.fill(&mut charts[index..], index, shift, finite, limit)?;
                }
                let (chart, level) = (&charts[index], &engine.levels[index]);
                (gated, saturated) = (if chart.cut { limit } else { gated }, saturated.min(chart.ceiling()));
                best = chart.best(&level.grammar, &level.costs);
                let Some(bound) = best.filter(|&bound| bound <= gated) else { break };
                widening.get_or_insert_with(|| Widening::new(bound, self.word.len()));
            }
            stale = engine.levels.len() - usize::from(finite.is_none());
            let ceiling = gated.min(saturated);
            let verdict = match best {
                Some(bound) if bound <= ceiling => self.search_fine(charts, bound, ceiling, tables)?,
                Some(bound) => Verdict::AboveCeiling(bound.saturating_add(fixed(2.0))),
                None if ceiling == INFINITE => Verdict::Proven,
                None => Verdict::AboveCeiling(INFINITE),
            };
            match (verdict, &mut widening) {
                (Verdict::Proven, _) => return self.find_bounds(charts, tables).map(|()| true),
                (Verdict::AboveCeiling(enough), Some(widening)) if gated < saturated => widening.widen(enough),
                (Verdict::AboveCeiling(_), _) => return Ok(false),
            }
        }
    }

    /// Fills `charts[0]`, that of the level `index`, behind the gate of the next coarser layer.
    fn fill<T: Lane>(
        &mut self,
        charts: &mut [SpanChart<T>],
        index: usize,
        shift: u32,
        finite: Option<&FiniteBounds>,
        limit: Cost,
    ) -> Result<(), Limit> {
        let (engine, clock, vectors) = (self.engine, Instant::now(), fearless_simd::Level::new());
        let (chart, coarser) = charts.split_first_mut().expect("a chart for each level");
        let bounds = match (coarser.first(), finite.zip(engine.finite.as_ref())) {
            (Some(coarser), _) => Some((Bounds::Spans(coarser), &engine.levels[index + 1].classes)),
            (None, finite) => finite.map(|(finite, (_, classes))| (Bounds::Finite(finite, shift), classes)),
        };
        chart.shift = shift;
        let gate = bounds.map(|(bounds, classes)| Gate { bounds, classes, limit: chart.narrow(limit) });
        let Level { grammar, costs, .. } = &engine.levels[index];
        let budget = &self.budget.without(coarser.iter().map(SpanChart::bytes).sum());
        let mut outcome = Pass { grammar, costs, word: self.word, shift, gate, budget }.fill(vectors, chart);
        if index > 0 {
            outcome = outcome.and_then(|()| chart.fill_outside(vectors, grammar, costs, budget));
        }
        let work = &mut self.work[engine.first_level() + index];
        work.time += clock.elapsed();
        work.items = if self.wants_stats { chart.items(grammar) } else { 0 };
        outcome
    }

    fn guide<'a, T>(&'a self, index: usize, chart: &'a SpanChart<T>, normal: &'a NormalForm) -> Guide<'a, T> {
        let level = &self.engine.levels[index];
        Guide { normal, chart, costs: &level.costs, has_nullables: level.grammar.has_nullables, word: self.word }
    }

    fn search_fine<T: Lane>(
        &mut self,
        charts: &[SpanChart<T>],
        bound: Cost,
        ceiling: Cost,
        tables: &mut Tables,
    ) -> Result<Verdict, Limit> {
        let normal = match &self.engine.fine {
            Fine::Tuples(normal) => normal,
            _ => self.engine.levels[0].normal_form(),
        };
        let (clock, mut list) = (Instant::now(), Vec::new());
        let budget = self.budget.without(charts.iter().map(SpanChart::bytes).sum());
        let verdict = TupleSearch::new(self.guide(0, &charts[0], normal), bound, tables, &budget)
            .best(self.n, ceiling, &mut list);
        if verdict.is_ok() || !list.is_empty() {
            self.list = list;
        }
        self.work[0].time += clock.elapsed();
        if self.engine.first_level() > 0 {
            self.work[0].items = tables.items;
        }
        verdict
    }

    /// Finds the exact cost of each coarse push-down layer's best run. The charts only have rounded costs.
    fn find_bounds<T: Lane>(&mut self, charts: &[SpanChart<T>], tables: &mut Tables) -> Result<(), Limit> {
        let levels = self.engine.levels.iter().zip(charts).enumerate().skip(1 - self.engine.first_level());
        for (index, (level, chart)) in levels.rev().filter(|_| self.wants_stats) {
            let Some(bound) = chart.best(&level.grammar, &level.costs) else { break };
            let mut search =
                TupleSearch::new(self.guide(index, chart, level.normal_form()), bound, tables, self.budget);
            self.work[self.engine.first_level() + index].bound = search.least_cost()?.map(float);
        }
        Ok(())
    }
}
