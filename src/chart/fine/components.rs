//! What each of a nonterminal's rules costs at least for one component over one span.
//!
//! A hard sentence has many goals of several components, but they are combinations of rather few spans. So this is
//! worked out once for each, and most of such a goal's rules are then ruled out by a sum.

use rustc_hash::FxHashMap;

use super::expansion::Guide;
use super::packed::Span;
use crate::chart::plan::ids::FineSymbol;
use crate::chart::span::lane::Lane;

/// A sum of at least this has a part that is infinite.
pub(super) const IMPOSSIBLE: u64 = u32::MAX as u64;
/// All is forgotten when it has taken so many costs.
const MOST_COSTS: usize = 1 << 22;

#[derive(Debug, Default)]
pub(super) struct ComponentCosts {
    starts: FxHashMap<(FineSymbol, u16, Span), u32>,
    /// In the chart's unit, and in the order of the normal form's index. The first component's include the rule's own.
    costs: Vec<u32>,
}

impl ComponentCosts {
    pub fn clear(&mut self) {
        self.starts.clear();
        self.costs.clear();
    }

    pub fn bytes(&self) -> usize {
        const BYTES_PER_START: usize = 32;
        self.starts.len() * BYTES_PER_START + size_of_val(&self.costs[..])
    }

    /// Gives `sums` a lower bound for each rule, in the chart's unit. Those of narrow charts are exact but for the
    /// rounding of the rule's own cost.
    pub fn sum<T: Lane>(&mut self, guide: &Guide<T>, nonterminal: FineSymbol, spans: &[Span], sums: &mut Vec<u64>) {
        /// Keeps a sum of finite costs, one for each component, below the impossible.
        const MOST_FINITE: u32 = u32::MAX >> 11;
        if self.costs.len() > MOST_COSTS {
            self.clear();
        }
        let rules = &guide.normal.index[nonterminal];
        sums.clear();
        sums.resize(rules.len(), 0);
        for (index, &span) in spans.iter().enumerate() {
            let start = *self.starts.entry((nonterminal, index as u16, span)).or_insert_with(|| {
                let start = self.costs.len() as u32;
                // Multiplying is faster than dividing, and may only lower the bound.
                let per_fixed = (1.0 - 1e-9) / guide.chart.unit.fixed(1) as f64;
                self.costs.extend(rules.iter().map(|&rule| {
                    let rule = &guide.normal.rules[rule];
                    let least = guide.least(guide.normal.component(rule, index), span);
                    let own = if index == 0 { (rule.cost as f64 * per_fixed) as u32 } else { 0 };
                    if least == T::INFINITE { u32::MAX } else { own.saturating_add(least.into()).min(MOST_FINITE) }
                }));
                start
            });
            sums.iter_mut().zip(&self.costs[start as usize..]).for_each(|(sum, &cost)| *sum += u64::from(cost));
        }
    }
}
