//! Reading and writing files. `docs/formats.md` describes each format.

// May import all but `experiment` and `cli`. Within it, `text` is at the bottom and `inputs` and `models` at the top; the folders
// between them do not import one another.

pub(crate) mod automata;
mod chains;
mod compiled;
mod grammars;
pub(crate) mod inputs;
pub(crate) mod irtg;
mod ltag;
pub(crate) mod models;
pub(crate) mod text;
pub(crate) mod treebanks;

pub use chains::chain::{ClassFiles, read_chain};
pub use inputs::{InputFormat, read_numbered_lattices, read_sentences, read_words};
pub use irtg::alto::write_irtg;
pub use models::detection::{ReadOptions, read_model};
pub use models::grammar_format::GrammarFormat;
pub use models::packed::{pack, unpack};
pub use models::ready::{compile, compiled, load_parser, saved};
pub use models::trained::save_trained;
pub use models::written::write_model;
pub use text::atomic::Unwritten;
pub use text::source::{Encoding, Source};
pub use treebanks::conllu::write_conllu;
pub use treebanks::evalb::read_parameters;
pub use treebanks::head_rules::read_head_rules;
pub use treebanks::rewrites::read_rewrites;
pub use treebanks::stream::{TreeFormat, Trees, read_treebank};
