//! Finding one graph in another.

use std::ops::ControlFlow;

use smallvec::{SmallVec, smallvec};

use super::SGraph;
use crate::util::ragged::{NONE, Ragged};

/// A graph whose edges are each next to an earlier one where they can be.
#[derive(Debug)]
pub(crate) struct Pattern {
    pub graph: SGraph,
    pub degrees: Vec<usize>,
}

impl Pattern {
    pub fn new(mut graph: SGraph) -> Self {
        let (incidence, mut ranks, mut next) = (graph.incidence(), vec![NONE; graph.nodes.len()], 0..);
        for start in 0..graph.nodes.len() as u32 {
            if ranks[start as usize] == NONE {
                graph.explore(&incidence, start, |node, _, _| ranks[node as usize] = next.next().unwrap_or(NONE));
            }
        }
        // An edge comes as soon as its last node does, so that a wrong choice fails early.
        graph.edges.sort_by_key(|edge| {
            (edge.nodes.iter().map(|&node| ranks[node as usize]).max(), std::cmp::Reverse(edge.nodes.len()))
        });
        Self { degrees: incidence.rows().map(<[u32]>::len).collect(), graph }
    }

    /// Gives `found` the images of the nodes and edges under each map into `host` that is one-to-one on edges, and where
    /// each node `fits` its image, given the images so far. A node without edges has no image.
    pub fn each_match(
        &self,
        host: &SGraph,
        incidence: &Ragged<u32>,
        fits: impl Fn(u32, u32, &[u32]) -> bool,
        mut found: impl FnMut(&[u32], &[u32]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (mut nodes, mut edges): (SmallVec<[u32; 8]>, SmallVec<[u32; 8]>) =
            (smallvec![NONE; self.graph.nodes.len()], SmallVec::new());
        // The nodes with an image; and for each matched edge, how many had one before it, and its next candidate.
        let (mut bound, mut trail, mut next) = (SmallVec::<[u32; 8]>::new(), SmallVec::<[(usize, usize); 8]>::new(), 0);
        loop {
            let candidate = match self.graph.edges.get(edges.len()) {
                None => found(&nodes, &edges).map_continue(|()| None)?,
                Some(own) => {
                    let near = own
                        .nodes
                        .iter()
                        .map(|&node| nodes[node as usize])
                        .find(|&image| image != NONE)
                        .map(|image| &incidence[image as usize]);
                    let candidates = (next..near.map_or(host.edges.len(), <[u32]>::len))
                        .map(|at| (at, near.map_or(at as u32, |near| near[at])));
                    let is_like = |edge: u32| {
                        host.edges[edge as usize].nodes.len() == own.nodes.len()
                            && host.edges[edge as usize].label == own.label
                    };
                    candidates
                        .into_iter()
                        .find(|&(_, edge)| is_like(edge) && !edges.contains(&edge))
                        .map(|(at, edge)| (own, at, edge))
                }
            };
            if let Some((own, at, edge)) = candidate {
                trail.push((bound.len(), at + 1));
                edges.push(edge);
                next = 0;
                let agrees = |(&node, &image): (&u32, &u32)| {
                    if nodes[node as usize] == NONE && fits(node, image, &nodes) {
                        nodes[node as usize] = image;
                        bound.push(node);
                    }
                    nodes[node as usize] == image
                };
                if own.nodes.iter().zip(&host.edges[edge as usize].nodes).all(agrees) {
                    continue;
                }
            }
            let Some((kept, later)) = trail.pop() else { return ControlFlow::Continue(()) };
            bound.drain(kept..).for_each(|node| nodes[node as usize] = NONE);
            edges.pop();
            next = later;
        }
    }
}

/// For each node, a number that sums up its source names and its surroundings.
fn colours(graph: &SGraph) -> Vec<u64> {
    use std::hash::BuildHasher;
    let hash = |parts: (&str, usize, &[u64])| {
        std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default().hash_one(parts)
    };
    let mut colours = vec![0_u64; graph.nodes.len()];
    graph.sources.iter().for_each(|(name, &node)| colours[node as usize] ^= hash((name, 0, &[])));
    for _ in 0..4 {
        let old = colours.clone();
        for edge in &graph.edges {
            let around: SmallVec<[u64; 2]> = edge.nodes.iter().map(|&node| old[node as usize]).collect();
            edge.nodes.iter().enumerate().for_each(|(at, &node)| {
                colours[node as usize] = colours[node as usize].wrapping_add(hash((&edge.label, at, &around)))
            });
        }
    }
    colours
}

impl PartialEq for SGraph {
    fn eq(&self, other: &Self) -> bool {
        let (own, others) = (colours(self), colours(other));
        let sorted = |colours: &[u64]| {
            let mut colours = colours.to_vec();
            colours.sort_unstable();
            colours
        };
        let fits = |node: u32, image: u32, taken: &[u32]| {
            !taken.contains(&image) && own[node as usize] == others[image as usize]
        };
        self.edges.len() == other.edges.len()
            && sorted(&own) == sorted(&others)
            && Pattern::new(self.clone())
                .each_match(other, &other.incidence(), fits, |_, _| ControlFlow::Break(()))
                .is_break()
    }
}

impl Eq for SGraph {}
