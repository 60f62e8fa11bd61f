//! Reading PENMAN notation, with Alto's source names: `(w<root> / want :ARG0 (b / boy) :polarity -)`.

use rustc_hash::FxHashSet;
use smallvec::smallvec;
use smol_str::SmolStr;

use super::syntax::Reader;
use super::{Edge, SGraph, Spelling};
use crate::util::cursor::{Cursor, ManyLines};
use crate::util::error::{Error, Result};

/// What ends a bare name.
pub(super) const ENDS: &str = "()<>[],/:\"";

/// Whether a bare token is taken for a variable even if it is never defined.
pub(super) fn looks_like_variable(token: &str) -> bool {
    token.starts_with(|first: char| first.is_ascii_lowercase()) && token[1..].bytes().all(|byte| byte.is_ascii_digit())
}

/// A token without an alignment such as `~e.3`.
pub(super) fn unaligned(token: &str) -> &str {
    token.split_once("~e.").map_or(token, |(plain, _)| plain)
}

struct Penman<'a> {
    reader: Reader<'a>,
    /// The variables, which may be used before their bracket.
    variables: FxHashSet<&'a str>,
    labelled: FxHashSet<u32>,
}

impl Penman<'_> {
    fn label(&mut self) -> Result<SmolStr> {
        let cursor = &mut self.reader.cursor;
        let Some(quoted) = cursor.rest().strip_prefix('"') else {
            let bare = unaligned(cursor.token("()\":"));
            return if bare.is_empty() { Err(cursor.expected("a label")) } else { Ok(bare.into()) };
        };
        let (mut label, mut characters) = (String::new(), quoted.chars());
        loop {
            match characters.next() {
                Some('"') => break,
                Some('\\') if characters.as_str().starts_with(['"', '\\']) => label.extend(characters.next()),
                Some(next) => label.push(next),
                None => return Err(cursor.error("this quotation mark is never closed")),
            }
        }
        cursor.advance(1 + quoted.len() - characters.as_str().len());
        if cursor.untrimmed().starts_with("~e.") {
            cursor.token("()");
        }
        Ok(label.into())
    }

    fn sources(&mut self, node: u32) -> Result<()> {
        let reader = &mut self.reader;
        let mut goes_on = reader.cursor.eat("<");
        while goes_on {
            let at = reader.cursor.offset();
            let name = reader.cursor.token(ENDS);
            goes_on = reader.cursor.eat(",");
            if name.is_empty() || !(goes_on || reader.cursor.eat(">")) {
                return Err(reader.cursor.expected("source names with `,` between them, and `>`"));
            } else if reader.graph.sources.insert(name.into(), node).is_some_and(|other| other != node) {
                return Err(reader.cursor.error_at(at, format!("two nodes have the source name `{name}`")));
            }
        }
        Ok(())
    }

    fn target(&mut self, depth: usize) -> Result<u32> {
        self.reader.check_depth(depth)?;
        if self.reader.cursor.eat("(") {
            return self.bracket(depth);
        }
        let rest = self.reader.cursor.rest();
        let start = self.reader.cursor;
        let token = unaligned(self.reader.cursor.token("()<[]\""));
        if rest.starts_with('<') || self.variables.contains(token) || looks_like_variable(token) {
            let node = self.reader.node(token, Spelling::Variable);
            return self.sources(node).map(|()| node);
        } else if !rest.starts_with('"') && (token.is_empty() || token.starts_with([':', '/'])) {
            return Err(start.expected("a node or a constant"));
        }
        let (label, spelling) = if token.is_empty() && rest.starts_with('"') {
            (self.label()?, Spelling::Quoted)
        } else {
            (token.into(), Spelling::Constant)
        };
        let node = self.reader.node("", spelling);
        self.reader.graph.edges.push(Edge { label, nodes: smallvec![node] });
        Ok(node)
    }

    fn bracket(&mut self, depth: usize) -> Result<u32> {
        let name = self.reader.cursor.token(ENDS);
        let node = self.reader.node(name, Spelling::Variable);
        self.sources(node)?;
        if self.reader.cursor.eat("/") {
            if !self.labelled.insert(node) {
                let slash = self.reader.cursor.offset() - 1;
                return Err(self.reader.cursor.error_at(slash, format!("the variable `{name}` has a concept already")));
            }
            let label = self.label()?;
            self.reader.graph.edges.push(Edge { label, nodes: smallvec![node] });
        }
        while !self.reader.cursor.eat(")") {
            if !self.reader.cursor.eat(":") {
                return Err(self.reader.cursor.expected("a role such as `:ARG0`, or `)`"));
            }
            let role = if self.reader.cursor.rest().starts_with('"') {
                self.label()?
            } else {
                unaligned(self.reader.cursor.token("()\"")).into()
            };
            let mut edge = Edge { label: role.clone(), nodes: smallvec![node] };
            if self.reader.cursor.eat("[") {
                while !self.reader.cursor.eat("]") {
                    edge.nodes.push(self.target(depth + 1)?);
                }
            } else {
                let inverted = role.strip_suffix("-of");
                edge.nodes.insert(usize::from(inverted.is_none()), self.target(depth + 1)?);
                edge.label = inverted.map_or(edge.label, Into::into);
            }
            self.reader.graph.edges.push(edge);
        }
        Ok(node)
    }
}

impl SGraph {
    pub(crate) fn read_penman(text: &str, is_input: bool) -> Result<Self> {
        let unquoted = text.split('"').step_by(2).flat_map(|part| part.split('(').skip(1));
        let variables =
            unquoted.map(|rest| Cursor::<ManyLines>::new(rest).token(ENDS)).filter(|name| !name.is_empty()).collect();
        let mut penman = Penman { reader: Reader::new(Cursor::new(text)), variables, labelled: FxHashSet::default() };
        penman.target(0)?;
        while penman.reader.cursor.rest().starts_with('(') {
            penman.target(0)?;
        }
        if penman.reader.cursor.rest().is_empty() {
            penman.reader.finish(is_input)
        } else {
            Err(penman.reader.cursor.expected("the end of the graph"))
        }
    }
}

impl std::str::FromStr for SGraph {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read_penman(text, false)
    }
}
