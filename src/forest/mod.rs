//! The one hypergraph type. Every chart parser packs its derivations into it. May import `grammar` and `util`.

mod acyclic;
mod best;
mod cycles;
mod items;
mod marginals;
mod sums;
mod hypergraph;

pub(crate) use best::{Ranking, listed_bytes};
pub(crate) use items::{Reading, SentenceForest};
pub(crate) use marginals::Posteriors;
pub(crate) use hypergraph::{Cost, INFINITE, FRACTION_BITS, fixed, float, Forest, Edges};
