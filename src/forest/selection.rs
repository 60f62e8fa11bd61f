//! The derivations of a forest that a deterministic top-down automaton accepts.

use std::hash::Hash;

use smallvec::SmallVec;

use super::hypergraph::Forest;
use crate::util::indexed::FxIndexSet;
use crate::util::ragged::Ragged;

/// A forest, with the old number of each node and of each edge.
pub(crate) type Selection = (Forest, Vec<u32>, Vec<u32>);

impl Forest {
    /// `step` takes a node with its state and the tails of one of its edges, and gives their states if it accepts that.
    pub fn selected<S: Clone + Eq + Hash>(
        &self,
        start: S,
        mut step: impl FnMut(u32, &S, &[u32]) -> Option<SmallVec<[S; 2]>>,
    ) -> Selection {
        let mut pairs = FxIndexSet::from_iter([(0, start)]);
        let (mut edges, mut tails) = (Ragged::default(), Ragged::default());
        while let Some((node, state)) = pairs.get_index(edges.len()).cloned() {
            edges.push(self.edges(node).filter_map(|edge| {
                let below = self.tails[edge].iter().copied().zip(step(node, &state, &self.tails[edge])?);
                tails.push(below.map(|pair| pairs.insert_full(pair).0 as u32));
                Some(edge)
            }));
        }
        let is_live = live_edges(&edges, &tails);
        let (mut old_nodes, mut old_edges) = (Vec::new(), Vec::new());
        let forest = Self::reachable(0, pairs.len(), |pair, kept| {
            old_nodes.push(pairs[pair as usize].0);
            for number in edges.range(pair as usize).filter(|&number| is_live[number]) {
                let edge = edges.items()[number];
                old_edges.push(edge as u32);
                kept.add(self.labels[edge], self.costs[edge], tails[number].iter().copied());
            }
        });
        (forest, old_nodes, old_edges)
    }
}

/// By edge, whether each of its `tails` has a derivation. `edges` has a row for each node.
pub(super) fn live_edges<T>(edges: &Ragged<T>, tails: &Ragged<u32>) -> Vec<bool> {
    let heads: Vec<usize> = (0..edges.len()).flat_map(|node| edges.range(node).map(move |_| node)).collect();
    let uses = tails.rows().enumerate().flat_map(|(edge, row)| row.iter().map(move |&tail| (tail, edge)));
    let users = Ragged::grouped(edges.len(), uses);
    let mut missing: Vec<usize> = tails.rows().map(<[_]>::len).collect();
    let mut ready: Vec<usize> = (0..tails.len()).filter(|&edge| missing[edge] == 0).collect();
    let mut is_derived = vec![false; edges.len()];
    while let Some(edge) = ready.pop() {
        if !std::mem::replace(&mut is_derived[heads[edge]], true) {
            for &user in &users[heads[edge]] {
                missing[user] -= 1;
                ready.extend((missing[user] == 0).then_some(user));
            }
        }
    }
    missing.into_iter().map(|missing| missing == 0).collect()
}
