//! A tree that is being rewritten, and what a rule means: where it matches, and what it does there.

use smallvec::SmallVec;

use super::rule::{ANY, Pattern, Rule, Rules};
use crate::tree::Tree;
use crate::util::ragged::NONE;

/// Stands for all labels that no rule has.
pub(super) const OTHER: u32 = NONE - 1;

#[derive(Clone, Debug, Default)]
pub(super) struct Node {
    pub label: u32,
    pub parent: u32,
    pub children: SmallVec<[u32; 4]>,
    /// The position of its first word.
    first: u32,
    /// The node of the input that it continues, if any.
    pub origin: u32,
    /// Whether it is as it was loaded.
    is_kept: bool,
}

/// The root is node 0. Nodes that a rule has replaced stay, outside the tree.
#[derive(Clone, Debug, Default)]
pub(super) struct Workspace {
    pub nodes: Vec<Node>,
    /// Whether some node of the input is gone, or has another number.
    has_lost_nodes: bool,
}

/// The nodes that a left side has matched.
#[derive(Debug, Default)]
pub(super) struct Match {
    pub leaves: Vec<u32>,
    pub inner: Vec<u32>,
}

impl Workspace {
    pub fn load(&mut self, tree: &Tree, mut label: impl FnMut(&str) -> u32) {
        self.nodes.clear();
        self.has_lost_nodes = false;
        let node = |(own, origin): (&crate::tree::Node, u32)| Node {
            label: label(&own.label),
            parent: NONE,
            children: SmallVec::from_slice(&own.children),
            first: own.position,
            origin,
            is_kept: true,
        };
        self.nodes.extend(tree.nodes.iter().zip(0..).map(node));
    }

    /// Completes [`load`](Self::load), given the nodes in postorder.
    pub fn link(&mut self, postorder: &[u32]) {
        postorder.iter().for_each(|&node| self.adopt(node));
    }

    /// Makes a node its children's parent, and puts them in the order of their first words if all have one.
    fn adopt(&mut self, node: u32) {
        let (mut is_sorted, mut has_words, mut first, mut last) = (true, true, self.nodes[node as usize].first, 0);
        for at in 0..self.nodes[node as usize].children.len() {
            let child = self.nodes[node as usize].children[at] as usize;
            let child = &mut self.nodes[child];
            child.parent = node;
            (is_sorted, has_words, first, last) = (
                is_sorted && last <= child.first,
                has_words && child.first != NONE,
                first.min(child.first),
                child.first,
            );
        }
        self.nodes[node as usize].first = first;
        if !is_sorted && has_words {
            let mut children = std::mem::take(&mut self.nodes[node as usize].children);
            children.sort_by_key(|&child| self.nodes[child as usize].first);
            self.nodes[node as usize].children = children;
            self.nodes[node as usize].is_kept = false;
        }
    }

    pub fn postorder(&self, order: &mut Vec<u32>, stack: &mut Vec<u32>) {
        order.clear();
        stack.push(0);
        while let Some(node) = stack.pop() {
            order.push(node);
            self.nodes[node as usize].children.iter().for_each(|&child| stack.push(child));
        }
        order.reverse();
    }

    /// Whether the start of `pattern` matches at a node. It is moved past what has been compared.
    fn descend(&self, pattern: &mut &[(u32, u32)], node: u32, found: &mut Match) -> bool {
        let (&(label, arity), own) =
            (pattern.split_off_first().expect("a pattern is whole"), &self.nodes[node as usize]);
        if arity == 0 { &mut found.leaves } else { &mut found.inner }.push(node);
        (label == ANY || label == own.label)
            && (arity == 0
                || (arity as usize == own.children.len()
                    && own.children.iter().all(|&child| self.descend(pattern, child, found))))
    }

    #[inline]
    pub fn matches(&self, pattern: &Pattern, node: u32, found: &mut Match) -> bool {
        (pattern[0].0 == self.nodes[node as usize].label || pattern[0].0 == ANY) && {
            found.leaves.clear();
            found.inner.clear();
            self.descend(&mut &pattern[..], node, found)
        }
    }

    /// Makes the start of `pattern`, children first. A leaf is the node that the left side's leaf has matched.
    fn build(&mut self, pattern: &mut &[(u32, u32)], leaves: &mut &[u32], changed: &mut Vec<u32>) -> u32 {
        let &(label, arity) = pattern.split_off_first().expect("a pattern is whole");
        if arity == 0 {
            let leaf = *leaves.split_off_first().expect("both sides have equally many leaves");
            if label != ANY && std::mem::replace(&mut self.nodes[leaf as usize].label, label) != label {
                self.nodes[leaf as usize].is_kept = false;
                changed.push(leaf);
            }
            return leaf;
        }
        let children = (0..arity).map(|_| self.build(pattern, leaves, changed)).collect();
        self.nodes.push(Node { label, parent: NONE, children, first: NONE, origin: NONE, is_kept: false });
        changed.push(self.nodes.len() as u32 - 1);
        self.adopt(self.nodes.len() as u32 - 1);
        self.nodes.len() as u32 - 1
    }

    /// Puts the right side in the place of a match at `node`, which stays its root. `changed` gets the nodes that are
    /// new or relabelled, children first.
    pub fn replace(&mut self, rule: &Rule, node: u32, found: &mut Match, changed: &mut Vec<u32>) {
        changed.clear();
        if found.inner.is_empty() {
            found.leaves[0] = self.nodes.len() as u32;
            self.nodes.push(Node { is_kept: false, ..self.nodes[node as usize].clone() });
            self.adopt(found.leaves[0]);
            changed.push(found.leaves[0]);
        }
        let top = self.build(&mut &rule.right[..], &mut &found.leaves[..], changed);
        let (mut new, old) = (std::mem::take(&mut self.nodes[top as usize]), &self.nodes[node as usize]);
        let continues = !found.inner.is_empty() && rule.right.len() > 1;
        (new.parent, new.origin, new.is_kept) = (old.parent, if continues { old.origin } else { new.origin }, false);
        self.nodes[node as usize] = new;
        self.has_lost_nodes |= !continues || found.inner.len() > 1;
        self.adopt(node);
        found.inner.push(top);
        changed.retain(|&other| other != top);
        changed.push(node);
    }

    /// The numbers of the children that lead to a node, from 1.
    pub fn address(&self, node: u32) -> Vec<usize> {
        let path = std::iter::successors(Some(node), |&node| Some(self.nodes[node as usize].parent))
            .take_while(|&node| node != 0);
        let place = |node: u32| {
            self.nodes[self.nodes[node as usize].parent as usize]
                .children
                .iter()
                .take_while(|&&child| child != node)
                .count()
                + 1
        };
        path.map(place).collect::<Vec<_>>().into_iter().rev().collect()
    }

    /// Makes `tree`, which it was loaded from, what it has become.
    pub fn store(&self, tree: &mut Tree, rules: &Rules, postorder: &[u32]) {
        let blank = || crate::tree::Node {
            label: Default::default(),
            position: NONE,
            children: SmallVec::new(),
            annotation: None,
        };
        tree.nodes.resize_with(self.nodes.len(), blank);
        let moved = postorder
            .iter()
            .map(|&node| (node, self.nodes[node as usize].origin))
            .filter(|&(node, origin)| node != origin);
        let moved: SmallVec<[_; 16]> = moved
            .map(|(node, origin)| {
                (node, tree.nodes.get_mut(origin as usize).map_or_else(blank, |old| std::mem::replace(old, blank())))
            })
            .collect();
        moved.into_iter().for_each(|(node, content)| tree.nodes[node as usize] = content);
        for &node in postorder.iter().filter(|&&node| !self.nodes[node as usize].is_kept) {
            let (own, stored) = (&self.nodes[node as usize], &mut tree.nodes[node as usize]);
            if own.label != OTHER && stored.label != rules.name(own.label) {
                stored.label = rules.name(own.label).into();
            }
            stored.children = SmallVec::from_slice(&own.children);
        }
        let annotations =
            tree.nodes.iter_mut().take_while(|_| self.has_lost_nodes).flat_map(|node| &mut node.annotation);
        for annotation in annotations {
            annotation.secondary.retain_mut(|(_, parent)| {
                postorder
                    .iter()
                    .find(|&&node| self.nodes[node as usize].origin == *parent)
                    .map(|&node| *parent = node)
                    .is_some()
            });
        }
    }
}
