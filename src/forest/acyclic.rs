//! A forest as sums need it that cannot solve for cycles: in one order, from the leaves up.

use smallvec::SmallVec;

use super::hypergraph::{Cost, Forest, INFINITE, plus};

impl Forest {
    /// The nodes, each after the tails of its edges. On a cycle no order does that; there, each node at least comes after
    /// those of its best derivation. No cost may be negative.
    pub fn bottom_up(&self) -> Vec<u32> {
        let components = self.components();
        if !components.rows().any(|component| component.len() > 1) {
            return components.items().to_vec();
        }
        // The size puts a node after its parts even where an edge costs nothing.
        let mut best: Vec<(Cost, u32)> = vec![(INFINITE, 0); self.node_count()];
        let mut order = Vec::with_capacity(self.node_count());
        for component in components.rows() {
            let mut has_improved = true;
            while std::mem::take(&mut has_improved) {
                for (node, edge) in component.iter().flat_map(|&node| self.edges(node).map(move |edge| (node, edge))) {
                    let parts = self.tails[edge].iter().map(|&tail| best[tail as usize]);
                    let whole = parts.fold((self.costs[edge], 1_u32), |(cost, size), (more, part)| {
                        (plus(cost, more), size.saturating_add(part))
                    });
                    if whole < best[node as usize] {
                        (best[node as usize], has_improved) = (whole, component.len() > 1);
                    }
                }
            }
            let first = order.len();
            order.extend(component);
            order[first..].sort_by_key(|&node: &u32| best[node as usize]);
        }
        order
    }

    /// The number, label, cost and tails of each of a node's edges.
    pub fn weighted_edges_of(&self, node: u32) -> impl Iterator<Item = (usize, u32, Cost, &[u32])> {
        self.edges(node).map(|edge| (edge, self.labels[edge], self.costs[edge], &self.tails[edge]))
    }

    /// Puts each edge's tails in the order of a key.
    pub fn sort_tails(&mut self, key: impl Fn(u32) -> u32) {
        for row in std::mem::take(&mut self.tails).rows() {
            let mut tails = SmallVec::<[u32; 2]>::from_slice(row);
            tails.sort_by_key(|&tail| key(tail));
            self.tails.push(tails);
        }
    }

    /// Gives each edge another cost.
    pub fn replace_costs(&mut self, costs: Vec<Cost>) {
        assert_eq!(costs.len(), self.edge_count());
        self.costs = costs;
    }
}
