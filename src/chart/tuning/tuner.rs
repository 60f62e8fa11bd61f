//! Tuning while parsing: a step after a sentence that needed much search, and many on one that proves hard.

use std::sync::Arc;

use super::gradient::Gradient;
use super::split::Split;
use crate::chart::fine::tuple_search::Tables;
use crate::chart::plan::Plan;
use crate::chart::plan::costs::SpanCosts;
use crate::chart::plan::inequalities::Inequalities;
use crate::chart::plan::normal::form::NormalForm;
use crate::chart::plan::span_grammar::SpanGrammar;
use crate::chart::span::chart::SpanChart;
use crate::chart::span::lane::Lane;

/// A search with a perfect bound expands two or three goals for each word. After a sentence, a step is worth its time if
/// the search has taken so many; or the second number, if the split has been tuned ahead of time.
const EASY_GOALS_PER_WORD: [usize; 2] = [2, 8];
/// A step looks at one in so many of a search's goals, up to the most.
const GOALS_PER_RUN: usize = 12;
const MOST_RUNS: usize = 100;
/// A search may expand so many goals for each word, and one more for every so many operations of the coarse pass. It then
/// has taken about as long as a round of steps and a new start will.
const FREE_GOALS_PER_WORD: usize = 14;
const OPERATIONS_PER_GOAL: f64 = 250.0;
/// A longer list gains more from a tight bound, so the quota shrinks by this power of its length.
const LIST_EXPONENT: f64 = 0.1;
/// Later steps help ever less, so the quota grows with the cube of their number, counted in so many.
const STEPS_PER_QUOTA: f64 = 5.0;
/// The least steps in a round for a hard sentence. Later rounds have half as many as all before, up to the most.
const LEAST_STEPS: usize = 4;
const MOST_STEPS: usize = 36;
/// What tuning ahead of time counts as, in steps on the lasting split.
const STEPS_AHEAD: usize = 10_000;
/// A thread keeps the splits of so many parsers.
const KEPT_SPLITS: usize = 4;

/// A step on the lasting split, in nats. As in any subgradient method it shrinks with the root of the `steps` so far;
/// and it shrinks with those for this sentence, so that one hard sentence does not undo the others.
fn lasting_step(steps: usize, steps_for_sentence: usize) -> f64 {
    0.3 / (1.0 + steps as f64 / 100.0).sqrt() / (1.0 + steps_for_sentence as f64 * 0.3)
}

/// A step on a hard sentence's own split, in nats.
fn sentence_step(steps: usize) -> f64 {
    0.9 / (1.0 + steps as f64 / 3.0)
}

/// One thread's splits for one engine.
#[derive(Debug)]
struct Splits {
    engine: Arc<()>,
    /// The one that each sentence starts with.
    lasting: Split,
    lasting_steps: usize,
    /// That of the sentence at work, once it has proved hard.
    for_sentence: Split,
}

/// One thread's splits for the engines that it has used last.
#[derive(Debug, Default)]
pub(crate) struct SplitCache(Vec<Splits>);

/// The tuning for one sentence.
pub(crate) struct Tuner<'a> {
    grammar: &'a SpanGrammar,
    normal: &'a NormalForm,
    inequalities: &'a Inequalities,
    splits: &'a mut Splits,
    steps: usize,
    /// The steps to have taken before the next search.
    due: usize,
}

impl<'a> Tuner<'a> {
    /// `None` if the plan has nothing to tune. `engine` tells it from other plans.
    pub fn new(plan: &'a Plan, engine: &Arc<()>, SplitCache(cache): &'a mut SplitCache) -> Option<Self> {
        let inequalities = plan.inequalities.as_deref()?;
        let level = &plan.levels[0];
        let place = cache.iter().position(|splits| Arc::ptr_eq(&splits.engine, engine)).unwrap_or_else(|| {
            let splits = Splits {
                engine: engine.clone(),
                lasting: Split::new(inequalities, &level.costs),
                lasting_steps: if plan.is_tuned { STEPS_AHEAD } else { 0 },
                for_sentence: Split::default(),
            };
            cache.insert(0, splits);
            cache.truncate(KEPT_SPLITS);
            0
        });
        Some(Self {
            grammar: &level.grammar,
            normal: plan.normal_form(),
            inequalities,
            splits: &mut cache[place],
            steps: 0,
            due: 0,
        })
    }

    /// Whether the search so far has been as it would be without earlier sentences.
    pub fn is_without_history(&self, plan: &Plan) -> bool {
        self.steps == 0 && self.splits.lasting.costs.transitions == plan.levels[0].costs.transitions
    }

    /// The costs for the first level.
    pub fn costs(&self) -> &SpanCosts {
        &self.split().costs
    }

    fn split(&self) -> &Split {
        if self.steps > 0 { &self.splits.for_sentence } else { &self.splits.lasting }
    }

    /// Whether a round of steps is under way, so that a search would come too early.
    pub fn wants_step(&self) -> bool {
        self.steps < self.due
    }

    pub fn has_steps_left(&self) -> bool {
        self.steps < MOST_STEPS
    }

    /// The goals that a search for the `n` best may expand before tuning is likely to be the faster way.
    pub fn quota<T>(&self, chart: &SpanChart<T>, n: usize) -> usize {
        let paid_for = chart.work.vector_operations as f64 / OPERATIONS_PER_GOAL / (n as f64).powf(LIST_EXPONENT);
        let growth = (1.0 + self.steps as f64 / STEPS_PER_QUOTA).powi(3) as usize;
        // Never 0, not even for the empty sentence, so that a multiple of it is more.
        (1 + FREE_GOALS_PER_WORD * chart.words + paid_for as usize) * growth
    }

    /// That of the goals which the last `search` has needed.
    fn gradient<T: Lane>(&self, chart: &SpanChart<T>, search: &Tables) -> Gradient {
        let sample = search.sample(self.normal, (search.expanded_for_best / GOALS_PER_RUN).min(MOST_RUNS));
        self.split().gradient(self.inequalities, self.grammar, chart, &sample)
    }

    fn step_lasting(&mut self, gradient: &Gradient) {
        let nats = lasting_step(self.splits.lasting_steps, self.steps);
        self.splits.lasting.lasting_step(self.inequalities, self.grammar, gradient, nats);
        self.splits.lasting_steps += 1;
    }

    /// Takes a step for this sentence. The chart is then out of date.
    pub fn step<T: Lane>(&mut self, chart: &SpanChart<T>, search: &Tables) {
        let gradient = self.gradient(chart, search);
        if !self.wants_step() {
            self.due = self.steps + (self.steps / 2).max(LEAST_STEPS);
        }
        if self.steps == 0 {
            self.splits.for_sentence.copy_from(&self.splits.lasting);
        }
        self.step_lasting(&gradient);
        let (nats, runs) = (sentence_step(self.steps), gradient.runs as f64);
        let by_share = |count: f64| nats * (count / runs).powf(0.38);
        self.splits.for_sentence.step(self.inequalities, self.grammar, &gradient, by_share);
        if gradient.is_zero() {
            self.due = 0;
        }
        self.steps += 1;
    }

    /// Ends a sentence.
    pub fn finish<T: Lane>(&mut self, chart: &SpanChart<T>, search: &Tables) {
        let easy = EASY_GOALS_PER_WORD[usize::from(self.splits.lasting_steps >= STEPS_AHEAD)];
        if self.steps == 0 && search.expanded_for_best > easy * chart.words {
            self.step_lasting(&self.gradient(chart, search));
        }
    }
}
