//! Splits the skeletons' derivations by their feature structures, and drops those that clash.
//!
//! A tree's structure is carried along its steps, so nothing is unified for a site that the tree never reaches.

use std::ops::Range;

use cribble_approximations::{Budget, Limit};
use rustc_hash::FxHashMap;

use super::features::{Featured, State, Unifier};
use super::recovery::{Edge, NO_ADJUNCTION, Recovered};
use crate::util::indexed::FxIndexSet;
use crate::util::ragged::{NONE, Ragged};

/// The number of a set of [`State`]s. A derivation has several where its words' entries differ only in features, and it
/// still counts once.
type Class = u32;

struct Refinement<'a> {
    grammar: Featured<'a>,
    skeleton: &'a Recovered,
    words: &'a [&'a str],
    budget: &'a Budget,
    unifier: Unifier,
    classes: FxIndexSet<Vec<State>>,
    attached: FxHashMap<(Class, Class), Option<Class>>,
    /// By label, once it is needed.
    anchored: Vec<Option<Option<Class>>>,
    /// For an old node and the class before it, a range of new nodes. Nothing comes before a whole tree.
    parts: FxHashMap<(u32, Class), Range<u32>>,
    /// By new node: its edges, its class and its old node.
    edges: Ragged<Edge>,
    origins: Vec<(Class, u32)>,
}

impl Refinement<'_> {
    fn class(&mut self, mut states: Vec<State>) -> Option<Class> {
        states.sort_unstable();
        states.dedup_by_key(|state| state.0);
        (!states.is_empty()).then(|| self.classes.insert_full(states).0 as u32)
    }

    fn attach(&mut self, host: Class, tree: Class) -> Option<Class> {
        self.attached.get(&(host, tree)).copied().unwrap_or_else(|| {
            let (hosts, trees) = (&self.classes[host as usize], &self.classes[tree as usize]);
            let pairs = hosts.iter().flat_map(|&host| trees.iter().map(move |&tree| (host, tree)));
            let states = pairs.filter_map(|(host, tree)| self.unifier.attach(host, tree)).collect();
            let class = self.class(states);
            *self.attached.entry((host, tree)).or_insert(class)
        })
    }

    fn anchored(&mut self, label: u32) -> Option<Class> {
        self.anchored[label as usize].unwrap_or_else(|| {
            let anchoring = &self.skeleton.labels[label as usize];
            let instances = self.grammar.instances(anchoring.tree, &anchoring.words(self.words));
            let states = instances.iter().filter_map(|instance| self.unifier.state(instance)).collect();
            let class = self.class(states);
            *self.anchored[label as usize].insert(class)
        })
    }

    fn is_tree(&self, node: u32) -> bool {
        ![NONE, NO_ADJUNCTION].contains(&self.skeleton.edges[node as usize][0].0)
    }

    /// The new nodes for an old one: a whole tree, or some steps that start from the class `before`.
    fn parts(&mut self, node: u32, before: Class) -> Result<Range<u32>, Limit> {
        if let Some(known) = self.parts.get(&(node, before)) {
            return Ok(known.clone());
        } else if self.parts.len().is_multiple_of(256) {
            let tables = 48 * (self.parts.len() + self.attached.len() + self.classes.len() + self.origins.len());
            self.budget.check(self.skeleton.edges.bytes() + self.unifier.bytes + tables + 3 * self.edges.bytes())?;
        }
        let mut found: Vec<(Class, Edge)> = Vec::new();
        for &(label, tails) in &self.skeleton.edges[node as usize] {
            let start = if [NONE, NO_ADJUNCTION].contains(&label) { Some(before) } else { self.anchored(label) };
            let Some(start) = start else { continue };
            match tails {
                [NONE, _] => found.push((start, (label, tails))),
                [tree, NONE] if self.is_tree(tree) => {
                    self.take(tree, start, |class, part| found.push((class, (label, [part, NONE]))))?
                }
                [steps, NONE] => {
                    for part in self.parts(steps, start)? {
                        let class = self.origins[part as usize].0;
                        let class = if label == NO_ADJUNCTION { self.attach(class, NOTHING) } else { Some(class) };
                        found.extend(class.map(|class| (class, (label, [part, NONE]))));
                    }
                }
                [last, steps] => {
                    for first in self.parts(steps, start)? {
                        self.take(last, self.origins[first as usize].0, |class, part| {
                            found.push((class, (label, [part, first])))
                        })?;
                    }
                }
            }
        }
        found.sort_by_key(|&(class, _)| class);
        let first = self.origins.len() as u32;
        for same in found.chunk_by(|one, other| one.0 == other.0) {
            self.origins.push((same[0].0, node));
            self.edges.push(same.iter().map(|&(_, edge)| edge));
        }
        self.parts.insert((node, before), first..self.origins.len() as u32);
        Ok(first..self.origins.len() as u32)
    }

    /// Gives `found` each new node for a tree at the next site of `host`, or for a subtree's steps, with the class after it.
    fn take(&mut self, node: u32, host: Class, mut found: impl FnMut(Class, u32)) -> Result<(), Limit> {
        let is_tree = self.is_tree(node);
        for part in self.parts(node, if is_tree { NONE } else { host })? {
            let own = self.origins[part as usize].0;
            if is_tree { self.attach(host, own) } else { Some(own) }.into_iter().for_each(|class| found(class, part));
        }
        Ok(())
    }
}

const START: Class = 0;
const NOTHING: Class = 1;

/// The derivations that have at most so many clashes.
pub(super) fn refine(
    grammar: Featured,
    skeleton: &Recovered,
    words: &[&str],
    tolerated: usize,
    budget: &Budget,
) -> Result<Recovered, Limit> {
    let unifier = Unifier::new(grammar.features, tolerated);
    let classes = FxIndexSet::from_iter([vec![unifier.start], vec![unifier.nothing]]);
    let (anchored, (attached, parts, edges, origins)) = (vec![None; skeleton.labels.len()], Default::default());
    let mut refinement =
        Refinement { grammar, skeleton, words, budget, unifier, classes, attached, anchored, parts, edges, origins };
    let root = skeleton.edges.len() as u32 - 1;
    let accepted = refinement.parts(root, START)?;
    let Refinement { mut edges, origins, .. } = refinement;
    edges.push(Vec::from_iter(accepted.flat_map(|part| edges[part as usize].iter().copied())));
    let spans = origins.iter().map(|&(_, old)| old).chain([root]).map(|old| skeleton.spans[old as usize]).collect();
    Ok(Recovered { edges, spans, labels: skeleton.labels.clone() })
}
