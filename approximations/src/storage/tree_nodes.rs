//! The nodes of a tree stack, as a list of changes that configurations share.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use crate::symbols::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    None,
    Label(Symbol),
    Number(u32),
}

/// A node other than the root, which has the number 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Node {
    pub number: u32,
    pub parent: u32,
    pub child: u32,
    pub mark: Mark,
}

struct Change {
    node: Node,
    /// The nodes that there are after it.
    count: u32,
    before: Nodes,
}

#[derive(Clone, Default)]
pub(super) struct Nodes(Option<Rc<Change>>);

impl Nodes {
    pub const BYTES_PER_CHANGE: usize = size_of::<Change>() + 32;

    pub fn count(&self) -> u32 {
        self.0.as_ref().map_or(1, |last| last.count)
    }

    /// With a new node, or a new mark for an old one.
    pub fn with(&self, node: Node) -> Self {
        Self(Some(Rc::new(Change { node, count: self.count().max(node.number + 1), before: self.clone() })))
    }

    /// The changes since there has been a node with a higher number than this, the latest first.
    pub fn since(&self, number: u32) -> impl Iterator<Item = Node> {
        let changes = std::iter::successors(self.0.as_deref(), |change| change.before.0.as_deref());
        changes.take_while(move |change| change.count > number + 1).map(|change| change.node)
    }

    pub fn latest(&self) -> BTreeMap<u32, Node> {
        let mut nodes = BTreeMap::new();
        self.since(0).for_each(|node| _ = nodes.entry(node.number).or_insert(node));
        nodes
    }
}

/// Without recursion, as the list may be long.
impl Drop for Nodes {
    fn drop(&mut self) {
        while let Some(mut last) = self.0.take().and_then(Rc::into_inner) {
            self.0 = last.before.0.take();
        }
    }
}

impl PartialEq for Nodes {
    fn eq(&self, other: &Self) -> bool {
        self.count() == other.count() && self.latest() == other.latest()
    }
}

impl Eq for Nodes {}

impl Hash for Nodes {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.count().hash(state);
    }
}

impl std::fmt::Debug for Nodes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.latest().values()).finish()
    }
}
