//! From a treebank's tree to one in a grammar's symbols. Extraction and gold derivations both go through here.

use rustc_hash::FxHashSet;

use super::heads::{HeadRules, is_marked_as_head};
use crate::grammar::builder::MAX_RULE_SIZE;
use crate::grammar::names::nonterminals::{annotated_name, context_part, part_name, protected, without_functions};
use crate::grammar::settings::{Punctuation, Settings, Terminals};
use crate::tree::Tree;
use crate::tree::transform::{Blocks, union};
use crate::util::ragged::NONE;

/// A tree in a grammar's symbols.
pub(super) struct Prepared {
    pub tree: Tree,
    /// The treebank's tag for each word.
    pub tags: Vec<String>,
    /// Each word's position in the sentence, which has the punctuation that the grammar leaves out.
    pub positions: Vec<usize>,
    /// How much punctuation the treebank had within phrases, and how much at the root.
    pub punctuation: [usize; 2],
}

/// In the result, each word is the only child of its parent.
pub(super) fn prepare(mut tree: Tree, root: &str, settings: &Settings, heads: &HeadRules) -> Prepared {
    // In this order, a tree without words is left with nothing but that root.
    tree.set_root(root);
    tree.remove_traces();
    let is_head = |&node: &usize| tree.position(node).is_none() && is_marked_as_head(&tree, node);
    let marked_heads: FxHashSet<usize> = tree.preorder().filter(is_head).collect();
    remove_function_tags(&mut tree);
    tag_bare_words(&mut tree);
    let sentence = tree.leaves();
    let punctuation = place_punctuation(&mut tree, settings);
    let kept: FxHashSet<usize> = tree.leaves().into_iter().collect();
    let positions = (0..sentence.len()).filter(|&position| kept.contains(&sentence[position])).collect();
    let tags = tags_of(&tree);

    let (parents, blocks) = (tree.parents(), tree.blocks());
    let nodes: Vec<usize> = tree.preorder().filter(|&node| tree.children(node).len() > 0).collect();
    let symbol = |&node: &usize| with_fan_out(annotated_label(&tree, node, &parents, settings), &blocks[node]);
    let symbols: Vec<String> = nodes.iter().map(symbol).collect();
    // The parts of a phrase that no grammar takes would only fill the memory before it is refused.
    let binarizes = settings.binarize && blocks.iter().all(|blocks| blocks.len() <= MAX_RULE_SIZE);
    for &phrase in nodes.iter().filter(|_| binarizes) {
        if !tree.is_tag(phrase) {
            let children: Vec<usize> = tree.children(phrase).collect();
            let marked = children.iter().position(|child| marked_heads.contains(child));
            let head = marked.unwrap_or_else(|| heads.head(&tree, phrase, &children));
            binarize(&mut tree, phrase, head, settings.horizontal, &blocks);
        }
    }
    for (node, symbol) in nodes.into_iter().zip(symbols) {
        tree.nodes[node].label = symbol.into();
    }
    tree.sort_children();
    Prepared { tree, tags, positions, punctuation }
}

/// A tree that has the grammar's symbols already.
pub(super) fn unchanged(mut tree: Tree) -> Prepared {
    tree.retain_words(|_| true);
    let tags = tags_of(&tree);
    Prepared { tree, positions: (0..tags.len()).collect(), tags, punctuation: [0, 0] }
}

fn tags_of(tree: &Tree) -> Vec<String> {
    tree.tagged_words().into_iter().map(|(_, tag)| tag.unwrap_or_default().to_owned()).collect()
}

fn remove_function_tags(tree: &mut Tree) {
    if !std::mem::take(&mut tree.has_function_tags) {
        return;
    }
    for node in 1..tree.nodes.len() {
        if tree.position(node).is_none() && !tree.is_tag(node) {
            tree.nodes[node].label = without_functions(tree.label(node)).into();
        }
    }
}

fn tag_bare_words(tree: &mut Tree) {
    let parents = tree.parents();
    let is_bare = |&leaf: &usize| !tree.is_tag(parents[leaf]) || parents[leaf] == Tree::ROOT;
    for leaf in tree.leaves().into_iter().filter(is_bare).collect::<Vec<_>>() {
        let word = std::mem::replace(&mut tree.nodes[leaf], Tree::new("--").nodes.remove(0));
        tree.add_word(leaf, word.position as usize, &word.label);
    }
}

/// Returns how many marks there were within phrases, and how many at the root.
fn place_punctuation(tree: &mut Tree, settings: &Settings) -> [usize; 2] {
    // A parser of words has no tags to tell punctuation by.
    let sees_tags = settings.terminals == Terminals::Tags || settings.punctuation != Punctuation::Remove;
    let marks: Vec<bool> = tree
        .tagged_words()
        .iter()
        .map(|&(word, tag)| settings.is_punctuation(word, tag.filter(|_| sees_tags)))
        .collect();
    let parents = tree.parents();
    let mut counts = [0, 0];
    for (leaf, _) in tree.leaves().into_iter().zip(&marks).filter(|(_, is_mark)| **is_mark) {
        counts[usize::from(parents[parents[leaf]] == Tree::ROOT)] += 1;
    }
    match settings.punctuation {
        Punctuation::Move => tree.lower_from_root(|position| marks[position]),
        Punctuation::Remove => tree.retain_words(|position| !marks[position]),
        Punctuation::Keep => {}
    }
    counts
}

/// A phrase's label with those of its edge and its ancestors, as far as the settings ask for them.
fn annotated_label(tree: &Tree, node: usize, parents: &[usize], settings: &Settings) -> String {
    let label = protected(tree.label(node));
    if tree.is_tag(node) {
        return label.into_owned();
    }
    let lineage = std::iter::successors(Some(node), |&node| (node != Tree::ROOT).then(|| parents[node]));
    let ancestors = lineage.take(settings.vertical).skip(1).map(|ancestor| tree.label(ancestor));
    let function = Some(&*tree.annotation(node).edge).filter(|edge| settings.functions && !edge.is_empty());
    let context: Vec<_> = function.into_iter().chain(ancestors).map(context_part).collect();
    annotated_name(&label, &context)
}

fn with_fan_out(name: String, blocks: &Blocks) -> String {
    if blocks.len() > 1 { format!("{name}_{}", blocks.len()) } else { name }
}

/// From the top down, the phrase gives up its children left of the head, and then those on the right. The head gets a
/// rule of its own, which lets far more sentences parse.
fn binarize(tree: &mut Tree, phrase: usize, head: usize, horizontal: usize, blocks: &[Blocks]) {
    let children: Vec<usize> = tree.children(phrase).collect();
    let order: Vec<usize> = children[..head].iter().chain(children[head..].iter().rev()).copied().collect();
    tree.nodes[phrase].children.clear();
    let mut parent = phrase;
    for done in 1..order.len() {
        let siblings = order[done.saturating_sub(horizontal)..done].iter();
        let siblings: Vec<_> = siblings.map(|&sibling| protected(tree.label(sibling))).collect();
        let side = if done <= head { "L" } else { "R" };
        let name = part_name(&protected(tree.label(phrase)), &format!("{side}:{}", siblings.join(";")));
        let covered = union(order[done..].iter().flat_map(|&child| blocks[child].iter().copied()));
        let rest = tree.add_node(&with_fan_out(name, &covered), NONE);
        tree.attach(parent, order[done - 1]);
        parent = tree.attach(parent, rest);
    }
    tree.attach(parent, children[head]);
}

/// The components of the rule at a node. Each lists pairs of a child, by its place, and one of that child's blocks.
pub(super) fn components(tree: &Tree, node: usize, blocks: &[Blocks]) -> Vec<Vec<(usize, usize)>> {
    let pieces_of = |(place, child): (usize, usize)| {
        blocks[child].iter().enumerate().map(move |(index, &block)| (block, (place, index)))
    };
    let mut pieces: Vec<_> = tree.children(node).enumerate().flat_map(pieces_of).collect();
    pieces.sort_unstable();
    let adjoining = pieces.chunk_by(|((_, end), _), ((start, _), _)| end == start);
    adjoining.map(|pieces| pieces.iter().map(|&(_, pair)| pair).collect()).collect()
}
