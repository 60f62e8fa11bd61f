//! The ways from a sentence to its derivations. [`choice`] picks one for a parser, and [`Route`] is that pick.

mod admissibility;
mod automaton;
pub(super) mod choice;
mod copying;
mod engines;
pub(super) mod extended;
pub(super) mod grammar;
pub(super) mod irtg;
mod ltag;
mod route;
mod runs;
pub(super) mod task;
mod trained;

pub(super) use route::Route;
