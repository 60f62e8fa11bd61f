//! What the two notations for graphs share.

use rustc_hash::FxHashMap;

use super::{SGraph, Spelling};
use crate::util::error::{Error, Result};

const MAX_DEPTH: usize = 2000;

/// A position in a text of any number of lines, and the graph so far.
pub(super) struct Reader<'a> {
    text: &'a str,
    pub at: usize,
    pub graph: SGraph,
    pub named: FxHashMap<&'a str, u32>,
    /// Where each node first occurs.
    places: Vec<usize>,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0, graph: SGraph::default(), named: FxHashMap::default(), places: Vec::new() }
    }

    pub fn rest(&mut self) -> &'a str {
        self.at = self.text.len() - self.text[self.at..].trim_start().len();
        &self.text[self.at..]
    }

    pub fn eat(&mut self, token: char) -> bool {
        let found = self.rest().starts_with(token);
        self.at += usize::from(found);
        found
    }

    /// All up to white space or one of `ends`.
    pub fn token(&mut self, ends: &str) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|next: char| next.is_whitespace() || ends.contains(next)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    pub fn error_at(&self, at: usize, message: impl Into<String>) -> Error {
        Error::new(message).within(self.text, at)
    }

    pub fn expected(&mut self, what: &str) -> Error {
        let found = self
            .rest()
            .split_whitespace()
            .next()
            .map_or("the end".to_owned(), |found| format!("`{}`", found.chars().take(24).collect::<String>()));
        self.error_at(self.at, format!("expected {what}, found {found}"))
    }

    pub fn check_depth(&self, depth: usize) -> Result<()> {
        if depth > MAX_DEPTH {
            Err(self.error_at(self.at, format!("a graph's brackets may be {MAX_DEPTH} deep, and this is past that")))
        } else {
            Ok(())
        }
    }

    /// The node of this name, or a new one for the empty name.
    pub fn node(&mut self, name: &'a str, spelling: Spelling) -> u32 {
        self.named.get(name).copied().unwrap_or_else(|| {
            let node = self.graph.add_node(spelling);
            self.places.push(self.at.saturating_sub(name.len()));
            self.named.extend((!name.is_empty()).then_some((name, node)));
            node
        })
    }

    /// The graph, which must be connected if it `is_input`.
    pub fn finish(self, is_input: bool) -> Result<SGraph> {
        match is_input.then(|| self.graph.stray_node()).flatten() {
            Some(node) => {
                Err(self.error_at(self.places[node], "the graph is disconnected: nothing links this node to the first"))
            }
            None => Ok(self.graph),
        }
    }
}
