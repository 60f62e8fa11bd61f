//! What a model's grammars agree on about a sentence: one distribution over a forest of the unsplit grammar.
//!
//! Each grammar sums out its states, which gives the probability of each edge given its node. The consensus is the geometric
//! mean of these, as in Petrov's (2010) products of grammars. A cascade keeps that cheap: a small projection of the first grammar
//! prunes the forest, and so does each grammar for the next.

use std::sync::Arc;
use std::time::Instant;

use cribble_approximations::{Budget, Limit, Symbol};

use super::LatentModel;
use super::graph::{Edge, Factor, Graph, NO_CHILD};
use super::skeleton::ABSENT;
use super::sums::{Sums, Task};
use super::vocabulary::Reading;
use super::weights::Weights;
use crate::forest::{INFINITE, Posteriors, SentenceForest, fixed, float};
use crate::grammar::Grammar;
use crate::query::outcome::LayerReport;
use crate::util::ragged::NONE;

/// An edge is dropped unless some grammar has found it so probable. The threshold rises as more of them agree.
const FIRST_THRESHOLD: f32 = 1e-5;
const LAST_THRESHOLD: f32 = 1e-3;
/// An edge that is less probable passes no weight to its tails.
const NEGLIGIBLE: f32 = 1e-4;
/// Keeps one grammar from vetoing an edge altogether.
const LEAST_POSTERIOR: f32 = 1e-12;

/// A model's grammars, ready to decode.
#[derive(Debug)]
pub(crate) struct Ensemble {
    pub model: Arc<LatentModel>,
    /// The first grammar's projections, which only prune, the finest first.
    pilots: Vec<Weights>,
    grammars: Vec<Weights>,
    /// By production: what its cost in a forest owes to the unsplit grammar, for which the latent ones stand in. A tag's
    /// cost is all kept, since it turns a tagger's P(tag | word) into something like P(word | tag).
    base_costs: Vec<f64>,
}

/// Gives the word that a tag's rule reads over a span, and what that costs beyond the rule's own edge.
pub(crate) type Words<'a> = &'a dyn Fn(usize, (u32, u32)) -> (&'a str, f64);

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
    /// With a pilot for each of the `rounds`.
    pub fn new(model: Arc<LatentModel>, rounds: &[usize]) -> Self {
        let LatentModel { base, skeleton, vocabulary, .. } = &*model;
        let project = |&round: &usize| model.weights(model.grammars[0].projected(round, skeleton, vocabulary));
        let pilots = rounds.iter().map(project).collect();
        let grammars = model.grammars.iter().map(|counts| model.weights(counts.clone())).collect();
        let rules = skeleton.productions.iter().map(|production| base.rule(production.rule));
        let base_costs = rules.map(|rule| if rule.children().is_empty() { 0.0 } else { rule.cost() }).collect();
        Self { model, pilots, grammars, base_costs }
    }

    fn is_own(&self, rule: u32) -> bool {
        (rule as usize) < self.model.base.rules().len()
    }

    /// The part of a forest over `words` that the grammars find probable, with the consensus for its costs. Unless
    /// it `prunes`, that is all of it. Also gives the work of the grammars, and then that of each pilot.
    pub fn consensus(
        &self,
        mut items: SentenceForest,
        words: Words,
        prunes: bool,
        budget: &Budget,
        sums: &mut Sums,
    ) -> Result<(SentenceForest, Vec<LayerReport>), Limit> {
        let (mut clock, mut reports) = (Instant::now(), vec![LayerReport::default(); 1 + self.pilots.len()]);
        let least = |threshold: f32| if prunes { threshold } else { 0.0 };
        let budget = &budget.without(items.forest.bytes());
        let Some(mut cascade) = Cascade::new(self, &items, words, sums) else { return Ok((items, reports)) };
        for (pilot, report) in self.pilots.iter().zip(&mut reports[1..]).rev() {
            report.items = cascade.graph.nodes().len();
            cascade.sum(pilot, least(NEGLIGIBLE), budget)?;
            let kept = cascade.graph.pruned(|edge| cascade.sums.posteriors[edge], least(FIRST_THRESHOLD));
            cascade.keep(kept);
            report.time = std::mem::replace(&mut clock, Instant::now()).elapsed();
        }
        reports[0].items = cascade.graph.nodes().len();
        let mut total_cost = 0.0;
        for (grammar, opinions) in self.grammars.iter().zip(1_usize..) {
            cascade.sum(grammar, least(NEGLIGIBLE), budget)?;
            total_cost += cascade.sums.total_cost();
            cascade.tally();
            let threshold = LAST_THRESHOLD.min(FIRST_THRESHOLD * (opinions as f32).powi(2));
            cascade.keep(cascade.graph.pruned(|edge| cascade.tallies[edge].posterior, least(threshold)));
        }
        let mean = |sum: f64| fixed(sum / self.grammars.len() as f64);
        // The rules that read a lattice's arcs have been paid for by those of the tags.
        let unpaid = |&rule: &u32| if self.is_own(rule) || rule == NONE { INFINITE } else { 0 };
        let mut costs = Vec::from_iter(items.forest.labels().iter().map(unpaid));
        cascade.tallies.iter().for_each(|tally| costs[tally.origin as usize] = mean(tally.cost.into()));
        // The root's edge has the sentence's weight, so that the forest's sum is about that of each grammar.
        costs[0] = mean(total_cost);
        items.forest.replace_costs(costs.clone());
        reports[0].time = clock.elapsed();
        Ok((items.retain(|edge| costs[edge] != INFINITE), reports))
    }
}

impl<'a> Cascade<'a> {
    /// Leaves out the edges that would close a cycle. `None` if the forest is not made of the model's productions.
    fn new(ensemble: &'a Ensemble, items: &SentenceForest, words: Words, sums: &'a mut Sums) -> Option<Self> {
        let (forest, LatentModel { skeleton, vocabulary, .. }) = (&items.forest, &*ensemble.model);
        let (mut graph, mut tallies, mut readings) = (Graph::default(), Vec::new(), Vec::new());
        let start = *forest.edges_of(0).next()?.1.first()?;
        let mut numbers = vec![NONE; forest.node_count()];
        for node in forest.bottom_up() {
            let known = graph.edges.len();
            for (origin, rule, cost, tails) in forest.weighted_edges_of(node) {
                if !ensemble.is_own(rule) {
                    continue;
                }
                let (production, mut emission) = (skeleton.production_of(rule as usize), NONE);
                let is_lexical = skeleton.productions[production].children[0] == ABSENT;
                let tag = is_lexical.then(|| skeleton.tag_of(production)).flatten();
                let mut cost = float(cost) - ensemble.base_costs[production];
                let tail = |place: usize| tails.get(place).filter(|_| tag.is_none());
                let tails = [0, 1].map(|place| tail(place).map_or(NO_CHILD, |&tail| numbers[tail as usize]));
                if tails.contains(&NONE) {
                    continue;
                } else if let Some(tag) = tag {
                    let span = items.spans[node as usize][0];
                    let (word, more) = words(rule as usize, span);
                    (emission, cost) = (readings.len() as u32, cost + more);
                    readings.push(vocabulary.read(tag, word, span.0 == 0));
                }
                let input = Factor::of_cost(cost);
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

    fn sum(&mut self, weights: &Weights, least: f32, budget: &Budget) -> Result<(), Limit> {
        let stride = weights.states.stride;
        let edge_bytes = self.tallies.len() * (size_of::<Edge>() + size_of::<Tally>());
        budget.check(2 * edge_bytes + Sums::bytes(&self.graph, stride))?;
        self.emissions.clear();
        for (number, &reading) in self.readings.iter().enumerate() {
            self.emissions.extend_from_slice(weights.word(reading));
            self.emissions.resize((number + 1) * stride, 0.0);
        }
        let skeleton = &self.ensemble.model.skeleton;
        self.sums.compute(Task { graph: &self.graph, skeleton, weights, emissions: &self.emissions, least }, None);
        Ok(())
    }

    /// Adds the opinion of the grammar that has just been summed.
    fn tally(&mut self) {
        for edges in self.graph.nodes().map(|node| self.graph.edges_of(node)) {
            let posteriors = &self.sums.posteriors[edges.clone()];
            let node = posteriors.iter().map(|posterior| posterior + LEAST_POSTERIOR).sum::<f32>();
            for (tally, &posterior) in self.tallies[edges].iter_mut().zip(posteriors) {
                tally.posterior = tally.posterior.max(posterior);
                tally.cost += (node / (posterior + LEAST_POSTERIOR)).ln();
            }
        }
    }

    fn keep(&mut self, (graph, kept): (Graph, Vec<usize>)) {
        self.graph = graph;
        self.tallies = kept.into_iter().map(|edge| self.tallies[edge]).collect();
    }
}

/// The errors that a nat of an edge's posterior counts for. It decides among trees whose brackets are about as good.
const RULE_WEIGHT: f64 = 0.02;

/// Replaces a forest's costs. A derivation then costs the expected number of its phrases and tags that are wrong, and of
/// those that it misses, and a little for each improbable rule (Goodman 1996).
pub(crate) fn charge_for_errors(items: &mut SentenceForest, posteriors: &Posteriors, grammar: &Grammar) {
    let names = grammar.nonterminals();
    let is_bracket = |symbol: usize| symbol < names.len() && !grammar.meaning(Symbol::new(symbol)).is_part();
    let (mut costs, mut all_missed) = (vec![0; items.forest.edge_count()], 0.0);
    for (node, &symbol) in items.nonterminals.iter().enumerate() {
        let (probability, mut risk) = (posteriors.nodes[node].min(1.0), 0.0);
        if is_bracket(symbol as usize) {
            all_missed += probability;
            risk = (1.0 - probability) - probability;
        }
        for (edge, ..) in items.forest.weighted_edges_of(node as u32) {
            costs[edge] = fixed(risk - RULE_WEIGHT * posteriors.edges[edge].clamp(f64::MIN_POSITIVE, 1.0).ln());
        }
    }
    // Every derivation pays for all brackets on the root's edge, and gets back those that it has.
    costs[0] += fixed(all_missed);
    items.forest.replace_costs(costs);
}
