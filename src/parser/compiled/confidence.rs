//! How many of a derivation's phrases are expected to be right.

use cribble_approximations::Symbol;
use rustc_hash::FxHashMap;

use super::grammar::Compiled;
use super::places::Places;
use crate::forest::{Posteriors, SentenceForest};
use crate::grammar::Grammar;
use crate::query::derivations::{Application, Derivations, Rules};
use crate::util::error::Error;

/// The rules of a forest whose labels are the numbers of its edges.
struct Rated<'a> {
    grammar: &'a Grammar,
    /// By edge.
    rules: Vec<u32>,
    /// By edge that makes a node of the restored tree: whether that is a phrase or a tag, and its probability.
    nodes: Vec<Option<(bool, f64)>>,
}

impl Rules for Rated<'_> {
    fn application(&self, edge: u32) -> Application {
        self.grammar.application(self.rules[edge as usize])
    }

    fn gains_weight(&self, edge: u32) -> Error {
        self.grammar.gains_weight(self.rules[edge as usize])
    }

    /// A tree without a phrase goes by its tags.
    fn confidence(&self, edges: &[u32]) -> Option<f64> {
        let mean = |of_phrases: bool| {
            let nodes = edges.iter().filter_map(|&edge| self.nodes[edge as usize]).filter(|node| node.0 == of_phrases);
            let (count, sum) =
                nodes.fold((0.0, 0.0), |(count, sum), (_, probability)| (count + 1.0, sum + probability));
            (count > 0.0).then(|| sum / count)
        };
        mean(true).or_else(|| mean(false))
    }
}

impl Compiled {
    /// A forest's derivations in `grammar`, which is its own or has its rules and nonterminals first, each with its
    /// confidence. Without `places`, the forest is a word lattice's.
    pub fn rated<'a>(
        &self,
        grammar: &'a Grammar,
        items: SentenceForest,
        posteriors: &Posteriors,
        places: Option<Places>,
    ) -> Derivations<'a> {
        let phrase = |(&symbol, spans): (&u32, &[(u32, u32)])| {
            let symbol =
                Some(Symbol::new(symbol as usize)).filter(|own| own.index() < self.grammar.nonterminals().len())?;
            let label = self.restored_label(symbol).filter(|_| !self.grammar.starts().contains(&symbol))?;
            Some((label, places.as_ref().map_or_else(|| spans.into(), |places| places.blocks(spans, false))))
        };
        let phrases = Vec::from_iter(items.nonterminals.iter().zip(items.spans.rows()).map(phrase));
        // Items that differ only in their punctuation are one phrase.
        let mut probabilities = FxHashMap::<_, f64>::default();
        for (phrase, probability) in phrases.iter().zip(&posteriors.nodes) {
            *probabilities.entry(phrase).or_default() += probability;
        }
        let (mut forest, mut nodes) = (items.forest, Vec::new());
        for (phrase, node) in phrases.iter().zip(0..) {
            let rated =
                |rule: u32| (!self.grammar.rule(rule as usize).children().is_empty(), probabilities[phrase].min(1.0));
            nodes.extend(forest.edges_of(node).map(|(rule, _)| phrase.as_ref().map(|_| rated(rule))));
        }
        let rules = forest.number_edges();
        Derivations::rescored(forest, Rated { grammar, rules, nodes })
    }
}
