//! How many edge labels are right, of the words and of the phrases that a parse has right.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::grammar::names::punctuation::is_punctuation;
use crate::tree::Tree;
use crate::tree::transform::{Blocks, union};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct EdgeCounts {
    pub compared: usize,
    pub right: usize,
    /// Whether a gold tree has had any label, and whether a parse has.
    pub has_labels: [bool; 2],
}

/// Each node below the root, from the top down: its label unless it is a tag, its words without `marks`, and its edge.
fn edges<'a>(tree: &'a Tree, marks: &'a [bool]) -> impl Iterator<Item = ((Option<&'a str>, Blocks), Option<&'a str>)> {
    let (blocks, mut words_before) = (tree.blocks(), vec![0]);
    marks.iter().enumerate().for_each(|(at, &is_mark)| words_before.push(words_before[at] + u32::from(!is_mark)));
    tree.preorder().skip(1).filter(|&node| tree.position(node).is_none()).map(move |node| {
        let place = |at: u32| if tree.is_tag(node) { at } else { words_before[at as usize] };
        let kept =
            blocks[node].iter().map(|&(start, end)| (place(start), place(end))).filter(|(start, end)| start < end);
        (((!tree.is_tag(node)).then(|| tree.label(node)), union(kept)), tree.edge(node))
    })
}

impl EdgeCounts {
    /// Punctuation that the gold tree has at its root does not count.
    pub fn add(&mut self, mut trees: [Tree; 2]) {
        for (tree, has_labels) in trees.iter_mut().zip(&mut self.has_labels) {
            tree.set_root("ROOT");
            tree.remove_traces();
            tree.move_function_tags();
            *has_labels |= tree.preorder().any(|node| tree.edge(node).is_some());
        }
        let [gold, parsed] = &trees;
        let marks = Vec::from_iter(gold.tagged_words().into_iter().map(|(word, tag)| is_punctuation(word, tag, true)));
        if parsed.leaves().len() != marks.len() {
            return;
        }
        let at_root = gold.children(Tree::ROOT).filter(|&node| gold.is_tag(node)).flat_map(|tag| gold.children(tag));
        let loose = Vec::from_iter(
            at_root.filter_map(|leaf| gold.position(leaf)).filter(|&at| marks[at]).map(|at| (at as u32, at as u32 + 1)),
        );
        let mut found = FxHashMap::<_, VecDeque<_>>::default();
        edges(parsed, &marks).for_each(|(node, edge)| found.entry(node).or_default().push_back(edge));
        for (node, edge) in edges(gold, &marks)
            .filter(|((label, blocks), _)| label.is_some() || loose.binary_search(&blocks[0]).is_err())
        {
            if let Some(own) = found.get_mut(&node).and_then(VecDeque::pop_front) {
                self.compared += 1;
                self.right += usize::from(own == edge);
            }
        }
    }
}
