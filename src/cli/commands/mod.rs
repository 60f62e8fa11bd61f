//! One file for each command but `parse`, which has a folder.

pub(super) mod compile;
pub(super) mod convert;
pub(super) mod draw;
pub(super) mod eval;
pub(super) mod experiment;
pub(super) mod extract;
pub(super) mod inspect;
pub(super) mod learn_rewrites;
pub(super) mod reestimate;
pub(super) mod rewrite;
pub(super) mod trace;
pub(super) mod train;
