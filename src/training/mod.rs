//! From a treebank to an accurate model: split-merge EM for grammars with latent states. `docs/training.md` has the
//! method and its results.

// May import `parser`, `treebank` and all below them.

mod conventions;
mod corpus;
mod expectation;
mod glue;
mod hints;
mod regression;
mod split_merge;
mod trainer;
mod typing;

pub use conventions::with_conventions;
pub use trainer::{Progress, Trainer};

pub use crate::latent::LatentModel;
