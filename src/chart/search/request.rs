//! What the engine is asked, and what it finds.

use cribble_approximations::{Budget, Limit};

use crate::chart::input::Input;
use crate::query::options::Optimizations;
use crate::query::outcome::LayerReport;

/// What to search for.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub input: Input<'a>,
    /// So many best runs.
    pub n: usize,
    /// Each layer keeps the items within so many nats of its best run. The engine must be one
    /// [for beams](crate::chart::ChartEngine::for_beams), if it has gates.
    pub beam: Option<f64>,
    pub budget: &'a Budget,
    /// Whether to count items and to find each layer's best run.
    pub wants_stats: bool,
    pub optimizations: Optimizations,
}

pub(crate) struct Findings {
    /// The best runs, as forest labels. Proven unless there is a `limit`.
    pub list: Vec<Vec<u32>>,
    /// Whether a beam has cut anything off.
    pub is_pruned: bool,
    pub limit: Option<Limit>,
    /// The fine one first.
    pub layers: Vec<LayerReport>,
}
