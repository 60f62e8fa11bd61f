//! Reading Bolinas's notation: `(x. :want :arg0 (b.boy) :T$ x. .*)`.

use smallvec::smallvec;
use smol_str::SmolStr;

use super::penman::ENDS;
use super::syntax::{Reader, unquoted_parts};
use super::{Edge, SGraph, Spelling};
use crate::util::cursor::{Cursor, ManyLines};
use crate::util::error::Result;

/// The right-hand side of a rule.
pub(crate) struct Fragment {
    /// Without the labels of its nodes.
    pub graph: SGraph,
    /// Each node's labels, in order.
    pub labels: Vec<Vec<SmolStr>>,
    /// The outermost node, and then the marked ones.
    pub externals: Vec<u32>,
}

impl Fragment {
    /// The graph, with the labels of the nodes that `keeps` accepts as its last edges.
    pub fn labelled(&self, keeps: impl Fn(u32) -> bool) -> SGraph {
        let mut graph = self.graph.clone();
        for (labels, node) in self.labels.iter().zip(0..).filter(|&(_, node)| keeps(node)) {
            graph.edges.extend(labels.iter().map(|label| Edge { label: label.clone(), nodes: smallvec![node] }));
        }
        graph
    }
}

struct Bolinas<'a> {
    reader: Reader<'a>,
    labels: Vec<(u32, SmolStr)>,
    /// Each node that is marked `*`, with its number if it has one.
    marked: Vec<(Option<u32>, u32)>,
}

impl<'a> Bolinas<'a> {
    /// What follows at once, up to white space, a bracket, `;` or one of `ends`.
    fn attached(&mut self, ends: &str) -> &'a str {
        let rest = self.reader.cursor.untrimmed();
        let length = rest.find(|next: char| next.is_whitespace() || "();".contains(next) || ends.contains(next));
        let token = &rest[..length.unwrap_or(rest.len())];
        self.reader.cursor.advance(token.len());
        token
    }

    /// `name.label*1`, of which any part may be missing. A word without a dot is a label.
    fn node(&mut self) -> Result<u32> {
        self.reader.cursor.rest();
        let start = self.reader.cursor;
        let mut name = self.attached(".*\"");
        if self.reader.cursor.untrimmed().starts_with('.') {
            self.reader.cursor.advance(1);
        } else {
            name = "";
            self.reader.cursor = start;
        }
        let label = match self.reader.cursor.untrimmed().chars().next() {
            Some('"') => self.reader.quoted()?,
            Some(':') => SmolStr::default(),
            _ => self.attached("*").into(),
        };
        let mark = self.attached(":");
        let number = match mark.strip_prefix('*') {
            None if mark.is_empty() => None,
            Some("") => None,
            Some(digits) if digits.parse::<u32>().is_ok() => digits.parse().ok(),
            _ => return Err(start.expected("a node such as `.`, `x.label` or `.*1`")),
        };
        let node = self.reader.node(name, Spelling::Variable);
        if !label.is_empty() {
            self.labels.push((node, label));
        }
        if !mark.is_empty() {
            self.marked.push((number, node));
        }
        Ok(node)
    }

    fn is_at_node(&mut self) -> bool {
        self.reader.cursor.peek().is_some_and(|next| !":);".contains(next))
    }

    fn graph(&mut self, depth: usize) -> Result<u32> {
        self.reader.check_depth(depth)?;
        let has_bracket = self.reader.cursor.eat("(");
        let head = match self.reader.cursor.peek() {
            Some(':') if has_bracket => self.reader.node("", Spelling::Variable),
            None | Some('(' | ')' | ':' | ';') => return Err(self.reader.cursor.expected("a node")),
            Some(_) => self.node()?,
        };
        while has_bracket && !self.reader.cursor.eat(")") {
            let label = if self.reader.cursor.eat(":") {
                self.attached("")
            } else if self.is_at_node() {
                ""
            } else {
                return Err(self.reader.cursor.expected("an edge such as `:arg0`, or `)`"));
            };
            let mut edge = Edge { label: label.into(), nodes: smallvec![head] };
            while self.is_at_node() {
                edge.nodes.push(self.graph(depth + 1)?);
            }
            self.reader.graph.edges.push(edge);
        }
        Ok(head)
    }
}

/// Whether a graph can only be in this notation, and not in PENMAN's.
pub(crate) fn is_notation_of(text: &str) -> bool {
    let mut cursor = Cursor::<ManyLines>::new(text);
    cursor.eat("(");
    cursor.token("():/<").contains('.') && !cursor.rest().starts_with(['/', '<'])
}

/// Whether a graph has none of PENMAN's concepts, sources and hyperedges. `(see :p boy)` is in both notations.
pub(crate) fn may_be_notation_of(text: &str) -> bool {
    let is_penman = |node: &str| {
        let mut cursor = Cursor::<ManyLines>::new(node);
        cursor.token(ENDS);
        cursor.rest().starts_with(['/', '<']) || node.split_whitespace().any(|token| token.starts_with(['[', '<']))
    };
    is_notation_of(text) || !unquoted_parts(text).flat_map(|part| part.split('(')).any(is_penman)
}

/// Reads the graph that starts at the byte `start`. Also gives its end.
pub(crate) fn read_fragment(text: &str, start: usize) -> Result<(Fragment, usize)> {
    let reader = Reader::new(Cursor::starting_at(text, start));
    let mut bolinas = Bolinas { reader, labels: Vec::new(), marked: Vec::new() };
    let root = bolinas.graph(0)?;
    let Bolinas { reader, labels: mut mentions, mut marked } = bolinas;
    let mut is_marked = vec![false; reader.graph.nodes.len()];
    marked.retain(|&(_, node)| !std::mem::replace(&mut is_marked[node as usize], true));
    marked.sort_by_key(|&(number, _)| number);
    let is_ambiguous = marked.windows(2).any(|two| two[1].0.is_some() && (two[0].0.is_none() || two[0].0 == two[1].0));
    if is_ambiguous || is_marked[root as usize] {
        return Err(reader
            .cursor
            .error_at(start, "the nodes marked `*` need different numbers or none, and the outermost node no mark"));
    }
    mentions.sort_unstable();
    mentions.dedup();
    let mut labels = vec![Vec::new(); reader.graph.nodes.len()];
    for (node, label) in mentions {
        labels[node as usize].push(label);
    }
    let externals = [root].into_iter().chain(marked.into_iter().map(|(_, node)| node)).collect();
    Ok((Fragment { graph: reader.graph, labels, externals }, reader.cursor.offset()))
}

pub(crate) fn read(text: &str) -> Result<SGraph> {
    let (fragment, end) = read_fragment(text, 0)?;
    let mut cursor = Cursor::<ManyLines>::starting_at(text, end);
    if !cursor.rest().is_empty() {
        return Err(cursor.expected("the end of the graph"));
    }
    let mut graph = fragment.labelled(|_| true);
    // A node's first edge without tails is shown as its concept, so its labels come first.
    graph.edges.rotate_left(fragment.graph.edges.len());
    Ok(graph)
}
