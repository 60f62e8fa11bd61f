//! A homomorphism with its algebra.

use cribble_approximations::{Symbol, Symbols};

use super::algebras::{features, graphs};
use super::queries::AnyAlgebra;
use super::terms::{Head, Terms};
use crate::util::error::{Result, bail};
use crate::util::ragged::{NONE, Ragged};

/// One way to turn a grammar's derivation trees into values.
pub struct Interpretation {
    name: String,
    class: String,
    pub(super) algebra: Option<Box<dyn AnyAlgebra>>,
    pub(crate) terms: Terms,
    /// By label.
    images: Vec<u32>,
    pub(super) atoms: Symbols,
    /// The atoms that each operation needs.
    pub(super) needs: Ragged<u32>,
}

impl Interpretation {
    pub(super) fn new(name: &str, class: &str, algebra: Option<Box<dyn AnyAlgebra>>) -> Self {
        let (terms, images, atoms, needs) = Default::default();
        Self { name: name.to_owned(), class: class.to_owned(), algebra, terms, images, atoms, needs }
    }

    /// Its name in the grammar.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The class name of its algebra, as the grammar gives it.
    pub fn class(&self) -> &str {
        &self.class
    }

    /// Whether its algebra is known. If not, it can neither be parsed nor evaluated.
    pub fn is_supported(&self) -> bool {
        self.algebra.is_some()
    }

    /// Whether its values are feature structures, which are not parsed and rule derivations out.
    pub(crate) fn has_features(&self) -> bool {
        self.class.rsplit('.').next() == Some(features::CLASS)
    }

    /// Whether an input can be a value of it.
    pub(crate) fn is_parsed(&self) -> bool {
        self.is_supported() && !self.has_features()
    }

    /// Whether its values are graphs.
    pub(crate) fn has_graphs(&self) -> bool {
        self.class.rsplit('.').next().is_some_and(|name| [graphs::CLASS, graphs::HYPERGRAPH_CLASS].contains(&name))
    }

    pub(crate) fn variable(&mut self, child: usize) -> u32 {
        self.terms.term(Head::Variable(child as u32), &[])
    }

    /// The term `symbol(arguments)`, if the algebra has that operation.
    pub(crate) fn apply(&mut self, symbol: &str, arguments: &[u32]) -> Result<u32> {
        let (operation, is_new) = self.terms.operation(symbol, arguments.len());
        if let Some(algebra) = self.algebra.as_mut().filter(|_| is_new) {
            let needs = algebra.add_operation(symbol, arguments.len())?;
            self.needs.push(needs.iter().map(|atom| self.atoms.intern(atom).index() as u32));
        }
        Ok(self.terms.term(Head::Operation(operation), arguments))
    }

    pub(crate) fn set_image(&mut self, label: Symbol, term: u32) -> Result<()> {
        self.images.resize(self.images.len().max(label.index() + 1), NONE);
        if ![NONE, term].contains(&std::mem::replace(&mut self.images[label.index()], term)) {
            bail!("this label has another term for `{}` already", self.name);
        }
        Ok(())
    }

    pub(crate) fn has_image(&self, label: Symbol) -> bool {
        self.images.get(label.index()).is_some_and(|&term| term != NONE)
    }

    #[inline]
    pub(crate) fn image(&self, label: Symbol) -> u32 {
        self.images[label.index()]
    }
}

impl std::fmt::Debug for Interpretation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.name, self.class)
    }
}
