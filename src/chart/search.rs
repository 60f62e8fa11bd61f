//! The course of the search for one sentence.

use std::sync::PoisonError;
use std::time::Instant;

use cribble_approximations::storage::TopK;
use cribble_approximations::{Budget, Limit, LogProbability, Word};

use super::bottom_up;
use super::expansion::Guide;
use super::gate::{Bounds, FiniteBounds, Gate};
use super::inside::Pass;
use super::lane::Lane;
use super::lessons::{Lessons, Tutor};
use super::levels::{ChartEngine, Fine, Level};
use super::normal_form::NormalForm;
use super::program::Program;
use super::span_chart::SpanChart;
use super::span_grammar::{MAX_SHIFT, SpanCosts, UNIT_BITS};
use super::tuple_search::{Tables, TupleSearch, Verdict};
use crate::forest::{Cost, INFINITE, Ranking, fixed, float};
use crate::query::outcome::LayerReport;

/// The tables that one thread reuses from sentence to sentence.
#[derive(Debug, Default)]
pub(crate) struct ChartScratch {
    narrow: Charts<u16>,
    wide: Charts<u32>,
    tables: Tables,
    lessons: Vec<Lessons>,
}

/// A chart for each level, from fine to coarse.
#[derive(Debug, Default)]
struct Charts<T> {
    charts: Vec<SpanChart<T>>,
    program: Program<T>,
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

impl Search<'_> {
    /// Leaves the proven list in `self.list`; after a limit, what was found.
    pub fn run(&mut self, scratch: &mut ChartScratch) -> Result<(), Limit> {
        /// A thread gives back tables that have grown beyond this.
        const KEPT_BYTES: usize = 32 << 20;
        let outcome = self.dispatch(scratch);
        let charts =
            scratch.narrow.charts.iter().map(SpanChart::bytes).chain(scratch.wide.charts.iter().map(SpanChart::bytes));
        if charts.sum::<usize>() + scratch.tables.bytes() > KEPT_BYTES {
            *scratch = ChartScratch { lessons: std::mem::take(&mut scratch.lessons), ..ChartScratch::default() };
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
        let ChartScratch { narrow, wide, tables, lessons } = scratch;
        let mut tutor = Tutor::new(self.engine, lessons);
        for shift in self.first_shift()..=MAX_SHIFT {
            if self.attempt(narrow, shift, finite.as_ref(), tables, &mut tutor)? {
                return Ok(());
            }
        }
        *narrow = Charts::default();
        if self.attempt(wide, 0, finite.as_ref(), tables, &mut tutor)? { Ok(()) } else { Err(Limit::Cost) }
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
        let structure = 3 << UNIT_BITS;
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
        charts: &mut Charts<T>,
        shift: u32,
        finite: Option<&FiniteBounds>,
        tables: &mut Tables,
        tutor: &mut Option<Tutor>,
    ) -> Result<bool, Limit> {
        let levels = &self.engine.levels;
        charts.charts.resize_with(levels.len(), SpanChart::default);
        let mut widening = finite.map(|finite| Widening::new(fixed(finite.best), self.word.len()));
        let mut stale = levels.len();
        loop {
            // The least cost above which the charts may have lost runs, to a gate and to saturation.
            let (mut gated, mut saturated, mut best) = (INFINITE, INFINITE, None);
            for (index, level) in levels.iter().enumerate().rev() {
                let limit = widening.as_ref().map_or(INFINITE, |widening| widening.limit);
                // A gate holds for every split, so only the finest level needs the tuned one.
                let costs = tutor.as_ref().filter(|_| index == 0).map_or(&level.costs, Tutor::costs);
                if index < stale {
                    self.fill(charts, index, costs, shift, finite, limit)?;
                }
                let chart = &charts.charts[index];
                (gated, saturated) = (if chart.cut { limit } else { gated }, saturated.min(chart.ceiling()));
                best = chart.best(&level.grammar, costs);
                let Some(bound) = best.filter(|&bound| bound <= gated) else { break };
                widening.get_or_insert_with(|| Widening::new(bound, self.word.len()));
            }
            stale = levels.len() - usize::from(finite.is_none());
            let ceiling = gated.min(saturated);
            let verdict = match best {
                Some(bound) if bound <= ceiling => self.search_fine(charts, bound, ceiling, tables, tutor)?,
                Some(bound) => Verdict::AboveCeiling(bound.saturating_add(fixed(2.0))),
                None if ceiling == INFINITE => Verdict::Proven,
                None => Verdict::AboveCeiling(INFINITE),
            };
            match (verdict, &mut widening) {
                (Verdict::Proven, _) if self.wants_stats => {
                    // The bounds are those of the chain's layers, whatever has been learnt.
                    if tutor.is_some() && best.is_some() {
                        let work = self.work.clone();
                        self.fill(
                            charts,
                            0,
                            &levels[0].costs,
                            shift,
                            finite,
                            widening.map_or(INFINITE, |widening| widening.limit),
                        )?;
                        self.work = work;
                    }
                    return self.find_bounds(&charts.charts, tables).map(|()| true);
                }
                (Verdict::Proven, _) => return Ok(true),
                (Verdict::Hard, _) => stale = 1,
                (Verdict::AboveCeiling(enough), Some(widening)) if gated < saturated => widening.widen(enough),
                (Verdict::AboveCeiling(_), _) => return Ok(false),
            }
        }
    }

    /// Fills the chart of the level `index`, behind the gate of the next coarser layer.
    fn fill<T: Lane>(
        &mut self,
        Charts { charts, program }: &mut Charts<T>,
        index: usize,
        costs: &SpanCosts,
        shift: u32,
        finite: Option<&FiniteBounds>,
        limit: Cost,
    ) -> Result<(), Limit> {
        let (engine, clock, vectors) = (self.engine, Instant::now(), fearless_simd::Level::new());
        let (chart, coarser) = charts[index..].split_first_mut().expect("a chart for each level");
        let bounds = match (coarser.first(), finite.zip(engine.finite.as_ref())) {
            (Some(coarser), _) => Some((Bounds::Spans(coarser), &engine.levels[index + 1].classes)),
            (None, finite) => finite.map(|(finite, (_, classes))| (Bounds::Finite(finite, shift), classes)),
        };
        chart.shift = shift;
        let gate = bounds.map(|(bounds, classes)| Gate { bounds, classes, limit: chart.narrow(limit) });
        let (grammar, budget) =
            (&engine.levels[index].grammar, &self.budget.without(coarser.iter().map(SpanChart::bytes).sum()));
        let mut outcome = Pass { grammar, costs, word: self.word, shift, gate, budget }.fill(vectors, chart, program);
        if index > 0 {
            outcome = outcome.and_then(|()| chart.fill_outside(vectors, grammar, costs, budget));
        }
        log::trace!("span chart: {} min-plus steps in {} ns", chart.operations[1], clock.elapsed().as_nanos());
        let work = &mut self.work[engine.first_level() + index];
        work.time += clock.elapsed();
        work.items = if self.wants_stats && outcome.is_ok() { chart.items(grammar) } else { 0 };
        outcome
    }

    fn guide<'a, T>(&'a self, index: usize, chart: &'a SpanChart<T>, normal: &'a NormalForm) -> Guide<'a, T> {
        let level = &self.engine.levels[index];
        Guide { normal, chart, costs: &level.costs, has_nullables: level.grammar.has_nullables, word: self.word }
    }

    /// After [`Verdict::Hard`], the tutor has changed the split.
    fn search_fine<T: Lane>(
        &mut self,
        Charts { charts, program }: &mut Charts<T>,
        bound: Cost,
        ceiling: Cost,
        tables: &mut Tables,
        tutor: &mut Option<Tutor>,
    ) -> Result<Verdict, Limit> {
        let (engine, clock, mut list, chart) = (self.engine, Instant::now(), Vec::new(), &charts[0]);
        let normal = match &engine.fine {
            Fine::Tuples(normal) => normal,
            _ => engine.levels[0].normal_form(),
        };
        let budget = self.budget.without(charts.iter().map(SpanChart::bytes).sum());
        let mut verdict = Ok(Verdict::Hard);
        if !tutor.as_ref().is_some_and(Tutor::wants_step) {
            let quota = tutor.as_ref().map_or(usize::MAX, |tutor| tutor.quota(chart, self.n));
            let guide = Guide {
                costs: tutor.as_ref().map_or(&engine.levels[0].costs, Tutor::costs),
                ..self.guide(0, chart, normal)
            };
            verdict = TupleSearch::new(guide, bound, tables, &budget).best(self.n, ceiling, quota, &mut list);
            self.work[0].items += tables.items * engine.first_level();
            let goals = self.work[0].items;
            if verdict == Ok(Verdict::Hard)
                && goals * bottom_up::ITEMS_PER_GOAL > chart.items(&engine.levels[0].grammar)
            {
                let forest =
                    bottom_up::forest(engine, normal, self.word, program, goals, &budget.without(tables.bytes()));
                verdict = match forest {
                    Ok(Some(forest)) => Ranking::new(&forest, &budget)
                        .and_then(|mut ranking| ranking.list(self.n, &mut list))
                        .map(|()| Verdict::Proven),
                    Err(Limit::Time) => Err(Limit::Time),
                    _ => verdict,
                };
            }
        }
        match (verdict, tutor) {
            (Ok(Verdict::Hard), Some(tutor)) => tutor.step(chart),
            (Ok(Verdict::Proven), Some(tutor)) => tutor.finish(chart, tables.items_for_best),
            _ => {}
        }
        if verdict == Ok(Verdict::Proven) || !list.is_empty() {
            self.list = list;
        }
        self.work[0].time += clock.elapsed();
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
