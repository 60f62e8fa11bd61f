//! The HR algebra of s-graphs, with the decomposition automata of Groschwitz, Koller and Teichmann (2015).

// May import `util`, `sgraph` and the traits of `irtg`, but no other algebra.

mod boundary;
mod components;
mod top_down;

use cribble_approximations::Symbols;

use self::boundary::{Name, Parts, Subgraph};
use crate::irtg::algebra::{Algebra, ChildSink, Decomposition};
use crate::sgraph::matching::Pattern;
use crate::sgraph::{Edge, SGraph, bolinas};
use crate::util::error::{Result, bail};

pub(crate) const CLASS: &str = "GraphAlgebra";
/// For Bolinas's grammars: a node may have several labels, and input may be in Bolinas's notation.
pub(crate) const HYPERGRAPH_CLASS: &str = "HypergraphAlgebra";

/// The most nodes and edges that an input may have together, and the most source names of a grammar.
const MAX_SIZE: usize = 60_000;

#[derive(Default)]
pub(super) struct GraphAlgebra {
    pub is_bolinas: bool,
    pub names: Symbols,
    /// Whether some constant has a node with several source names, and whether one has no edge.
    pub has_aliases: bool,
    pub has_bare_nodes: bool,
}

pub(in crate::irtg) enum Operation {
    /// With the node of each source name, in order.
    Constant(Box<Pattern>, Vec<(Name, u32)>),
    /// After a renaming in the second argument.
    Merge(Option<[Name; 2]>),
    Rename([Name; 2]),
    Swap([Name; 2]),
    Forget(Vec<Name>),
}

fn atom(edge: &Edge) -> String {
    [if edge.nodes.len() == 1 { "" } else { ":" }, &edge.label].concat()
}

impl GraphAlgebra {
    fn number(&mut self, name: &str) -> Name {
        self.names.intern(name).index() as Name
    }

    fn name(&self, number: Name) -> &str {
        self.names.name(cribble_approximations::Symbol::new(number.into()))
    }
}

impl Algebra for GraphAlgebra {
    type Value = SGraph;
    type Operation = Operation;
    type Decomposition = Parts;

    fn operation(&mut self, symbol: &str, arity: usize) -> Result<Operation> {
        let operation = match (&symbol.split('_').collect::<Vec<_>>()[..], arity) {
            (_, 0) => {
                let pattern =
                    Pattern::new(SGraph::read_constant(symbol).map_err(|error| error.about("in this graph"))?);
                let mut sources: Vec<(Name, u32)> =
                    pattern.graph.sources.iter().map(|(name, &node)| (self.number(name), node)).collect();
                sources.sort_unstable();
                self.has_bare_nodes |= pattern.graph.edges.is_empty();
                self.has_aliases |=
                    (0..sources.len()).any(|at| sources[..at].iter().any(|other| other.1 == sources[at].1));
                Operation::Constant(Box::new(pattern), sources)
            }
            (["merge"], 2) => Operation::Merge(None),
            (&["merge", from, to], 2) => Operation::Merge(Some([from, to].map(|name| self.number(name)))),
            (&["r", to], 1) => Operation::Rename(["root", to].map(|name| self.number(name))),
            (&["r", from, to], 1) => Operation::Rename([from, to].map(|name| self.number(name))),
            (&["s", other], 1) => Operation::Swap(["root", other].map(|name| self.number(name))),
            (&["s", one, other], 1) => Operation::Swap([one, other].map(|name| self.number(name))),
            (["f", names @ ..], 1) if !names.is_empty() => {
                Operation::Forget(names.iter().map(|name| self.number(name)).collect())
            }
            _ => bail!("the graph algebra has no operation `{symbol}` with {arity} arguments"),
        };
        if self.names.len() > MAX_SIZE { bail!("a grammar may have {MAX_SIZE} source names") } else { Ok(operation) }
    }

    fn evaluate(&self, operation: &Operation, mut arguments: Vec<SGraph>) -> Option<SGraph> {
        match *operation {
            Operation::Constant(ref pattern, _) => Some(pattern.graph.clone()),
            Operation::Merge(renaming) => {
                let second = renaming
                    .into_iter()
                    .try_fold(arguments.pop()?, |graph, [from, to]| graph.rename(self.name(from), self.name(to)))?;
                Some(arguments.pop()?.merge_with(&second, !self.is_bolinas))
            }
            Operation::Rename([from, to]) => arguments.pop()?.rename(self.name(from), self.name(to)),
            Operation::Swap([one, other]) => arguments.pop()?.swap(self.name(one), self.name(other)),
            Operation::Forget(ref names) => {
                Some(names.iter().fold(arguments.pop()?, |graph, &name| graph.forget(self.name(name))))
            }
        }
    }

    fn read(&self, text: &str) -> Result<SGraph> {
        if self.is_bolinas && bolinas::may_be_notation_of(text) {
            bolinas::read(text)
        } else {
            SGraph::read_input(text)
        }
    }

    fn show(&self, graph: &SGraph) -> String {
        graph.to_string()
    }

    fn decompose(&self, graph: SGraph) -> Result<Parts> {
        match graph.nodes.len() + graph.edges.len() {
            size if size > MAX_SIZE => bail!("the graph has {size} nodes, edges and labels; the limit is {MAX_SIZE}"),
            _ => Ok(Parts::new(
                graph,
                (!self.has_aliases && !self.has_bare_nodes).then_some(self.names.len() as Name),
                self.has_aliases,
            )),
        }
    }

    fn needs(&self, operation: &Operation) -> Vec<String> {
        if let Operation::Constant(pattern, _) = operation { self.atoms(&pattern.graph) } else { Vec::new() }
    }

    fn atoms(&self, graph: &SGraph) -> Vec<String> {
        graph.edges.iter().map(atom).collect()
    }
}

impl Decomposition for Parts {
    type Operation = Operation;
    type State = Subgraph;

    fn is_final(&self, part: &Subgraph) -> bool {
        part.sources.iter().all(|&(_, node)| self.is_complete(part, node))
    }

    fn parents(&self, operation: &Operation, children: &[&Subgraph], parents: &mut Vec<Subgraph>) {
        let parent = match operation {
            Operation::Constant(pattern, sources) => return self.occurrences(pattern, sources, parents),
            Operation::Merge(None) => self.merge(children[0], children[1]),
            Operation::Merge(Some(names)) => {
                children[1].renamed(*names).and_then(|second| self.merge(children[0], &second))
            }
            Operation::Rename(names) => children[0].renamed(*names),
            Operation::Swap(names) => children[0].swapped(*names),
            Operation::Forget(names) => {
                names.iter().try_fold(children[0].clone(), |part, &name| self.forget(part, name))
            }
        };
        parents.extend(parent);
    }

    /// The two sides of a merge share a source.
    fn sibling_keys(&self, operation: &Operation, left: bool, part: &Subgraph, keys: &mut Vec<u64>) {
        let renamed = |name: Name| match *operation {
            Operation::Merge(Some([from, to])) if !left && name == from => to,
            _ => name,
        };
        keys.extend(part.sources.iter().map(|&(name, node)| u64::from(renamed(name)) << 16 | u64::from(node)));
    }

    fn final_states(&self, found: &mut ChildSink<Subgraph>) -> bool {
        self.names.inspect(|&names| _ = self.each_whole(names, found)).is_some()
    }

    fn children(&self, operation: &Operation, parent: &Subgraph, found: &mut ChildSink<Subgraph>) {
        match *operation {
            Operation::Constant(..) => true,
            Operation::Merge(renaming) => self.each_split(parent, &mut |first, second| {
                renaming
                    .into_iter()
                    .try_fold(second, |second, [from, to]| second.renamed([to, from]))
                    .is_none_or(|second| found(&[first, second]))
            }),
            Operation::Rename([from, to]) => parent.renamed([to, from]).is_none_or(|child| found(&[child])),
            Operation::Swap(names) => parent.swapped(names).is_none_or(|child| found(&[child])),
            Operation::Forget(ref names) => self.each_promotion(parent, names, found),
        };
    }
}
