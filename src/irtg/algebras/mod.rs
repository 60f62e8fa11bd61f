//! The algebras that are built in, and the table in which grammars look them up.

// May import what `irtg` may, and from `irtg` the traits and types that an algebra plugs into.

pub(crate) mod graphs;
pub(super) mod lattice;
mod strings;
mod trees;
pub(super) mod tuples;
mod table;
mod cuts;

pub(super) use trees::show_tree;
pub use table::Algebras;
