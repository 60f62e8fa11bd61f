//! From phrases to dependencies: the head word of each child depends on that of its phrase.

use smol_str::SmolStr;

use super::heads::{HeadRules, is_marked_as_head};
use crate::grammar::Grammar;
use crate::grammar::names::punctuation::is_punctuation;
use crate::tree::Tree;

/// One word's arc.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dependency {
    /// The position of the word that it depends on; `None` for the root.
    pub head: Option<usize>,
    /// The edge label of the highest node that it heads; or else `root`, `punct` or `dep`.
    pub relation: SmolStr,
}

impl HeadRules {
    /// Those that a grammar was extracted or trained with.
    pub fn of_grammar(grammar: &Grammar) -> Self {
        grammar.settings.as_ref().and_then(|settings| Self::of_stored(&settings.heads).ok()).unwrap_or_default()
    }

    /// For each word but traces, in order. They make one tree, whose arcs may cross. Punctuation only heads punctuation.
    pub fn dependencies(&self, tree: &Tree) -> Vec<Dependency> {
        let mut tree = tree.clone();
        tree.remove_traces();
        tree.move_function_tags();
        let is_mark =
            Vec::from_iter(tree.tagged_words().into_iter().map(|(word, tag)| is_punctuation(word, tag, true)));
        let mut arcs = vec![Dependency { head: None, relation: "root".into() }; is_mark.len()];
        // By node, its head word and its number of words.
        let mut below = Vec::from_iter((0..tree.nodes.len()).map(|node| (tree.position(node).unwrap_or(0), 1)));
        for phrase in tree.postorder().filter(|&node| tree.children(node).len() > 0) {
            let has_words = tree.children(phrase).any(|child| !is_mark[below[child].0]);
            let candidates =
                Vec::from_iter(tree.children(phrase).filter(|&child| !has_words || !is_mark[below[child].0]));
            let marked =
                candidates.iter().find(|&&child| tree.position(child).is_none() && is_marked_as_head(&tree, child));
            let largest = candidates
                .iter()
                .rev()
                .max_by_key(|&&child| below[child].1)
                .filter(|_| phrase == Tree::ROOT && tree.has_virtual_root());
            let head = *marked.or(largest).unwrap_or_else(|| &candidates[self.head(&tree, phrase, &candidates)]);
            for child in tree.children(phrase).filter(|&child| child != head) {
                let relation = tree.edge(child).unwrap_or(if is_mark[below[child].0] { "punct" } else { "dep" });
                arcs[below[child].0] = Dependency { head: Some(below[head].0), relation: relation.into() };
            }
            below[phrase] = (below[head].0, tree.children(phrase).map(|child| below[child].1).sum::<usize>());
        }
        arcs
    }
}
