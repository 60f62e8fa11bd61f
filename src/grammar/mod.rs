//! Weighted multiple context-free grammars, and their derivations.
//! May import `util`.

pub(crate) mod analysis;
mod brackets;
pub(crate) mod builder;
pub(crate) mod compile;
pub(crate) mod conventions;
mod derivation;
pub(crate) mod extension;
pub(crate) mod labels;
pub(crate) mod names;
mod potentials;
pub(crate) mod reduction;
mod rules;
mod sample;
pub(crate) mod settings;
pub(crate) mod split;
pub(crate) mod translation;

pub use analysis::{Problem, ProblemKind};
pub(crate) use brackets::Bracket;
pub use builder::GrammarBuilder;
pub use derivation::Derivation;
pub(crate) use derivation::Step;
pub use labels::SpanLabel;
pub use rules::{Grammar, Rule, Token};
pub(crate) use rules::{OUT_OF_SCALE, StoredGrammar, TOO_LIGHT};
