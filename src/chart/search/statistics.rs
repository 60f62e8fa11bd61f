//! What each layer has done for one sentence. Nothing here affects the list.

use std::time::Duration;

use cribble_approximations::{Budget, Limit};
use smallvec::SmallVec;

use crate::chart::fine::guide::Guide;
use crate::chart::fine::tuple_search::{Tables, TupleSearch};
use crate::chart::input::Input;
use crate::chart::plan::Plan;
use crate::chart::span::chart::SpanChart;
use crate::chart::span::finite::FiniteBounds;
use crate::chart::span::lane::Lane;
use crate::forest::float;
use crate::query::outcome::LayerReport;

#[derive(Clone)]
pub(super) struct Statistics {
    /// By layer of the chain, the fine one first.
    layers: Vec<LayerReport>,
    /// By level, its layer.
    places: SmallVec<[usize; 4]>,
    has_fine_search: bool,
}

impl Statistics {
    pub fn new(plan: &Plan) -> Self {
        let places: SmallVec<_> = (0..plan.levels.len()).map(|level| plan.layer_of(level)).collect();
        let layers = places.last().map_or(1, |last| last + 1) + usize::from(plan.finite.is_some());
        Self { layers: vec![LayerReport::default(); layers], places, has_fine_search: plan.first_push_down > 0 }
    }

    pub fn into_layers(self) -> Vec<LayerReport> {
        self.layers
    }

    pub fn fine(&mut self) -> &mut LayerReport {
        &mut self.layers[0]
    }

    pub fn level(&mut self, index: usize) -> &mut LayerReport {
        &mut self.layers[self.places[index]]
    }

    /// A fine push-down automaton reports its span chart's items instead.
    pub fn note_goals(&mut self, goals: usize) {
        if self.has_fine_search {
            self.fine().items += goals;
        }
    }

    pub fn note_finite(&mut self, bounds: &Result<FiniteBounds, Limit>, time: Duration) {
        let report = self.layers.last_mut().expect("the finite layer is the last");
        report.time = time;
        match bounds {
            Ok(bounds) => {
                report.items = bounds.items;
                report.bound = Some(bounds.best).filter(|best| best.is_finite());
            }
            Err(Limit::Time) => {}
            Err(limit) => report.skipped = Some(*limit),
        }
    }

    /// Finds the exact cost of each coarse push-down layer's best run. The `charts` only have rounded costs, which must
    /// be the layers' own.
    pub fn find_bounds<T: Lane>(
        &mut self,
        plan: &Plan,
        inputs: &[Input],
        charts: &[SpanChart<T>],
        tables: &mut Tables,
        budget: &Budget,
    ) -> Result<(), Limit> {
        for (index, (level, chart)) in plan.levels.iter().zip(charts).enumerate().rev() {
            let is_fine_automaton = self.places[index] == 0;
            let Some(bound) = chart.best(&level.grammar, &level.costs).filter(|_| !is_fine_automaton) else { break };
            let has_nullables = level.grammar.has_nullables;
            let input = inputs[index];
            let guide = Guide { normal: level.normal_form(), chart, costs: &level.costs, has_nullables, input };
            self.level(index).bound =
                TupleSearch::new(guide, bound, tables, &mut Default::default(), budget).least_cost()?.map(float);
        }
        Ok(())
    }
}
