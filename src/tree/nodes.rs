//! A tree, and the ways to build and walk it.

use std::hash::Hash;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use smol_str::SmolStr;

use crate::grammar::{Bracket, Derivation, Grammar};
use crate::util::ragged::NONE;

/// A phrase-structure tree over the words of a sentence. Its nodes are numbered, and its leaves are the words.
///
/// Its serialised form is for passing trees between processes; store them in a [`TreeFormat`](crate::formats::TreeFormat).
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tree {
    /// The root first. Nodes that have been cut off stay here.
    pub(crate) nodes: Vec<Node>,
    pub(crate) id: Option<String>,
    /// What follows the id in an export file's `#BOS` line, without the comment.
    pub(crate) header: String,
    pub(crate) comment: Option<String>,
    /// The comment on an export file's `#EOS` line.
    pub(crate) closing_comment: Option<String>,
    /// The tables and comments before it in an export file.
    pub(crate) preamble: String,
    /// Whether it was read from Penn brackets, where `NP-SBJ` is an `NP`.
    pub(crate) has_function_tags: bool,
    /// Whether its file spelt round brackets in words `-LRB-` and `-RRB-`. Scoring goes by the spelling.
    pub(crate) has_penn_words: bool,
    /// The same for its labels, which may differ: disco-dop writes `(-LRB- 0=#LRB#)`.
    pub(crate) has_penn_labels: bool,
    /// Whether its file gave the root no label, so that it was named `ROOT`.
    pub(crate) has_unlabelled_root: bool,
    /// Whether brackets show its phrases' edge labels, as function tags.
    pub(crate) shows_edges: bool,
    /// For each word its start and end in a running text, if it has come from one.
    pub(crate) offsets: Vec<Range<u64>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Node {
    /// A leaf's label is its word.
    pub label: SmolStr,
    /// [`NONE`] unless it is a leaf.
    pub position: u32,
    pub children: SmallVec<[u32; 4]>,
    pub annotation: Option<Box<Annotation>>,
}

/// What a treebank says about a phrase or a tagged word, beside its label. Empty where it says nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Annotation {
    pub lemma: SmolStr,
    pub morphology: SmolStr,
    /// The label of the edge to its parent.
    pub edge: SmolStr,
    /// Further parents, each with the edge's label.
    pub secondary: Vec<(SmolStr, u32)>,
    pub comment: Option<String>,
    /// Its number in an export file.
    pub number: Option<u32>,
}

static NO_ANNOTATION: Annotation = Annotation {
    lemma: SmolStr::new_static(""),
    morphology: SmolStr::new_static(""),
    edge: SmolStr::new_static(""),
    secondary: Vec::new(),
    comment: None,
    number: None,
};

/// A step in a walk around a tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Visit {
    Open(usize),
    Close(usize),
}

impl Tree {
    /// The number of the root.
    pub const ROOT: usize = 0;

    /// A tree of just a root.
    pub fn new(label: &str) -> Self {
        let mut tree = Self::default();
        tree.add_node(label, NONE);
        tree
    }

    /// A node that has no parent yet.
    pub(crate) fn add_node(&mut self, label: &str, position: u32) -> usize {
        self.nodes.push(Node { label: label.into(), position, children: SmallVec::new(), annotation: None });
        self.nodes.len() - 1
    }

    pub(crate) fn attach(&mut self, parent: usize, child: usize) -> usize {
        self.nodes[parent].children.push(child as u32);
        child
    }

    /// Gives `parent` a last child, and returns its number.
    pub fn add_phrase(&mut self, parent: usize, label: &str) -> usize {
        let child = self.add_node(label, NONE);
        self.attach(parent, child)
    }

    /// Gives `parent` the word at `position`, from 0, as its last child.
    pub fn add_word(&mut self, parent: usize, position: usize, word: &str) -> usize {
        let child = self.add_node(word, position as u32);
        self.attach(parent, child)
    }

    /// The sentence's id in its treebank.
    pub fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    /// Sets the id that treebank formats write.
    pub fn set_id(&mut self, id: Option<&str>) {
        self.id = id.map(str::to_owned);
    }

    /// Sets the comment that the export format writes after the id.
    pub fn set_comment(&mut self, comment: Option<&str>) {
        self.comment = comment.map(str::to_owned);
    }

    /// A node's label; a leaf's is its word.
    #[inline]
    pub fn label(&self, node: usize) -> &str {
        &self.nodes[node].label
    }

    /// A leaf's position in the sentence, from 0.
    #[inline]
    pub fn position(&self, node: usize) -> Option<usize> {
        Some(self.nodes[node].position).filter(|&position| position != NONE).map(|position| position as usize)
    }

    /// A node's children.
    #[inline]
    pub fn children(&self, node: usize) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + Clone + '_ {
        self.nodes[node].children.iter().map(|&child| child as usize)
    }

    /// All nodes, each before its children.
    pub fn preorder(&self) -> impl Iterator<Item = usize> + '_ {
        self.walk().filter_map(|visit| if let Visit::Open(node) = visit { Some(node) } else { None })
    }

    pub(crate) fn postorder(&self) -> impl Iterator<Item = usize> + '_ {
        self.walk().filter_map(|visit| if let Visit::Close(node) = visit { Some(node) } else { None })
    }

    pub(crate) fn walk(&self) -> impl Iterator<Item = Visit> + '_ {
        let mut stack = Vec::with_capacity(64);
        stack.push(Visit::Open(Self::ROOT));
        std::iter::from_fn(move || {
            let visit = stack.pop()?;
            if let Visit::Open(node) = visit {
                stack.push(Visit::Close(node));
                stack.extend(self.children(node).rev().map(Visit::Open));
            }
            Some(visit)
        })
    }

    /// A number that tells it from trees of any other shape, labels or words.
    pub(crate) fn fingerprint(&self) -> u128 {
        let mut hasher = xxhash_rust::xxh3::Xxh3Default::new();
        self.preorder().for_each(|node| {
            (self.label(node), self.nodes[node].position, self.children(node).len()).hash(&mut hasher)
        });
        hasher.digest128()
    }

    /// The leaves, in the order of the sentence.
    pub fn leaves(&self) -> Vec<usize> {
        let mut leaves: Vec<usize> = self.preorder().filter(|&node| self.position(node).is_some()).collect();
        leaves.sort_unstable_by_key(|&leaf| self.nodes[leaf].position);
        leaves
    }

    /// Each node's parent. The root is its own.
    pub(crate) fn parents(&self) -> Vec<usize> {
        let mut parents = vec![Self::ROOT; self.nodes.len()];
        self.preorder().for_each(|node| self.children(node).for_each(|child| parents[child] = node));
        parents
    }

    /// Whether the node is a tag: its only child is a word.
    pub(crate) fn is_tag(&self, node: usize) -> bool {
        matches!(self.nodes[node].children[..], [only] if self.position(only as usize).is_some())
    }

    /// Whether the root is only there to hold the sentence together.
    pub(crate) fn has_virtual_root(&self) -> bool {
        ["", "ROOT", "VROOT", "TOP"].contains(&self.label(Self::ROOT))
    }

    /// The label of the edge from a phrase or tag to its parent, if it has one.
    pub fn edge(&self, node: usize) -> Option<&str> {
        Some(&*self.annotation(node).edge).filter(|edge| !edge.is_empty())
    }

    pub(crate) fn annotation(&self, node: usize) -> &Annotation {
        self.nodes[node].annotation.as_deref().unwrap_or(&NO_ANNOTATION)
    }

    /// The tree of a derivation, with the position and word that `word` gives for each terminal. Children are in the
    /// order of their first words.
    pub(crate) fn of_derivation<'a>(
        grammar: &'a Grammar,
        derivation: &Derivation,
        word: impl Fn(usize) -> (usize, &'a str),
    ) -> Self {
        let (mut tree, mut open) =
            (Self { nodes: Vec::with_capacity(2 * derivation.size()), ..Self::default() }, Vec::new());
        derivation.brackets(grammar).into_iter().for_each(|bracket| match (bracket, open.last()) {
            (Bracket::Open(rule), Some(&parent)) => open.push(tree.add_phrase(parent, rule.name())),
            (Bracket::Open(rule), None) => open.push(tree.add_node(rule.name(), NONE)),
            (Bracket::Word(at), Some(&parent)) => _ = tree.add_word(parent, word(at).0, word(at).1),
            _ => _ = open.pop(),
        });
        tree
    }
}
