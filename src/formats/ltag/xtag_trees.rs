//! XTAG's `.trees` files: for each tree, a Lisp list with its name and equations, and one with its nodes.

use super::xtag_equations::Templates;
use crate::formats::text::lines::Text;
use crate::ltag::tree::{Constituent, ElementaryTree, MAX_NODES, Node};
use crate::util::cursor::{Cursor, ManyLines};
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

fn expression(cursor: &mut Cursor<ManyLines>, depth: usize) -> Result<Lisp> {
    let start = *cursor;
    match cursor.peek() {
        _ if depth > MAX_NODES => Err(start.error("the lists are nested too deeply")),
        Some('(') => {
            cursor.advance(1);
            let mut items = Vec::new();
            while !cursor.eat(")") {
                if cursor.peek().is_none() {
                    return Err(start.error("this list is never closed"));
                }
                items.push(expression(cursor, depth + 1)?);
            }
            Ok(Lisp::List(items))
        }
        Some('"') => string(cursor).map(Lisp::Atom),
        Some(')') | None => Err(start.error("expected a list")),
        Some(_) => Ok(Lisp::Atom(cursor.token("()\"").to_owned())),
    }
}

/// The string that comes next. A backslash escapes any character.
fn string(cursor: &mut Cursor<ManyLines>) -> Result<String> {
    let rest = cursor.rest();
    let mut characters = rest[1..].chars();
    let mut string = String::new();
    loop {
        match characters.next() {
            Some('"') => break,
            Some('\\') => string.extend(characters.next()),
            Some(next) => string.push(next),
            None => return Err(cursor.error("this quotation mark is never closed")),
        }
    }
    cursor.advance(rest.len() - characters.as_str().len());
    Ok(string)
}

impl Lisp {
    fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    fn atom(&self) -> &str {
        if let Self::Atom(atom) = self { atom } else { "" }
    }

    /// Adds each node's name to `names`, in preorder.
    fn node(&self, tags: &mut Vec<[String; 2]>, names: &mut Vec<String>) -> Option<Node> {
        let (head, children) = self.items().split_first().filter(|_| names.len() < MAX_NODES)?;
        let (name, properties) = head.items().split_first()?;
        let [category, _, subscript] = name.items().first()?.items() else { return None };
        let has = |key: &str, value: &str| {
            properties
                .chunks_exact(2)
                .any(|pair| pair[0].atom().eq_ignore_ascii_case(key) && pair[1].atom().eq_ignore_ascii_case(value))
        };
        let (category, adjoins) = (category.atom(), !has(":constraints", "NA"));
        names.push(if subscript.atom().is_empty() {
            category.to_owned()
        } else {
            format!("{category}_{}", subscript.atom())
        });
        let children = match category {
            _ if !children.is_empty() => children.iter().map(|child| child.node(tags, names)).collect::<Option<_>>()?,
            _ if has(":substp", "T") => return Some(Node::Substitution(category.into())),
            _ if has(":footp", "T") => return Some(Node::Foot(category.into())),
            _ if has(":headp", "T") => {
                tags.push([category.to_owned(), subscript.atom().to_owned()]);
                names.push(String::new());
                vec![Node::Anchor]
            }
            "\u{6}" | "PRO" => return Some(Node::Empty),
            word => return Some(Node::Word(word.into())),
        };
        Some(Node::Inner { category: category.into(), adjoins, children })
    }
}

/// The names of those whose name and feet disagree go to `misnamed`. Without `templates`, equations are not read.
pub(super) fn read(
    text: &Text,
    misnamed: &mut Vec<String>,
    mut templates: Option<&mut Templates>,
) -> Result<Vec<Tagged>> {
    let content = &text.content;
    let mut cursor = Cursor::new(content);
    let mut trees = Vec::new();
    let mut next = || -> Result<Option<(usize, Lisp)>> {
        if cursor.peek().is_none() {
            return Ok(None);
        }
        Ok(Some((cursor.offset(), expression(&mut cursor, 0)?)))
    };
    while let Some((start, header)) = next()? {
        let name = spelt_out(header.items().first().map_or("", Lisp::atom));
        let (mut tags, mut names) = (Vec::new(), Vec::new());
        let mut tree = || match next()?.and_then(|(_, list)| list.node(&mut tags, &mut names)) {
            Some(root) if !name.is_empty() => ElementaryTree::new(&name, root, 1.0),
            _ => bail!(
                "expected a list that starts with a tree's name, and then one with its nodes (at most {MAX_NODES})"
            ),
        };
        let line_at = |offset: usize| 1 + content[..offset].matches('\n').count();
        let mut tree = tree().map_err(|error| error.at_line(line_at(start)))?;
        if let Some(templates) = &mut templates {
            tree.node_names = names.iter().map(|name| templates.features.names.number(name)).collect();
            let written =
                header.items().windows(2).find(|pair| pair[0].atom().eq_ignore_ascii_case(":UNIFICATION-EQUATIONS"));
            for line in
                written.map_or("", |pair| pair[1].atom()).lines().filter(|line| !["", "NIL"].contains(&line.trim()))
            {
                let locate = |error: Error| error.at_line(line_at(start + content[start..].find(line).unwrap_or(0)));
                tree.equations.extend(templates.equations(line).map_err(locate)?);
            }
        }
        let wrong_prefix = if matches!(tree.kind, Constituent::Auxiliary(_)) { "alpha" } else { "beta" };
        if name.starts_with(wrong_prefix) {
            misnamed.push(name);
        }
        trees.push((tree, tags));
    }
    Ok(trees)
}
