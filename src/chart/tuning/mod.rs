//! Tuning how the rules' costs are split over their components. May import `plan`, `input`, `span` and `fine`.
//!
//! Any costs that keep the [`Inequalities`](super::plan::inequalities::Inequalities) are admissible. A *step* takes the
//! layer's best runs below some of a search's goals, and makes them dearer where they are no fine runs. Steps change the time, never the result.

pub(super) mod ahead;
mod best_run;
mod gradient;
mod split;
pub(super) mod tuner;
