//! Rules: two trees with equally many leaves.

use cribble_approximations::{Symbol, Symbols};

use crate::util::ragged::NONE;

/// The label `_`.
pub(crate) const ANY: u32 = NONE;

/// A tree's nodes in preorder, each as its label and its number of children.
pub(crate) type Pattern = Vec<(u32, u32)>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rule {
    pub left: Pattern,
    pub right: Pattern,
    /// The line that it was read from.
    pub line: usize,
    /// What is written after it.
    pub remark: String,
}

/// An ordered list of rules. Read one with [`read_rewrites`](crate::formats::read_rewrites), or [`learn`](super::Learner) it.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    pub(crate) labels: Symbols,
    pub(crate) list: Vec<Rule>,
}

pub(crate) fn leaves(pattern: &Pattern) -> impl Iterator<Item = u32> + '_ {
    pattern.iter().filter(|&&(_, children)| children == 0).map(|&(label, _)| label)
}

impl Rule {
    /// Whether its matches can neither destroy nor create one another, so that their order does not matter: it keeps
    /// the labels at which two of them can touch, and they cannot share an inner node.
    pub(super) fn is_order_free(&self) -> bool {
        let (root, is_inner) = (self.left[0].0, |node: &&(u32, u32)| node.1 > 0);
        let keeps_leaves = leaves(&self.left).zip(leaves(&self.right)).all(|(old, new)| new == ANY || new == old);
        self.left.len() > 1
            && self.right.len() > 1
            && self.right[0].0 == root
            && keeps_leaves
            && self.left[1..].iter().filter(is_inner).all(|node| node.0 != root)
    }
}

impl Rules {
    /// The number of rules.
    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// Whether there is no rule.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// Keeps the first so many rules.
    pub fn truncate(&mut self, count: usize) {
        self.list.truncate(count);
    }

    pub(crate) fn name(&self, label: u32) -> &str {
        self.labels.name(Symbol::new(label as usize))
    }
}
