//! Reading Bolinas's notation: `(x. :want :arg0 (b.boy) :T$ x. .*)`.

use smallvec::smallvec;

use super::syntax::Reader;
use super::{Edge, SGraph, Spelling};
use crate::util::cursor::{Cursor, ManyLines};
use crate::util::error::Result;

/// Each node that is marked `*`, with its number if it has one.
type Externals = Vec<(Option<u32>, u32)>;

fn node(reader: &mut Reader, externals: &mut Externals, depth: usize) -> Result<u32> {
    reader.check_depth(depth)?;
    let has_bracket = reader.cursor.eat("(");
    let start = reader.cursor;
    let token = reader.cursor.token("():;");
    let (plain, mark) = token.split_once('*').map_or((token, None), |(plain, mark)| (plain, Some(mark)));
    let number = mark.filter(|mark| !mark.is_empty()).map(str::parse).transpose();
    let (Some((name, label)), Ok(number)) = (plain.split_once('.'), number) else {
        return Err(start.expected("a node such as `.`, `x.` or `.*1`"));
    };
    let own = reader.node(name, Spelling::Variable);
    let label = Some(Edge { label: label.into(), nodes: smallvec![own] })
        .filter(|edge| !label.is_empty() && !reader.graph.edges.contains(edge));
    reader.graph.edges.extend(label);
    externals.extend((mark.is_some() && externals.iter().all(|&(_, other)| other != own)).then_some((number, own)));
    while has_bracket && !reader.cursor.eat(")") {
        if !reader.cursor.eat(":") {
            return Err(reader.cursor.expected("an edge such as `:arg0`, or `)`"));
        }
        let mut edge = Edge { label: reader.cursor.token("():;").into(), nodes: smallvec![own] };
        while !reader.cursor.rest().is_empty() && !reader.cursor.rest().starts_with([':', ')', ';']) {
            edge.nodes.push(node(reader, externals, depth + 1)?);
        }
        reader.graph.edges.push(edge);
    }
    Ok(own)
}

/// Whether a graph is in this notation rather than PENMAN's.
pub(crate) fn is_notation_of(text: &str) -> bool {
    let mut cursor = Cursor::<ManyLines>::new(text);
    cursor.eat("(");
    cursor.token("():/<").contains('.') && !cursor.rest().starts_with(['/', '<'])
}

/// Reads the graph that starts at the byte `start`. Also gives its outermost node and then the marked ones, and its end.
pub(crate) fn read_fragment(text: &str, start: usize) -> Result<(SGraph, Vec<u32>, usize)> {
    let mut reader = Reader::new(Cursor::starting_at(text, start));
    let mut externals = Vec::new();
    let root = node(&mut reader, &mut externals, 0)?;
    externals.sort_by_key(|&(number, _)| number);
    if externals.windows(2).any(|two| two[1].0.is_some() && (two[0].0.is_none() || two[0].0 == two[1].0))
        || externals.iter().any(|&(_, node)| node == root)
    {
        return Err(reader
            .cursor
            .error_at(start, "the nodes marked `*` need different numbers or none, and the outermost node no mark"));
    }
    let nodes = [root].into_iter().chain(externals.into_iter().map(|(_, node)| node)).collect();
    Ok((reader.graph, nodes, reader.cursor.offset()))
}

pub(crate) fn read(text: &str) -> Result<SGraph> {
    let (graph, _, end) = read_fragment(text, 0)?;
    let mut cursor = Cursor::<ManyLines>::starting_at(text, end);
    if cursor.rest().is_empty() { Ok(graph) } else { Err(cursor.expected("the end of the graph")) }
}
