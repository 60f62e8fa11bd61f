//! What a model's grammars agree on about a sentence: one distribution over a forest of the unsplit grammar.
//!
//! Each grammar sums out its states, which gives the probability of each edge given its node. The consensus multiplies
//! these, as in Petrov's (2010) products of grammars. A cascade keeps that cheap: a small projection of the first grammar
//! prunes the forest, and so does each grammar for the next.

use std::sync::Arc;

use cribble_approximations::{Budget, Limit};

use super::candidates::Proposer;
use super::graph::{Edge, Factor, Graph, NO_CHILD};
use super::sums::{Sums, Task};
use super::vocabulary::Reading;
use super::weights::Weights;
use super::{LatentModel, knob};
use crate::forest::{INFINITE, SentenceForest, fixed, float};
use crate::util::ragged::NONE;

/// A model's grammars, ready to decode.
#[derive(Debug)]
pub(crate) struct Ensemble {
    pub model: Arc<LatentModel>,
    pub proposer: Proposer,
    /// The first grammar's projections, which only prune.
    pilots: Vec<Weights>,
    grammars: Vec<Weights>,
    /// By production: what its cost in a forest owes to the unsplit grammar, for which the latent ones stand in. A tag's
    /// cost is all kept, since it turns a tagger's P(tag | word) into something like P(word | tag).
    base_costs: Vec<f64>,
}

/// What is known about an edge of the graph.
#[derive(Clone, Copy, Default)]
struct Tally {
    /// Its number in the forest.
    origin: u32,
    /// The greatest posterior that a grammar has given it.
    posterior: f32,
    /// The sum over the grammars of −ln P(edge | its node).
    cost: f32,
}

/// A sentence's graph on its way through the cascade.
struct Cascade<'a> {
    ensemble: &'a Ensemble,
    graph: Graph,
    tallies: Vec<Tally>,
    /// What each emission of the graph stands for.
    readings: Vec<Reading>,
    emissions: Vec<f32>,
    sums: &'a mut Sums,
}

impl Ensemble {
    pub fn new(model: Arc<LatentModel>) -> Self {
        let LatentModel { base, skeleton, vocabulary, .. } = &*model;
        let rounds = knob("PILOTS", "2".to_owned())
            .into_bytes()
            .into_iter()
            .map(|b| (b - b'0') as usize)
            .filter(|&round| round < model.rounds());
        let pilots =
            rounds.map(|round| model.weights(&model.grammars[0].projected(round, skeleton, vocabulary))).collect();
        let grammars = model.grammars.iter().take(knob("USE", 999)).map(|counts| model.weights(counts)).collect();
        let rules = skeleton.productions.iter().map(|production| base.rule(production.rule));
        let base_costs = rules.map(|rule| if rule.children().is_empty() { 0.0 } else { rule.cost() }).collect();
        Self { proposer: Proposer::new(base, skeleton), model, pilots, grammars, base_costs }
    }

    /// The part of a forest over `words` that the grammars find probable, with the consensus for its costs.
    pub fn consensus(
        &self,
        mut items: SentenceForest,
        words: &[&str],
        budget: &Budget,
        sums: &mut Sums,
    ) -> Result<SentenceForest, Limit> {
        let budget = &budget.without(items.forest.bytes());
        let Some(mut cascade) = Cascade::new(self, &items, words, sums) else { return Ok(items) };
        let mut sizes = vec![cascade.tallies.len()];
        for pilot in &self.pilots {
            cascade.sum(pilot, budget)?;
            cascade.tallies.iter_mut().zip(&cascade.sums.posteriors).for_each(|(tally, &p)| tally.posterior = p);
            cascade.prune(knob("P_PILOT", 1e-5));
            sizes.push(cascade.tallies.len());
        }
        cascade.tallies.iter_mut().for_each(|tally| tally.posterior = 0.0);
        let mut total_cost = 0.0;
        for (number, grammar) in self.grammars.iter().enumerate() {
            cascade.sum(grammar, budget)?;
            total_cost += cascade.sums.total_cost();
            cascade.tally();
            cascade.prune(
                knob("P_FIRST", 1e-5) * ((number + 1) as f32).powf(knob("P_POW", 2.0)).min(knob("P_MAX", 100.0)),
            );
            sizes.push(cascade.tallies.len());
        }
        log::debug!("edges in the cascade: {sizes:?}");
        let mut costs = vec![INFINITE; items.forest.edge_count()];
        let exponent = knob("BETA", 1.0) / self.grammars.len() as f64;
        cascade.tallies.iter().for_each(|tally| costs[tally.origin as usize] = fixed(f64::from(tally.cost) * exponent));
        // The root's edge has the sentence's weight, so that the forest's sum is about that of each grammar.
        costs[0] = fixed(total_cost / self.grammars.len() as f64);
        items.forest.replace_costs(costs.clone());
        Ok(SentenceForest { is_complete: false, ..items.retain(|edge| costs[edge] != INFINITE) })
    }
}

impl<'a> Cascade<'a> {
    /// Leaves out the edges that would close a cycle. `None` if the forest is not made of the model's productions.
    fn new(ensemble: &'a Ensemble, items: &SentenceForest, words: &[&str], sums: &'a mut Sums) -> Option<Self> {
        let (forest, LatentModel { skeleton, vocabulary, .. }) = (&items.forest, &*ensemble.model);
        let (mut graph, mut tallies, mut readings) = (Graph::default(), Vec::new(), Vec::new());
        let start = *forest.edges_of(0).next()?.1.first()?;
        let mut numbers = vec![NONE; forest.node_count()];
        for node in forest.bottom_up() {
            let known = graph.edges.len();
            for (origin, rule, cost, tails) in forest.weighted_edges_of(node) {
                let tails = [0, 1].map(|place| tails.get(place).map_or(NO_CHILD, |&tail| numbers[tail as usize]));
                if rule == NONE || tails.contains(&NONE) {
                    continue;
                }
                let (production, mut emission) = (skeleton.production_of(rule as usize), NONE);
                if tails[0] == NO_CHILD {
                    let position = items.spans[node as usize][0].0 as usize;
                    emission = readings.len() as u32;
                    readings.push(vocabulary.read(skeleton.tag_of(production)?, words[position], position == 0));
                }
                let input = Factor::of_cost(float(cost) - ensemble.base_costs[production]);
                graph.edges.push(Edge { production: production as u32, tails, emission, input });
                tallies.push(Tally { origin: origin as u32, ..Tally::default() });
            }
            if graph.edges.len() > known {
                numbers[node as usize] = graph.close_node();
                if node == start {
                    return Some(Self { ensemble, graph, tallies, readings, emissions: Vec::new(), sums });
                }
            }
        }
        None
    }

    fn sum(&mut self, weights: &Weights, budget: &Budget) -> Result<(), Limit> {
        let stride = weights.states.stride;
        let edge_bytes = self.tallies.len() * (size_of::<Edge>() + size_of::<Tally>());
        budget.check(2 * edge_bytes + Sums::bytes(&self.graph, stride))?;
        self.emissions.clear();
        for (number, &reading) in self.readings.iter().enumerate() {
            self.emissions.extend_from_slice(weights.word(reading));
            self.emissions.resize((number + 1) * stride, 0.0);
        }
        let skeleton = &self.ensemble.model.skeleton;
        self.sums.compute(Task { graph: &self.graph, skeleton, weights, emissions: &self.emissions }, None);
        Ok(())
    }

    /// Adds the opinion of the grammar that has just been summed.
    fn tally(&mut self) {
        let floor: f32 = knob("FLOOR", 1e-12);
        for edges in self.graph.nodes().map(|node| self.graph.edges_of(node)) {
            let posteriors = &self.sums.posteriors[edges.clone()];
            let node = posteriors.iter().map(|posterior| posterior + floor).sum::<f32>();
            for (tally, &posterior) in self.tallies[edges].iter_mut().zip(posteriors) {
                tally.posterior = tally.posterior.max(posterior);
                tally.cost += (node / (posterior + floor)).ln();
            }
        }
    }

    fn prune(&mut self, threshold: f32) {
        let (graph, kept) = self.graph.pruned(|edge| self.tallies[edge].posterior, threshold);
        self.graph = graph;
        self.tallies = kept.into_iter().map(|edge| self.tallies[edge]).collect();
    }
}
