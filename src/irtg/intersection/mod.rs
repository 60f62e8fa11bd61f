//! The four ways to intersect a grammar with the inverse homomorphic image of an input's decomposition.

mod invhom;
mod items;
pub(super) mod naive;
pub(super) mod sibling;
pub(super) mod task;
pub(super) mod top_down;
