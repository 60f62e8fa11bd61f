//! XTAG's `.trees` files: for each tree, a Lisp list with its name and equations, and one with its nodes.

use crate::formats::text::decoding::Text;
use crate::ltag::tree::{Constituent, ElementaryTree, MAX_NODES, Node};
use crate::util::error::{Error, Result, bail};

enum Lisp {
    Atom(String),
    List(Vec<Lisp>),
}

/// A tree, with the category and subscript of each anchor.
pub(super) type Tagged = (ElementaryTree, Vec<[String; 2]>);

/// A name with `alpha` and `beta` for the control characters that stand for them.
pub(super) fn spelt_out(name: &str) -> String {
    name.replace('\u{2}', "alpha").replace('\u{3}', "beta")
}

fn expression(text: &str, at: &mut usize, depth: usize) -> Result<Lisp> {
    let (start, rest) = (*at, &text[*at..]);
    let fault = |message: &str| Err(Error::new(message).within(text, start));
    let mut characters = rest.chars();
    match characters.next() {
        _ if depth > MAX_NODES => fault("the lists are nested too deeply"),
        Some('(') => {
            let mut items = Vec::new();
            *at += 1;
            loop {
                *at = text.len() - text[*at..].trim_start().len();
                match text[*at..].chars().next() {
                    None => return fault("this list is never closed"),
                    Some(')') => break,
                    Some(_) => items.push(expression(text, at, depth + 1)?),
                }
            }
            *at += 1;
            Ok(Lisp::List(items))
        }
        Some('"') => {
            let mut atom = String::new();
            while let Some(next) = characters.next() {
                match next {
                    '"' => {
                        *at = text.len() - characters.as_str().len();
                        return Ok(Lisp::Atom(atom));
                    }
                    '\\' => atom.extend(characters.next()),
                    _ => atom.push(next),
                }
            }
            fault("this quotation mark is never closed")
        }
        Some(')') | None => fault("expected a list"),
        Some(_) => {
            *at += rest.find(|next: char| next.is_whitespace() || "()\"".contains(next)).unwrap_or(rest.len());
            Ok(Lisp::Atom(text[start..*at].to_owned()))
        }
    }
}

impl Lisp {
    fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    fn atom(&self) -> &str {
        if let Self::Atom(atom) = self { atom } else { "" }
    }

    fn node(&self, tags: &mut Vec<[String; 2]>, size: &mut usize) -> Option<Node> {
        let (head, children) = self.items().split_first().filter(|_| *size < MAX_NODES)?;
        let (name, properties) = head.items().split_first()?;
        let [category, _, subscript] = name.items().first()?.items() else { return None };
        let has = |key: &str, value: &str| {
            properties
                .chunks_exact(2)
                .any(|pair| pair[0].atom().eq_ignore_ascii_case(key) && pair[1].atom().eq_ignore_ascii_case(value))
        };
        let (category, adjoins) = (category.atom(), !has(":constraints", "NA"));
        *size += 1;
        let children = match category {
            _ if !children.is_empty() => children.iter().map(|child| child.node(tags, size)).collect::<Option<_>>()?,
            _ if has(":substp", "T") => return Some(Node::Substitution(category.into())),
            _ if has(":footp", "T") => return Some(Node::Foot(category.into())),
            _ if has(":headp", "T") => {
                tags.push([category.to_owned(), subscript.atom().to_owned()]);
                vec![Node::Anchor]
            }
            "\u{6}" | "PRO" => return Some(Node::Empty),
            word => return Some(Node::Word(word.into())),
        };
        Some(Node::Inner { category: category.into(), adjoins, children })
    }
}

/// The names of those whose name and feet disagree go to `misnamed`.
pub(super) fn read(text: &Text, misnamed: &mut Vec<String>) -> Result<Vec<Tagged>> {
    let (content, mut at, mut trees) = (&text.content, 0, Vec::new());
    let mut next = || {
        at = content.len() - content[at..].trim_start().len();
        let start = at;
        (at < content.len()).then(|| expression(content, &mut at, 0).map(|list| (start, list))).transpose()
    };
    while let Some((start, header)) = next()? {
        let (name, mut tags) = (spelt_out(header.items().first().map_or("", Lisp::atom)), Vec::new());
        let mut tree = || match next()?.and_then(|(_, list)| list.node(&mut tags, &mut 0)) {
            Some(root) if !name.is_empty() => ElementaryTree::new(&name, root, 1.0),
            _ => bail!(
                "expected a list that starts with a tree's name, and then one with its nodes (at most {MAX_NODES})"
            ),
        };
        let tree = tree().map_err(|error| error.at_line(1 + content[..start].matches('\n').count()))?;
        misnamed.extend(
            name.starts_with(if matches!(tree.kind, Constituent::Auxiliary(_)) { "alpha" } else { "beta" })
                .then_some(name),
        );
        trees.push((tree, tags));
    }
    Ok(trees)
}
