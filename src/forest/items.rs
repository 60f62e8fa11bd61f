//! A forest whose nodes are known by their nonterminals and spans, as sums over a sentence need it.

use cribble_approximations::Symbol;

use super::hypergraph::Forest;
use super::selection::Selection;
use crate::util::ragged::Ragged;

/// A terminal that an edge reads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub position: u32,
    pub terminal: Symbol,
}

#[derive(Clone, Debug)]
pub(crate) struct SentenceForest {
    /// Its labels are rule numbers, and its costs include the input's.
    pub forest: Forest,
    /// For each node. A number past the grammar's nonterminals stands for the root, or for a part of a long rule.
    pub nonterminals: Vec<u32>,
    /// For each node, the start and end of each component. An empty one lies at 0.
    pub spans: Ragged<(u32, u32)>,
    /// For each edge.
    pub readings: Ragged<Reading>,
    /// About how much of the sentence's weight it holds. `None` if it has all derivations whose weight is not zero.
    pub share: Option<f64>,
}

impl SentenceForest {
    pub fn unless_empty(self) -> Option<Self> {
        (self.forest.edge_count() > 0).then_some(self)
    }

    /// Each node that is left must keep a derivation.
    pub fn retain(self, is_kept: impl Fn(usize) -> bool) -> Self {
        let kept = self.part(self.forest.retain(is_kept));
        Self { share: self.share.or((kept.forest.edge_count() < self.forest.edge_count()).then_some(1.0)), ..kept }
    }

    /// The items of a selection from its forest.
    pub fn part(&self, (forest, old_nodes, old_edges): Selection) -> Self {
        let (mut spans, mut readings) = (Ragged::default(), Ragged::default());
        old_nodes.iter().for_each(|&node| spans.push(self.spans[node as usize].iter().copied()));
        old_edges.iter().for_each(|&edge| readings.push(self.readings[edge as usize].iter().copied()));
        Self {
            share: self.share,
            nonterminals: old_nodes.iter().map(|&node| self.nonterminals[node as usize]).collect(),
            forest,
            spans,
            readings,
        }
    }
}
