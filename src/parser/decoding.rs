//! Parsing with several latent grammars: the tagger proposes tags, the unsplit grammar a forest, and the latent grammars
//! choose in it.

use std::time::Instant;

use cribble_approximations::{Budget, Limit, LogProbability};
use smol_str::SmolStr;

use super::{Parser, Scratch, with_layers};
use crate::forest::{Ranking, SentenceForest, float};
use crate::grammar::Derivation;
use crate::latent::LatentModel;
use crate::latent::components::Evidence;
use crate::latent::consensus::{Ensemble, charge_for_errors};
use crate::query::outcome::{Analysis, LayerReport, Outcome, Parse, Status};
use crate::query::options::Options;
use crate::query::sentence::{InputToken, Sentence};
use crate::query::span_table::capped;

/// A component needs a probability of e to the minus this. At 7.5, Alpino takes 40% less time and loses half a point.
const DEFAULT_BEAM: f64 = 9.0;
/// The tagger proposes the tags within so many nats of its best.
const TAG_BEAM: f32 = 6.0;
/// How far from its best derivation the exact search's forest reaches. Its time grows steeply with that.
const EXACT_BEAM: f64 = 2.0;

impl Parser {
    /// The trained model, if several grammars decode together. [`grammar`](Self::grammar) is then its unsplit one.
    pub fn latent_model(&self) -> Option<&LatentModel> {
        self.ensemble.as_ref().map(|ensemble| &*ensemble.model)
    }

    /// The sentence with the tagger's tags, within `beam` nats of its best, for each word that has no tag of the model's.
    fn with_tags(&self, model: &LatentModel, sentence: &Sentence, beam: f32) -> Sentence {
        let mut tagged = sentence.clone();
        let is_open = |position: usize| sentence.tokens[position].tags.iter().all(|(tag, _)| self.tag(tag).is_none());
        if !(0..sentence.len()).any(is_open) {
            return tagged;
        }
        let (words, tags) = (sentence.words().collect::<Vec<_>>(), &model.skeleton.tags);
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
    pub(super) fn consensus(
        &self,
        ensemble: &Ensemble,
        sentence: &Sentence,
        beam: Option<f64>,
        budget: &Budget,
        scratch: &mut Scratch,
    ) -> Result<Option<SentenceForest>, Limit> {
        let model = &*ensemble.model;
        let (tagged, table) = (self.with_tags(model, sentence, TAG_BEAM), self.span_table(sentence));
        let tokens: Vec<&InputToken> = self.parsed_tokens(&tagged).map(|(_, token)| token).collect();
        let evidence = Evidence {
            tags: tokens.iter().map(|token| tag_costs(model, token)).collect(),
            scores: table.as_ref().zip(self.labels().map(|labels| &labels.own.numbers)),
        };
        let beam = beam.unwrap_or(DEFAULT_BEAM);
        let proposed = ensemble.proposer.forest(model, &evidence, beam, budget, &mut scratch.components);
        scratch.components.give_back_large_tables();
        let mut items = proposed?;
        if items.is_none() {
            // Only the exact search, with all tags, can prove that there is no parse.
            items = self.forest(&self.with_tags(model, sentence, f32::INFINITY), EXACT_BEAM, budget, scratch)?;
            if let Some(SentenceForest { forest, spans, .. }) = &mut items {
                forest.sort_tails(|node| spans[node as usize][0].0);
            }
        }
        let words: Vec<&str> = tokens.iter().map(|token| token.word.as_str()).collect();
        items.map(|items| ensemble.consensus(items, &words, budget, &mut scratch.sums)).transpose()
    }

    /// The trees of least risk in the consensus.
    pub(super) fn decode(
        &self,
        ensemble: &Ensemble,
        sentence: &Sentence,
        options: &Options,
        scratch: &mut Scratch,
    ) -> Outcome {
        let (clock, budget, mut report) = (Instant::now(), options.start(), LayerReport::default());
        let ranked = self.consensus(ensemble, sentence, options.beam, &budget, scratch).and_then(|items| {
            let Some(mut items) = items else { return Ok(Outcome::new(Vec::new(), None)) };
            report.items = items.forest.node_count();
            let posteriors = items.forest.posteriors(&budget)?.ok_or(Limit::Cost)?;
            charge_for_errors(&mut items, &posteriors, ensemble.model.base());
            let mut ranking = Ranking::new(&items.forest, &budget)?;
            // Derivations that differ only in a phrase's head are the same tree, at nearly the same cost.
            let tree = |parse: &Parse| self.restore(self.tree(parse, sentence)).fingerprint();
            Outcome::distinct(options.n, |n| Ok(least_risky(&mut ranking, &ensemble.model, n)), tree)
        });
        report.time = clock.elapsed();
        let outcome = ranked.unwrap_or_else(|limit| Outcome::new(Vec::new(), Some(limit)));
        with_layers(outcome, vec![report], &["latent".to_owned()])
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

fn least_risky(ranking: &mut Ranking, model: &LatentModel, n: usize) -> Outcome {
    let mut parses = Vec::new();
    let mut list = || {
        while parses.len() < n {
            let Some((cost, rules)) = ranking.cost(parses.len())?.zip(ranking.derivation(parses.len())?) else { break };
            let derivation = Derivation::from_preorder(&rules, |rule| model.base().rule(rule).children().len());
            let cost = float(cost).max(0.0);
            parses.push(Parse::new(cost, (-cost).exp(), Analysis::Derivation(derivation)));
        }
        Ok(())
    };
    let limit = list().err();
    let outcome = Outcome::new(parses, limit);
    if outcome.status == Status::Exact { Outcome { status: Status::Pruned, ..outcome } } else { outcome }
}
