//! The span chart of a push-down layer, and its vector kernels: inside, outside and gates. May import `plan` and `input`.

mod block;
pub(super) mod chart;
pub(super) mod finite;
pub(super) mod gate;
mod growth;
pub(super) mod inside;
pub(super) mod lane;
pub(super) mod outside;
pub(super) mod profiles;
pub(super) mod program;
mod scores;
mod table;
#[cfg(test)]
pub(super) mod tests;
