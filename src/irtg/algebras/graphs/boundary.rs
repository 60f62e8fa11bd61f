//! The bottom-up queries, on boundary representations.

use std::cell::{OnceCell, RefCell};
use std::ops::ControlFlow;

use smallvec::{SmallVec, smallvec};

use super::components::Separations;
use crate::sgraph::SGraph;
use crate::sgraph::matching::Pattern;
use crate::util::ragged::{NONE, Ragged};

/// A source name's number.
pub(super) type Name = u16;

/// A part of the input: its sources, and those of its edges that touch a source. In a connected graph, that says which
/// other edges it has.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::irtg) struct Subgraph {
    /// Each name with its node, in the order of the names.
    pub sources: SmallVec<[(Name, u16); 4]>,
    /// A bit for each edge of the input.
    pub boundary: SmallVec<[u64; 2]>,
}

impl Subgraph {
    pub fn has(&self, edge: u32) -> bool {
        self.boundary[edge as usize / 64] >> (edge % 64) & 1 == 1
    }

    pub fn add(&mut self, edge: u32) {
        self.boundary[edge as usize / 64] |= 1 << (edge % 64);
    }

    pub fn node(&self, name: Name) -> Option<u16> {
        self.sources.iter().find(|source| source.0 == name).map(|source| source.1)
    }

    pub fn has_source_at(&self, node: u16) -> bool {
        self.sources.iter().any(|source| source.1 == node)
    }

    fn with_names(&self, new: impl Fn(Name) -> Name) -> Self {
        let mut part =
            Self { sources: SmallVec::from_slice(&self.sources), boundary: SmallVec::from_slice(&self.boundary) };
        part.sources.iter_mut().for_each(|source| source.0 = new(source.0));
        part.sources.sort_unstable();
        part
    }

    pub fn renamed(&self, [from, to]: [Name; 2]) -> Option<Self> {
        (self.node(from).is_some() && (from == to || self.node(to).is_none()))
            .then(|| self.with_names(|name| if name == from { to } else { name }))
    }

    pub fn swapped(&self, [one, other]: [Name; 2]) -> Option<Self> {
        self.node(one)
            .and(self.node(other))
            .map(|_| self.with_names(|name| if name == one || name == other { one ^ other ^ name } else { name }))
    }
}

/// The decomposition automaton of one graph.
pub(in crate::irtg) struct Parts {
    pub(super) graph: SGraph,
    pub(super) incidence: Ragged<u32>,
    /// The number of source names, if the top-down queries apply to the grammar's constants.
    pub(super) names: Option<Name>,
    /// Whether a merge can fuse two sources of one side. As in Alto, those of a constant may then be one node.
    has_aliases: bool,
    /// From each node to each other: the length of a shortest path, and its last edge.
    paths: Vec<OnceCell<Vec<(u32, u32)>>>,
    pub(super) separations: RefCell<Separations>,
}

impl Parts {
    pub(super) fn new(graph: SGraph, names: Option<Name>, has_aliases: bool) -> Self {
        Self {
            incidence: graph.incidence(),
            names,
            has_aliases,
            paths: vec![OnceCell::new(); graph.nodes.len()],
            separations: RefCell::default(),
            graph,
        }
    }

    pub(super) fn empty(&self) -> Subgraph {
        Subgraph { sources: SmallVec::new(), boundary: smallvec![0; self.graph.edges.len().div_ceil(64)] }
    }

    /// Whether the part has all edges at one of its sources.
    pub(super) fn is_complete(&self, part: &Subgraph, node: u16) -> bool {
        self.incidence[usize::from(node)].iter().all(|&edge| part.has(edge))
    }

    fn touches_source(&self, part: &Subgraph, edge: u32) -> bool {
        self.graph.edges[edge as usize].nodes.iter().any(|&node| part.has_source_at(node as u16))
    }

    /// Adds each place where a constant occurs, with all edges at its inner nodes.
    pub(super) fn occurrences(&self, pattern: &Pattern, sources: &[(Name, u32)], parts: &mut Vec<Subgraph>) {
        let is_source = |node: u32| sources.iter().any(|source| source.1 == node);
        let fits = |node: u32, image: u32, taken: &[u32]| {
            let may_share = |other: usize| self.has_aliases && is_source(node) && is_source(other as u32);
            (is_source(node) || pattern.degrees[node as usize] == self.incidence[image as usize].len())
                && (0..taken.len()).all(|other| taken[other] != image || may_share(other))
        };
        let mut add = |nodes: &[u32], edges: &[u32]| {
            let mut part = Subgraph {
                sources: sources.iter().map(|&(name, node)| (name, nodes[node as usize] as u16)).collect(),
                ..self.empty()
            };
            for &edge in edges {
                if self.touches_source(&part, edge) {
                    part.add(edge);
                }
            }
            if !parts.contains(&part) {
                parts.push(part);
            }
            // Without sources it is the whole graph, however it is matched.
            if sources.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let _ = match pattern.graph.edges.len() {
            0 => (0..self.graph.nodes.len() as u32)
                .filter(|&node| fits(0, node, &[]))
                .try_for_each(|node| add(&[node], &[])),
            _ => pattern.each_match(&self.graph, &self.incidence, fits, add),
        };
    }

    /// Whether a node that is no source of the part lies within it: the path to its nearest source ends in the part.
    fn is_inside(&self, node: u16, part: &Subgraph) -> bool {
        let paths = self.paths[usize::from(node)].get_or_init(|| {
            let mut paths = vec![(NONE, NONE); self.graph.nodes.len()];
            self.graph.explore(&self.incidence, node.into(), |other, edge, distance| {
                paths[other as usize] = (distance, edge)
            });
            paths
        });
        part.sources.iter().map(|source| paths[usize::from(source.1)]).min().is_some_and(|(_, edge)| part.has(edge))
    }

    /// The paper's Lemma 2, for parts that share a source.
    pub(super) fn merge(&self, first: &Subgraph, second: &Subgraph) -> Option<Subgraph> {
        if first.boundary.iter().zip(&second.boundary).any(|(one, other)| one & other != 0) {
            return None;
        }
        let is_shared =
            |node: u16| first.sources.iter().any(|source| source.1 == node && second.sources.contains(source));
        let fits = |own: &Subgraph, other: &Subgraph| {
            own.sources.iter().all(|&(name, node)| match other.node(name) {
                Some(same) => same == node,
                None if other.has_source_at(node) => is_shared(node),
                None => !self.is_inside(node, other),
            })
        };
        (first.sources.iter().any(|source| second.sources.contains(source))
            && fits(first, second)
            && fits(second, first))
        .then(|| {
            let mut whole = Subgraph {
                sources: SmallVec::from_slice(&first.sources),
                boundary: SmallVec::from_slice(&first.boundary),
            };
            whole.boundary.iter_mut().zip(&second.boundary).for_each(|(one, other)| *one |= other);
            second
                .sources
                .iter()
                .filter(|source| !first.sources.contains(source))
                .for_each(|&source| whole.sources.push(source));
            whole.sources.sort_unstable();
            whole
        })
    }

    pub(super) fn forget(&self, mut part: Subgraph, name: Name) -> Option<Subgraph> {
        let (_, node) = part.sources.remove(part.sources.iter().position(|source| source.0 == name)?);
        if !part.has_source_at(node) && !self.is_complete(&part, node) {
            return None;
        }
        for &edge in &self.incidence[usize::from(node)] {
            part.boundary[edge as usize / 64] &= !(u64::from(!self.touches_source(&part, edge)) << (edge % 64));
        }
        Some(part)
    }
}
