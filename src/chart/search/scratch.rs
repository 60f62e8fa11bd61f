//! The memory that one thread reuses from sentence to sentence.

use super::view::ChartView;
use super::widening::Margins;
use crate::chart::fine::components::ComponentCosts;
use crate::chart::fine::probable::Growth;
use crate::chart::fine::tuple_search::Tables;
use crate::chart::span::chart::SpanChart;
use crate::chart::span::lane::Lane;
use crate::chart::span::program::Program;
use crate::chart::sums::chart::SumChart;
use crate::chart::tuning::tuner::SplitCache;

/// Ordinary sentences fit into this, and one long sentence must not make each thread hold its tables for good.
const KEPT_BYTES: usize = 64 << 20;

#[derive(Debug, Default)]
pub(crate) struct ChartScratch {
    pub(super) narrow: Charts<u16>,
    pub(super) wide: Charts<u32>,
    pub(super) tables: Tables,
    /// From fine to coarse.
    pub(super) sums: Vec<SumChart>,
    pub(super) growth: Growth,
    /// What earlier sentences have taught. It changes how fast a list is found, not the list.
    pub(super) splits: SplitCache,
    pub(super) margins: Margins,
    /// If this is set, an exact search with statistics leaves its charts here.
    pub views: Option<Vec<ChartView>>,
}

#[derive(Debug, Default)]
pub(super) struct Charts<T> {
    /// From fine to coarse.
    pub by_level: Vec<SpanChart<T>>,
    /// By level too: an outside pass runs its level's again.
    pub programs: Vec<Program<T>>,
    pub component_costs: ComponentCosts<T>,
}

impl<T: Lane> Charts<T> {
    pub fn bytes(&self) -> usize {
        self.by_level.iter().map(SpanChart::bytes).sum()
    }

    /// With what earlier passes have left.
    fn held_bytes(&self) -> usize {
        self.by_level.iter().map(SpanChart::held_bytes).sum::<usize>() + self.component_costs.bytes()
    }
}

impl ChartScratch {
    pub(super) fn give_back_large_tables(&mut self) {
        if self.narrow.held_bytes() + self.wide.held_bytes() + self.tables.bytes() > KEPT_BYTES {
            (self.narrow, self.wide, self.tables) = Default::default();
        }
        if self.sums.iter().map(SumChart::bytes).sum::<usize>() + self.growth.bytes() > KEPT_BYTES {
            (self.sums, self.growth) = Default::default();
        }
    }
}
