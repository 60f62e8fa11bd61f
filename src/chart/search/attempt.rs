//! One round through the four steps of `docs/search.md`, with numbers of one width.

use std::time::Instant;

use cribble_approximations::{Budget, Limit};

use super::request::Request;
use super::scratch::Charts;
use super::state::{PATIENCE_GROWTH, Retry, Search};
use super::view;
use super::widening::{LEAST_STEP, Margins};
use crate::chart::fine::bottom_up::{BottomUp, suspicious_goals};
use crate::chart::fine::guide::Guide;
use crate::chart::fine::tuple_search::{Tables, TupleSearch, Verdict};
use crate::chart::plan::costs::SpanCosts;
use crate::chart::plan::{Level, Plan};
use crate::chart::span::chart::SpanChart;
use crate::chart::span::gate::{Bounds, Gate};
use crate::chart::span::inside::Pass;
use crate::chart::span::lane::{Lane, vectors};
use crate::chart::span::outside::OutsidePass;
use crate::chart::span::program::Program;
use crate::chart::tuning::tuner::Tuner;
use crate::forest::{Cost, INFINITE, fixed};
use crate::query::options::Optimization;

/// Which charts are out of date.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stale {
    All,
    /// Those behind a gate, and the outside costs that make the gates.
    Gated,
    Finest,
    Nothing,
}

/// What the span charts say about the fine runs.
#[derive(Clone, Copy)]
struct Coarse {
    /// A lower bound on the best one, unless a chart has no run.
    bound: Option<Cost>,
    /// Whether a gate has removed anything.
    is_cut: bool,
    /// The costs above which the charts may have lost runs: to a gate of an exact search, and to saturation.
    gated: Cost,
    saturated: Cost,
}

pub(super) struct Attempt<'a, 's, 't, T> {
    search: &'a mut Search<'s>,
    plan: &'s Plan,
    charts: &'a mut Charts<T>,
    shift: u32,
    tables: &'a mut Tables,
    tuner: Option<&'a mut Tuner<'t>>,
}

/// The costs that a level's chart is filled with. A gate holds for every split, so only the finest needs the tuned one.
fn costs_of<'a>(plan: &'a Plan, tuner: Option<&'a Tuner>, level: usize) -> &'a SpanCosts {
    tuner.filter(|_| level == 0).map_or(&plan.levels[level].costs, Tuner::costs)
}

impl<'a, 's, 't, T: Lane> Attempt<'a, 's, 't, T> {
    pub fn new(
        search: &'a mut Search<'s>,
        charts: &'a mut Charts<T>,
        shift: u32,
        tables: &'a mut Tables,
        tuner: Option<&'a mut Tuner<'t>>,
    ) -> Self {
        let plan = &search.engine.plan;
        charts.by_level.resize_with(plan.levels.len(), SpanChart::default);
        charts.programs.resize_with(plan.levels.len(), Program::default);
        Self { search, plan, charts, shift, tables, tuner }
    }

    /// Takes the `reason` that the last attempt has given, and gives its own unless it is the last.
    pub fn run(mut self, reason: Option<Retry>) -> Result<Option<Retry>, Limit> {
        let stale = match reason {
            None | Some(Retry::NarrowNumbers | Retry::TiedByHistory) => Stale::All,
            Some(Retry::NarrowGates(_)) => Stale::Gated,
            Some(Retry::SpentQuota) => Stale::Nothing,
            Some(Retry::LooseBound) => {
                self.tighten_bound();
                Stale::Finest
            }
        };
        // Steps 1 and 2: the span charts, each behind the gate of the one before.
        let coarse = self.fill_charts(stale)?;
        let is_cut_by_beam = self.search.request.beam.is_some() && coarse.is_cut;
        // Steps 3 and 4: the tuple search, and the ranking of what it finds.
        Ok(Some(match self.search_fine(coarse)? {
            Verdict::Hard
                if self.tuner.as_deref().is_some_and(|tuner| tuner.wants_step() || tuner.has_steps_left()) =>
            {
                Retry::LooseBound
            }
            Verdict::Hard => Retry::SpentQuota,
            Verdict::AboveCeiling(enough) if coarse.gated < coarse.saturated => Retry::NarrowGates(enough),
            Verdict::AboveCeiling(_) if !(is_cut_by_beam && coarse.bound.is_none()) => Retry::NarrowNumbers,
            // A beam that has lost all parses widens too.
            _ if is_cut_by_beam && self.search.list.is_empty() => Retry::NarrowGates(INFINITE),
            verdict => return self.finish(verdict, coarse),
        }))
    }

    fn finish(mut self, verdict: Verdict, coarse: Coarse) -> Result<Option<Retry>, Limit> {
        let Request { input, beam, .. } = self.search.request;
        self.search.is_pruned = verdict == Verdict::Pruned || (beam.is_some() && coarse.is_cut);
        let has_gates = self.search.engine.has_gates();
        let has_history = (has_gates && self.search.margins != Margins::default())
            || self.tuner.as_deref().is_some_and(|tuner| !tuner.is_without_history(self.plan));
        if has_gates {
            self.search.effort.widening.teach(&mut self.search.margins, input.len(), self.tables.needed);
        }
        if let Some(tuner) = self.tuner.as_deref_mut().filter(|_| coarse.bound.is_some()) {
            tuner.finish(&self.charts.by_level[0], self.tables);
        }
        self.report_bounds(coarse)?;
        if let Search { views: Some(views), level_inputs, request, effort, .. } = &mut *self.search {
            let limit = coarse.is_cut.then(|| effort.widening.limit());
            // The list is proven, whether or not the budget is enough to show the charts.
            *views = view::of_charts(self.plan, level_inputs, &self.charts.by_level, limit, request.budget)
                .unwrap_or_default();
        }
        Ok((verdict == Verdict::Tied && has_history).then_some(Retry::TiedByHistory))
    }

    /// Fills the `stale` charts, from coarse to fine. Stops at a chart that has no run within the gates' limit.
    fn fill_charts(&mut self, stale: Stale) -> Result<Coarse, Limit> {
        let is_exact = self.search.request.beam.is_none();
        let mut coarse = Coarse { bound: None, is_cut: false, gated: INFINITE, saturated: INFINITE };
        if let Some(finite) = &self.search.finite {
            self.search.effort.widening.start_at(fixed(finite.best));
        }
        for (index, level) in self.plan.levels.iter().enumerate().rev() {
            let is_stale = stale != Stale::Nothing && (index == 0 || stale != Stale::Finest);
            let is_gated = index + 1 < self.plan.levels.len() || self.search.finite.is_some();
            if is_stale && (is_gated || stale != Stale::Gated) {
                self.fill_inside(index)?;
            }
            if is_stale && index > 0 {
                self.fill_outside(index)?;
            }
            let chart = &self.charts.by_level[index];
            coarse.bound = chart.best(&level.grammar, costs_of(self.plan, self.tuner.as_deref(), index));
            coarse.is_cut |= chart.is_cut();
            if chart.is_cut() && is_exact {
                coarse.gated = self.search.effort.widening.limit();
            }
            // Expected costs say nothing about the fine ones, so only their own limit must lie under their ceiling.
            if is_exact || index == 0 || coarse.bound.is_none() {
                coarse.saturated = coarse.saturated.min(chart.ceiling());
            } else if is_stale && self.search.effort.widening.limit() > chart.ceiling() {
                return Ok(Coarse { bound: None, is_cut: false, saturated: chart.ceiling(), ..coarse });
            }
            if coarse.bound.is_none_or(|bound| bound > coarse.gated) {
                break;
            }
        }
        Ok(coarse)
    }

    fn fill_inside(&mut self, index: usize) -> Result<(), Limit> {
        let clock = Instant::now();
        let Request { budget, wants_stats, .. } = self.search.request;
        let input = self.search.level_inputs[index];
        let (chart, coarser) = self.charts.by_level[index..].split_first_mut().expect("a chart for each level");
        let grammar = &self.plan.levels[index].grammar;
        let gate = match (coarser.first(), self.search.finite.as_ref().zip(self.plan.finite.as_ref())) {
            (Some(coarser), _) => Some((Bounds::Spans(coarser), &self.plan.levels[index + 1].classes)),
            (None, Some((bounds, level))) => {
                Some((Bounds::Finite { bounds, limit: self.search.effort.widening.limit() }, &level.classes))
            }
            (None, None) => None,
        };
        let gate = gate.map(|(bounds, classes)| Gate::new(bounds, classes, grammar));
        let costs = costs_of(self.plan, self.tuner.as_deref(), index);
        let budget = &budget.without(coarser.iter().map(SpanChart::bytes).sum());
        let program = &mut self.charts.programs[index];
        let outcome = Pass { grammar, costs, input, shift: self.shift, gate, budget }.fill(vectors(), chart, program);

        log::trace!("span chart: {} min-plus steps in {} ns", chart.work.steps, clock.elapsed().as_nanos());
        let report = self.search.statistics.level(index);
        report.time += clock.elapsed();
        report.items = if wants_stats && outcome.is_ok() { chart.items(grammar) } else { 0 };
        outcome
    }

    /// Makes a level the gate of the next finer one.
    fn fill_outside(&mut self, index: usize) -> Result<(), Limit> {
        let clock = Instant::now();
        let (chart, coarser) = self.charts.by_level[index..].split_first_mut().expect("a chart for each level");
        let Level { grammar, costs, .. } = &*self.plan.levels[index];
        let budget = &self.search.request.budget.without(coarser.iter().map(SpanChart::bytes).sum());
        chart.best(grammar, costs).into_iter().for_each(|best| self.search.effort.widening.start_at(best));
        let (program, limit) = (&self.charts.programs[index], self.search.effort.widening.limit());
        let outcome = OutsidePass { grammar, costs, program, limit, budget }.fill(vectors(), chart);
        self.search.statistics.level(index).time += clock.elapsed();
        outcome
    }

    fn search_fine(&mut self, coarse: Coarse) -> Result<Verdict, Limit> {
        let ceiling = coarse.gated.min(coarse.saturated);
        let bound = match coarse.bound {
            Some(bound) if bound <= ceiling => bound,
            Some(bound) => return Ok(Verdict::AboveCeiling(bound.saturating_add(LEAST_STEP))),
            // Nothing was cut, so the layer has no run at all.
            None if ceiling == INFINITE => return Ok(Verdict::Proven),
            None => return Ok(Verdict::AboveCeiling(INFINITE)),
        };
        if self.tuner.as_deref().is_some_and(Tuner::wants_step) {
            return Ok(Verdict::Hard);
        }
        let clock = Instant::now();
        let budget = self.search.request.budget.without(self.charts.bytes());
        let mut list = Vec::new();
        let mut verdict = self.top_down(bound, ceiling, &budget, &mut list);
        if verdict == Ok(Verdict::Hard) && self.search.request.optimizations.has(Optimization::BottomUp) {
            verdict = self.bottom_up(&budget, &mut list);
        }
        if matches!(verdict, Ok(Verdict::Proven | Verdict::Tied | Verdict::Pruned))
            || list.len() >= self.search.list.len()
        {
            self.search.list = list;
        }
        self.search.statistics.fine().time += clock.elapsed();
        verdict
    }

    fn top_down(
        &mut self,
        bound: Cost,
        ceiling: Cost,
        budget: &Budget,
        list: &mut Vec<Vec<u32>>,
    ) -> Result<Verdict, Limit> {
        let Request { input, n, .. } = self.search.request;
        let (chart, patience) = (&self.charts.by_level[0], self.search.effort.patience);
        let tuner = self.tuner.as_deref();
        let guide = Guide {
            normal: self.plan.normal_form(),
            chart,
            costs: costs_of(self.plan, tuner, 0),
            has_nullables: self.plan.levels[0].grammar.has_nullables,
            input,
        };
        let quota = tuner.map_or(usize::MAX, |tuner| tuner.quota(chart, n).saturating_mul(patience));
        let earlier_goals = if patience > 1 { self.tables.expanded } else { 0 };
        let component_costs = &mut self.charts.component_costs;
        let mut search = match patience {
            1 => TupleSearch::new(guide, bound, self.tables, component_costs, budget),
            _ => TupleSearch::resume(guide, self.tables, component_costs, budget),
        };
        let verdict = search.best(self.search.listing(), ceiling, quota, list);
        self.search.effort.goals += self.tables.expanded - earlier_goals;
        self.search.statistics.note_goals(self.tables.expanded - earlier_goals);
        verdict
    }

    /// Gives the bottom-up chart its turn on a hard sentence, which stays hard if that chart is too large.
    fn bottom_up(&mut self, budget: &Budget, list: &mut Vec<Vec<u32>>) -> Result<Verdict, Limit> {
        let (input, engine) = (self.search.request.input, self.search.engine);
        let loss = self.tables.next_priority();
        let (level, level_input) = (&self.plan.levels[0], self.search.level_inputs[0]);
        let items = self.charts.by_level[0].items(&level.grammar);
        let goals = suspicious_goals(self.plan, self.search.effort.goals, loss, items);
        let bottom_up = BottomUp { level, level_input, normal: self.plan.normal_form(), input, goals };
        // It would leave the gates of a beam out.
        let is_gated = self.search.request.beam.is_some() && engine.has_gates();
        if is_gated || goals < self.search.effort.goals_for_bottom_up || !bottom_up.is_promising(items) {
            return Ok(Verdict::Hard);
        }
        self.search.effort.goals_for_bottom_up = goals.saturating_mul(PATIENCE_GROWTH);
        let room = budget.without(self.tables.bytes() + self.charts.component_costs.bytes());
        match bottom_up.forest(|| engine.exhaustive(), &mut self.charts.programs[0], &room) {
            Ok(Some(derived)) => self.search.take_from(derived, budget, list),
            Err(Limit::Time) => Err(Limit::Time),
            Ok(None) | Err(_) => Ok(Verdict::Hard),
        }
    }

    /// Takes a tuning step, after which the finest chart is out of date.
    fn tighten_bound(&mut self) {
        let clock = Instant::now();
        self.tuner.as_deref_mut().expect("only a tuner sets a quota").step(&self.charts.by_level[0], self.tables);
        self.search.statistics.fine().time += clock.elapsed();
    }

    /// The bounds in the statistics are those of the chain's layers, however the split has been tuned.
    fn report_bounds(&mut self, coarse: Coarse) -> Result<(), Limit> {
        if !self.search.request.wants_stats {
            return Ok(());
        }
        if self.tuner.take().is_some() && coarse.bound.is_some() {
            let statistics = self.search.statistics.clone();
            self.fill_inside(0)?;
            self.search.statistics = statistics;
        }
        self.charts.component_costs = Default::default();
        let Search { statistics, level_inputs, request, .. } = &mut *self.search;
        statistics.find_bounds(self.plan, level_inputs, &self.charts.by_level, self.tables, request.budget)
    }
}
