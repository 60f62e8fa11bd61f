//! The engine for a grammar whose rules all cost nothing.
//!
//! Any n of its derivations are the n best, but the span chart cannot tell the search which to try, and most ways with a
//! gap lead nowhere. So it searches under other costs, which count the gaps.

use super::builder::approximate;
use super::{Parser, admissibility};
use crate::chart::ChartEngine;
use crate::grammar::{Grammar, Rule, split};

/// About what a rule of a treebank costs, and a whole number of any unit.
const COST_OF_GAP: f64 = 4.0;

/// The gaps that a rule opens in a phrase which has none. No other rule pays, so no cost is split or rounded.
fn opened_gaps(grammar: &Grammar, rule: Rule) -> usize {
    let gaps = rule.children().iter().map(|&child| grammar.fan_out(child).saturating_sub(1));
    if rule.components().len() == 1 { gaps.sum() } else { 0 }
}

impl Parser {
    /// `None` unless the grammar has gaps and no costs. Its bounds say nothing about the grammar's own.
    pub(super) fn engine_by_gaps(&self) -> Option<&ChartEngine> {
        self.caches.engine_by_gaps.get_or_init(|| self.build_engine_by_gaps()).as_ref()
    }

    fn build_engine_by_gaps(&self) -> Option<ChartEngine> {
        let compiled = self.compiled.as_ref().filter(|_| self.chart.is_some() && self.layer_names.len() > 1)?;
        let (grammar, own_costs) = compiled.searched();
        let is_unweighted = own_costs.iter().all(|&cost| cost == 0.0 || cost == f64::INFINITY);
        if !is_unweighted || grammar.rules().all(|rule| opened_gaps(grammar, rule) == 0) {
            return None;
        }
        let cost = |(rule, own): (Rule, &f64)| own + COST_OF_GAP * opened_gaps(grammar, rule) as f64;
        let costs: Vec<f64> = grammar.rules().zip(own_costs).map(cost).collect();
        let fine = compiled.compilation.chain(grammar, &split::shares(grammar, &costs, &compiled.compilation));
        let chain = approximate(fine, self.strategies.as_ref()).ok()?;
        let is_admissible = matches!(admissibility::objection(&chain, Some(grammar)), Ok(None));
        is_admissible.then(|| ChartEngine::new(&chain, Some((grammar, &costs))).ok())?
    }
}
