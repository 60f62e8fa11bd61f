//! Several latent grammars: the tagger proposes tags, the unsplit grammar a forest, and the latent grammars choose in it.

use std::sync::Arc;
use std::time::Instant;

use cribble_approximations::{Limit, LogProbability};
use smol_str::SmolStr;

use super::grammar::ChartRoute;
use super::task::{Scratch, Task};
use crate::chart::Reach;
use crate::forest::SentenceForest;
use crate::latent::LatentModel;
use crate::latent::components::Evidence;
use crate::latent::consensus::{Ensemble, charge_for_errors};
use crate::parser::setup::Setup;
use crate::query::derivations::Derivations;
use crate::query::options::Options;
use crate::query::outcome::{LayerReport, Outcome};
use crate::query::sentence::{InputToken, Sentence};
use crate::query::span_table::capped;
use crate::util::error::Result;

/// A component needs a probability of e to the minus this. At 7.5, Alpino takes 40% less time and loses half a point.
const DEFAULT_BEAM: f64 = 9.0;
/// The tagger proposes the tags within so many nats of its best.
const TAG_BEAM: f32 = 6.0;
/// How far from its best derivation the exact search's forest reaches. Its time grows steeply with that.
const EXACT_BEAM: f64 = 2.0;

#[derive(Debug)]
pub(crate) struct TrainedRoute {
    /// That of the unsplit grammar.
    pub base: ChartRoute,
    pub ensemble: Ensemble,
}

impl TrainedRoute {
    pub(super) fn new(model: Arc<LatentModel>) -> Result<Self> {
        Ok(Self { base: ChartRoute::new(model.base().clone(), Setup::default())?, ensemble: Ensemble::new(model) })
    }

    /// The sentence with the tagger's tags, within `beam` nats of its best, for each word that has no tag.
    fn with_tags(&self, sentence: &Sentence, beam: f32) -> Sentence {
        let (model, mut tagged) = (&self.ensemble.model, sentence.clone());
        let is_open = |position: usize| sentence.tokens[position].tags.is_empty();
        if !(0..sentence.len()).any(is_open) {
            return tagged;
        }
        let (words, tags) = (Vec::from_iter(sentence.words().map(|word| model.spelling(word))), &model.skeleton.tags);
        let scores = model.tagger.log_probabilities(&words, tags.len());
        for (position, scores) in scores.chunks_exact(tags.len()).enumerate().filter(|&(at, _)| is_open(at)) {
            let least = scores.iter().copied().fold(f32::MIN, f32::max) - beam;
            let likely = tags.keys().zip(scores).filter(|&(_, &score)| score >= least);
            let weigh =
                |(tag, &score): (&SmolStr, &f32)| (tag.clone(), LogProbability::from_cost(f64::from(-score).max(0.0)));
            tagged.tokens[position].tags = likely.map(weigh).collect();
        }
        tagged
    }

    /// The forest that the grammars find probable, with their consensus for its costs; `None` if there is no parse.
    pub(super) fn consensus(&self, task: Task, scratch: &mut Scratch) -> Result<Option<SentenceForest>, Limit> {
        let (Task { sentence, budget, .. }, ensemble, compiled) = (task, &self.ensemble, &self.base.compiled);
        let (tagged, table) = (self.with_tags(sentence, TAG_BEAM), compiled.span_table(sentence));
        let tokens: Vec<&InputToken> = compiled.reader().parsed_tokens(&tagged).map(|(_, token)| token).collect();
        let evidence = Evidence {
            tags: tokens.iter().map(|token| tag_costs(&ensemble.model, token)).collect(),
            scores: table.as_ref().map(|table| (table, &compiled.labels().own.numbers)),
        };
        let beam = task.options.beam.unwrap_or(DEFAULT_BEAM);
        let proposed = ensemble.proposer.forest(&ensemble.model, &evidence, beam, budget, &mut scratch.components);
        scratch.components.give_back_large_tables();
        let mut items = proposed?;
        if items.is_none() {
            // Only the exact search, with all tags, can prove that there is no parse.
            let exact =
                Task { sentence: &self.with_tags(sentence, f32::INFINITY), options: &Options::default(), ..task };
            items = self.base.forest(exact, Reach::Beam(EXACT_BEAM), scratch)?;
            if let Some(SentenceForest { forest, spans, .. }) = &mut items {
                forest.sort_tails(|node| spans[node as usize][0].0);
            }
        }
        let words: Vec<&str> = tokens.iter().map(|token| ensemble.model.spelling(&token.word)).collect();
        items.map(|items| ensemble.consensus(items, &words, budget, &mut scratch.sums)).transpose()
    }

    /// The trees of least risk in the consensus.
    pub(super) fn search(&self, task: Task, scratch: &mut Scratch) -> Result<Outcome> {
        let (clock, mut report, grammar) = (Instant::now(), LayerReport::default(), &self.base.compiled.grammar);
        let risks = self.consensus(task, scratch).and_then(|items| {
            let Some(mut items) = items else { return Ok(None) };
            report.items = items.forest.node_count();
            let posteriors = items.forest.posteriors(task.budget)?.ok_or(Limit::Cost)?;
            charge_for_errors(&mut items, &posteriors, grammar);
            Ok(Some(Derivations::rescored(items.forest, grammar)))
        });
        let outcome = match risks {
            Ok(Some(risks)) => task.list(|n| risks.best(n, task.budget))?.pruned(true),
            nothing => Outcome::new(Vec::new(), nothing.err()),
        };
        report.time = clock.elapsed();
        Ok(outcome.with_layers(vec![report], &["latent"]))
    }
}

/// The production of each of a word's tags that the model knows, with the least cost of both the input and the rule.
fn tag_costs(model: &LatentModel, token: &InputToken) -> Vec<(usize, f64)> {
    let mut costs = Vec::new();
    for (tag, weight) in token.tags.iter().filter(|(_, weight)| weight.cost().is_finite()) {
        if let Some(&production) = model.skeleton.tags.get(tag) {
            let rule = model.base.rule(model.skeleton.productions[production].rule);
            costs.push((production, capped(weight.cost()) + rule.cost()));
        }
    }
    costs.sort_by(|(one, cost), (other, other_cost)| one.cmp(other).then(cost.total_cmp(other_cost)));
    costs.dedup_by_key(|(production, _)| *production);
    costs
}
