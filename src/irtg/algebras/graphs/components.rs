//! The s-components of a graph: the classes of edges that a set of source nodes separates.
//!
//! Those for one more source come from the block-cutpoint tree of the component that it lies in.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::sgraph::SGraph;
use crate::util::ragged::{NONE, Ragged};

pub(super) struct Component {
    pub edges: Vec<u32>,
    /// Its nodes that are no sources, in order.
    pub inner: Vec<u32>,
    blocks: OnceCell<BlockTree>,
}

/// A block-cutpoint tree. The edges are in the order of a depth-first search, where all that hangs below a cutpoint
/// through one block is a stretch.
struct BlockTree {
    edges: Vec<u32>,
    /// For each inner node, those stretches.
    hanging: Ragged<(u32, u32)>,
}

impl Component {
    fn new(graph: &SGraph, edges: Vec<u32>, is_inner: impl Fn(&u32) -> bool) -> Rc<Self> {
        let mut inner: Vec<u32> =
            edges.iter().flat_map(|&edge| &graph.edges[edge as usize].nodes).copied().filter(is_inner).collect();
        inner.sort_unstable();
        inner.dedup();
        Rc::new(Self { edges, inner, blocks: OnceCell::new() })
    }

    /// Hopcroft and Tarjan's search, with edges and inner nodes as the vertices, from an edge.
    fn block_tree(&self, graph: &SGraph, incidence: &Ragged<u32>) -> BlockTree {
        let first_node = graph.edges.len() as u32;
        let neighbour = |vertex: u32, at: usize| match vertex.checked_sub(first_node) {
            Some(node) => incidence[self.inner[node as usize] as usize].get(at).copied(),
            None => graph.edges[vertex as usize]
                .nodes
                .get(at)
                .map(|node| self.inner.binary_search(node).map_or(NONE, |node| first_node + node as u32)),
        };
        let (mut found, mut edges, mut hanging) =
            (FxHashMap::from_iter([(self.edges[0], 0)]), vec![self.edges[0]], Vec::new());
        // Each vertex with its next neighbour, the earliest vertex that its subtree reaches, and its first edge.
        let mut path = vec![(self.edges[0], 0, 0, 0)];
        while let Some((vertex, next, low, first)) = path.last_mut() {
            *next += 1;
            match neighbour(*vertex, *next - 1).map(|other| (other, found.get(&other).copied())) {
                Some((NONE, _)) => {}
                Some((_, Some(order))) => *low = order.min(*low),
                Some((other, None)) => {
                    path.push((other, 0, found.len(), edges.len() as u32));
                    found.insert(other, found.len());
                    edges.extend((other < first_node).then_some(other));
                }
                None => {
                    let (low, first) = (*low, *first);
                    path.pop();
                    if let Some((parent, _, own, _)) = path.last_mut() {
                        hanging.extend(
                            parent
                                .checked_sub(first_node)
                                .filter(|_| low >= found[parent])
                                .map(|node| (node, (first, edges.len() as u32))),
                        );
                        *own = low.min(*own);
                    }
                }
            }
        }
        BlockTree { edges, hanging: Ragged::grouped(self.inner.len(), hanging.into_iter()) }
    }

    /// What it falls into when its inner node at `place` becomes a source.
    fn split(&self, graph: &SGraph, incidence: &Ragged<u32>, place: usize) -> Vec<Rc<Self>> {
        let BlockTree { edges, hanging } = self.blocks.get_or_init(|| self.block_tree(graph, incidence));
        let is_above = |at: &u32| hanging[place].iter().all(|&(first, end)| !(first..end).contains(at));
        let above = (0..edges.len() as u32).filter(is_above).map(|at| edges[at as usize]).collect();
        let parts =
            hanging[place].iter().map(|&(first, end)| edges[first as usize..end as usize].to_vec()).chain([above]);
        parts
            .map(|part| Self::new(graph, part, |node| self.inner.binary_search(node).is_ok_and(|at| at != place)))
            .collect()
    }
}

/// The components for each set of source nodes that has come up.
#[derive(Default)]
pub(super) struct Separations(FxHashMap<Vec<u16>, Rc<[Rc<Component>]>>);

impl Separations {
    /// `sources` are in order.
    pub fn of(&mut self, graph: &SGraph, incidence: &Ragged<u32>, sources: &[u16]) -> Rc<[Rc<Component>]> {
        /// It starts anew rather than grow beyond so many edges.
        const MAX_EDGES: usize = 4 << 20;
        if let Some(known) = self.0.get(sources) {
            return known.clone();
        }
        let components: Rc<[_]> = match sources.split_last() {
            None => (!graph.edges.is_empty())
                .then(|| Component::new(graph, (0..graph.edges.len() as u32).collect(), |_| true))
                .into_iter()
                .collect(),
            Some((&last, others)) => {
                let split = |component: &Rc<Component>| {
                    component
                        .inner
                        .binary_search(&last.into())
                        .map_or(vec![component.clone()], |place| component.split(graph, incidence, place))
                };
                self.of(graph, incidence, others).iter().flat_map(split).collect()
            }
        };
        if self.0.len() * graph.edges.len() > MAX_EDGES {
            self.0.clear();
        }
        self.0.insert(sources.to_vec(), components.clone());
        components
    }
}
