//! Several latent grammars: the tagger proposes tags, the unsplit grammar a forest, and the latent grammars choose in it.

use std::sync::Arc;

use cribble_approximations::{Limit, LogProbability};
use smol_str::SmolStr;

use super::extended::problem::Problem;
use super::grammar::ChartRoute;
use super::task::{Scratch, Task};
use crate::chart::Reach;
use crate::forest::SentenceForest;
use crate::grammar::Token;
use crate::latent::consensus::{Ensemble, charge_for_errors};
use crate::latent::{LatentModel, tagger};
use crate::parser::compiled::places::Places;
use crate::parser::setup::{Engine, Setup, Strategies, round_name};
use crate::query::outcome::{LayerReport, Outcome, Parse};
use crate::query::sentence::Sentence;
use crate::util::error::{Error, Result, refuse};

/// An edge of the unsplit grammar needs a probability of e to the minus this.
const DEFAULT_BEAM: f64 = 12.0;
/// The tagger proposes the tags within so many nats of its best.
const TAG_BEAM: f32 = 6.0;
/// The round of the automatic chain's layer. Its rows fit the narrowest vector.
const DEFAULT_ROUND: usize = 2;

type Summed<'a> = (Problem<'a>, Option<SentenceForest>, Vec<LayerReport>);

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
        let scores = tagger::log_probabilities(&model.tagger, &words, tags.len());
        for (position, scores) in scores.chunks_exact(tags.len()).enumerate().filter(|&(at, _)| is_open(at)) {
            let least = scores.iter().copied().fold(f32::MIN, f32::max) - beam;
            let likely = tags.keys().zip(scores).filter(|&(_, &score)| score >= least);
            let weigh =
                |(tag, &score): (&SmolStr, &f32)| (tag.clone(), LogProbability::from_cost(f64::from(-score).max(0.0)));
            tagged.tokens[position].tags = likely.map(weigh).collect();
        }
        tagged
    }

    /// The unsplit grammar's forest, or `None` if there is no parse, with the problem that it solves and the work.
    fn proposal(&self, task: Task, scratch: &mut Scratch) -> Result<Summed<'_>> {
        let prunes = !task.options.is_unpruned;
        let reach = if prunes { Reach::Proposal(task.options.beam.unwrap_or(DEFAULT_BEAM)) } else { Reach::All };
        let mut propose = |sentence: &Sentence| {
            let problem = self.base.problem(Task { sentence, ..task }, true)?;
            let (items, layers) = problem.forest(task, reach, scratch).map_err(Error::stopped)?;
            Ok((problem, items, layers))
        };
        // The tagger needs a word's neighbours, so a lattice's words are weighed by the grammars alone.
        if task.sentence.lattice.is_some() {
            return propose(task.sentence);
        }
        match propose(&self.with_tags(task.sentence, if prunes { TAG_BEAM } else { f32::INFINITY }))? {
            // Only a search with all tags proves that there is no parse.
            (_, None, _) if prunes => propose(&self.with_tags(task.sentence, f32::INFINITY)),
            found => Ok(found),
        }
    }

    /// The same for the forest that the grammars find probable, with their consensus for its costs.
    pub(super) fn consensus(&self, task: Task, scratch: &mut Scratch) -> Result<Summed<'_>> {
        let (problem, items, coarse) = self.proposal(task, scratch)?;
        let Some(mut items) = items else { return Ok((problem, None, Vec::new())) };
        items.forest.sort_tails(|node| items.spans[node as usize][0].0);
        let (model, tokens) = (&self.ensemble.model, self.base.compiled.reader().parsed_tokens(task.sentence));
        let spelt: Vec<&str> = tokens.map(|(_, token)| model.spelling(&token.word)).collect();
        let words = |rule: usize, (start, end): (u32, u32)| {
            let Some(layout) = &problem.layout else { return (spelt[start as usize], 0.0) };
            let Some(Token::Terminal(terminal)) = model.base.rule(rule).tokens().next() else {
                unreachable!("a tag reads one")
            };
            let step = layout.step(start as usize, terminal, end as usize);
            let is_on_own_edge = std::ptr::eq(problem.route(), &self.base);
            (model.spelling(step.read.as_deref().unwrap_or_default()), if is_on_own_edge { 0.0 } else { step.charge })
        };
        let consensus =
            self.ensemble.consensus(items, &words, !task.options.is_unpruned, task.budget, &mut scratch.sums);
        let (items, latent) = consensus.map_err(Error::stopped)?;
        Ok((problem, Some(items), [latent, coarse].concat()))
    }

    /// The trees of least risk in the consensus, or draws from it.
    pub(super) fn search(&self, task: Task, scratch: &mut Scratch) -> Result<Outcome> {
        let (problem, items, layers) = self.consensus(task, scratch)?;
        let Some(mut items) = items else {
            return Ok(problem
                .obstacle
                .unwrap_or_else(|| Outcome::new(Vec::new(), None))
                .with_layers(layers, &self.names));
        };
        let grammar = &problem.route().compiled.grammar;
        let restored = |outcome: Outcome, more: f64| {
            let own = |parse: Parse| {
                Parse {
                    cost: parse.cost,
                    weight: parse.weight,
                    confidence: parse.confidence,
                    ..problem.restore(parse, task.sentence)
                }
                .charged(more)
            };
            Outcome { parses: outcome.parses.into_iter().map(own).collect(), ..outcome }
        };
        let (compiled, is_pruned) = (&self.base.compiled, items.share.is_some());
        let places = problem.layout.is_none().then(|| Places::new(compiled, task.sentence));
        let posteriors =
            items.forest.posteriors(task.budget).and_then(|found| found.ok_or(Limit::Cost)).map_err(Error::stopped)?;
        if let Some(seed) = task.options.seed {
            let draws =
                compiled.rated(grammar, items, &posteriors, places).sample(task.options.n, seed, task.budget)?;
            return Ok(restored(draws, problem.discount()).pruned(is_pruned).with_reports(layers, &self.names));
        }
        charge_for_errors(&mut items, &posteriors, &compiled.grammar);
        let risks = compiled.rated(grammar, items, &posteriors, places);
        Ok(task.list(|n| Ok(restored(risks.best(n, task.budget)?, 0.0)))?.pruned(true).with_layers(layers, &self.names))
    }
}
