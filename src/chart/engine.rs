//! A chain's tables, with what the searches of all threads share.

use std::sync::{Arc, OnceLock};

use cribble_approximations::{Chain, LogProbability, Word};
use serde::{Deserialize, Serialize};

use super::fine::exhaustive::Exhaustive;
use super::fine::probable::Weighted;
use super::plan::label_groups::LabelGroups;
use super::plan::{Fine, Plan};
use super::span::finite::Overflow;
use super::sums::grammar::SumGrammar;
use super::tuning;
use crate::grammar::{Derivation, Grammar};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct ChartEngine {
    pub(super) plan: Plan,
    /// Tells a thread whether the split that it has tuned is this engine's.
    #[serde(skip)]
    pub(super) identity: Arc<()>,
    #[serde(skip)]
    exhaustive: OnceLock<Exhaustive>,
    /// By level, once a sentence has had span scores.
    #[serde(skip)]
    pub(super) label_groups: OnceLock<Vec<LabelGroups>>,
    #[serde(skip)]
    pub(super) overflow: Overflow,
    #[serde(skip)]
    sums: OnceLock<SumTables>,
}

#[derive(Debug)]
pub(super) struct SumTables {
    pub fine: Weighted,
    /// From fine to coarse.
    pub levels: Vec<SumGrammar>,
}

impl ChartEngine {
    /// Fails, with the reason, if the engine does not apply. `compiled` is the grammar of the chain's fine automaton
    /// with its rules' costs, if it has one.
    pub fn new(chain: &Chain<LogProbability>, compiled: Option<(&Grammar, &[f64])>) -> Result<Self, String> {
        Ok(Self::of(Plan::new(chain, compiled)?, Arc::default()))
    }

    /// The engine for searches with a beam through a `chain` that starts as this one's does.
    pub fn for_beams(
        &self,
        chain: &Chain<LogProbability>,
        compiled: Option<(&Grammar, &[f64])>,
    ) -> Result<Self, String> {
        Ok(Self::of(self.plan.for_beams(chain, compiled)?, self.identity.clone()))
    }

    pub fn has_gates(&self) -> bool {
        self.plan.levels.len() > 1 || self.plan.finite.is_some()
    }

    fn of(plan: Plan, identity: Arc<()>) -> Self {
        Self {
            plan,
            identity,
            exhaustive: OnceLock::new(),
            label_groups: OnceLock::new(),
            overflow: Overflow::default(),
            sums: OnceLock::new(),
        }
    }

    /// The derivation that labels stand for, unless they are the transitions of a run.
    pub fn derivation(&self, labels: &[u32]) -> Option<Derivation> {
        match &*self.plan.fine {
            Fine::PushDown => None,
            Fine::Tuples(normal) | Fine::Exhaustive(normal) => Some(normal.derivation(labels)),
        }
    }

    /// Whether it is whole once stored and read back.
    pub fn is_storable(&self) -> bool {
        self.plan.finite.is_none()
    }

    /// Costs for the finest push-down layer's transitions that are tuned on `words`, if it can be tuned.
    pub fn tune(&self, words: &[Word<LogProbability>]) -> Option<Vec<f64>> {
        if self.plan.has_own_level() { None } else { tuning::ahead::tune(&self.plan, words) }
    }

    /// The expected weights of the finest push-down layer's transitions, in the `chain` of a grammar with these costs.
    pub fn expected_weights(&self, chain: &Chain<LogProbability>, compiled: (&Grammar, &[f64])) -> Vec<f64> {
        self.plan.expected_weights(chain, Some(compiled))
    }

    /// The coarser levels of an engine for beams have expected weights already.
    pub(super) fn sum_tables(&self, finest: impl FnOnce() -> Vec<f64>) -> &SumTables {
        self.sums.get_or_init(|| {
            let coarser = self.plan.levels[1..].iter().map(|level| level.weights());
            let weights = std::iter::once(finest()).chain(coarser);
            let levels =
                self.plan.levels.iter().zip(weights).map(|(level, weights)| SumGrammar::new(&level.grammar, &weights));
            SumTables { fine: Weighted::new(self.plan.normal_form()), levels: levels.collect() }
        })
    }

    /// The bottom-up parser of the fine grammar.
    pub(super) fn exhaustive(&self) -> &Exhaustive {
        self.exhaustive.get_or_init(|| Exhaustive::new(self.plan.normal_form()))
    }
}
