//! Labelling a finished tree's edges: phrase by phrase from the leaves up, and within one from left to right.

use std::fmt::Arguments;

use smol_str::SmolStr;

use crate::grammar::conventions::Conventions;
use crate::grammar::names::spelling::ending;
use crate::tree::Tree;
use crate::util::classifier::{best_class, naming};

/// The features of one edge, which it gives to its argument one by one.
pub(crate) type Features<'a> = &'a dyn Fn(&mut dyn FnMut(Arguments));

/// The leaves that tell most about a node.
#[derive(Clone, Copy, Default)]
struct Anchors {
    first: usize,
    last: usize,
    /// By the edges that are labelled as heads, or else the last that no phrase holds.
    head: usize,
}

/// Gives each edge the label that `choose` finds for its node. That sees the labels of the edges before it.
pub(crate) fn each_edge(tree: &mut Tree, mut choose: impl FnMut(usize, Features) -> SmolStr) {
    let lowered = |node| if tree.position(node).is_some() { tree.label(node).to_lowercase() } else { String::new() };
    let (parents, words) = (tree.parents(), Vec::from_iter((0..tree.nodes.len()).map(lowered)));
    let mut anchors = Vec::from_iter((0..tree.nodes.len()).map(|node| Anchors { first: node, last: node, head: node }));
    for phrase in Vec::from_iter(tree.postorder().filter(|&node| tree.children(node).len() > 0)) {
        let children = Vec::from_iter(tree.children(phrase));
        for place in (0..children.len()).filter(|&place| words[children[place]].is_empty()) {
            let context = Context { tree, parents: &parents, words: &words, anchors: &anchors, children: &children };
            let label = choose(children[place], &|feature| context.features(place, feature));
            tree.annotation_mut(children[place]).edge = label;
        }
        let below = || children.iter().map(|&child| anchors[child]);
        let marked = children.iter().find(|&&child| tree.annotation(child).edge.eq_ignore_ascii_case("hd"));
        let head = marked.or(children.iter().rfind(|&&child| tree.is_tag(child))).unwrap_or(&children[0]);
        let last = below().map(|own| own.last).max_by_key(|&leaf| tree.position(leaf)).unwrap_or(phrase);
        anchors[phrase] = Anchors { first: anchors[children[0]].first, last, head: anchors[*head].head };
    }
}

struct Context<'a> {
    tree: &'a Tree,
    parents: &'a [usize],
    /// By leaf, in lower case.
    words: &'a [String],
    anchors: &'a [Anchors],
    children: &'a [usize],
}

impl Context<'_> {
    /// Stored models depend on these names.
    fn features(&self, place: usize, feature: &mut dyn FnMut(Arguments)) {
        /// Siblings further away tell little, and a flat root may have very many.
        const REACH: usize = 6;
        let Self { tree, parents, words, anchors, children } = *self;
        let (node, phrase) = (children[place], parents[children[place]]);
        let (own, parent) = (tree.label(node), tree.label(phrase));
        let near = |offset: isize| place.checked_add_signed(offset).and_then(|at| children.get(at).copied());
        let label = |offset| near(offset).map_or("", |sibling| tree.label(sibling));
        let edge = |offset| near(offset).map_or("", |sibling| &*tree.annotation(sibling).edge);
        let [first, last, head] = [anchors[node].first, anchors[node].last, anchors[node].head];
        let tag = |leaf: usize| tree.label(parents[leaf]);
        feature(format_args!("o {own}"));
        feature(format_args!("p {parent} {own}"));
        feature(format_args!("oh {own} {}", words[head]));
        feature(format_args!("of {own} {}", words[first]));
        let mut paired = |parts: Arguments| feature(format_args!("{parent} {own} {parts}"));
        paired(format_args!("g {}", if phrase == Tree::ROOT { "" } else { tree.label(parents[phrase]) }));
        paired(format_args!("f {}", words[first]));
        paired(format_args!("h {}", words[head]));
        paired(format_args!("e {} {}", tag(head), ending(&words[head], 2)));
        if first != last {
            paired(format_args!("l {}", words[last]));
            paired(format_args!("t {} {}", tag(first), tag(last)));
            paired(format_args!("fh {} {}", words[first], ending(&words[head], 2)));
        }
        paired(format_args!("< {} {}", label(-1), edge(-1)));
        paired(format_args!("<< {} {}", edge(-2), edge(-1)));
        paired(format_args!("> {}", label(1)));
        paired(format_args!(">> {} {}", label(1), label(2)));
        paired(format_args!("<> {} {}", label(-1), label(1)));
        for (other, &sibling) in children.iter().enumerate().take(place + REACH + 1).skip(place.saturating_sub(REACH)) {
            let (name, word) = (tree.label(sibling), &words[anchors[sibling].head]);
            if other < place {
                paired(format_args!("a {name} {}", tree.annotation(sibling).edge));
                paired(format_args!("ae {}", tree.annotation(sibling).edge));
            } else if other > place {
                paired(format_args!("b {name} {}", words[anchors[sibling].first]));
                paired(format_args!("bl {name}"));
            }
            if other != place {
                paired(format_args!("s {word}"));
            }
            if other != place && tree.is_tag(sibling) {
                paired(format_args!("sf {word} {}", words[first]));
            }
        }
    }
}

impl Conventions {
    pub fn label_edges(&self, tree: &mut Tree) {
        if self.edge_labels.is_empty() {
            return;
        }
        tree.shows_edges = self.are_function_tags;
        let mut scores = vec![0.0; self.edge_labels.len()];
        each_edge(tree, |_, features| {
            scores.fill(0.0);
            features(&mut naming(|name| self.edges.add(name, &mut scores)));
            self.edge_labels[best_class(&scores)].clone()
        });
    }
}
