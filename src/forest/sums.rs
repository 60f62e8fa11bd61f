//! Sums over all of a forest's derivations.

use cribble_approximations::{Budget, Limit};
use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::Forest;
use crate::util::ragged::NONE;

impl Forest {
    /// The sum over a node's edges of their `weight` times their tails' `values`, in any semiring.
    fn sum<W: Zero + for<'a> std::ops::Mul<&'a W, Output = W>>(
        &self,
        node: u32,
        values: &[W],
        weight: impl Fn(u32) -> W,
    ) -> W {
        let product = |edge: usize| {
            self.tails[edge].iter().fold(weight(self.labels[edge]), |w, &tail| w * &values[tail as usize])
        };
        self.edges(node).map(product).fold(W::zero(), W::add)
    }

    /// The number of derivations, those of weight zero too; `None` if there are infinitely many.
    pub fn count(&self, budget: &Budget) -> Result<Option<BigUint>, Limit> {
        let components = self.components();
        if (0..components.len()).any(|number| self.is_cyclic(&components[number])) {
            return Ok(None);
        }
        let (mut counts, mut bytes) = (vec![BigUint::zero(); self.node_count()], self.bytes());
        for &node in components.items() {
            counts[node as usize] = self.sum(node, &counts, |_| BigUint::one());
            // The next count may be the square of this one.
            bytes += 32 + counts[node as usize].bits() as usize / 2;
            budget.check(bytes)?;
        }
        Ok(Some(counts.swap_remove(0)))
    }

    /// The sum of the derivations' weights; `None` if it overflows or a cycle's sum does not settle.
    pub fn total_weight(&self, weight: impl Fn(u32) -> f64, budget: &Budget) -> Result<Option<f64>, Limit> {
        const MAX_ROUNDS: usize = 100_000;
        let components = self.components();
        let mut totals = vec![0.0_f64; self.node_count()];
        for component in (0..components.len()).map(|number| &components[number]) {
            let is_cyclic = self.is_cyclic(component);
            for round in 0.. {
                let mut grew = false;
                for &node in component {
                    let total = self.sum(node, &totals, |label| if label == NONE { 1.0 } else { weight(label) });
                    grew |= total > std::mem::replace(&mut totals[node as usize], total);
                }
                if !is_cyclic || !grew {
                    break;
                } else if round == MAX_ROUNDS {
                    return Ok(None);
                }
                budget.check(0)?;
            }
        }
        Ok(Some(totals[0]).filter(|total| total.is_finite()))
    }
}
