//! The one hypergraph type. Every chart parser packs its derivations into it. May import `grammar` and `util`.

mod acyclic;
mod best;
mod cycles;
mod distribution;
mod hypergraph;
mod items;
mod marginals;
mod refinement;
mod selection;
mod sums;

pub(crate) use best::{Ranking, listed_bytes};
pub(crate) use hypergraph::{Cost, Edges, FRACTION_BITS, Forest, INFINITE, fixed, float};
pub(crate) use items::{Reading, SentenceForest};
pub(crate) use marginals::Posteriors;
pub(crate) use selection::Selection;
