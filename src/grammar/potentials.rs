//! Weights above 1, moved to where they do no harm.
//!
//! Each word is charged a toll, so that no recursion gains weight. A nonterminal's *potential* is then the least cost of
//! its derivations. A rule's cost plus its children's potentials, less its own, is never negative, and all derivations
//! of one sentence change by the same amount.

use super::{Grammar, Rule, Token};
use crate::util::components;

/// Less than this is taken for rounding.
const NOISE: f64 = 1e-10;
const MAX_TOLL: f64 = 1e5;

pub(super) struct Potentials {
    toll: f64,
    least: Vec<f64>,
}

impl Potentials {
    /// With about the least toll that will do. Fails with the number of a rule if none will.
    pub fn new(grammar: &Grammar) -> Result<Self, usize> {
        let (by_lhs, children) = (grammar.rules_by_lhs(), grammar.child_graph(|_, _| true));
        let components = components::strongly_connected(children.len(), 0..children.len() as u32, |symbol| {
            &children[symbol as usize]
        });
        let mut toll = 0.0;
        loop {
            let mut this = Self { toll, least: vec![f64::INFINITY; children.len()] };
            let rules = |component: &[u32]| {
                component
                    .iter()
                    .flat_map(|&symbol| &by_lhs[symbol as usize])
                    .map(|&rule| grammar.rule(rule as usize))
                    .collect::<Vec<_>>()
            };
            match components.rows().try_for_each(|component| this.settle(&rules(component), component.len())) {
                Ok(()) => return Ok(this),
                Err(rule) if toll > MAX_TOLL => return Err(rule),
                Err(_) => toll = 2.0 * toll + 0.25,
            }
        }
    }

    fn through(&self, rule: Rule) -> f64 {
        let words = rule.tokens().filter(|token| matches!(token, Token::Terminal(_))).count();
        rule.cost()
            + self.toll * words as f64
            + rule.children().iter().map(|child| self.least[child.index()]).sum::<f64>()
    }

    /// Bellman and Ford's rounds over the rules of so many nonterminals that lead to one another.
    fn settle(&mut self, rules: &[Rule], symbols: usize) -> Result<(), usize> {
        for round in 0.. {
            let (mut heaviest, mut has_run_away) = (None::<Rule>, false);
            for &rule in rules {
                let (cost, least) = (self.through(rule), &mut self.least[rule.lhs().index()]);
                if cost < *least - NOISE {
                    (*least, has_run_away) = (cost, has_run_away || cost < -1e7);
                    heaviest = heaviest.filter(|other| other.weight() >= rule.weight()).or(Some(rule));
                }
            }
            match heaviest {
                None => break,
                Some(rule) if round > symbols || has_run_away => return Err(rule.number()),
                Some(_) => {}
            }
        }
        Ok(())
    }

    /// The new costs, and what a derivation costs less with them: once, and for each word.
    pub fn costs(&self, grammar: &Grammar) -> (Vec<f64>, [f64; 2]) {
        let cost = |rule: Rule| (self.through(rule) - self.least[rule.lhs().index()]).max(0.0);
        let start = Some(self.least[grammar.starts[0].index()]).filter(|least| least.is_finite());
        (grammar.rules().map(cost).collect(), [start.unwrap_or(0.0), -self.toll])
    }
}
