//! When to tune the split: ahead of time, a little after each sentence, and at length on a hard one.

use std::sync::Arc;

use cribble_approximations::{Budget, LogProbability, Word};

use super::inside::Pass;
use super::lane::Lane;
use super::levels::ChartEngine;
use super::program::Program;
use super::span_chart::SpanChart;
use super::span_grammar::{SpanCosts, SpanGrammar, UNIT_BITS};
use super::tuning::{Inequalities, Split};

/// A search may expand a goal for every so many operations of the coarse pass. It then has taken about as long as the
/// first round of steps will.
const OPERATIONS_PER_GOAL: f64 = 400.0;
/// The steps in the first round for a hard sentence. Each further round doubles them, up to the most.
const FIRST_STEPS: usize = 6;
const MOST_STEPS: usize = 48;
/// What tuning ahead of time counts as, in steps that were kept.
const TUNED_STEPS: usize = 10_000;
/// The operations that it may take.
const TUNING_WORK: f64 = 2e9;

/// What one thread has learnt about one engine's split.
#[derive(Debug)]
pub(super) struct Lessons {
    engine: Arc<()>,
    kept: Split,
    /// The steps that have made `kept`.
    steps: usize,
    /// The split for the sentence at work, once that has proved hard.
    special: Split,
}

/// The tuning for one sentence.
pub(super) struct Tutor<'a> {
    grammar: &'a SpanGrammar,
    inequalities: &'a Inequalities,
    lessons: &'a mut Lessons,
    steps: usize,
    /// The steps to take before the next search.
    due: usize,
}

impl<'a> Tutor<'a> {
    pub fn new(engine: &'a ChartEngine, all: &'a mut Vec<Lessons>) -> Option<Self> {
        let (inequalities, level) = (engine.inequalities.as_ref()?, &engine.levels[0]);
        let at = all.iter().position(|lessons| Arc::ptr_eq(&lessons.engine, &engine.identity)).unwrap_or_else(|| {
            all.truncate(3);
            let steps = if engine.is_tuned { TUNED_STEPS } else { 0 };
            all.insert(
                0,
                Lessons {
                    engine: engine.identity.clone(),
                    kept: inequalities.split(&level.costs),
                    steps,
                    special: Split::default(),
                },
            );
            0
        });
        Some(Self { grammar: &level.grammar, inequalities, lessons: &mut all[at], steps: 0, due: 0 })
    }

    pub fn costs(&self) -> &SpanCosts {
        if self.steps > 0 { &self.lessons.special.costs } else { &self.lessons.kept.costs }
    }

    pub fn wants_step(&self) -> bool {
        self.steps < self.due
    }

    /// The goals that a search may expand before tuning is likely to be the faster way. A longer list
    /// gains more from it.
    pub fn quota<T>(&self, chart: &SpanChart<T>, n: usize) -> usize {
        let goals = (4 * chart.words) as f64 + chart.operations[0] as f64 / OPERATIONS_PER_GOAL / (n as f64).powf(0.2);
        if self.steps >= MOST_STEPS { usize::MAX } else { goals as usize * (1 + self.steps / 10) }
    }

    fn keep(&mut self, run: &[u32]) {
        let size = 0.4 / (1.0 + self.lessons.steps as f64 / 200.0).sqrt() / (1.0 + self.steps as f64 * 0.3);
        self.inequalities.step(&mut self.lessons.kept, self.grammar, run, size);
        self.lessons.steps += 1;
    }

    /// Takes a step for this sentence. The chart is then out of date.
    pub fn step<T: Lane>(&mut self, chart: &SpanChart<T>) {
        let run = self.inequalities.best_run(self.grammar, self.costs(), chart);
        if !self.wants_step() {
            self.due = (2 * self.steps).max(FIRST_STEPS);
        }
        if self.steps == 0 {
            self.lessons.special.copy_from(&self.lessons.kept);
        }
        self.keep(&run);
        if !self.inequalities.step(
            &mut self.lessons.special,
            self.grammar,
            &run,
            0.3 / (1.0 + self.steps as f64 / 20.0),
        ) {
            self.due = 0;
        }
        self.steps += 1;
    }

    /// Learns from a sentence whose best parse took this many goals.
    pub fn finish<T: Lane>(&mut self, chart: &SpanChart<T>, goals: usize) {
        if self.steps == 0 && goals > 3 * chart.words {
            self.keep(&self.inequalities.best_run(self.grammar, self.costs(), chart));
        }
    }
}

impl ChartEngine {
    /// The costs of the TTS layer's transitions after a step on each of the `words`, or on as many as a few seconds'
    /// work allows. That is counted, not timed, so the result is always the same.
    pub fn tune(&self, words: &[Word<LogProbability>]) -> Option<Vec<f64>> {
        let (inequalities, level, budget) = (self.inequalities.as_ref()?, &self.levels[0], &Budget::default());
        let (mut split, mut chart, mut program, mut work) =
            (inequalities.split(&level.costs), SpanChart::<u16>::default(), Program::default(), 0);
        for (word, number) in words.iter().zip(0..) {
            let progress = (work as f64 / TUNING_WORK).max(f64::from(number) / words.len() as f64);
            let pass = Pass { grammar: &level.grammar, costs: &split.costs, word, shift: 1, gate: None, budget };
            if progress >= 1.0 || pass.fill(fearless_simd::Level::new(), &mut chart, &mut program).is_err() {
                break;
            }
            work += chart.operations[0] + 20 * level.grammar.productions.items().len() as u64;
            if chart.best(&level.grammar, &split.costs).is_some() {
                let run = inequalities.best_run(&level.grammar, &split.costs, &chart);
                inequalities.step(&mut split, &level.grammar, &run, 0.7 * 0.015_f64.powf(progress));
            }
        }
        Some(split.costs.rules.iter().map(|&cost| f64::from(cost) / f64::from(1 << UNIT_BITS)).collect())
    }
}
