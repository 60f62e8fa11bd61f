//! TIGER XML: each sentence lists its words and its phrases, and each phrase the edges to its children.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use crate::formats::text::xml::{Element, Tag, XmlReader};
use crate::tree::Tree;
use crate::util::error::Result;
use crate::util::markup::Escaped;
use crate::util::ragged::NONE;

pub(super) const HEADER: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<corpus id=\"treebank\">\n<body>\n";
pub(super) const FOOTER: &str = "</body>\n</corpus>\n";

/// Reads the rest of the element `sentence`. Whatever has no parent is attached to the root.
pub(super) fn read(xml: &mut XmlReader, sentence: &Element) -> Result<Tree> {
    let (mut tree, mut nodes, mut edges) = (Tree::new("ROOT"), FxHashMap::<String, usize>::default(), Vec::new());
    let (mut current, mut words, mut has_root) = (None, 0, false);
    tree.id = sentence.get("id").map(str::to_owned);
    let mut has_graph = false;
    while let Some(tag) = xml.next_within("s")? {
        let Tag::Open(element) = tag else { continue };
        has_graph |= ["graph", "t"].contains(&element.name.as_str());
        let node = match element.name.as_str() {
            "t" => {
                let tag = tree.add_node(element.get("pos").unwrap_or("--"), NONE);
                tree.add_word(tag, words, element.required("word")?);
                words += 1;
                tag
            }
            "nt" if element.required("cat")? == "VROOT" && !std::mem::replace(&mut has_root, true) => Tree::ROOT,
            "nt" => tree.add_node(element.required("cat")?, NONE),
            "edge" | "secedge" => {
                edges.push((current.ok_or_else(|| element.error("this edge is in no <t> or <nt>"))?, element));
                continue;
            }
            _ => continue,
        };
        let annotation = tree.annotation_mut(node);
        (annotation.lemma, annotation.morphology, current) =
            (element.content("lemma"), element.content("morph"), Some(node));
        if nodes.insert(element.required("id")?.to_owned(), node).is_some() {
            return Err(element.error("the sentence has a node with this id already"));
        }
    }
    if !has_graph {
        return Err(sentence.error("this <s> has no <graph>, so it is not a sentence of TIGER XML"));
    }
    let mut has_parent = vec![false; tree.nodes.len()];
    has_parent[Tree::ROOT] = true;
    for (node, edge) in edges {
        let id = edge.required("idref")?;
        let &other = nodes.get(id).ok_or_else(|| edge.error(format!("the sentence has no node `{id}`")))?;
        if edge.name == "secedge" {
            tree.annotation_mut(node).secondary.push((edge.content("label"), other as u32));
        } else if std::mem::replace(&mut has_parent[other], true) || tree.is_tag(node) {
            return Err(edge.error(format!("`{id}` has a parent already, is the root, or is put below a word")));
        } else {
            tree.annotation_mut(other).edge = edge.content("label");
            tree.attach(node, other);
        }
    }
    let orphans: Vec<usize> =
        (0..tree.nodes.len()).filter(|&node| !has_parent[node] && tree.position(node).is_none()).collect();
    match orphans[..] {
        [only] if ["ROOT", "TOP"].contains(&tree.label(only)) && !has_root && !tree.is_tag(only) => {
            tree.nodes.swap(Tree::ROOT, only);
            let secondary = tree
                .nodes
                .iter_mut()
                .filter_map(|node| node.annotation.as_mut())
                .flat_map(|annotation| &mut annotation.secondary);
            secondary.filter(|(_, parent)| *parent as usize == only).for_each(|(_, parent)| *parent = 0);
            has_parent[only] = false;
            has_parent[Tree::ROOT] = false;
        }
        _ => orphans.iter().for_each(|&orphan| _ = tree.attach(Tree::ROOT, orphan)),
    }
    if tree.preorder().count() + usize::from(!has_parent[Tree::ROOT]) < tree.nodes.len() {
        return Err(sentence.error("some phrases of this sentence are their own ancestors"));
    }
    tree.sort_children();
    Ok(tree)
}

/// `number` is the sentence's place in the file, which makes its nodes' ids unique.
pub(super) fn write(tree: &Tree, number: usize, out: &mut String) {
    let mut tree = tree.clone();
    tree.set_root("VROOT");
    let (parents, leaves) = (tree.parents(), tree.leaves());
    let is_tag = |node: usize| node != Tree::ROOT && tree.is_tag(node);
    let terminals: Vec<usize> =
        leaves.iter().map(|&leaf| if is_tag(parents[leaf]) { parents[leaf] } else { leaf }).collect();
    let phrases: Vec<usize> = tree.postorder().filter(|&node| tree.position(node).is_none() && !is_tag(node)).collect();
    let mut ids = vec![String::new(); tree.nodes.len()];
    terminals
        .iter()
        .zip(1..)
        .chain(phrases.iter().zip(500.max(leaves.len() + 1)..))
        .for_each(|(&node, id)| ids[node] = id.to_string());
    // disco-dop takes the root's label from its id.
    ids[Tree::ROOT] = "VROOT".to_owned();
    let value = |text| Escaped(if str::is_empty(text) { "--" } else { text });
    let secondary = |out: &mut String, node: usize| {
        for (label, parent) in &tree.annotation(node).secondary {
            let _ = write!(out, "<secedge label=\"{}\" idref=\"s{number}_{}\"/>", value(label), ids[*parent as usize]);
        }
    };
    let id = tree.id.clone().unwrap_or_else(|| number.to_string());
    let _ = writeln!(out, "<s id=\"{}\">\n<graph root=\"s{number}_{}\">\n<terminals>", Escaped(&id), ids[Tree::ROOT]);
    for (&node, &leaf) in terminals.iter().zip(&leaves) {
        let (annotation, tag) = (tree.annotation(node), value(if node == leaf { "" } else { tree.label(node) }));
        let (word, lemma, morphology) =
            (Escaped(tree.label(leaf)), value(&annotation.lemma), value(&annotation.morphology));
        let _ = write!(
            out,
            "<t id=\"s{number}_{}\" word=\"{word}\" lemma=\"{lemma}\" pos=\"{tag}\" morph=\"{morphology}\">",
            ids[node]
        );
        secondary(out, node);
        out.push_str("</t>\n");
    }
    out.push_str("</terminals>\n<nonterminals>\n");
    for node in phrases {
        let _ = write!(out, "<nt id=\"s{number}_{}\" cat=\"{}\">", ids[node], Escaped(tree.label(node)));
        for child in tree.children(node) {
            let _ = write!(
                out,
                "<edge label=\"{}\" idref=\"s{number}_{}\"/>",
                value(&tree.annotation(child).edge),
                ids[child]
            );
        }
        secondary(out, node);
        out.push_str("</nt>\n");
    }
    out.push_str("</nonterminals>\n</graph>\n</s>\n");
}
