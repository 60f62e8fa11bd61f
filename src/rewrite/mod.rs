//! Transformation-based parsing: rewriting trees with an ordered list of rules (Satta and Brill 1996).
//!
//! ```
//! use cribble::rewrite::{Algorithm, Rewriter, Rules};
//!
//! let rules: Rules = "(A B (C D _)) -> (A (C B D) _)".parse()?;
//! let mut tree = "(A (B b) (C (D d) (E e)))".parse()?;
//! Rewriter::new(&rules, Algorithm::Automaton).rewrite(&mut tree);
//! assert_eq!(tree.to_string(), "(A (C (B 0=b) (D 1=d)) (E 2=e))");
//! # Ok::<(), cribble::Error>(())
//! ```

// May import `util`, `grammar`, `tree` and `query`. Its files of rules are read in `formats`.

mod automaton;
mod candidates;
mod learning;
mod rewriter;
pub(crate) mod rule;
mod workspace;

pub use learning::{Learner, right_branching, without_scaffolding};
pub use rewriter::{Algorithm, Application, Rewriter};
pub use rule::Rules;
