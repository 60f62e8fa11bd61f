//! The algebras that are built in, and the table in which grammars look them up.

// May import what `irtg` may, and from `irtg` the traits and types that an algebra plugs into.

pub(crate) mod graphs;
pub(super) mod lattice;
mod strings;
mod trees;
pub(super) mod tuples;

use std::sync::Arc;

use self::graphs::GraphAlgebra;
use self::strings::StringAlgebra;
use self::trees::TreeAlgebra;
pub(super) use self::trees::show_tree;
use self::tuples::TupleAlgebra;
use super::queries::{AnyAlgebra, Numbered};
use super::{Algebra, Interpretation};
use crate::query::sentence::MAX_WORDS;
use crate::util::error::{Error, Result};

type Factory = dyn Fn() -> Box<dyn AnyAlgebra> + Send + Sync;

/// Algebras by the last part of their class name. The default has those that `docs/irtg.md` lists.
#[derive(Clone)]
pub struct Algebras(Vec<(String, Arc<Factory>)>);

impl Default for Algebras {
    fn default() -> Self {
        Self(Vec::new())
            .with("StringAlgebra", || StringAlgebra::Binary)
            .with("WideStringAlgebra", || StringAlgebra::Wide)
            .with("TagStringAlgebra", || StringAlgebra::Tag)
            .with(tuples::CLASS, TupleAlgebra::default)
            .with("TreeAlgebra", || TreeAlgebra::Plain)
            .with("TreeWithAritiesAlgebra", || TreeAlgebra::WithArities)
            .with("BinarizingTreeAlgebra", || TreeAlgebra::Binarizing)
            .with("BinarizingTreeWithAritiesAlgebra", || TreeAlgebra::BinarizingWithArities)
            .with("TagTreeAlgebra", || TreeAlgebra::Tag)
            .with(graphs::CLASS, GraphAlgebra::default)
            .with(graphs::HYPERGRAPH_CLASS, || GraphAlgebra { is_bolinas: true, ..GraphAlgebra::default() })
    }
}

impl Algebras {
    /// Adds an algebra, or replaces the one of this name. Each interpretation gets a `new` one.
    #[must_use]
    pub fn with<A: Algebra>(mut self, name: &str, new: impl Fn() -> A + Send + Sync + 'static) -> Self {
        self.0.push((name.to_owned(), Arc::new(move || Box::new(Numbered { algebra: new(), operations: Vec::new() }))));
        self
    }

    pub(crate) fn interpretation(&self, name: &str, class: &str) -> Interpretation {
        let found = self.0.iter().rfind(|(known, _)| Some(known.as_str()) == class.rsplit('.').next());
        Interpretation::new(name, class, found.map(|(_, new)| new()))
    }
}

impl std::fmt::Debug for Algebras {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.0.iter().map(|(name, _)| name)).finish()
    }
}

/// Gives `visit` each way to cut `start..end` into `parts` pieces of at least `least`, as the `parts + 1` boundaries.
fn each_cut(start: u32, end: u32, parts: usize, least: u32, visit: &mut dyn FnMut(&[u32]) -> bool) -> bool {
    let mut cuts: smallvec::SmallVec<[u32; 8]> =
        (0..parts as u32).map(|part| start + part * least).chain([end]).collect();
    while cuts[parts - 1] + least <= end {
        if !visit(&cuts) {
            return false;
        }
        let Some(at) = (1..parts).rfind(|&at| cuts[at] + (parts - at) as u32 * least < end) else { break };
        cuts[at] += 1;
        (at + 1..parts).for_each(|later| cuts[later] = cuts[later - 1] + least);
    }
    true
}

/// The words of a line of input.
fn words(text: &str) -> Result<Vec<smol_str::SmolStr>> {
    let count = text.split_whitespace().count();
    if count > MAX_WORDS {
        return Err(Error::limit(format!("the sentence has {count} words; the limit is {MAX_WORDS}")));
    }
    Ok(text.split_whitespace().map(Into::into).collect())
}
