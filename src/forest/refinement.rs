//! The derivations of a forest that a deterministic bottom-up automaton accepts.

use cribble_approximations::{Budget, Limit};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::hypergraph::Forest;
use crate::util::indexed::FxIndexSet;
use crate::util::ragged::Ragged;

/// A node in a cycle that has more states is taken to get ever more.
const MAX_STATES_IN_CYCLE: usize = 2000;

impl Forest {
    /// Splits each node by the states of its derivations. `step` takes an edge's label and the states of its tails, and
    /// gives that of its node if it accepts them, with the bytes that it holds. All of the root's states are final.
    pub fn refined(
        &self,
        budget: &Budget,
        mut step: impl FnMut(u32, &[u32]) -> (Option<u32>, usize),
    ) -> Result<Self, Limit> {
        let mut pairs = FxIndexSet::from_iter([(0, 0)]);
        // By old node, the numbers of its pairs with a state.
        let mut parts: Vec<Vec<u32>> = vec![Vec::new(); self.node_count()];
        let (mut edges, mut tails, mut tried) = (Vec::new(), Ragged::default(), 0_usize);
        for component in self.components().rows() {
            let is_cyclic = self.is_cyclic(component);
            // By edge, how many parts of each tail it has been tried with.
            let mut done: FxHashMap<usize, SmallVec<[usize; 4]>> = FxHashMap::default();
            let mut has_grown = true;
            while std::mem::take(&mut has_grown) {
                for (node, edge) in component.iter().flat_map(|&node| self.edges(node).map(move |edge| (node, edge))) {
                    let old_tails = &self.tails[edge];
                    let sizes: SmallVec<[usize; 4]> =
                        old_tails.iter().map(|&tail| parts[tail as usize].len()).collect();
                    let before = is_cyclic.then(|| done.insert(edge, sizes.clone())).flatten();
                    each_new_choice(&sizes, before.as_deref(), |choice| {
                        let chosen: SmallVec<[u32; 4]> =
                            old_tails.iter().zip(choice).map(|(&tail, &at)| parts[tail as usize][at]).collect();
                        let states: SmallVec<[u32; 4]> = chosen.iter().map(|&part| pairs[part as usize].1).collect();
                        let (state, bytes) = step(self.labels[edge], &states);
                        tried += 1;
                        if tried.is_multiple_of(256) {
                            budget
                                .check(self.bytes() + bytes + 2 * tails.bytes() + 32 * (edges.len() + pairs.len()))?;
                        }
                        let Some(state) = state else { return Ok(()) };
                        let (part, is_new) = pairs.insert_full((node, if node == 0 { 0 } else { state }));
                        parts[node as usize].extend(is_new.then_some(part as u32));
                        has_grown |= is_new && is_cyclic;
                        edges.push((part as u32, edge));
                        tails.push(chosen);
                        if is_cyclic && parts[node as usize].len() > MAX_STATES_IN_CYCLE {
                            Err(Limit::Growth)
                        } else {
                            Ok(())
                        }
                    })?;
                }
            }
        }
        let by_part = Ragged::grouped(pairs.len(), edges.iter().enumerate().map(|(number, &(part, _))| (part, number)));
        Ok(Self::reachable(0, pairs.len(), |part, kept| {
            for &number in &by_part[part as usize] {
                let edge = edges[number].1;
                kept.add(self.labels[edge], self.costs[edge], tails[number].iter().copied());
            }
        }))
    }
}

/// Gives `visit` each list of numbers below the `sizes` that is not below those `before`.
fn each_new_choice(
    sizes: &[usize],
    before: Option<&[usize]>,
    mut visit: impl FnMut(&[usize]) -> Result<(), Limit>,
) -> Result<(), Limit> {
    // The first number that is new decides in which pass a list comes.
    for first_new in 0..before.map_or(1, <[_]>::len) {
        let range = |at: usize| match before {
            Some(before) if at < first_new => 0..before[at],
            Some(before) if at == first_new => before[at]..sizes[at],
            _ => 0..sizes[at],
        };
        let mut choice: SmallVec<[usize; 4]> = (0..sizes.len()).map(|at| range(at).start).collect();
        let mut has_more = (0..sizes.len()).all(|at| !range(at).is_empty());
        while has_more {
            visit(&choice)?;
            has_more = (0..sizes.len()).rev().any(|at| {
                choice[at] = if choice[at] + 1 < range(at).end { choice[at] + 1 } else { range(at).start };
                choice[at] != range(at).start
            });
        }
    }
    Ok(())
}
