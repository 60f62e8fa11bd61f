//! Alpino XML: nested nodes, each word with its position.

use rustc_hash::FxHashMap;

use crate::formats::text::xml::{Element, Tag, XmlReader};
use crate::tree::Tree;
use crate::util::error::Result;

/// Reads the rest of the element `sentence`. An empty node that is co-indexed with another becomes a secondary edge of
/// that one. Categories are put in capitals, as in the treebank's export form.
pub(super) fn read(xml: &mut XmlReader, sentence: &Element) -> Result<Tree> {
    let (mut tree, mut open) = (Tree::new("ROOT"), Vec::<Option<usize>>::new());
    let (mut antecedents, mut references) = (FxHashMap::<String, usize>::default(), Vec::new());
    tree.id = sentence.get("id").map(str::to_owned);
    while let Some(tag) = xml.next_within("alpino_ds")? {
        let element = match tag {
            Tag::Open(element) if element.name == "node" => element,
            Tag::Open(element) => {
                tree.id = element.get("sentid").map(str::to_owned).or(tree.id.take());
                continue;
            }
            Tag::Close(name) => {
                open.pop_if(|_| name == "node");
                continue;
            }
        };
        let parent = open
            .last()
            .copied()
            .unwrap_or(Some(Tree::ROOT))
            .ok_or_else(|| element.error("this node is within a word or an empty node"))?;
        let node = match (element.get("word"), element.get("cat")) {
            (Some(word), _) => {
                let position: u32 =
                    element.required("begin")?.parse().map_err(|_| element.error("`begin` is not a number"))?;
                let tag = tree.add_phrase(parent, element.get("pt").or(element.get("pos")).unwrap_or("--"));
                tree.add_word(tag, position.min(u32::MAX - 1) as usize, word);
                tag
            }
            (None, Some("top")) if open.is_empty() => Tree::ROOT,
            (None, Some(category)) => tree.add_phrase(parent, &category.to_uppercase()),
            (None, None) => {
                references.push((parent, element));
                open.push(None);
                continue;
            }
        };
        let annotation = tree.annotation_mut(node);
        annotation.lemma = element.content(if element.get("lemma").is_some() { "lemma" } else { "root" });
        (annotation.morphology, annotation.edge) =
            (element.content("postag"), if node == Tree::ROOT { "".into() } else { element.content("rel") });
        antecedents.extend(element.get("index").map(|index| (index.to_owned(), node)));
        open.push(element.get("word").is_none().then_some(node));
    }
    for (parent, element) in references {
        let index = element.required("index")?;
        let &node =
            antecedents.get(index).ok_or_else(|| element.error(format!("no word or phrase has the index {index}")))?;
        tree.annotation_mut(node).secondary.push((element.content("rel"), parent as u32));
    }
    let leaves = tree.leaves();
    if let Some(pair) = leaves.windows(2).find(|pair| tree.position(pair[0]) == tree.position(pair[1])) {
        return Err(sentence.error(format!(
            "the words `{}` and `{}` begin at the same position",
            tree.label(pair[0]),
            tree.label(pair[1])
        )));
    }
    // A word may span several positions.
    leaves.into_iter().zip(0..).for_each(|(leaf, position)| tree.nodes[leaf].position = position);
    tree.sort_children();
    Ok(tree)
}
