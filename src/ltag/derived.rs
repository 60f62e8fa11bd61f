//! The two trees of a derivation.

use super::Ltag;
use super::features::{Featured, Unified};
use super::tree::{Address, Node};
use crate::grammar::Derivation;
use crate::tree::Tree;
use crate::util::ragged::NONE;

/// A node of an elementary tree in a derivation.
#[derive(Clone)]
struct Site<'a> {
    node: &'a Node,
    address: Address,
    /// The derivation's node for the elementary tree.
    owner: usize,
    /// Whether what is adjoined here has been dealt with.
    is_below_adjunction: bool,
}

impl Ltag {
    /// The derived tree, and the words at each derivation node's anchors.
    fn derive<'a>(
        &self,
        derivation: &Derivation,
        words: &[&'a str],
        unified: Option<&Unified>,
    ) -> (Tree, Vec<Vec<&'a str>>) {
        let root = |owner: usize| Site {
            node: &self.trees[derivation.rule(owner)].root,
            address: Vec::new(),
            owner,
            is_below_adjunction: false,
        };
        let (mut tree, mut anchors, mut position) = (Tree::default(), vec![Vec::new(); derivation.size()], 0);
        // What goes below each auxiliary tree's foot.
        let (mut feet, mut open) = (vec![None; derivation.size()], vec![(root(0), None)]);
        while let Some((site, parent)) = open.pop() {
            let sites = &self.trees[derivation.rule(site.owner)].sites;
            let child = sites
                .iter()
                .zip(derivation.children(site.owner))
                .find(|&(address, child)| *address == site.address && derivation.rule(child) != NONE as usize);
            match (site.node, child.filter(|_| !site.is_below_adjunction), parent) {
                (_, Some((_, child)), _) => {
                    open.push((root(child), parent));
                    feet[child] = Some(Site { is_below_adjunction: true, ..site });
                }
                (Node::Foot(_), ..) => open.extend(feet[site.owner].take().map(|below| (below, parent))),
                (Node::Inner { category, children, .. }, ..) => {
                    let label = |(grammar, unified): (Featured, _)| {
                        grammar.label(unified, &self.trees[derivation.rule(site.owner)], site.owner, &site.address)
                    };
                    let own = tree.add_node(self.featured().zip(unified).map(label).as_ref().unwrap_or(category), NONE);
                    parent.into_iter().for_each(|parent| _ = tree.attach(parent, own));
                    let below = |(at, node)| Site {
                        node,
                        address: [&site.address[..], &[at + 1]].concat(),
                        owner: site.owner,
                        is_below_adjunction: false,
                    };
                    open.extend(children.iter().enumerate().rev().map(|child| (below(child), Some(own))));
                }
                (Node::Anchor | Node::Word(_), _, Some(parent)) => {
                    tree.add_word(parent, position, words[position]);
                    anchors[site.owner].extend((*site.node == Node::Anchor).then_some(words[position]));
                    position += 1;
                }
                _ => {}
            }
        }
        (tree, anchors)
    }

    /// The phrase structure that a derivation of `words` builds.
    pub fn derived_tree(&self, derivation: &Derivation, words: &[&str]) -> Tree {
        self.derive(derivation, words, None).0
    }

    fn unified(&self, derivation: &Derivation, words: &[&str]) -> Option<Unified> {
        Some(self.featured()?.unify(derivation, &self.derive(derivation, words, None).1))
    }

    /// The same with each node's features in its label, as in `NP[agr.num=sg,case=acc/nom]`. Where the lexicon leaves a
    /// choice of features for the same trees, it shows one.
    pub fn derived_tree_with_features(&self, derivation: &Derivation, words: &[&str]) -> Tree {
        self.derive(derivation, words, self.unified(derivation, words).as_ref()).0
    }

    /// Why the features of a derivation of the skeletons do not unify, if they don't.
    pub(crate) fn clash(&self, derivation: &Derivation, words: &[&str]) -> Option<String> {
        self.unified(derivation, words)?.first_clash
    }

    /// A node for each elementary tree, labelled `name/anchor+anchor@address`. The address is that of the node in its
    /// parent that takes it: `0` for the root, and `2.1` for the first child of the root's second.
    pub fn derivation_tree(&self, derivation: &Derivation, words: &[&str]) -> Tree {
        let anchors = self.derive(derivation, words, None).1;
        let label = |node: usize| format!("{}/{}", self.trees[derivation.rule(node)].name, anchors[node].join("+"));
        let (mut tree, mut open) = (Tree::new(&label(0)), vec![(0, Tree::ROOT)]);
        while let Some((node, own)) = open.pop() {
            let mut children: Vec<_> =
                self.trees[derivation.rule(node)].sites.iter().zip(derivation.children(node)).collect();
            children.sort();
            for (address, child) in children.into_iter().filter(|&(_, child)| derivation.rule(child) != NONE as usize) {
                let address = if address.is_empty() {
                    "0".to_owned()
                } else {
                    address.iter().map(usize::to_string).collect::<Vec<_>>().join(".")
                };
                open.push((child, tree.add_phrase(own, &format!("{}@{address}", label(child)))));
            }
        }
        tree
    }
}
