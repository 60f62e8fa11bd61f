//! Sums over all of a forest's derivations.

use cribble_approximations::{Budget, Limit};
use num_bigint::BigUint;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::cycles::{Monomial, System};
use super::hypergraph::Forest;
use crate::util::scaled::Scaled;

/// A cycle's totals are about right once a round makes none of them so much greater, or after so many rounds.
const LITTLE_GROWTH: f64 = 1e3;
const MOST_ROUNDS: usize = 64;
/// So few are mostly settled by those rounds alone.
const FEW_NODES: usize = 8;

impl Forest {
    /// The number of derivations, those of weight zero too; `None` if there are infinitely many.
    pub fn count(&self, budget: &Budget) -> Result<Option<BigUint>, Limit> {
        let components = self.components();
        if components.rows().any(|component| self.is_cyclic(component)) {
            return Ok(None);
        }
        let mut counts = vec![BigUint::zero(); self.node_count()];
        let mut bytes = self.bytes();
        for &node in components.items() {
            let product =
                |edge: usize| self.tails[edge].iter().map(|&tail| &counts[tail as usize]).product::<BigUint>();
            counts[node as usize] = self.edges(node).map(product).sum();
            // The next count may be the square of this one.
            bytes += 32 + counts[node as usize].bits() as usize / 2;
            budget.check(bytes)?;
        }
        Ok(Some(counts.swap_remove(0)))
    }

    /// The sum of the derivations' weights, given each edge's by its number and label; `None` if it diverges.
    pub fn total_weight(
        &self,
        weight: impl Fn(usize, u32) -> Scaled,
        budget: &Budget,
    ) -> Result<Option<Scaled>, Limit> {
        budget.check(self.bytes() + (self.edge_count() + self.node_count()) * size_of::<Scaled>())?;
        let weights: Vec<Scaled> = self.labels.iter().enumerate().map(|(edge, &label)| weight(edge, label)).collect();
        Ok(self.inside(&weights, budget)?.map(|inside| inside[0]))
    }

    /// For each node the sum of its derivations' weights, given each edge's; `None` if the root's diverges.
    pub fn inside(&self, weights: &[Scaled], budget: &Budget) -> Result<Option<Vec<Scaled>>, Limit> {
        let mut sums = Sums { forest: self, weights, totals: vec![Scaled::zero(); self.node_count()] };
        let mut diverges = vec![false; self.node_count()];
        for component in self.components().rows() {
            if !self.is_cyclic(component) {
                sums.totals[component[0] as usize] = sums.total(component[0]);
            } else if !sums.settle(component, budget)? {
                component.iter().for_each(|&node| diverges[node as usize] = true);
            }
            // Divergence only spreads along edges that weigh anything.
            let inherits = |edge: usize| {
                self.tails[edge].iter().any(|&tail| diverges[tail as usize]) && !sums.through(edge).is_zero()
            };
            if component.iter().flat_map(|&node| self.edges(node)).any(inherits) {
                component.iter().for_each(|&node| diverges[node as usize] = true);
            }
        }
        Ok((!diverges[0]).then_some(sums.totals))
    }
}

struct Sums<'a> {
    forest: &'a Forest,
    weights: &'a [Scaled],
    totals: Vec<Scaled>,
}

impl Sums<'_> {
    fn through(&self, edge: usize) -> Scaled {
        self.forest.tails[edge].iter().fold(self.weights[edge], |product, &tail| product * self.totals[tail as usize])
    }

    fn total(&self, node: u32) -> Scaled {
        self.forest.edges(node).fold(Scaled::zero(), |sum, edge| sum + self.through(edge))
    }

    /// Sums each node's edges once. Returns the greatest factor by which a total has grown.
    fn round(&mut self, nodes: &[u32]) -> f64 {
        let mut growth = 1.0_f64;
        for &node in nodes {
            let total = self.total(node);
            let old = std::mem::replace(&mut self.totals[node as usize], total);
            if total != old && !total.is_zero() {
                let factor = if old.is_zero() { f64::INFINITY } else { (total / old).to_f64() };
                growth = growth.max(factor).max(1.0_f64.next_up());
            }
        }
        growth
    }

    /// Finds the totals of nodes that lead to one another. Returns false if they diverge.
    fn settle(&mut self, component: &[u32], budget: &Budget) -> Result<bool, Limit> {
        let mut weighty: Vec<u32> = Vec::new();
        for round in 1.. {
            budget.check(0)?;
            let growth = self.round(component);
            if component.iter().any(|&node| self.totals[node as usize].is_unbounded()) {
                return Ok(false);
            } else if growth == 1.0 {
                return Ok(true);
            }
            let known = weighty.len();
            weighty = component.iter().copied().filter(|&node| !self.totals[node as usize].is_zero()).collect();
            if weighty.len() == known && ((growth < LITTLE_GROWTH && known > FEW_NODES) || round >= MOST_ROUNDS) {
                break;
            }
        }
        // Each variable is a node's total in units of its total so far, which keeps the numbers in range.
        let variables: FxHashMap<u32, usize> = weighty.iter().copied().zip(0..).collect();
        let monomial = |head: usize, edge: usize| Monomial {
            head,
            coefficient: (self.through(edge) / self.totals[weighty[head] as usize]).to_f64(),
            factors: self.forest.tails[edge].iter().filter_map(|tail| variables.get(tail).copied()).collect(),
        };
        let edges = (0..weighty.len()).flat_map(|head| self.forest.edges(weighty[head]).map(move |edge| (head, edge)));
        let mut system = System::default();
        edges.for_each(|(head, edge)| system.add(monomial(head, edge)));
        let Some(factors) = system.solve(1.0, budget)? else { return Ok(false) };
        for (&node, factor) in weighty.iter().zip(factors) {
            self.totals[node as usize] = self.totals[node as usize] * Scaled::new(factor);
        }
        Ok(true)
    }
}
