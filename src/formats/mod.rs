//! Reading and writing files. `docs/formats.md` describes each format.

mod alpino;
pub(crate) mod atomic;
pub(crate) mod automaton;
pub(crate) mod bracket;
mod cfg;
mod chain;
mod classes;
mod compiled;
pub(crate) mod corpus;
mod evalb;
mod exchange;
pub(crate) mod export;
mod grammar_format;
mod head_rules;
mod hrg;
mod input;
mod irtg;
pub(crate) mod model;
mod nltk;
mod pda;
mod pmcfg;
mod readable;
mod ready;
mod rule_list;
mod rules;
pub(crate) mod scanner;
mod sentences;
mod skeletons;
pub(crate) mod text;
mod tiger;
mod treebank;
mod tsa;
mod xml;
mod xtag;
mod xtag_trees;

pub use chain::read_chain;
#[cfg(feature = "cli")]
pub(crate) use chain::read_chain_with;
pub use evalb::read_parameters;
pub use grammar_format::GrammarFormat;
pub use head_rules::read_head_rules;
pub use input::{InputFormat, read_sentences};
pub use irtg::{write_irtg, write_tree_automaton};
pub use model::{ReadOptions, read_model};
pub use ready::{compile, load_parser};
pub use treebank::{TreeFormat, Trees, read_treebank};
