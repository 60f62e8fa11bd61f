//! Random sentences of a grammar.

use std::ops::RangeInclusive;

use cribble_approximations::Symbol;

use super::derivation::{Derivation, Step};
use super::rules::Grammar;

impl Grammar {
    /// Up to `count` sentences of these lengths, with each rule drawn in proportion to its weight. Always the same ones.
    pub(crate) fn sample(&self, count: usize, lengths: RangeInclusive<usize>) -> Vec<Vec<Symbol>> {
        let (by_lhs, mut rng) = (self.rules_by_lhs(), fastrand::Rng::with_seed(1));
        let running_totals = |rules: &[u32]| {
            rules
                .iter()
                .scan(0.0, |total, &rule| {
                    *total += self.rule(rule as usize).weight();
                    Some(*total)
                })
                .collect()
        };
        let totals: Vec<Vec<f64>> = by_lhs.rows().map(running_totals).collect();
        let draw = |_| {
            let (mut rules, mut open) = (Vec::new(), vec![self.starts[rng.usize(..self.starts.len())]]);
            while let Some(symbol) = open.pop() {
                let (totals, has_room) = (&totals[symbol.index()], rules.len() < 8 * lengths.end());
                let point = rng.f64() * totals.last().filter(|_| has_room)?;
                let &rule = by_lhs[symbol.index()].get(totals.partition_point(|&total| total <= point))?;
                rules.push(rule);
                open.extend(self.rule(rule as usize).children().iter().rev());
            }
            let mut sentence = Vec::new();
            Derivation::from_preorder(&rules, |rule| self.rule(rule).children().len()).walk(self, |step| {
                if let Step::Read { terminal, .. } = step {
                    sentence.push(terminal);
                }
            });
            lengths.contains(&sentence.len()).then_some(sentence)
        };
        (0..20 * count).filter_map(draw).take(count).collect()
    }
}
