//! From a treebank to a grammar, and from parses to scores.

// May import `util`, `grammar` and `tree`. Treebanks are read in `formats`.

mod dependencies;
pub(crate) mod evaluation;
mod extraction;
mod gold;
pub(crate) mod heads;
mod preparation;
mod word_model;

pub use dependencies::Dependency;
pub use evaluation::parameters::Parameters;
pub use evaluation::{Evaluation, Scores};
pub use extraction::Extractor;
pub use gold::Deriver;
pub use heads::HeadRules;

pub use crate::grammar::settings::{Punctuation, Settings, Terminals};
