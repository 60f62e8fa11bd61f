//! Parsing with several latent grammars: the tagger proposes tags, the unsplit grammar a forest, and the latent grammars
//! choose in it.

use std::time::Instant;

use cribble_approximations::{Budget, Limit, LogProbability};

use super::{Parser, Scratch, with_layers};
use crate::chart::ChartEngine;
use crate::forest::{Ranking, SentenceForest, float};
use crate::latent::consensus::Ensemble;
use crate::latent::risk::charge_for_errors;
use crate::latent::{LatentModel, knob};
use crate::query::outcome::{Analysis, LayerReport, Options, Outcome, Parse, Status};
use crate::query::sentence::Sentence;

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
        let (tau, gamma): (f64, f64) = (knob("TAU", 1.0), knob("GAMMA", 1.0));
        for (position, scores) in scores.chunks_exact(tags.len()).enumerate().filter(|&(at, _)| is_open(at)) {
            let least = scores.iter().copied().fold(f32::MIN, f32::max) - beam;
            let likely = tags.iter().zip(scores).filter(|&(_, &score)| score >= least);
            let weigh = |((tag, &p), &score): ((&smol_str::SmolStr, &usize), &f32)| {
                (
                    tag.clone(),
                    LogProbability::from_cost(
                        tau * f64::from(-score).max(0.0)
                            + (1.0 - gamma)
                                * (14.0 - model.base.rule(model.skeleton.productions[p].rule).cost()).max(0.0),
                    ),
                )
            };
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
        // Span scores may forbid every tree over the likely tags. Only with all tags is there proof of no parse.
        for tag_beam in [knob("TAG_BEAM", 6.0), f32::INFINITY] {
            let tagged = self.with_tags(&ensemble.model, sentence, tag_beam);
            if let Some(items) = self.forest(&tagged, beam.unwrap_or(knob("BEAM", 11.0)), budget, scratch)? {
                let words: Vec<&str> = self.parsed_tokens(&tagged).map(|(_, token)| token.word.as_str()).collect();
                return ensemble.consensus(items, &words, budget, &mut scratch.sums).map(Some);
            }
        }
        Ok(None)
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
            let engine = self.chart.as_ref().expect("it has made the forest");
            let mut ranking = Ranking::new(&items.forest, &budget)?;
            // Derivations that differ only in a phrase's head are the same tree, at nearly the same cost.
            let tree = |parse: &Parse| self.restore(self.tree(parse, sentence)).fingerprint();
            Outcome::distinct(options.n, |n| Ok(least_risky(&mut ranking, engine, n)), tree)
        });
        report.time = clock.elapsed();
        let outcome = ranked.unwrap_or_else(|limit| Outcome::new(Vec::new(), Some(limit)));
        with_layers(outcome, vec![report], &["latent".to_owned()])
    }
}

fn least_risky(ranking: &mut Ranking, engine: &ChartEngine, n: usize) -> Outcome {
    let mut parses = Vec::new();
    let mut list = || {
        while parses.len() < n {
            let Some((cost, rules)) = ranking.cost(parses.len())?.zip(ranking.derivation(parses.len())?) else { break };
            let derivation = engine.derivation(&rules).expect("a treebank's grammar has derivations");
            let cost = float(cost).max(0.0);
            parses.push(Parse::new(cost, (-cost).exp(), Analysis::Derivation(derivation)));
        }
        Ok(())
    };
    let limit = list().err();
    let outcome = Outcome::new(parses, limit);
    if outcome.status == Status::Exact { Outcome { status: Status::Pruned, ..outcome } } else { outcome }
}
