//! What lasts from one attempt to the next.

use cribble_approximations::{Budget, Limit};

use super::request::Request;
use super::statistics::Statistics;
use super::view::ChartView;
use super::widening::{Margins, Widening};
use crate::chart::engine::ChartEngine;
use crate::chart::fine::listing::Listing;
use crate::chart::fine::packed::Derived;
use crate::chart::fine::tuple_search::Verdict;
use crate::chart::input::Input;
use crate::chart::span::finite::FiniteBounds;
use crate::forest::{Cost, Ranking, fixed};

/// The two fine searches take turns that grow by this factor.
pub(super) const PATIENCE_GROWTH: usize = 3;

/// Why an attempt has proven nothing, and so what the next one does anew.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Retry {
    /// The bound is too low to find a derivation soon. A tuning step raises it.
    LooseBound,
    /// Tuning has nothing more to give, so the fine searches go on for longer.
    SpentQuota,
    /// The gates may have removed a run that is needed. It costs at most this much.
    NarrowGates(Cost),
    /// The proof needs costs at which the numbers saturate.
    NarrowNumbers,
    /// The list is proven, but earlier sentences have had a say in which of very many ties it holds.
    TiedByHistory,
}

/// What the attempts with one precision have spent and found out.
pub(super) struct Effort {
    pub widening: Widening,
    /// The multiple of its quota that the tuple search may spend. Above 1, it goes on where it has stopped.
    pub patience: usize,
    /// The goals that have been expanded.
    pub goals: usize,
    /// The goals to have spent before the bottom-up chart gets its next turn.
    pub goals_for_bottom_up: usize,
}

impl Effort {
    pub fn new(request: Request, margins: Margins) -> Self {
        let widening = Widening::new(request.input.len(), margins, request.beam);
        Self { widening, patience: 1, goals: 0, goals_for_bottom_up: 0 }
    }

    pub fn be_more_patient(&mut self) {
        self.patience = self.patience.saturating_mul(PATIENCE_GROWTH);
    }
}

pub(super) struct Search<'a> {
    pub engine: &'a ChartEngine,
    pub request: Request<'a>,
    /// The input with each level's own span scores.
    pub level_inputs: &'a [Input<'a>],
    /// `None` if there is no finite layer, or if it has too many states. The search is exact without it.
    pub finite: Option<FiniteBounds>,
    pub effort: Effort,
    pub margins: Margins,
    /// The best runs so far.
    pub list: Vec<Vec<u32>>,
    pub is_pruned: bool,
    pub statistics: Statistics,
    /// For a trace.
    pub views: Option<Vec<ChartView>>,
}

impl Search<'_> {
    /// Takes the list from a chart of all derivations.
    pub fn take_from(&self, derived: Derived, budget: &Budget, list: &mut Vec<Vec<u32>>) -> Result<Verdict, Limit> {
        self.listing().of_ranking(
            &mut Ranking::new(&derived.forest(self.engine.plan.normal_form(), self.request.input), budget)?,
            true,
            list,
        )
    }

    pub fn listing(&self) -> Listing {
        Listing { n: self.request.n, beam: self.request.beam.map(fixed) }
    }
}
