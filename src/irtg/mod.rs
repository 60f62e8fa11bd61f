//! Interpreted regular tree grammars, and their exhaustive charts (Groschwitz, Koller and Johnson 2016).
//!
//! A grammar is a [`TreeAutomaton`] for derivation trees, with [`Interpretation`]s that map each tree to a term and
//! evaluate that in an [`Algebra`]. The [`Chart`] of an input is the intersection of the automaton with the inverse
//! homomorphic image of the input's [`Decomposition`].
//!
//! ```
//! use cribble::approximations::Budget;
//! use cribble::formats::ReadOptions;
//!
//! let grammar = ReadOptions::new().read_irtg("corpora/translation.irtg")?;
//! let budget = Budget::default();
//! let chart = grammar.input("english", "she has read the book")?.chart(None, &budget)?;
//! let best = chart.best(1, &budget)?;
//! let german = grammar.evaluate("german", best.parses[0].derivation().unwrap());
//! assert_eq!(german.as_deref(), Some("sie hat das Buch gelesen"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// May import `util`, `grammar`, `features`, `tree`, `sgraph`, `forest` and `query`; not `chart`, which it serves to check.

mod algebra;
pub mod algebras;
mod automaton;
mod chart;
mod grammar;
pub(crate) mod hrg;
mod index;
mod interpretation;
mod intersection;
pub(crate) mod mcfg;
mod queries;
pub(crate) mod scored;
mod string_grammar;
pub(crate) mod terms;
mod unification;

pub use algebra::{Algebra, Algorithm, ChildSink, Decomposition};
pub use algebras::Algebras;
pub use automaton::{TreeAutomaton, TreeRule};
pub use chart::Chart;
pub use grammar::{Input, Irtg};
pub use interpretation::Interpretation;
