//! Weighted multiple context-free grammars, and their derivations.
//! May import `util`.

pub(crate) mod analysis;
mod brackets;
mod builder;
pub(crate) mod compile;
mod derivation;
pub(crate) mod labels;
pub(crate) mod lexicon;
mod potentials;
pub(crate) mod reduction;
mod sample;
pub(crate) mod settings;
pub(crate) mod split;
pub(crate) mod translation;
mod rules;

pub use analysis::{Problem, ProblemKind};
pub(crate) use brackets::Bracket;
pub use builder::GrammarBuilder;
pub use derivation::Derivation;
pub(crate) use derivation::Step;
pub use labels::SpanLabel;
pub use rules::{Token, Grammar, Rule};
pub(crate) use rules::{TOO_LIGHT, OUT_OF_SCALE, StoredGrammar};
