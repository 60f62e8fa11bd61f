//! Reading PENMAN notation, with Alto's source names: `(w<root> / want :ARG0 (b / boy) :polarity -)`.

use rustc_hash::FxHashSet;
use smallvec::smallvec;
use smol_str::SmolStr;

use super::syntax::{Reader, unquoted_parts};
use super::{Edge, SGraph, Spelling};
use crate::util::cursor::{Cursor, ManyLines};
use crate::util::error::{Error, Result};

/// What ends a bare name.
pub(super) const ENDS: &str = "()<>[],/:\"";

/// Whether a bare token is taken for a variable even if it is never defined.
fn looks_like_variable(token: &str) -> bool {
    token.starts_with(|first: char| first.is_ascii_lowercase()) && token[1..].bytes().all(|byte| byte.is_ascii_digit())
}

/// Where readers of the notation differ.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    /// A grammar's constants. Only `~e.` starts an alignment, so that stored grammars keep labels such as `a~1`.
    Constant,
    /// As in Alto, `b` or `x1` is a variable even if it is never defined.
    Alto,
    /// As in the `penman` library, all that is not defined is a constant.
    Standard,
}

impl Dialect {
    /// A token without an alignment such as `~e.3`, `~3` or `~e3,4`.
    fn unaligned(self, token: &str) -> &str {
        let is_alignment = |mark: &str| {
            let after_letter = mark.strip_prefix(|first: char| first.is_ascii_lowercase());
            let numbers = after_letter.map_or(mark, |rest| rest.strip_prefix('.').unwrap_or(rest));
            numbers.split(',').all(|number| !number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit()))
        };
        let any_form = token.rsplit_once('~').filter(|&(_, mark)| self != Self::Constant && is_alignment(mark));
        token.split_once("~e.").or(any_form).map_or(token, |(plain, _)| plain)
    }
}

struct Penman<'a> {
    dialect: Dialect,
    reader: Reader<'a>,
    /// The variables, which may be used before their bracket.
    variables: FxHashSet<&'a str>,
    labelled: FxHashSet<u32>,
}

impl Penman<'_> {
    fn label(&mut self) -> Result<SmolStr> {
        if !self.reader.cursor.rest().starts_with('"') {
            let bare = self.dialect.unaligned(self.reader.cursor.token("()\":"));
            return if bare.is_empty() { Err(self.reader.cursor.expected("a label")) } else { Ok(bare.into()) };
        }
        let label = self.reader.quoted()?;
        let mut ahead = self.reader.cursor;
        if ahead.untrimmed().starts_with('~') && self.dialect.unaligned(ahead.token("():")).is_empty() {
            self.reader.cursor = ahead;
        }
        Ok(label)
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
        let token = self.dialect.unaligned(self.reader.cursor.token("()<[]\""));
        let has_sources = self.reader.cursor.rest().starts_with('<');
        let is_implied = looks_like_variable(token) && (has_sources || self.dialect != Dialect::Standard);
        if rest.starts_with('<')
            || self.variables.contains(token)
            || self.reader.named.contains_key(token)
            || is_implied
        {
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
            if self.dialect == Dialect::Standard && self.reader.cursor.rest().starts_with('"') {
                self.reader.graph.nodes[node as usize] = Spelling::QuotedConcept;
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
                self.dialect.unaligned(self.reader.cursor.token("()\"")).into()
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
    /// Reads a constant of a grammar.
    pub(crate) fn read_constant(text: &str) -> Result<Self> {
        Self::read_dialect(text, Dialect::Constant, true)
    }

    /// Reads a graph to parse.
    pub(crate) fn read_input(text: &str) -> Result<Self> {
        Self::read_dialect(text, Dialect::Alto, true)
    }

    /// Reads a graph as the `penman` library does. It must be connected if it `is_input`.
    pub(crate) fn read_penman(text: &str, is_input: bool) -> Result<Self> {
        Self::read_dialect(text, Dialect::Standard, is_input)
    }

    fn read_dialect(text: &str, dialect: Dialect, is_input: bool) -> Result<Self> {
        let unquoted = unquoted_parts(text).flat_map(|part| part.split('(').skip(1));
        let variables =
            unquoted.map(|rest| Cursor::<ManyLines>::new(rest).token(ENDS)).filter(|name| !name.is_empty()).collect();
        let mut penman =
            Penman { dialect, reader: Reader::new(Cursor::new(text)), variables, labelled: FxHashSet::default() };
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
        Self::read_dialect(text, Dialect::Alto, false)
    }
}
