//! How much each edge matters: the expected number of its uses.

use cribble_approximations::{Budget, Limit};
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::cycles;
use super::hypergraph::{Cost, Forest, INFINITE, float};
use super::selection::Selection;
use crate::util::scaled::Scaled;

/// Most cycles pass on so little that plain iteration settles within so many rounds, sooner than elimination would.
const PLAIN_ROUNDS: usize = 60;
/// Of the visits that a cycle gets from above.
const NEGLIGIBLE_FLOW: f64 = 1e-15;
/// More than rounding a rule's cost can take off its weight.
const ROUNDING: f64 = 1e-9;

/// How the visits to the nodes of a cycle die down.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ebb {
    Soon,
    Slowly,
    Never,
}

/// Each node's summed weight, and each edge's share of its node's.
type Shares = (Vec<Scaled>, Vec<f64>);

/// The sum over a forest's derivations.
pub(crate) struct Posteriors {
    pub total: Scaled,
    /// For each node and for each edge, how often a derivation has it on average.
    pub nodes: Vec<f64>,
    pub edges: Vec<f64>,
}

impl Forest {
    /// The part that the root reaches by the edges that are kept, with the old number of each node and of each edge.
    /// Each node that is left must keep a derivation.
    pub fn retain(&self, is_kept: impl Fn(usize) -> bool) -> Selection {
        let (mut old_nodes, mut old_edges) = (Vec::new(), Vec::new());
        let forest = Self::reachable(0, self.node_count(), |node, edges| {
            old_nodes.push(node);
            for edge in self.edges(node).filter(|&edge| is_kept(edge)) {
                old_edges.push(edge as u32);
                edges.add(self.labels[edge], self.costs[edge], self.tails[edge].iter().copied());
            }
        });
        (forest, old_nodes, old_edges)
    }

    fn weights(&self) -> Vec<Scaled> {
        let weight = |&cost: &Cost| if cost == INFINITE { Scaled::zero() } else { Scaled::from_cost(float(cost)) };
        self.costs.iter().map(weight).collect()
    }

    /// −ln of the sum of the weights; `None` if that diverges.
    pub fn total_cost(&self, budget: &Budget) -> Result<Option<f64>, Limit> {
        Ok(self.inside(&self.weights(), budget)?.map(|inside| inside[0].cost()))
    }

    /// `None` if the sum diverges.
    pub(super) fn shares(&self, budget: &Budget) -> Result<Option<Shares>, Limit> {
        budget
            .check(self.bytes() + (self.edge_count() + self.node_count()) * (size_of::<Scaled>() + size_of::<f64>()))?;
        let weights = self.weights();
        let Some(inside) = self.inside(&weights, budget)? else { return Ok(None) };
        let mut shares = vec![0.0; self.edge_count()];
        for node in (0..self.node_count()).filter(|&node| !inside[node].is_zero()) {
            for edge in self.edges(node as u32) {
                let weight =
                    self.tails[edge].iter().fold(weights[edge], |product, &tail| product * inside[tail as usize]);
                shares[edge] = (weight / inside[node]).to_f64();
            }
        }
        Ok(Some((inside, shares)))
    }

    /// That of the distribution over the derivations, in nats.
    pub fn entropy(&self, posteriors: &Posteriors) -> f64 {
        let used = self.costs.iter().zip(&posteriors.edges).filter(|&(_, &uses)| uses > 0.0);
        (used.map(|(&cost, uses)| uses * float(cost)).sum::<f64>() - posteriors.total.cost()).max(0.0)
    }

    /// `None` if the sum of the weights diverges, or the expected size of a derivation does.
    pub fn posteriors(&self, budget: &Budget) -> Result<Option<Posteriors>, Limit> {
        let Some((inside, mut edges)) = self.shares(budget)? else { return Ok(None) };
        let mut nodes = vec![0.0; self.node_count()];
        nodes[0] = 1.0;
        let mut has_heavy_cycle = false;
        for component in self.components().rows().rev() {
            if self.is_cyclic(component) {
                match self.circulate(component, &edges, &mut nodes, budget)? {
                    Ebb::Soon => {}
                    Ebb::Slowly => has_heavy_cycle = true,
                    Ebb::Never => return Ok(None),
                }
            }
            let visits: smallvec::SmallVec<[f64; 4]> = component.iter().map(|&node| nodes[node as usize]).collect();
            for (&node, visits) in component.iter().zip(&visits) {
                for edge in self.edges(node) {
                    edges[edge] *= visits;
                    self.tails[edge].iter().for_each(|&tail| nodes[tail as usize] += edges[edge]);
                }
            }
            // What flows within the component has been counted already.
            component.iter().zip(visits).for_each(|(&node, visits)| nodes[node as usize] = visits);
        }
        if has_heavy_cycle && !self.converges_despite_rounding(budget)? {
            return Ok(None);
        }
        Ok(Some(Posteriors { total: inside[0], nodes, edges }))
    }

    /// Cycles that weigh just 1 together may have been rounded to a little less.
    pub(super) fn converges_despite_rounding(&self, budget: &Budget) -> Result<bool, Limit> {
        let mut weights = self.weights();
        weights.iter_mut().for_each(|weight| *weight = *weight * Scaled::new(1.0 + ROUNDING));
        Ok(self.inside(&weights, budget)?.is_some())
    }

    /// Adds to the `visits` that a component's nodes get from above those that they get from one another.
    fn circulate(&self, component: &[u32], shares: &[f64], visits: &mut [f64], budget: &Budget) -> Result<Ebb, Limit> {
        let places: FxHashMap<u32, usize> = component.iter().copied().zip(0..).collect();
        let mut flows = Vec::new();
        for (from, &node) in component.iter().enumerate() {
            for edge in self.edges(node) {
                flows.extend(self.tails[edge].iter().filter_map(|tail| Some((from, *places.get(tail)?, shares[edge]))));
            }
        }
        let mut moving: Vec<f64> = component.iter().map(|&node| std::mem::take(&mut visits[node as usize])).collect();
        let mut arrive =
            |amounts: &[f64]| component.iter().zip(amounts).for_each(|(&node, more)| visits[node as usize] += more);
        let negligible = NEGLIGIBLE_FLOW * moving.iter().sum::<f64>();
        for _ in 0..PLAIN_ROUNDS {
            arrive(&moving);
            let mut next = vec![0.0; moving.len()];
            flows.iter().for_each(|&(from, to, share)| next[to] += moving[from] * share);
            if next.iter().sum::<f64>() <= negligible {
                return Ok(Ebb::Soon);
            }
            moving = next;
        }
        let size = component.len();
        budget.check(size.saturating_mul(size).saturating_mul(size_of::<f64>()))?;
        let mut matrix = vec![vec![0.0; size]; size];
        (0..size).for_each(|place| matrix[place][place] = 1.0);
        flows.iter().for_each(|&(from, to, share)| matrix[to][from] -= share);
        Ok(cycles::eliminate(matrix, moving, budget)?.inspect(|rest| arrive(rest)).map_or(Ebb::Never, |_| Ebb::Slowly))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::forest::fixed;

    #[test]
    fn a_heavy_loop_is_taken_as_often_as_its_series_says() {
        let forest = Forest::reachable(0, 1, |_, edges| {
            edges.add(0, fixed(-0.99_f64.ln()), [0]);
            edges.add(1, fixed(-0.01_f64.ln()), []);
        });
        let Posteriors { total, nodes, edges } = forest.posteriors(&Budget::default()).unwrap().unwrap();
        let errors = [total.to_f64() - 1.0, nodes[0] - 100.0, edges[0] - 99.0, edges[1] - 1.0];
        assert!(errors.iter().all(|error| error.abs() < 1e-6), "{errors:?}");
    }
}
