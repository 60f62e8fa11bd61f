//! Reading and writing files. `docs/formats.md` describes each format.

// May import all but `experiment` and `cli`. Within it, `text` is at the bottom and `models` at the top; the folders
// between them do not import one another.

pub(crate) mod automata;
mod chains;
mod compiled;
mod grammars;
pub(crate) mod irtg;
mod ltag;
pub(crate) mod models;
pub(crate) mod text;
pub(crate) mod treebanks;

pub use chains::chain::read_chain;
#[cfg(feature = "experiments")]
pub(crate) use chains::chain::read_chain_with;
pub use irtg::alto::{write_irtg, write_tree_automaton};
pub use models::detection::{ReadOptions, read_model, write_model};
pub use models::grammar_format::GrammarFormat;
pub use models::ready::{compile, load_parser};
pub use models::trained::{read_trained, save_trained, write_trained};
#[doc(hidden)]
pub use models::{ready::prepare_compile, written::read_written};
pub use treebanks::evalb::read_parameters;
pub use treebanks::head_rules::read_head_rules;
pub use treebanks::input::{InputFormat, read_sentences, read_words};
pub use treebanks::rewrites::read_rewrites;
pub use treebanks::stream::{TreeFormat, Trees, read_treebank};
