//! Nodes, edges and their costs.

use rustc_hash::FxHashMap;

use crate::grammar::Derivation;
use crate::util::components;
use crate::util::ragged::{NONE, Ragged};

/// A cost in units of 2⁻³⁶. Sums of these do not depend on their order, so ties are the same in every search.
pub(crate) type Cost = i64;

/// The cost of a weight of zero.
pub(crate) const INFINITE: Cost = Cost::MAX;

pub(crate) const FRACTION_BITS: u32 = 36;

/// The nearest [`Cost`].
pub(crate) fn fixed(cost: f64) -> Cost {
    // The cast saturates, which takes care of infinity.
    (cost * (1_u64 << FRACTION_BITS) as f64).round() as Cost
}

pub(crate) fn float(cost: Cost) -> f64 {
    cost as f64 / (1_u64 << FRACTION_BITS) as f64
}

pub(super) fn plus(one: Cost, other: Cost) -> Cost {
    if one == INFINITE || other == INFINITE { INFINITE } else { one.saturating_add(other) }
}

/// A set of derivations that share their parts. Node 0 is the root, and every node has a derivation, unless the root
/// has no edge at all.
#[derive(Clone, Debug)]
pub(crate) struct Forest {
    /// For each node its first edge, and then the number of edges.
    first_edges: Vec<u32>,
    /// What each edge stands for. [`NONE`] marks the edges that a normal form has added.
    pub(super) labels: Vec<u32>,
    pub(super) costs: Vec<Cost>,
    pub(super) tails: Ragged<u32>,
}

/// Takes the edges of one node, while [`Forest::reachable`] builds a forest.
pub(crate) struct Edges {
    forest: Forest,
    numbers: Vec<u32>,
    found: Vec<u32>,
}

impl Edges {
    /// Saturates before 32-bit numbers run out.
    pub fn bytes(&self) -> usize {
        if self.forest.tails.items().len() > 1 << 31 {
            usize::MAX / 2
        } else {
            self.forest.bytes() + 4 * (self.numbers.len() + self.found.len())
        }
    }

    #[inline]
    pub fn add(&mut self, label: u32, cost: Cost, tails: impl IntoIterator<Item = u32>) {
        self.forest.labels.push(label);
        self.forest.costs.push(cost);
        self.forest.tails.push(tails.into_iter().map(|tail| {
            let number = &mut self.numbers[tail as usize];
            if *number == NONE {
                *number = self.found.len() as u32;
                self.found.push(tail);
            }
            *number
        }));
    }
}

impl Forest {
    /// The part of a chart of `nodes` nodes that `root` reaches. Among derivations of equal cost and size, the order in
    /// which `edges_of` adds edges decides.
    pub fn reachable(root: u32, nodes: usize, mut edges_of: impl FnMut(u32, &mut Edges)) -> Self {
        let forest = Self { first_edges: vec![0], labels: Vec::new(), costs: Vec::new(), tails: Ragged::default() };
        let mut edges = Edges { forest, numbers: vec![NONE; nodes], found: vec![root] };
        edges.numbers[root as usize] = 0;
        while let Some(&node) = edges.found.get(edges.forest.node_count()) {
            edges_of(node, &mut edges);
            edges.forest.first_edges.push(edges.forest.labels.len() as u32);
        }
        edges.forest
    }

    pub fn node_count(&self) -> usize {
        self.first_edges.len() - 1
    }

    pub fn edge_count(&self) -> usize {
        self.labels.len()
    }

    /// The label and the tails of each of a node's edges.
    pub fn edges_of(&self, node: u32) -> impl Iterator<Item = (u32, &[u32])> {
        self.edges(node).map(|edge| (self.labels[edge], &self.tails[edge]))
    }

    pub fn relabel(&mut self, labels: &[u32]) {
        self.labels.iter_mut().filter(|label| **label != NONE).for_each(|label| *label = labels[*label as usize]);
    }

    /// Gives each edge that has a label its own number for one. Returns the old labels.
    pub fn number_edges(&mut self) -> Vec<u32> {
        let numbers =
            self.labels.iter().zip(0..).map(|(&label, edge)| if label == NONE { NONE } else { edge }).collect();
        std::mem::replace(&mut self.labels, numbers)
    }

    /// By edge.
    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    pub fn forget_labels_from(&mut self, first: u32) {
        self.labels.iter_mut().filter(|label| **label >= first).for_each(|label| *label = NONE);
    }

    /// Adds a cost to each edge.
    pub fn add_costs(&mut self, more: impl Iterator<Item = Cost>) {
        self.costs.iter_mut().zip(more).for_each(|(cost, more)| *cost = plus(*cost, more));
    }

    /// The cost of a derivation, if it is one of those below the root's tails. The labels must be its rules.
    pub fn cost_of(&self, derivation: &Derivation) -> Option<Cost> {
        let below = |(at, node): (usize, u32)| {
            let fitting = self.edges(node).filter(move |&edge| self.labels[edge] as usize == derivation.rule(at));
            fitting.map(move |edge| (self.costs[edge], derivation.children(at).zip(self.tails[edge].iter().copied())))
        };
        // Pairs of a derivation's node and a forest's, level by level, so that a pair's children come after it.
        let mut pairs: Vec<(usize, u32)> = self.successors(0).iter().map(|&node| (0, node)).collect();
        let mut costs = FxHashMap::default();
        let mut next = 0;
        while let Some(&pair) = pairs.get(next) {
            let children = below(pair).flat_map(|(_, children)| children);
            pairs.extend(children.filter(|&child| costs.insert(child, None).is_none()));
            next += 1;
        }
        for &pair in pairs.iter().rev() {
            let cost = below(pair)
                .find_map(|(own, mut children)| children.try_fold(own, |sum, child| Some(plus(sum, costs[&child]?))));
            costs.insert(pair, cost);
        }
        self.edges(0).find_map(|edge| Some(plus(self.costs[edge], costs[&(0, self.tails[edge][0])]?)))
    }

    pub fn bytes(&self) -> usize {
        self.first_edges.len() * 4 + self.labels.len() * 12 + self.tails.bytes()
    }

    #[inline]
    pub(super) fn edges(&self, node: u32) -> std::ops::Range<usize> {
        self.first_edges[node as usize] as usize..self.first_edges[node as usize + 1] as usize
    }

    /// The tails of all the node's edges.
    fn successors(&self, node: u32) -> &[u32] {
        let edges = self.edges(node);
        if edges.is_empty() {
            return &[];
        }
        &self.tails.items()[self.tails.range(edges.start).start..self.tails.range(edges.end - 1).end]
    }

    /// The strongly connected components, from the leaves up.
    pub(super) fn components(&self) -> Ragged<u32> {
        components::strongly_connected(self.node_count(), [0], |node| self.successors(node))
    }

    pub(super) fn is_cyclic(&self, component: &[u32]) -> bool {
        components::is_cyclic(component, |node| self.successors(node))
    }
}
