//! An LTAG's weights as a lexicon, and its trees as skeletons.

use std::fmt::Write;

use crate::ltag::Ltag;
use crate::ltag::tree::{Constituent, Node};
use crate::util::error::{Result, bail};
use crate::util::escape::push_escaped;

fn escape(text: &str) -> String {
    let mut out = String::new();
    push_escaped(&mut out, text, true, false);
    out
}

fn skeleton(node: &Node) -> String {
    match node {
        Node::Inner { category, adjoins, children } => {
            let children = Vec::from_iter(children.iter().map(skeleton)).join(" ");
            format!("({} {} {children})", escape(category), if *adjoins { "adj" } else { "na" })
        }
        Node::Substitution(category) => format!("({} subst)", escape(category)),
        Node::Foot(category) => format!("({} foot)", escape(category)),
        Node::Anchor => "(anchor)".to_owned(),
        Node::Word(word) => format!("(word {})", escape(word)),
        Node::Empty => "(empty)".to_owned(),
    }
}

/// The table of skeletons that goes with [`lexicon`].
pub(crate) fn skeletons(ltag: &Ltag) -> Result<String> {
    if !ltag.is_tabular {
        bail!(
            "the tables have no place for features and morphology; write just the weights to a .lex file, and give it to --lexicon"
        );
    }
    let mut out = "tree\tfile\tkind\tskeleton\tweight\n".to_owned();
    for (tree, number) in ltag.trees.iter().zip(0..) {
        let kind = if matches!(tree.kind, Constituent::Auxiliary(_)) { "auxiliary" } else { "initial" };
        let entries = tree.fixed_words().take(usize::from(tree.anchors == 0)).flat_map(|word| ltag.entries(word));
        let own: f64 = entries.filter(|entry| entry.tree == number).map(|entry| f64::from_bits(entry.weight)).product();
        let _ = writeln!(out, "{}\t-\t{kind}\t{}\t{:?}", tree.name, skeleton(&tree.root), tree.weight * own);
    }
    Ok(out)
}

/// A row for each anchored tree of the words that have weights.
pub(crate) fn lexicon(ltag: &Ltag) -> String {
    let mut out = "tree\tanchors\tweight\n".to_owned();
    for word in ltag.weighted_words() {
        for entry in ltag.entries(word) {
            let (tree, weight) = (&ltag.trees[entry.tree as usize], f64::from_bits(entry.weight));
            if tree.anchors > 0 || !ltag.is_tabular {
                let anchors = Vec::from_iter([word].into_iter().chain(entry.others.iter().map(|other| other.as_str())));
                let _ = writeln!(out, "{}\t{}\t{weight:?}", tree.name, anchors.join(" "));
            }
        }
    }
    out
}
