//! The brackets of the historical corpora that CorpusSearch reads, where ids, notes and traces look like words.

use crate::tree::Tree;
use crate::util::ragged::NONE;

/// If the tree is of this dialect, takes its id from `(ID …)`, and tags its notes and traces `-NONE-`.
pub(super) fn mark_non_words(tree: &mut Tree) {
    let Some(last) = tree.children(Tree::ROOT).next_back() else { return };
    let Some(leaf) = tree.children(last).next().filter(|_| tree.label(Tree::ROOT).is_empty() && tree.is_tag(last))
    else {
        return;
    };
    match tree.label(last) {
        "ID" if tree.children(Tree::ROOT).len() > 1 => {
            tree.id = Some(tree.label(leaf).to_owned());
            tree.nodes[Tree::ROOT].children.pop();
        }
        "CODE" if tree.label(leaf).starts_with(['<', '{']) => {}
        _ => return,
    }
    let parents = tree.parents();
    let mut is_note = vec![false; tree.nodes.len()];
    for node in tree.preorder().collect::<Vec<_>>() {
        let label = tree.label(node);
        let Some(position) = tree.position(node) else {
            is_note[node] = is_note[parents[node]] || ["CODE", "METADATA"].contains(&label);
            continue;
        };
        let tag = tree.label(parents[node]);
        let is_trace = label.starts_with('*') || (label == "0" && !tag.starts_with("NUM"));
        if (is_trace || is_note[parents[node]]) && tag != "-NONE-" {
            let word = std::mem::replace(&mut tree.nodes[node].label, "-NONE-".into());
            tree.nodes[node].position = NONE;
            tree.add_word(node, position, &word);
        }
    }
}
