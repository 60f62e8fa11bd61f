//! Exact n-best parsing with weighted multiple context-free grammars, by coarse-to-fine search.
//!
//! ```
//! use cribble::{Parser, Sentence, Status, formats};
//!
//! let parser = Parser::new(formats::read_model("corpora/cross-serial.pmcfg")?)?;
//! let outcome = parser.parse("a b c d", 10);
//! assert_eq!(outcome.status, Status::Exact);
//! let tree = parser.tree(&outcome.parses[0], &Sentence::from_text("a b c d"));
//! assert_eq!(tree.to_string(), "(S (A 0=a 2=c) (B 1=b 3=d))");
//! # Ok::<(), cribble::Error>(())
//! ```
//!
//! A [`Parser`] compiles a grammar to an automaton with storage, approximates that by a chain of [`Strategies`], and
//! searches the chain with an [`Engine`]. The chain and the engine change the time, never the costs. A list is only
//! called [`Status::Exact`] when a bound proves it; otherwise the search has stopped at a limit of its [`Options`].
//!
//! The storages, weights and strategies live in [`approximations`], where you can add your own.

#![cfg_attr(not(feature = "cli"), allow(dead_code, reason = "some writers only serve the command line"))]

mod annotation;
mod chart;
#[cfg(feature = "cli")]
pub mod cli;
#[cfg(feature = "experiments")]
pub mod experiment;
mod features;
mod forest;
pub mod formats;
pub mod grammar;
pub mod irtg;
mod latent;
pub mod ltag;
mod parser;
mod query;
pub mod rewrite;
pub mod sgraph;
mod trace;
pub mod training;
pub mod tree;
pub mod treebank;
mod util;

pub use chart::vector_instructions;
pub use cribble_approximations as approximations;
pub use parser::{
    Ability, Batch, Distinct, Engine, Model, Parser, ParserBuilder, Reestimate, Reestimator, Scratch, Strategies,
};
pub use query::lattice::{WordArc, WordLattice};
pub use query::options::{Optimization, Options};
pub use query::outcome::{Count, LayerReport, Mismatch, Outcome, Parse, Status};
pub use query::prefixes::{Prefix, Prefixes};
pub use query::sentence::{MAX_WORDS, Sentence};
pub use query::span_scores::{SpanScores, cost_of_weight};
pub use query::sums::{Marginals, Phrase};
pub use trace::Trace;
pub use util::error::{Error, Result};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/experiments.md")]
#[doc = include_str!("../docs/plug-ins.md")]
#[doc = include_str!("../docs/trace.md")]
struct Manual;
