//! Weighted automata with storage, their approximations, and coarse-to-fine search for the best runs.
//!
//! This is the theory under the `cribble` parser, without file formats or a command line. Depend on it alone to try
//! out a [`Storage`], a [`Weight`] or a [`Strategy`].
//!
//! An [`Automaton`] reads a [`Word`] while its transitions work on a storage. A strategy maps it to a coarser
//! automaton, and a [`Chain`] holds any number of such layers. [`Chain::runs`] lists the fine automaton's runs, best
//! first. The list is exact if every strategy keeps one law, which [`Chain::check`] tests: *each fine run has a coarse
//! image that is no worse*. The search takes exponential time at worst, and stops at the limits of its [`Budget`].
//!
//! ```
//! use cribble_approximations::storage::{Alphabet, PushDown, Replace};
//! use cribble_approximations::strategy::Ptk;
//! use cribble_approximations::{Automaton, Budget, Chain, Symbols, Transition, Tropical};
//!
//! // aⁿbⁿ, where each a costs 1.
//! let (mut stack, mut terminals) = (Alphabet::new(), Symbols::new());
//! let [bottom, s, owed] = ["@", "S", "B"].map(|name| stack.intern(name));
//! let [a, b] = ["a", "b"].map(|name| terminals.intern(name));
//! let mut automaton = Automaton::new(PushDown::new(stack, [bottom, s], Some(bottom)), terminals);
//! automaton.add(Transition::new(Replace::new([s], [owed, s]), Tropical::new(1.0)).reading([a]));
//! automaton.add(Transition::new(Replace::new([s], []), Tropical::new(0.0)));
//! automaton.add(Transition::new(Replace::new([owed], []), Tropical::new(0.0)).reading([b]));
//!
//! let word = automaton.word(["a", "a", "b", "b"]);
//! let mut chain = Chain::new(automaton);
//! chain.push(&Ptk::new(2))?;
//! let best = chain.runs(&word, Budget::default())?.next().expect("a run")?;
//! assert_eq!(best.weight, Tropical::new(2.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The algorithm is that of Denkinger (2017), *Approximation of Weighted Automata with Storage*; the strategies are
//! those of Korn (2017), *Coarse-to-fine recognition for weighted tree-stack automata*.

#![forbid(unsafe_code)]

mod automaton;
mod budget;
mod chain;
mod check;
mod layer;
pub mod lookahead;
mod runs;
pub mod storage;
pub mod strategy;
mod symbols;
pub mod trace;
mod weight;
mod word;

pub use automaton::{Automaton, State, Transition};
pub use budget::{Budget, Limit};
pub use chain::{Chain, ChainError};
pub use check::CheckError;
pub use layer::Layer;
pub use runs::{LayerStats, Run, Runs};
pub use storage::Storage;
pub use strategy::Strategy;
pub use symbols::{Symbol, Symbols};
pub use weight::{Boolean, LogProbability, Tropical, Weight};
pub use word::Word;
