//! A tree's dependencies in CoNLL-U.

use std::fmt::Write;

use crate::tree::Tree;
use crate::treebank::HeadRules;

/// Readers split rows at tabs and at two blanks, and take `_` for nothing.
fn field(text: &str) -> String {
    let joined = Vec::from_iter(
        text.split(|next: char| next.is_whitespace() || next.is_control()).filter(|part| !part.is_empty()),
    )
    .join(" ");
    if joined.is_empty() { "_".to_owned() } else { joined }
}

/// One sentence, with the empty line after it; nothing for a tree without words. `number` is its place in the file, from 1.
pub fn write_conllu(tree: &Tree, number: usize, heads: &HeadRules) -> String {
    let (parents, mut out) = (tree.parents(), String::new());
    let tag = |leaf: usize| Some(parents[leaf]).filter(|&parent| tree.is_tag(parent));
    let leaves = Vec::from_iter(
        tree.leaves().into_iter().filter(|&leaf| tag(leaf).is_none_or(|tag| tree.label(tag) != "-NONE-")),
    );
    if leaves.is_empty() {
        return out;
    }
    let is_joined = |at: usize| matches!(tree.offsets.get(at..at + 2), Some([own, next]) if own.end == next.start);
    let text: String = leaves
        .iter()
        .enumerate()
        .map(|(at, &leaf)| field(tree.label(leaf)) + if is_joined(at) { "" } else { " " })
        .collect();
    let id = tree.id().map_or(number.to_string(), field);
    let _ = writeln!(out, "# sent_id = {id}\n# text = {}", text.trim_end());
    for remark in tree.comment.iter().flat_map(|comment| comment.lines()) {
        let _ = writeln!(out, "# {remark}");
    }
    for ((at, &leaf), arc) in leaves.iter().enumerate().zip(heads.dependencies(tree)) {
        let annotation = tree.annotation(tag(leaf).unwrap_or(leaf));
        let [word, lemma, tag, relation] =
            [tree.label(leaf), &annotation.lemma, tag(leaf).map_or("", |tag| tree.label(tag)), &arc.relation]
                .map(field);
        // A treebank's morphology is no list of named features.
        let morphology = Some(annotation.morphology.replace(['|', '='], ":")).filter(|text| !text.is_empty());
        let notes = [
            morphology.map(|text| format!("Morph={text}")),
            is_joined(at).then(|| "SpaceAfter=No".to_owned()),
            tree.offsets.get(at).map(|range| format!("TokenRange={}:{}", range.start, range.end)),
        ];
        let (head, notes) =
            (arc.head.map_or(0, |head| head + 1), field(&Vec::from_iter(notes.into_iter().flatten()).join("|")));
        let _ = writeln!(out, "{}\t{word}\t{lemma}\t_\t{tag}\t_\t{head}\t{relation}\t_\t{notes}", at + 1);
    }
    out + "\n"
}
