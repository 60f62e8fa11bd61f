//! Reading and writing files. `docs/formats.md` describes each format.

pub(crate) mod atomic;
pub(crate) mod automaton;
pub(crate) mod bracket;
mod cfg;
mod chain;
mod classes;
pub(crate) mod corpus;
mod escape;
pub(crate) mod export;
mod irtg;
mod model;
mod pda;
mod pmcfg;
mod readable;
mod rule_list;
mod rules;
pub(crate) mod scanner;
pub(crate) mod text;
mod tsa;

pub use chain::read_chain;
pub use irtg::{write_irtg, write_tree_automaton};
pub use model::{ReadOptions, read_model};
