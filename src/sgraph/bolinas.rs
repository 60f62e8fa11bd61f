//! Reading Bolinas's notation: `(x. :want :arg0 (b.boy) :T$ x. .*)`.

use smallvec::smallvec;

use super::syntax::Reader;
use super::{Edge, SGraph, Spelling};
use crate::util::error::Result;

/// Each node that is marked `*`, with its number if it has one.
type Externals = Vec<(Option<u32>, u32)>;

fn node(reader: &mut Reader, externals: &mut Externals, depth: usize) -> Result<u32> {
    reader.check_depth(depth)?;
    let (has_bracket, _, start) = (reader.eat('('), reader.rest(), reader.at);
    let token = reader.token("():;");
    let (plain, mark) = token.split_once('*').map_or((token, None), |(plain, mark)| (plain, Some(mark)));
    let number = mark.filter(|mark| !mark.is_empty()).map(str::parse).transpose();
    let (Some((name, label)), Ok(number)) = (plain.split_once('.'), number) else {
        reader.at = start;
        return Err(reader.expected("a node such as `.`, `x.` or `.*1`"));
    };
    let own = reader.node(name, Spelling::Variable);
    let label = Some(Edge { label: label.into(), nodes: smallvec![own] })
        .filter(|edge| !label.is_empty() && !reader.graph.edges.contains(edge));
    reader.graph.edges.extend(label);
    externals.extend((mark.is_some() && externals.iter().all(|&(_, other)| other != own)).then_some((number, own)));
    while has_bracket && !reader.eat(')') {
        if !reader.eat(':') {
            return Err(reader.expected("an edge such as `:arg0`, or `)`"));
        }
        let mut edge = Edge { label: reader.token("():;").into(), nodes: smallvec![own] };
        while !reader.rest().is_empty() && !reader.rest().starts_with([':', ')', ';']) {
            edge.nodes.push(node(reader, externals, depth + 1)?);
        }
        reader.graph.edges.push(edge);
    }
    Ok(own)
}

/// Whether a graph is in this notation rather than PENMAN's.
pub(crate) fn is_notation_of(text: &str) -> bool {
    let mut reader = Reader::new(text);
    reader.eat('(');
    reader.token("():/<").contains('.') && !reader.rest().starts_with(['/', '<'])
}

/// Reads the graph that starts at the byte `start`. Also gives its outermost node and then the marked ones, and its end.
pub(crate) fn read_fragment(text: &str, start: usize) -> Result<(SGraph, Vec<u32>, usize)> {
    let (mut reader, mut externals) = (Reader::new(text), Vec::new());
    reader.at = start;
    let root = node(&mut reader, &mut externals, 0)?;
    externals.sort_by_key(|&(number, _)| number);
    if externals.windows(2).any(|two| two[1].0.is_some() && (two[0].0.is_none() || two[0].0 == two[1].0))
        || externals.iter().any(|&(_, node)| node == root)
    {
        return Err(reader
            .error_at(start, "the nodes marked `*` need different numbers or none, and the outermost node no mark"));
    }
    Ok((reader.graph, [root].into_iter().chain(externals.into_iter().map(|(_, node)| node)).collect(), reader.at))
}

pub(crate) fn read(text: &str) -> Result<SGraph> {
    let ((graph, _, end), mut reader) = (read_fragment(text, 0)?, Reader::new(text));
    reader.at = end;
    if reader.rest().is_empty() { Ok(graph) } else { Err(reader.expected("the end of the graph")) }
}
