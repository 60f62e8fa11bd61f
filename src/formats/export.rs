//! NEGRA's export format: a line for each word and each phrase, with the number of its parent.

use std::fmt::Write;

use super::escape::push_escaped;
use crate::tree::{Annotation, Tree};

const FIRST_PHRASE: u32 = 500;

/// Writes format 4, which has a column for the lemma. `number` is the id of a tree that has none.
pub(crate) fn write(tree: &Tree, number: usize, out: &mut String) {
    let (parents, leaves) = (tree.parents(), tree.leaves());
    let is_tag = |node: usize| tree.is_tag(node) && (node != Tree::ROOT || !tree.has_virtual_root());
    let is_phrase = |&node: &usize| {
        tree.position(node).is_none() && !is_tag(node) && (node != Tree::ROOT || !tree.has_virtual_root())
    };
    let mut phrases: Vec<usize> = tree.postorder().filter(is_phrase).collect();
    let keeps_numbers = phrases.iter().all(|&node| tree.annotation(node).number.is_some());
    let mut numbers = vec![0; tree.nodes.len()];
    for (&node, fresh) in phrases.iter().zip(FIRST_PHRASE.max(leaves.len() as u32 + 1)..) {
        numbers[node] = tree.annotation(node).number.filter(|_| keeps_numbers).unwrap_or(fresh);
    }
    phrases.sort_by_key(|&node| numbers[node]);
    // A secondary edge that leads to a word names its position.
    leaves
        .iter()
        .zip(1..)
        .filter(|&(&leaf, _)| is_tag(parents[leaf]))
        .for_each(|(&leaf, at)| numbers[parents[leaf]] = at);

    let mut id = String::new();
    push_escaped(&mut id, &tree.id.clone().unwrap_or_else(|| number.to_string()), false, false);
    let _ = write!(out, "#BOS {id}{}{}", if tree.header.is_empty() { "" } else { " " }, tree.header);
    end_line(out, " ", tree.comment.as_deref());
    let columns = |out: &mut String, node: usize, label: &str| {
        let Annotation { lemma, morphology, edge, secondary, comment, .. } = tree.annotation(node);
        [lemma, label, morphology, edge].into_iter().for_each(|text| column(out, text));
        let _ = write!(out, "\t{}", if node == Tree::ROOT { 0 } else { numbers[parents[node]] });
        for (label, parent) in secondary {
            column(out, label);
            let _ = write!(out, "\t{}", numbers[*parent as usize]);
        }
        end_line(out, "\t", comment.as_deref());
    };
    for &leaf in &leaves {
        let word = tree.label(leaf);
        let is_markup =
            word.strip_prefix('#').is_some_and(|rest| rest.starts_with(|next: char| next.is_ascii_alphanumeric()));
        push_escaped(out, word, false, is_markup || word.starts_with("%%"));
        if is_tag(parents[leaf]) {
            columns(out, parents[leaf], tree.label(parents[leaf]))
        } else {
            columns(out, leaf, "")
        }
    }
    for node in phrases {
        let _ = write!(out, "#{}", numbers[node]);
        columns(out, node, tree.label(node));
    }
    let _ = writeln!(out, "#EOS {id}");
}

fn column(out: &mut String, text: &str) {
    out.push('\t');
    push_escaped(out, if text.is_empty() { "--" } else { text }, false, text.starts_with("%%"));
}

fn end_line(out: &mut String, separator: &str, comment: Option<&str>) {
    if let Some(comment) = comment {
        let _ = write!(out, "{separator}%% {}", comment.replace(['\n', '\r'], " "));
    }
    out.push('\n');
}
