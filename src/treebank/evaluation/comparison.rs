//! What is left of a gold tree and its parse when a scorer has deleted what it ignores.

use crate::tree::Tree;
use crate::tree::transform::{Blocks, union};

pub(super) struct Bracket {
    pub label: String,
    pub blocks: Blocks,
}

/// Two trees over the same words.
pub(super) struct Comparison {
    /// Each before those below it, as in `parsed`.
    pub gold: Vec<Bracket>,
    pub parsed: Vec<Bracket>,
    /// The length that the cut-off applies to.
    pub length: usize,
    pub words: usize,
    pub right_tags: usize,
}

pub(super) enum Unscored {
    /// The parse has no words.
    NoParse,
    /// The words differ, in the way that this says.
    OtherWords(String),
}

pub(super) struct Token {
    /// In the Penn spelling.
    pub word: String,
    /// Empty if it has none.
    pub tag: String,
}

/// Fails at the first words that are not the `same`.
pub(super) fn check_words(
    gold: &[&Token],
    parsed: &[&Token],
    same: impl Fn(&str, &str) -> bool,
) -> Result<(), Unscored> {
    let difference = match gold.iter().zip(parsed).position(|(gold, parsed)| !same(&gold.word, &parsed.word)) {
        Some(at) => {
            format!("word {} is `{}` in the gold tree and `{}` in the parse", at + 1, gold[at].word, parsed[at].word)
        }
        None if gold.len() == parsed.len() => return Ok(()),
        None => format!("the gold tree has {} words and the parse {}", gold.len(), parsed.len()),
    };
    Err(Unscored::OtherWords(difference))
}

/// The phrases that cover anything when each word takes up its `widths` positions, and that `name` does not delete.
/// It gets each node with the label that its file gave it.
pub(super) fn brackets(tree: &Tree, widths: &[u32], name: impl Fn(usize, &str) -> Option<String>) -> Vec<Bracket> {
    let mut starts = vec![0];
    for (position, width) in widths.iter().enumerate() {
        starts.push(starts[position] + width);
    }
    let all_blocks = tree.blocks();
    let bracket = |node: usize| {
        let moved = all_blocks[node].iter().map(|&(start, end)| (starts[start as usize], starts[end as usize]));
        let blocks = union(moved.filter(|(start, end)| start < end));
        let is_unlabelled = node == Tree::ROOT && tree.has_unlabelled_root;
        let label = name(node, if is_unlabelled { "" } else { tree.label(node) })?;
        (!blocks.is_empty()).then_some(Bracket { label, blocks })
    };
    tree.preorder().filter(|&node| tree.position(node).is_none() && !tree.is_tag(node)).filter_map(bracket).collect()
}
