//! The algebras that are built in, and the table in which grammars look them up.

// May import what `irtg` may, and from `irtg` the traits and types that an algebra plugs into.

mod cuts;
pub(super) mod features;
pub(crate) mod graphs;
pub(super) mod lattice;
pub(super) mod strings;
mod table;
mod trees;
pub(super) mod tuples;

pub(crate) use cuts::words as split_string;
pub use table::Algebras;
pub(super) use trees::show_tree;
