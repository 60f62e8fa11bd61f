//! Expectation maximisation of a grammar's weights on sentences that have no trees.

use num_traits::Zero;

use super::abilities::Ability;
use super::batch::Batch;
use super::interface::Parser;
use super::model::Model;
use crate::grammar::Grammar;
use crate::ltag::weights::Choices;
use crate::query::options::Options;
use crate::query::sentence::Sentence;
use crate::query::sums::Marginals;
use crate::util::error::{Result, bail};
use crate::util::ragged::Ragged;
use crate::util::scaled::Scaled;
use crate::util::threads::cores;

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
pub struct Reestimate<G = Grammar> {
    /// The grammar with its new weights, which sum to 1 for each left-hand side.
    pub grammar: G,
    /// −ln of the weight that the grammar gave the `parsed` sentences before the step.
    pub total_cost: f64,
    /// How many sentences have counted.
    pub parsed: usize,
    /// For how many of them a beam has left derivations out.
    pub pruned: usize,
    /// How many have not counted because their search reached a limit. The rest have no parse.
    pub stopped: usize,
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
        let parser = Parser::new(grammar.clone())?;
        let weights = Vec::from_iter(grammar.rules().map(|rule| (rule.lhs().index(), rule.weight())));
        self.reweigh(&parser, sentences, &weights, |sums| sums.rule_counts, |_| (), |new| grammar.with_weights(new))
    }

    /// The same for any model that [can be re-estimated](Ability::Reestimate). An IRTG's rules share out their state. An
    /// LTAG's anchored trees share out their kind of site, at which no adjunction is a choice too.
    pub fn step_model(&self, model: &Model, sentences: &[Sentence]) -> Result<Reestimate<Model>> {
        model.require(Ability::Reestimate)?;
        match model {
            Model::Grammar(grammar) => {
                let Reestimate { grammar, total_cost, parsed, pruned, stopped } = self.step(grammar, sentences)?;
                Ok(Reestimate { grammar: grammar.into(), total_cost, parsed, pruned, stopped })
            }
            Model::Irtg(irtg) => {
                let weights = Vec::from_iter(irtg.automaton().rules().map(|rule| (rule.parent as usize, rule.weight)));
                let with = |new: &[f64]| Ok(Model::Irtg(irtg.with_weights(new).into()));
                self.reweigh(&Parser::new(model.clone())?, sentences, &weights, |sums| sums.rule_counts, |_| (), with)
            }
            Model::Ltag(ltag) => {
                let choices = Choices::new(ltag, sentences.iter().flat_map(Sentence::words));
                let counts = |sums: Marginals| {
                    sums.anchored_counts
                        .iter()
                        .map(|(tree, anchors, count)| (choices.number(*tree, anchors), *count))
                        .collect()
                };
                let with = |new: &[f64]| Ok(Model::Ltag(choices.with(new).into()));
                self.reweigh(
                    &Parser::new(model.clone())?,
                    sentences,
                    &choices.weights(),
                    counts,
                    |all| choices.complete(all),
                    with,
                )
            }
            _ => unreachable!("no other model can be re-estimated"),
        }
    }

    /// `weights` has each parameter's left-hand side and weight. `counts_of` finds their counts in a sentence's sums, and
    /// `complete` adds those that follow from the totals.
    fn reweigh<G>(
        &self,
        parser: &Parser,
        sentences: &[Sentence],
        weights: &[(usize, f64)],
        counts_of: impl Fn(Marginals) -> Vec<(usize, f64)> + Sync,
        complete: impl FnOnce(&mut [f64]),
        with_weights: impl FnOnce(&[f64]) -> Result<G>,
    ) -> Result<Reestimate<G>> {
        if !(self.prior >= 0.0 && self.prior.is_finite()) {
            bail!("the prior is {}, but it is a number of occurrences, 0 or more", self.prior);
        }
        parser.require(Ability::Reestimate)?;
        let mut counts = vec![0.0; weights.len()];
        let (mut total_cost, mut parsed, mut pruned, mut stopped) = (0.0, 0, 0, 0);
        let mut left_out = 0.0;
        let sum = |(number, sentence): (usize, _), scratch: &mut _| {
            let sums = parser.marginals(sentence, &self.options.clone().shared_by(Some(self.threads)), scratch);
            (sums.map_err(|error| error.about(&format!("sentence {}", number + 1))), 0)
        };
        // In the order of the sentences, so that the sums do not depend on the threads.
        Batch::default().stream(Some(self.threads), sentences.iter().enumerate(), sum, |sums| {
            match sums {
                Ok(sums) if sums.total_cost.is_finite() => {
                    left_out += if sums.complete { 0.0 } else { (1.0 - sums.share).max(f64::EPSILON) };
                    total_cost += sums.total_cost;
                    parsed += 1;
                    pruned += usize::from(!sums.complete);
                    // A count may have underflown.
                    counts_of(sums).into_iter().for_each(|(rule, count)| counts[rule] += count.max(f64::MIN_POSITIVE));
                }
                Ok(_) => {}
                Err(error) if error.is_limit() => stopped += 1,
                Err(error) => return Err(error),
            }
            Ok(())
        })?;
        if parsed == 0 {
            bail!("no sentence has a parse within the limits, so there is nothing to count");
        }
        complete(&mut counts);
        Ok(Reestimate {
            grammar: with_weights(&self.maximize(weights, &counts, left_out / parsed as f64))?,
            total_cost,
            parsed,
            pruned,
            stopped,
        })
    }

    /// The share of the weight that is `left_out` may use any rule, so it is shared out as the prior is.
    fn maximize(&self, present: &[(usize, f64)], counts: &[f64], left_out: f64) -> Vec<f64> {
        let mut weights = vec![0.0; counts.len()];
        let sides = present.iter().map(|&(lhs, _)| lhs + 1).max().unwrap_or(0);
        for rules in Ragged::grouped(sides, present.iter().zip(0..).map(|(&(lhs, _), rule)| (lhs as u32, rule))).rows()
        {
            let old = |&rule: &u32| Scaled::new(present[rule as usize].1);
            let count = |&rule: &u32| counts[rule as usize];
            let old_total = rules.iter().map(old).fold(Scaled::zero(), |sum, weight| sum + weight);
            let occurrences: f64 = rules.iter().map(count).sum();
            let prior = if occurrences > 0.0 { self.prior + left_out * occurrences } else { 1.0 };
            for rule in rules.iter().filter(|_| !old_total.is_zero()) {
                let share = (count(rule) + prior * (old(rule) / old_total).to_f64()) / (occurrences + prior);
                let may_be_used = count(rule) > 0.0 || (left_out > 0.0 && !old(rule).is_zero());
                weights[*rule as usize] = share.clamp(if may_be_used { f64::MIN_POSITIVE } else { 0.0 }, 1.0);
            }
        }
        weights
    }
}
