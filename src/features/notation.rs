//! The names of features and atoms, and structures as text.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use super::structure::{Clash, Clashes, Structure};
use crate::util::cursor::{Cursor, OneLine};
use crate::util::error::{Result, bail};

/// How deeply a written structure may nest, and how deeply a label shows one.
const MAX_DEPTH: usize = 100;
const DELIMITERS: &str = "[]:,#'\"";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Names {
    names: Vec<SmolStr>,
    numbers: FxHashMap<SmolStr, u32>,
}

/// Reads Alto's notation, such as `[num: #1 sg, subject: [num: #1]]`.
struct Reader<'a> {
    cursor: Cursor<'a, OneLine>,
    names: &'a mut Names,
    structure: Structure,
    indexes: FxHashMap<&'a str, u32>,
}

impl Reader<'_> {
    fn name(&mut self, what: &str) -> Result<u32> {
        let name = match self.cursor.peek() {
            Some(quote @ ('\'' | '"')) => self.cursor.between(quote),
            _ => Some(self.cursor.token(DELIMITERS)).filter(|name| !name.is_empty()),
        };
        name.map(|name| self.names.number(name)).ok_or_else(|| self.cursor.expected(what))
    }

    fn value(&mut self, depth: usize) -> Result<u32> {
        let index = self.cursor.eat("#").then(|| self.cursor.token(DELIMITERS));
        let node = match self.cursor.peek() {
            _ if depth > MAX_DEPTH => bail!("it nests more than {MAX_DEPTH} deep"),
            Some(',' | ']') | None if index.is_some() => self.structure.free(),
            Some('[') => self.complex(depth)?,
            _ => {
                let atom = self.name("a value")?;
                self.structure.one_of(&[atom])
            }
        };
        let shared = index.map_or(node, |index| *self.indexes.entry(index).or_insert(node));
        if !self.structure.unify(shared, node, &mut Clashes::default()) {
            bail!("`#{}` has two values that clash", index.unwrap_or_default());
        }
        Ok(node)
    }

    fn complex(&mut self, depth: usize) -> Result<u32> {
        self.cursor.expect("[")?;
        let mut arcs = std::collections::BTreeMap::new();
        while !self.cursor.eat("]") {
            let feature = self.name("a feature or `]`")?;
            self.cursor.expect(":")?;
            if arcs.insert(feature, self.value(depth + 1)?).is_some() {
                bail!("it has the feature `{}` twice", self.names.name(feature));
            } else if self.cursor.peek() != Some(']') {
                self.cursor.expect(",")?;
            }
        }
        Ok(self.structure.complex(arcs))
    }
}

impl Names {
    pub fn number(&mut self, name: &str) -> u32 {
        self.numbers.get(name).copied().unwrap_or_else(|| {
            self.numbers.insert(name.into(), self.names.len() as u32);
            self.names.push(name.into());
            self.names.len() as u32 - 1
        })
    }

    pub fn name(&self, number: u32) -> &str {
        &self.names[number as usize]
    }

    /// A structure with one root, from Alto's notation.
    pub fn read(&mut self, text: &str) -> Result<Structure> {
        let text = text.replace(['\n', '\r'], " ");
        let mut reader = Reader {
            cursor: Cursor::new(&text),
            names: self,
            structure: Structure::default(),
            indexes: FxHashMap::default(),
        };
        match reader
            .value(0)
            .and_then(|root| reader.cursor.peek().map_or(Ok(root), |_| Err(reader.cursor.expected("the end"))))
        {
            Ok(root) => Ok(reader.structure.packed(&[root], |_, _, _| true)),
            Err(error) => bail!("`{text}` is no feature structure: {}", error.message()),
        }
    }

    fn either(&self, atoms: impl IntoIterator<Item = u32>) -> String {
        let mut names = Vec::from_iter(atoms.into_iter().map(|atom| self.name(atom)));
        names.sort_unstable();
        names.join("/")
    }

    fn by_name(&self, structure: &Structure, node: u32) -> Vec<(&str, u32)> {
        let mut features = Vec::from_iter(structure.features(node).map(|(feature, below)| (self.name(feature), below)));
        features.sort_unstable();
        features
    }

    /// Its first root in Alto's notation.
    pub fn show(&self, structure: &Structure) -> String {
        let quoted = |name: &str| {
            let is_plain =
                !name.is_empty() && !name.contains(|next: char| next.is_whitespace() || DELIMITERS.contains(next));
            let quote = if is_plain {
                ""
            } else if name.contains('\'') {
                "\""
            } else {
                "'"
            };
            format!("{quote}{name}{quote}")
        };
        let (arrivals, mut indexes) = (structure.arrivals(&structure.roots[..1]), FxHashMap::default());
        // Text, and the node that follows it.
        let (mut out, mut open) = (String::new(), vec![(String::new(), Some(structure.find(structure.roots[0])))]);
        while let Some((text, node)) = open.pop() {
            out += &text;
            let Some(node) = node else { continue };
            if arrivals[node as usize] > 1 || structure.is_free(node) {
                let (known, next) = (indexes.contains_key(&node), indexes.len() + 1);
                out += &format!("#{}", indexes.entry(node).or_insert(next));
                if known || structure.is_free(node) {
                    continue;
                }
                out.push(' ');
            }
            if structure.atoms(node).next().is_some() {
                out += &quoted(&self.either(structure.atoms(node)));
                continue;
            }
            out.push('[');
            open.push(("]".to_owned(), None));
            for (at, (name, below)) in self.by_name(structure, node).into_iter().enumerate().rev() {
                open.push((format!("{}{}: ", if at > 0 { ", " } else { "" }, quoted(name)), Some(below)));
            }
        }
        out
    }

    /// The atoms below a node with their paths, as in `[agr.num=sg,case=acc/nom]`; nothing if there are none.
    pub fn summary(&self, structure: &Structure, node: u32) -> String {
        let (mut parts, mut open) = (Vec::new(), vec![(Vec::new(), vec![structure.find(node)])]);
        while let Some((path, nodes)) = open.pop() {
            let node = nodes[nodes.len() - 1];
            if structure.atoms(node).next().is_some() {
                parts.push(format!("{}={}", path.join("."), self.either(structure.atoms(node))));
            }
            let features = self
                .by_name(structure, node)
                .into_iter()
                .rev()
                .filter(|(_, below)| !nodes.contains(below) && path.len() < MAX_DEPTH);
            open.extend(features.map(|(name, below)| ([&path[..], &[name]].concat(), [&nodes[..], &[below]].concat())));
        }
        if parts.is_empty() { String::new() } else { format!("[{}]", parts.join(",")) }
    }

    /// As in `<agr num> is sing and plur`.
    pub fn explain(&self, Clash { path, values }: &Clash) -> String {
        let [one, other] = values.each_ref().map(|atoms| {
            if atoms.is_empty() {
                "a structure".to_owned()
            } else {
                format!("`{}`", self.either(atoms.iter().copied()))
            }
        });
        format!(
            "<{}> is both {one} and {other}",
            Vec::from_iter(path.iter().map(|&feature| self.name(feature))).join(" ")
        )
    }
}
