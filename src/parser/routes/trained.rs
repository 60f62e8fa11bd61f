//! Several latent grammars: the tagger proposes tags, the unsplit grammar a forest, and the latent grammars choose in it.

use std::sync::Arc;

use cribble_approximations::{Limit, LogProbability};
use smol_str::SmolStr;

use super::grammar::ChartRoute;
use super::task::{Scratch, Task};
use crate::chart::Reach;
use crate::forest::SentenceForest;
use crate::latent::LatentModel;
use crate::latent::consensus::{Ensemble, charge_for_errors};
use crate::parser::setup::{Engine, Setup, Strategies, round_name};
use crate::query::derivations::Derivations;
use crate::query::outcome::{LayerReport, Outcome};
use crate::query::sentence::Sentence;
use crate::util::error::{Result, refuse};

/// An edge of the unsplit grammar needs a probability of e to the minus this.
const DEFAULT_BEAM: f64 = 12.0;
/// The tagger proposes the tags within so many nats of its best.
const TAG_BEAM: f32 = 6.0;
/// The round of the automatic chain's layer. Its rows fit the narrowest vector.
const DEFAULT_ROUND: usize = 2;

#[derive(Debug)]
pub(crate) struct TrainedRoute {
    /// That of the unsplit grammar.
    pub base: ChartRoute,
    pub ensemble: Ensemble,
    /// Those of the layers, from fine to coarse.
    names: Vec<String>,
}

impl TrainedRoute {
    /// The unsplit layer follows the chain's rounds, whether or not it is named.
    pub(super) fn new(model: Arc<LatentModel>, setup: &Setup) -> Result<Self> {
        let (mut rounds, strategies) = match setup.strategies.as_ref().map(Strategies::split_at_rounds) {
            Some((rounds, coarser)) => (rounds, Some(coarser)),
            None => (Vec::from_iter((model.rounds() > DEFAULT_ROUND).then_some(DEFAULT_ROUND)), None),
        };
        if setup.engine == Some(Engine::Runs) {
            refuse!("a trained model of several grammars needs the chart engine");
        } else if !rounds.is_sorted_by(|finer, coarser| finer > coarser) || rounds.first() > Some(&model.rounds()) {
            refuse!("a chain's rounds must fall, from the model's {} down", model.rounds());
        }
        rounds.retain(|&round| round > 0);
        let base = ChartRoute::new(model.base().clone(), Setup { strategies, ..Setup::default() })?;
        let latent = rounds.iter().chain(&[0]).map(|&round| format!("rlb={}", round_name(round)));
        let (fine, coarser) = base.layer_names().split_at(1);
        let names = fine.iter().cloned().chain(latent).chain(coarser.iter().cloned()).collect();
        Ok(Self { base, ensemble: Ensemble::new(model, &rounds), names })
    }

    /// The sentence with the tagger's tags, within `beam` nats of its best, for each word that has no tag.
    pub fn with_tags(&self, sentence: &Sentence, beam: f32) -> Sentence {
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

    /// The forest that the grammars find probable, with their consensus for its costs, or `None` if there is no parse; and
    /// the work in each layer.
    pub(super) fn consensus(
        &self,
        task: Task,
        scratch: &mut Scratch,
    ) -> Result<(Option<SentenceForest>, Vec<LayerReport>), Limit> {
        let (Task { sentence, options, budget, .. }, ensemble) = (task, &self.ensemble);
        let prunes = !options.is_unpruned;
        let reach = if prunes { Reach::Proposal(options.beam.unwrap_or(DEFAULT_BEAM)) } else { Reach::All };
        let mut propose =
            |beam| self.base.forest(Task { sentence: &self.with_tags(sentence, beam), ..task }, reach, scratch);
        let (items, coarse) = match propose(if prunes { TAG_BEAM } else { f32::INFINITY })? {
            // Only a search with all tags proves that there is no parse.
            (None, _) if prunes => propose(f32::INFINITY)?,
            found => found,
        };
        let Some(mut items) = items else { return Ok((None, Vec::new())) };
        items.forest.sort_tails(|node| items.spans[node as usize][0].0);
        let tokens = self.base.compiled.reader().parsed_tokens(sentence);
        let words: Vec<&str> = tokens.map(|(_, token)| ensemble.model.spelling(&token.word)).collect();
        let (items, latent) = ensemble.consensus(items, &words, prunes, budget, &mut scratch.sums)?;
        Ok((Some(items), [latent, coarse].concat()))
    }

    /// The trees of least risk in the consensus.
    pub(super) fn search(&self, task: Task, scratch: &mut Scratch) -> Result<Outcome> {
        let (mut layers, grammar) = (Vec::new(), &self.base.compiled.grammar);
        let risks = self.consensus(task, scratch).and_then(|(items, reports)| {
            layers = reports;
            let Some(mut items) = items else { return Ok(None) };
            let posteriors = items.forest.posteriors(task.budget)?.ok_or(Limit::Cost)?;
            charge_for_errors(&mut items, &posteriors, grammar);
            Ok(Some(Derivations::rescored(items.forest, grammar)))
        });
        let outcome = match risks {
            Ok(Some(risks)) => task.list(|n| risks.best(n, task.budget))?.pruned(true),
            nothing => Outcome::new(Vec::new(), nothing.err()),
        };
        Ok(outcome.with_layers(layers, &self.names))
    }
}
