//! Graphs with sources, and the operations of the HR algebra on them (Groschwitz, Koller and Teichmann 2015).
//!
//! ```
//! use cribble::sgraph::SGraph;
//!
//! let verb: SGraph = "(s<root> / sleep :ARG0 (x<subject>))".parse()?;
//! let boy: SGraph = "(b<root> / boy)".parse()?;
//! let clause = verb.merge(&boy.rename("root", "subject").unwrap()).forget("subject");
//! assert_eq!(clause, "(x / boy :ARG0-of (y<root> / sleep))".parse()?);
//! # Ok::<(), cribble::Error>(())
//! ```

// May import `util` and `grammar`.

pub(crate) mod bolinas;
pub(crate) mod matching;
mod penman;
mod show;
mod syntax;

use std::collections::BTreeMap;

use smallvec::SmallVec;
use smol_str::SmolStr;

use crate::util::ragged::{NONE, Ragged};

/// A directed graph with labelled edges, and source names for some nodes. It is read and shown in PENMAN notation.
///
/// Graphs are equal if they differ only in the names of their nodes.
#[derive(Clone, Debug, Default)]
pub struct SGraph {
    pub(crate) nodes: Vec<Spelling>,
    pub(crate) edges: Vec<Edge>,
    pub(crate) sources: BTreeMap<SmolStr, u32>,
}

/// How a node was written, which only matters for writing it again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spelling {
    Variable,
    /// A variable whose concept is in quotation marks.
    QuotedConcept,
    Constant,
    Quoted,
}

/// An edge from its first node to the others. One that has only one node is that node's label.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub label: SmolStr,
    pub nodes: SmallVec<[u32; 2]>,
}

impl SGraph {
    pub(crate) fn add_node(&mut self, spelling: Spelling) -> u32 {
        self.nodes.push(spelling);
        self.nodes.len() as u32 - 1
    }

    /// For each node its edges, each once.
    pub(crate) fn incidence(&self) -> Ragged<u32> {
        let ends = self.edges.iter().zip(0..).flat_map(|(edge, number)| {
            edge.nodes
                .iter()
                .enumerate()
                .filter(|&(at, node)| !edge.nodes[..at].contains(node))
                .map(move |(_, &node)| (node, number))
        });
        Ragged::grouped(self.nodes.len(), ends)
    }

    /// Gives `visit` each node that `start` leads to, nearest first, with the edge that does and its distance.
    pub(crate) fn explore(&self, incidence: &Ragged<u32>, start: u32, mut visit: impl FnMut(u32, u32, u32)) {
        let (mut queue, mut is_seen, mut next) = (vec![(start, NONE, 0)], vec![false; self.nodes.len()], 0);
        is_seen[start as usize] = true;
        while let Some(&(node, edge, distance)) = queue.get(next) {
            visit(node, edge, distance);
            for &edge in &incidence[node as usize] {
                let fresh = self.edges[edge as usize]
                    .nodes
                    .iter()
                    .filter(|&&other| !std::mem::replace(&mut is_seen[other as usize], true));
                queue.extend(fresh.map(|&other| (other, edge, distance + 1)));
            }
            next += 1;
        }
    }

    /// A node that the first one does not lead to.
    pub(crate) fn stray_node(&self) -> Option<usize> {
        let mut is_reached = vec![false; self.nodes.len()];
        self.explore(&self.incidence(), 0, |node, _, _| is_reached[node as usize] = true);
        is_reached.iter().position(|is_reached| !is_reached)
    }

    /// Both graphs, with the nodes fused that have the same source name. Where both label a node, `other`'s label counts.
    #[must_use]
    pub fn merge(self, other: &Self) -> Self {
        self.merge_with(other, true)
    }

    pub(crate) fn merge_with(mut self, other: &Self, replaces_labels: bool) -> Self {
        let mut images = vec![NONE; other.nodes.len()];
        let mut fused = Vec::new();
        for (&own, &node) in other.sources.iter().filter_map(|(name, node)| Some((self.sources.get(name)?, node))) {
            match images[node as usize] {
                NONE => images[node as usize] = own,
                first => fused.push((own, first)),
            }
        }
        for edge in other
            .edges
            .iter()
            .filter(|edge| replaces_labels && edge.nodes.len() == 1 && images[edge.nodes[0] as usize] != NONE)
        {
            self.edges.retain(|own| own.nodes[..] != [images[edge.nodes[0] as usize]]);
        }
        for (image, &spelling) in images.iter_mut().zip(&other.nodes).filter(|(image, _)| **image == NONE) {
            *image = self.add_node(spelling);
        }
        let copy = |edge: &Edge| Edge {
            label: edge.label.clone(),
            nodes: edge.nodes.iter().map(|&node| images[node as usize]).collect(),
        };
        self.edges.extend(other.edges.iter().map(copy));
        self.sources.extend(other.sources.iter().map(|(name, &node)| (name.clone(), images[node as usize])));
        // Two of its own nodes become one if a node of `other` has both their names.
        while let Some((gone, kept)) = fused.pop().map(|(a, b)| (a.max(b), a.min(b))) {
            let pending = fused.iter_mut().flat_map(|(a, b)| [a, b]);
            for node in self
                .edges
                .iter_mut()
                .flat_map(|edge| &mut edge.nodes)
                .chain(self.sources.values_mut())
                .chain(pending)
                .filter(|_| gone != kept)
            {
                *node = if *node == gone { kept } else { *node - u32::from(*node > gone) };
            }
            (gone != kept).then(|| self.nodes.remove(gone as usize));
        }
        self
    }

    /// `None` if it has no source `from`. Another node that is called `to` loses that name.
    pub fn rename(mut self, from: &str, to: &str) -> Option<Self> {
        let node = self.sources.remove(from)?;
        self.sources.insert(to.into(), node);
        Some(self)
    }

    /// `None` if it lacks one of the sources.
    pub fn swap(mut self, one: &str, other: &str) -> Option<Self> {
        let nodes = [*self.sources.get(other)?, *self.sources.get(one)?];
        self.sources.extend([one.into(), other.into()].into_iter().zip(nodes));
        Some(self)
    }

    /// The node stays, without that source name.
    #[must_use]
    pub fn forget(mut self, source: &str) -> Self {
        self.sources.remove(source);
        self
    }
}
