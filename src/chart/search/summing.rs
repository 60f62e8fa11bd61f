//! From a chain to a forest for sums. Each layer prunes the next by probability, and the search widens until its own
//! estimate of the weight that it lacks is small enough. Nothing here depends on earlier sentences.

use std::time::Instant;

use cribble_approximations::{Budget, Limit};

use super::request::Request;
use super::scratch::ChartScratch;
use super::statistics::Statistics;
use crate::chart::engine::{ChartEngine, SumTables};
use crate::chart::fine::probable::{Grown, Growth, ProbableSearch};
use crate::chart::input::Input;
use crate::chart::plan::Fine;
use crate::chart::span::finite::FiniteBounds;
use crate::chart::sums::chart::SumChart;
use crate::chart::sums::passes::{Passes, Passing};
use crate::forest::SentenceForest;
use crate::query::outcome::LayerReport;

/// All derivations are gathered if that takes no more memory. It is tried if the coarse joins took no more steps.
const CHEAP_BYTES: usize = 7 << 20;
const CHEAP_STEPS: usize = 50_000;
/// The estimated share that is enough. It leaves room for the estimate's error above the 97% that the manual names.
const ENOUGH: f64 = 0.988;
/// The first beam is so many nats, and more for each doubling of the sentence's length.
const FIRST_BEAM: f64 = 1.0;
const NATS_PER_DOUBLING: f64 = 2.7;
/// A nat more leaves out about e to the minus this as much weight.
const DECAY: f64 = 0.6;
/// What a beam gains if it has lost all derivations, and the most that it gains at once.
const WIDENING: f64 = 4.0;
/// Beyond this, a beam spares too little to be worth another try.
const WIDEST_BEAM: f64 = 60.0;

/// Which derivations to gather.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reach {
    All,
    /// All of them where that is cheap or the grammar is context-free, and else nearly all of their weight.
    Enough,
    /// Those whose edges have a probability of about e to the minus this, or more.
    Beam(f64),
    /// The same for a finer model to choose among. That needs only a rough share.
    Proposal(f64),
}

struct Summing<'a> {
    engine: &'a ChartEngine,
    tables: &'a SumTables,
    input: Input<'a>,
    level_inputs: &'a [Input<'a>],
    finite: Option<FiniteBounds>,
    budget: &'a Budget,
    charts: &'a mut [SumChart],
    growth: &'a mut Growth,
    statistics: &'a mut Statistics,
    wants_stats: bool,
    /// The beam that the charts were filled for, and the probability of what its gates have closed.
    filled: Option<(f64, f64)>,
}

impl ChartEngine {
    /// A sentence's derivations within `reach`, or `None` if it has none, and the work in each layer.
    ///
    /// `weights` gives the expected weights of the finest push-down layer, and `has_parse` the exact search's answer.
    pub fn gather(
        &self,
        Request { input, budget, wants_stats, .. }: Request,
        reach: Reach,
        scratch: &mut ChartScratch,
        weights: impl FnOnce() -> Vec<f64>,
        has_parse: &dyn Fn() -> Result<bool, Limit>,
    ) -> Result<(Option<SentenceForest>, Vec<LayerReport>), Limit> {
        let (mut statistics, normal) = (Statistics::new(&self.plan), self.plan.normal_form());
        if matches!(*self.plan.fine, Fine::Exhaustive(_)) {
            let derived = self.exhaustive().parse(normal, input, budget, &mut statistics.fine().items)?;
            return Ok((derived.sentence_forest(normal, input), statistics.into_layers()));
        }
        let merged_tables = self.merged_tables(input);
        let level_inputs = &self.level_inputs(input, &merged_tables);
        let finite = self.finite_bounds(&self.overflow, input, budget, &mut statistics)?;
        let ChartScratch { sums: charts, growth, .. } = scratch;
        charts.resize_with(self.plan.levels.len(), SumChart::default);
        let (tables, filled) = (self.sum_tables(weights), None);
        let summing = Summing {
            engine: self,
            tables,
            input,
            level_inputs,
            finite,
            budget,
            charts,
            growth,
            statistics: &mut statistics,
            wants_stats,
            filled,
        };
        let forest = summing.run(reach, has_parse);
        scratch.give_back_large_tables();
        Ok((forest?, statistics.into_layers()))
    }
}

impl Summing<'_> {
    fn run(
        mut self,
        reach: Reach,
        has_parse: &dyn Fn() -> Result<bool, Limit>,
    ) -> Result<Option<SentenceForest>, Limit> {
        let mut beam = match reach {
            Reach::All => f64::INFINITY,
            Reach::Enough => FIRST_BEAM + NATS_PER_DOUBLING * (self.input.len().max(1) as f64).log2(),
            Reach::Beam(nats) | Reach::Proposal(nats) => nats,
        };
        if reach == Reach::Enough {
            let is_context_free = self.engine.plan.normal_form().fan_outs.iter().all(|&fan_out| fan_out <= 1);
            if is_context_free || self.fill(beam).map(|_| self.charts[0].steps <= CHEAP_STEPS)? {
                let room = if is_context_free { usize::MAX } else { CHEAP_BYTES };
                match self.grow(f64::INFINITY, room) {
                    Err(Limit::Memory) => {}
                    all => return Ok(all?.forest),
                }
            }
        }
        for attempt in 0.. {
            let Grown { forest, left_out } = self.grow(beam, usize::MAX)?;
            let Some(left_out) = left_out else { return Ok(forest) };
            beam += match forest {
                None if attempt == 1 && !has_parse()? => break,
                None => WIDENING,
                Some(forest) => {
                    let held = if matches!(reach, Reach::Proposal(_)) { 1.0 } else { self.weigh(&forest)? };
                    // Where the numbers have left their range, nothing is known.
                    let share = (1.0 / (1.0 + left_out / held)).max(0.0);
                    log::debug!("a beam of {beam:.2}: {} edges, share {share:.4}", forest.forest.edge_count());
                    if reach != Reach::Enough || share >= ENOUGH {
                        return Ok(Some(SentenceForest { share: Some(share), ..forest }));
                    }
                    (((1.0 - share) / (1.0 - ENOUGH)).ln() / DECAY + 0.5).min(WIDENING)
                }
            };
            beam = if beam > WIDEST_BEAM { f64::INFINITY } else { beam };
        }
        Ok(None)
    }

    /// The weight of a forest's derivations, in units of the coarse total.
    fn weigh(&self, forest: &SentenceForest) -> Result<f64, Limit> {
        let chart = &self.charts[0];
        let coarse_cost = chart.bonus - chart.total(&self.tables.levels[0]).ln();
        Ok(forest.forest.total_cost(self.budget)?.map_or(f64::INFINITY, |cost| (coarse_cost - cost).exp()))
    }

    /// Fills the charts from coarse to fine, unless they serve this beam. Returns the probability of what the gates close.
    fn fill(&mut self, beam: f64) -> Result<f64, Limit> {
        let (plan, least) = (&self.engine.plan, (-beam).exp());
        if let Some((_, closed)) = self.filled.filter(|&(filled, _)| filled == beam || plan.levels.len() == 1) {
            return Ok(closed);
        }
        let mut closed = 0.0;
        self.filled = None;
        for (index, grammar) in self.tables.levels.iter().enumerate().rev() {
            let clock = Instant::now();
            let (chart, coarser) = self.charts[index..].split_first_mut().expect("a chart for each level");
            let finite = self.finite.as_ref().zip(plan.finite.as_ref());
            let gate = match coarser.first() {
                Some(coarser) => Some((Passing::Probable(coarser, least), &plan.levels[index + 1].classes[..])),
                None => finite.map(|(bounds, level)| (Passing::Possible(bounds), &level.classes[..])),
            };
            let budget = &self.budget.without(coarser.iter().map(SumChart::bytes).sum());
            let passes = Passes { grammar, input: self.level_inputs[index], gate, budget };
            passes.inside(chart)?;
            closed += if index > 0 { passes.outside(chart, least)? } else { 0.0 };
            let report = self.statistics.level(index);
            report.time += clock.elapsed();
            report.items = if self.wants_stats { chart.items(grammar) } else { 0 };
        }
        self.filled = Some((beam, closed));
        Ok(closed)
    }

    /// Fails if that takes more than `room` bytes.
    fn grow(&mut self, beam: f64, room: usize) -> Result<Grown, Limit> {
        let closed = Some(self.fill(beam)?).filter(|&closed| closed > 0.0);
        let (clock, grammar, chart) = (Instant::now(), &self.tables.levels[0], &self.charts[0]);
        if chart.total(grammar) == 0.0 {
            return Ok(Grown { forest: None, left_out: closed });
        }
        let budget = self.budget.without(self.charts.iter().map(SumChart::bytes).sum());
        let budget = &budget.clone().with_memory(budget.memory().min(room));
        let (normal, weighted, input) = (self.engine.plan.normal_form(), &self.tables.fine, self.input);
        let grown =
            ProbableSearch { normal, weighted, grammar, chart, input, least: (-beam).exp(), budget }.run(self.growth);
        self.statistics.fine().time += clock.elapsed();
        self.statistics.note_goals(self.growth.items());
        grown.map(|grown| Grown {
            left_out: grown.left_out.into_iter().chain(closed).reduce(|one, other| one + other),
            ..grown
        })
    }
}
