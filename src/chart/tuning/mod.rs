//! Tuning how the rules' costs are split over their components. May import `plan`, `input` and `span`.
//!
//! Any costs that keep the [`Inequalities`](super::plan::inequalities::Inequalities) are admissible. A *step* takes the
//! layer's best run on some sentence, and makes it dearer where it is no fine run. Steps change the time, never the result.

pub(super) mod ahead;
mod best_run;
mod split;
pub(super) mod tuner;
