//! Inside and outside sums in a push-down layer. They are estimates, and only guide the fine search. May import `plan`,
//! `input` and `span`.

pub(super) mod chart;
pub(super) mod grammar;
pub(super) mod passes;
