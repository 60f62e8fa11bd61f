//! A forest as a distribution over derivations: its entropy below each node, and draws from it.

use cribble_approximations::{Budget, Limit};
use fastrand::Rng;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::best::listed_bytes;
use super::cycles::{Monomial, System};
use super::hypergraph::{Forest, float};
use crate::util::ragged::NONE;
use crate::util::scaled::Scaled;

/// An entropy above this may be an infinite one that rounding has hidden.
const SUSPICIOUS_NATS: f64 = 1e4;
const NODES_BETWEEN_CHECKS: usize = 4096;

pub(crate) struct Distribution<'a> {
    forest: &'a Forest,
    /// By node, the sum of its derivations' weights.
    pub inside: Vec<Scaled>,
    /// By edge, its probability given its node.
    shares: Vec<f64>,
}

/// A derivation's labels, each edge before its tails, and its cost.
pub(crate) type Draw = (Vec<u32>, f64);

impl Forest {
    /// `None` if the sum of the weights diverges.
    pub fn distribution(&self, budget: &Budget) -> Result<Option<Distribution<'_>>, Limit> {
        Ok(self.shares(budget)?.map(|(inside, shares)| Distribution { forest: self, inside, shares }))
    }
}

impl Distribution<'_> {
    /// By node, in nats. `None` if one is infinite.
    pub fn entropies(&self, budget: &Budget) -> Result<Option<Vec<f64>>, Limit> {
        let (forest, mut entropies) = (self.forest, vec![0.0; self.forest.node_count()]);
        for component in forest.components().rows() {
            // The nodes of the component itself count as 0 here.
            let known = |&node: &u32| {
                let taken = forest.edges(node).filter(|&edge| self.shares[edge] > 0.0);
                let below = |edge: usize| forest.tails[edge].iter().map(|&tail| entropies[tail as usize]).sum::<f64>();
                taken.map(|edge| self.shares[edge] * (below(edge) - self.shares[edge].ln())).sum::<f64>().max(0.0)
            };
            if !forest.is_cyclic(component) {
                entropies[component[0] as usize] = known(&component[0]);
                continue;
            }
            let (variables, mut system) = (FxHashMap::from_iter(component.iter().zip(0..)), System::default());
            for (head, node) in component.iter().enumerate() {
                system.add(Monomial { head, coefficient: known(node), factors: smallvec![] });
                for edge in forest.edges(*node) {
                    for &tail in forest.tails[edge].iter().filter_map(|tail| variables.get(tail)) {
                        system.add(Monomial { head, coefficient: self.shares[edge], factors: smallvec![tail] });
                    }
                }
            }
            let Some(solution) = system.solve(0.0, budget)? else { return Ok(None) };
            component.iter().zip(solution).for_each(|(&node, entropy)| entropies[node as usize] = entropy);
        }
        let is_suspicious = entropies.iter().any(|&entropy| entropy > SUSPICIOUS_NATS);
        Ok((!is_suspicious || forest.converges_despite_rounding(budget)?).then_some(entropies))
    }

    /// Appends `n` independent draws to `list`, which keeps those that were made before a limit.
    pub fn draw(mut self, n: usize, rng: &mut Rng, budget: &Budget, list: &mut Vec<Draw>) -> Result<(), Limit> {
        let forest = self.forest;
        for edges in (0..forest.node_count() as u32).map(|node| forest.edges(node)) {
            edges.skip(1).for_each(|edge| self.shares[edge] += self.shares[edge - 1]);
        }
        let (mut bytes, mut open) = (forest.bytes(), Vec::new());
        for _ in 0..if self.inside[0].cost().is_finite() { n } else { 0 } {
            let (mut labels, mut cost, mut nodes) = (Vec::new(), 0.0, 0_usize);
            open.push(0);
            while let Some(node) = open.pop() {
                let (edges, chance) = (forest.edges(node), rng.f64());
                let running = &self.shares[edges.clone()];
                let point = chance * running[running.len() - 1];
                let edge = edges.start + running[..running.len() - 1].partition_point(|&sum| sum <= point);
                labels.extend(Some(forest.labels[edge]).filter(|&label| label != NONE));
                open.extend(forest.tails[edge].iter().rev());
                (cost, nodes) = (cost + float(forest.costs[edge]), nodes + 1);
                if nodes.is_multiple_of(NODES_BETWEEN_CHECKS) {
                    budget.check(bytes + listed_bytes(nodes))?;
                }
            }
            bytes += listed_bytes(nodes);
            budget.check(bytes)?;
            list.push((labels, cost));
        }
        Ok(())
    }
}
