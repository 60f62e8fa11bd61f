//! A rule of a hyperedge replacement grammar as a term of the HR algebra, through a tree decomposition.
//!
//! A nonterminal's head is the source `root`, and its tails are `1`, `2` and so on. The decomposition eliminates the inner
//! nodes one by one, each time the one with the fewest neighbours, so that few source names are needed.

use super::interpretation::Interpretation;
use crate::sgraph::{Edge, SGraph, Spelling};
use crate::util::error::Result;

/// A subtree of the decomposition.
struct Piece {
    /// The nodes that are its sources.
    nodes: Vec<u32>,
    kind: Kind,
}

enum Kind {
    /// An edge, with its place among the children if it is a nonterminal.
    Edge(usize, Option<usize>),
    /// Pieces that are merged, and the node that is then forgotten.
    Bag(Vec<Piece>, Option<u32>),
}

fn name(source: usize) -> String {
    if source == 0 { "root".to_owned() } else { source.to_string() }
}

fn nodes_of<'a>(pieces: impl Iterator<Item = &'a Piece>) -> Vec<u32> {
    let mut nodes: Vec<u32> = pieces.flat_map(|piece| &piece.nodes).copied().collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

fn decompose(graph: &SGraph, externals: &[u32], children: &[usize]) -> Piece {
    let piece = |(number, edge): (usize, &Edge)| Piece {
        nodes: edge.nodes.to_vec(),
        kind: Kind::Edge(number, children.iter().position(|&child| child == number)),
    };
    let mut pieces: Vec<Piece> = graph.edges.iter().enumerate().map(piece).collect();
    let mut inner: Vec<u32> = (0..graph.nodes.len() as u32).filter(|node| !externals.contains(node)).collect();
    while let Some(at) = (0..inner.len())
        .min_by_key(|&at| nodes_of(pieces.iter().filter(|piece| piece.nodes.contains(&inner[at]))).len())
    {
        let node = inner.swap_remove(at);
        let bag: Vec<Piece> = pieces.extract_if(.., |piece| piece.nodes.contains(&node)).collect();
        pieces.push(Piece {
            nodes: nodes_of(bag.iter()).into_iter().filter(|&other| other != node).collect(),
            kind: Kind::Bag(bag, Some(node)),
        });
    }
    Piece { nodes: externals.to_vec(), kind: Kind::Bag(pieces, None) }
}

struct Encoder<'a> {
    graph: &'a SGraph,
    interpretation: &'a mut Interpretation,
    /// Each node's source name, once it has one.
    names: Vec<usize>,
}

impl Encoder<'_> {
    fn constant(&mut self, edge: Option<&Edge>, nodes: &[u32]) -> Result<u32> {
        let place = |node: &u32| nodes.iter().position(|other| other == node).unwrap_or(0) as u32;
        let edges = edge.map(|edge| Edge { label: edge.label.clone(), nodes: edge.nodes.iter().map(place).collect() });
        let sources = nodes.iter().map(|node| (name(self.names[*node as usize]).into(), place(node))).collect();
        self.interpretation.apply(
            &SGraph { nodes: vec![Spelling::Variable; nodes.len()], edges: edges.into_iter().collect(), sources }
                .to_string(),
            &[],
        )
    }

    /// A child, with its head and tails renamed to their nodes' names.
    fn child(&mut self, child: usize, nodes: &[u32]) -> Result<u32> {
        let (mut term, mut current) = (self.interpretation.variable(child), (0..nodes.len()).collect::<Vec<_>>());
        for (at, &node) in nodes.iter().enumerate().rev() {
            let (from, to) = (current[at], self.names[node as usize]);
            if from != to {
                let holder = current.iter_mut().find(|name| **name == to).map(|name| *name = from);
                term = self.interpretation.apply(
                    &format!("{}_{}_{}", if holder.is_some() { "s" } else { "r" }, name(from), name(to)),
                    &[term],
                )?;
                current[at] = to;
            }
        }
        Ok(term)
    }

    fn term(&mut self, Piece { nodes, kind }: Piece) -> Result<u32> {
        let (mut pieces, forgotten) = match kind {
            Kind::Edge(_, Some(child)) => return self.child(child, &nodes),
            Kind::Edge(edge, None) => {
                let distinct: Vec<u32> = nodes
                    .iter()
                    .enumerate()
                    .filter(|&(at, node)| !nodes[..at].contains(node))
                    .map(|(_, &node)| node)
                    .collect();
                return self.constant(Some(&self.graph.edges[edge]), &distinct);
            }
            Kind::Bag(pieces, _) if pieces.is_empty() => return self.constant(None, &nodes),
            Kind::Bag(pieces, forgotten) => (pieces, forgotten),
        };
        if let Some(node) = forgotten {
            self.names[node as usize] = (0..=nodes.len())
                .find(|&name| nodes.iter().all(|&other| self.names[other as usize] != name))
                .unwrap_or(0);
        }
        // Terminals come first, as they match in fewer places, and each piece shares a node with those before it.
        pieces.sort_by_key(|piece| !matches!(piece.kind, Kind::Edge(_, None)));
        let (mut term, mut reached) = (None, pieces[0].nodes.clone());
        while let Some(at) = pieces.iter().position(|piece| piece.nodes.iter().any(|node| reached.contains(node))) {
            reached.extend(&pieces[at].nodes);
            let next = self.term(pieces.remove(at))?;
            term = Some(term.map_or(Ok(next), |term| self.interpretation.apply("merge", &[term, next]))?);
        }
        let term = term.expect("a bag has a piece");
        forgotten.map_or(Ok(term), |node| {
            self.interpretation.apply(&format!("f_{}", name(self.names[node as usize])), &[term])
        })
    }
}

/// The term of a connected right-hand side. `children` are its nonterminal edges, each on different nodes.
pub(crate) fn term(
    interpretation: &mut Interpretation,
    graph: &SGraph,
    externals: &[u32],
    children: &[usize],
) -> Result<u32> {
    let mut names = vec![0; graph.nodes.len()];
    externals.iter().enumerate().for_each(|(name, &node)| names[node as usize] = name);
    Encoder { graph, interpretation, names }.term(decompose(graph, externals, children))
}
