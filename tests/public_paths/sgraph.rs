//! `cribble::sgraph`

use std::fmt::{Debug, Display};
use std::str::FromStr;

use cribble::sgraph::SGraph;

signatures! {
    SGraph::dot => fn(it: &SGraph) -> String;
    SGraph::node_count => fn(it: &SGraph) -> usize;
    SGraph::merge => fn(it: SGraph, other: &SGraph) -> SGraph;
    SGraph::rename => fn(it: SGraph, from: &str, to: &str) -> Option<SGraph>;
    SGraph::swap => fn(it: SGraph, one: &str, other: &str) -> Option<SGraph>;
    SGraph::forget => fn(it: SGraph, source: &str) -> SGraph;
}

implements! {
    SGraph: Clone, Debug, Default, Display, Eq, FromStr, PartialEq, Send, Sync;
}
