//! The algebras that are built in, and the table in which grammars look them up.

// May import what `irtg` may, and from `irtg` the traits and types that an algebra plugs into.

mod cuts;
pub(super) mod features;
pub(crate) mod graphs;
pub(super) mod lattice;
mod strings;
mod table;
mod trees;
pub(super) mod tuples;

pub use table::Algebras;
pub(super) use trees::show_tree;
