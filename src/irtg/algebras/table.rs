//! Algebras by name.

use std::sync::Arc;

use super::graphs::GraphAlgebra;
use super::strings::StringAlgebra;
use super::trees::TreeAlgebra;
use super::tuples::TupleAlgebra;
use super::{features, graphs, tuples};
use crate::irtg::algebra::Algebra;
use crate::irtg::interpretation::Interpretation;
use crate::irtg::queries::{AnyAlgebra, Numbered};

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
            .with(features::CLASS, features::FeatureAlgebra::default)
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
