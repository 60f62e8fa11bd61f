//! What the two notations for graphs share.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::{SGraph, Spelling};
use crate::util::cursor::{Cursor, ManyLines};
use crate::util::error::Result;

const MAX_DEPTH: usize = 2000;

/// The stretches of a text that are outside its quotation marks.
pub(super) fn unquoted_parts(text: &str) -> impl Iterator<Item = &str> {
    let (mut is_quoted, mut is_escaped) = (false, false);
    let is_mark = move |next: char| {
        let is_mark = next == '"' && !is_escaped;
        is_quoted ^= is_mark;
        is_escaped = is_quoted && !is_escaped && next == '\\';
        is_mark
    };
    text.split(is_mark).step_by(2)
}

/// A position in a text of any number of lines, and the graph so far.
pub(super) struct Reader<'a> {
    pub cursor: Cursor<'a, ManyLines>,
    pub graph: SGraph,
    pub named: FxHashMap<&'a str, u32>,
    /// Where each node first occurs.
    places: Vec<usize>,
}

impl<'a> Reader<'a> {
    pub fn new(cursor: Cursor<'a, ManyLines>) -> Self {
        Self { cursor, graph: SGraph::default(), named: FxHashMap::default(), places: Vec::new() }
    }

    pub fn check_depth(&self, depth: usize) -> Result<()> {
        if depth > MAX_DEPTH {
            Err(self.cursor.error_at(
                self.cursor.offset(),
                format!("a graph's brackets may be {MAX_DEPTH} deep, and this is past that"),
            ))
        } else {
            Ok(())
        }
    }

    /// The text in the quotation marks that come next. A backslash escapes such a mark and itself.
    pub fn quoted(&mut self) -> Result<SmolStr> {
        let whole = self.cursor.rest();
        let mut characters = whole[1..].chars();
        let mut label = String::new();
        loop {
            match characters.next() {
                Some('"') => break,
                Some('\\') if characters.as_str().starts_with(['"', '\\']) => label.extend(characters.next()),
                Some(next) => label.push(next),
                None => return Err(self.cursor.error("this quotation mark is never closed")),
            }
        }
        self.cursor.advance(whole.len() - characters.as_str().len());
        Ok(label.into())
    }

    /// The node of this name, or a new one for the empty name.
    pub fn node(&mut self, name: &'a str, spelling: Spelling) -> u32 {
        self.named.get(name).copied().unwrap_or_else(|| {
            let node = self.graph.add_node(spelling);
            self.places.push(self.cursor.offset().saturating_sub(name.len()));
            self.named.extend((!name.is_empty()).then_some((name, node)));
            node
        })
    }

    /// The graph, which must be connected if it `is_input`.
    pub fn finish(self, is_input: bool) -> Result<SGraph> {
        match is_input.then(|| self.graph.stray_node()).flatten() {
            Some(node) => Err(self
                .cursor
                .error_at(self.places[node], "the graph is disconnected: nothing links this node to the first")),
            None => Ok(self.graph),
        }
    }
}
