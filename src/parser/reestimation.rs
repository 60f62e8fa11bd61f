//! Expectation maximisation of a grammar's weights on sentences that have no trees.

use std::sync::atomic::{AtomicUsize, Ordering};

use num_traits::Zero;

use super::{Parser, Scratch};
use crate::grammar::Grammar;
use crate::query::options::Options;
use crate::query::sentence::Sentence;
use crate::util::cores;
use crate::util::error::{Result, bail};
use crate::util::scaled::Scaled;

/// Counts are summed as whole multiples of this, so that the result does not depend on the threads.
const COUNT_UNIT: f64 = 1.0 / (1_u128 << 80) as f64;

/// Re-estimates a grammar's weights from the rule counts that it expects on plain sentences.
///
/// ```
/// use cribble::{Model, Reestimator, Sentence, formats};
///
/// let Model::Grammar(grammar) = formats::read_model("corpora/particles.pmcfg")? else { unreachable!() };
/// let sentences = ["looks it up", "looks it over"].map(Sentence::from_text);
/// let first = Reestimator::new().step(&grammar, &sentences)?;
/// let second = Reestimator::new().step(&first.grammar, &sentences)?;
/// assert!(second.total_cost < first.total_cost);
/// # Ok::<(), cribble::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reestimator {
    options: Options,
    threads: usize,
    prior: f64,
}

/// One step of re-estimation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reestimate {
    /// The grammar with its new weights, which sum to 1 for each left-hand side.
    pub grammar: Grammar,
    /// −ln of the weight that the grammar gave the `parsed` sentences before the step.
    pub total_cost: f64,
    /// How many sentences have counted.
    pub parsed: usize,
    /// For how many of them a beam has left derivations out.
    pub pruned: usize,
    /// How many have not counted because their search reached a limit. The rest have no parse.
    pub stopped: usize,
}

#[derive(Default)]
struct Tally {
    counts: Vec<u128>,
    /// By the sentence's number.
    costs: Vec<(usize, f64)>,
    pruned: usize,
    stopped: usize,
}

impl Default for Reestimator {
    fn default() -> Self {
        Self { options: Options::default(), threads: cores(), prior: 0.0 }
    }
}

impl Reestimator {
    /// Plain EM on all cores, with the default beam and limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sums each sentence with this beam and these limits.
    #[must_use]
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Works on so many threads. The result is the same.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.max(1), ..self }
    }

    /// Adds so many occurrences to each left-hand side, shared out by its rules' present weights. Without any, a rule
    /// that no sentence uses gets the weight 0, unless none uses its left-hand side at all.
    #[must_use]
    pub fn prior(self, occurrences: f64) -> Self {
        Self { prior: occurrences, ..self }
    }

    /// Makes each rule's weight its expected share of its left-hand side's occurrences.
    pub fn step(&self, grammar: &Grammar, sentences: &[Sentence]) -> Result<Reestimate> {
        if !(self.prior >= 0.0 && self.prior.is_finite()) {
            bail!("the prior is {}, but it is a number of occurrences, 0 or more", self.prior);
        }
        let Tally { counts, mut costs, pruned, stopped } = self.expect(&Parser::new(grammar.clone())?, sentences)?;
        if costs.is_empty() {
            bail!("no sentence has a parse within the limits, so there is nothing to count");
        }
        costs.sort_unstable_by_key(|&(number, _)| number);
        let total_cost = costs.iter().map(|(_, cost)| cost).sum();
        Ok(Reestimate { grammar: self.maximize(grammar, &counts)?, total_cost, parsed: costs.len(), pruned, stopped })
    }

    fn expect(&self, parser: &Parser, sentences: &[Sentence]) -> Result<Tally> {
        parser.check_sums()?;
        let rules = parser.grammar().map_or(0, |grammar| grammar.rules().len());
        let next = AtomicUsize::new(0);
        let work = || -> Result<Tally> {
            let mut tally = Tally { counts: vec![0; rules], ..Tally::default() };
            let mut scratch = Scratch::default();
            loop {
                let number = next.fetch_add(1, Ordering::Relaxed);
                let Some(sentence) = sentences.get(number) else { return Ok(tally) };
                match parser.marginals(sentence, &self.options, &mut scratch) {
                    Ok(sums) if sums.total_cost.is_finite() => {
                        sums.rule_counts
                            .iter()
                            .for_each(|&(rule, count)| tally.counts[rule] += (count / COUNT_UNIT) as u128);
                        tally.costs.push((number, sums.total_cost));
                        tally.pruned += usize::from(!sums.complete);
                    }
                    Ok(_) => {}
                    Err(error) if error.is_limit() => tally.stopped += 1,
                    Err(error) => return Err(error.about(&format!("sentence {}", number + 1))),
                }
            }
        };
        std::thread::scope(|scope| {
            let spawn = |_| std::thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, work).ok();
            let others: Vec<_> = (1..self.threads.min(sentences.len())).map_while(spawn).collect();
            let mut all = work()?;
            for other in others {
                let tally = other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
                all.counts.iter_mut().zip(tally.counts).for_each(|(count, more)| *count += more);
                all.costs.extend(tally.costs);
                all.pruned += tally.pruned;
                all.stopped += tally.stopped;
            }
            Ok(all)
        })
    }

    fn maximize(&self, grammar: &Grammar, counts: &[u128]) -> Result<Grammar> {
        let mut weights = vec![0.0; counts.len()];
        for rules in grammar.rules_by_lhs().rows() {
            let old = |&rule: &u32| Scaled::new(grammar.rule(rule as usize).weight());
            let count = |&rule: &u32| counts[rule as usize] as f64 * COUNT_UNIT;
            let old_total = rules.iter().map(old).fold(Scaled::zero(), |sum, weight| sum + weight);
            let occurrences: f64 = rules.iter().map(count).sum();
            let prior = if occurrences > 0.0 { self.prior } else { 1.0 };
            for rule in rules.iter().filter(|_| !old_total.is_zero()) {
                let share = (count(rule) + prior * (old(rule) / old_total).to_f64()) / (occurrences + prior);
                weights[*rule as usize] = share.min(1.0);
            }
        }
        grammar.with_weights(&weights)
    }
}
