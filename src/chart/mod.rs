//! The `chart` engine: coarse-to-fine search on packed sets of runs.
//!
//! Each push-down layer fills a span chart behind the gate of the next coarser layer, and the finest one guides the
//! tuple search. The gates share a limit on the cost of a run, which widens until the n-th best run lies within it.

mod bottom_up;
mod exhaustive;
mod expansion;
mod factoring;
mod gate;
mod inside;
mod lane;
mod lessons;
mod levels;
mod normal_form;
mod outside;
mod packed;
mod program;
mod search;
mod span_chart;
mod span_grammar;
#[cfg(test)]
mod tests;
mod tuning;
mod tuple_search;

pub use self::lane::vector_instructions;
pub(crate) use self::levels::ChartEngine;
pub(crate) use self::search::{ChartScratch, Search};
