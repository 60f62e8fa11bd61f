//! Derivations of the unsplit grammar in the order that sums over states need: one gold tree, or a pruned forest.

use std::ops::Range;

use crate::util::ragged::NONE;

/// The node of a child that a production lacks. It has no edges.
pub(crate) const NO_CHILD: u32 = 0;

/// A weight that may be too small for an `f32`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Factor {
    pub fraction: f32,
    /// The power of two.
    pub exponent: i32,
}

impl Factor {
    pub const ONE: Self = Self { fraction: 1.0, exponent: 0 };

    pub fn of_cost(cost: f64) -> Self {
        /// Leaves room for the sum over any derivation.
        const MOST_BITS: f64 = 16384.0;
        let bits = (cost * std::f64::consts::LOG2_E).clamp(-MOST_BITS, MOST_BITS);
        Self { fraction: (bits.floor() - bits).exp2() as f32, exponent: -bits.floor() as i32 }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub production: u32,
    pub tails: [u32; 2],
    /// Which row of emissions weighs its states, as a word does those of its tag; or [`NONE`].
    pub emission: u32,
    /// What the input gives it, whatever the states.
    pub input: Factor,
}

/// Each node comes after its edges' tails, and has a derivation. The last node is the root.
#[derive(Clone, Debug)]
pub(crate) struct Graph {
    /// For each node its first edge, and then the number of edges.
    first_edges: Vec<u32>,
    pub edges: Vec<Edge>,
}

impl Default for Graph {
    fn default() -> Self {
        Self { first_edges: vec![0, 0], edges: Vec::new() }
    }
}

impl Graph {
    /// Makes a node of the edges that were added since the last one.
    pub fn close_node(&mut self) -> u32 {
        self.first_edges.push(self.edges.len() as u32);
        self.root() as u32
    }

    pub fn root(&self) -> usize {
        self.first_edges.len() - 2
    }

    /// All but [`NO_CHILD`].
    #[inline(always)]
    pub fn nodes(&self) -> Range<usize> {
        1..self.first_edges.len() - 1
    }

    #[inline(always)]
    pub fn edges_of(&self, node: usize) -> Range<usize> {
        self.first_edges[node] as usize..self.first_edges[node + 1] as usize
    }

    /// The graph of the edges whose score is at least `threshold`, with the old number of each. A node that is still
    /// needed keeps its best edge in any case.
    pub fn pruned(&self, score: impl Fn(usize) -> f32, threshold: f32) -> (Self, Vec<usize>) {
        let (mut is_needed, mut kept) = (vec![false; self.root() + 1], Vec::new());
        is_needed[self.root()] = true;
        for node in self.nodes().rev() {
            if is_needed[node] {
                let best = self.edges_of(node).max_by(|&one, &other| score(one).total_cmp(&score(other)));
                for edge in self.edges_of(node).rev().filter(|&edge| score(edge) >= threshold || Some(edge) == best) {
                    self.edges[edge].tails.iter().for_each(|&tail| is_needed[tail as usize] = true);
                    kept.push(edge);
                }
            }
        }
        kept.reverse();
        let (mut graph, mut numbers) = (Self::default(), vec![NONE; self.root() + 1]);
        numbers[NO_CHILD as usize] = NO_CHILD;
        let mut rest = kept.iter().peekable();
        for node in self.nodes().filter(|&node| is_needed[node]) {
            while let Some(&edge) = rest.next_if(|&&edge| edge < self.edges_of(node).end) {
                let edge = self.edges[edge];
                graph.edges.push(Edge { tails: edge.tails.map(|tail| numbers[tail as usize]), ..edge });
            }
            numbers[node] = graph.close_node();
        }
        (graph, kept)
    }
}
