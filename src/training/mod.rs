//! From a treebank to an accurate model: split-merge EM for grammars with latent states. `docs/training.md` has the
//! method and its results.

// May import `parser`, `treebank` and all below them.

mod corpus;
mod expectation;
mod glue;
mod hints;
mod split_merge;
mod tagging;
mod trainer;

pub use trainer::{Progress, Trainer};

pub use crate::latent::LatentModel;
