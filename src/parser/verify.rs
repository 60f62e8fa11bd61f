//! Checking a parser's lists against the exhaustive IRTG chart.

use cribble_approximations::{Budget, Limit};

use crate::grammar::Grammar;
use crate::irtg::mcfg::STRING;
use crate::irtg::{Chart, Irtg};
use crate::query::outcome::{Outcome, Parse, Status};

/// A grammar as an IRTG. Its charts share no approximation, pruning or normal form with the [`Parser`](crate::Parser)'s
/// engines.
#[derive(Debug)]
pub struct Verifier {
    irtg: Irtg,
}

/// How a list differs from the exhaustive chart's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mismatch {
    /// The first fault.
    pub fault: String,
    /// The chart's list.
    pub expected: Vec<Parse>,
}

impl Verifier {
    /// Translates the grammar.
    pub fn new(grammar: &Grammar) -> Self {
        Self { irtg: grammar.into() }
    }

    /// The chart of all derivations of a sequence of terminals.
    pub fn chart(&self, terminals: &[&str], budget: &Budget) -> Result<Chart<'_>, Limit> {
        // Only a sentence beyond the limit on words cannot be read.
        self.irtg.input(STRING, &terminals.join(" ")).map_err(|_| Limit::Memory)?.chart(None, budget)
    }

    /// Compares a finished search for the `n` best with the chart of its `terminals`, rank by rank: the costs, and that
    /// each derivation is in the chart, yields the input, costs what it says and appears once.
    pub fn compare(
        &self,
        chart: &Chart,
        terminals: &[&str],
        outcome: &Outcome,
        n: usize,
        budget: &Budget,
    ) -> Result<Option<Mismatch>, Limit> {
        let expected = match chart.best(n, budget) {
            Ok(best) if best.status == Status::Limit => return Err(budget.check(0).err().unwrap_or(Limit::Memory)),
            Ok(best) => best.parses,
            Err(error) => return Ok(Some(Mismatch { fault: error.to_string(), expected: Vec::new() })),
        };
        let differ = |a: f64, b: f64| (a - b).abs() > 1e-7 + 1e-10 * a.abs();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut fault = (outcome.parses.len() != expected.len())
            .then(|| format!("there are {} parses, not {}", expected.len(), outcome.parses.len()));
        for ((found, wanted), rank) in outcome.parses.iter().zip(&expected).zip(1..) {
            budget.check(0)?;
            let problem = match found.derivation() {
                _ if differ(found.cost, wanted.cost) => "has another cost",
                Some(derivation) if chart.forest.contains(derivation) => {
                    let own: f64 = derivation.preorder().map(|rule| -self.irtg.automaton.rule(rule).weight.ln()).sum();
                    let checks = [
                        (
                            self.irtg.evaluate(STRING, derivation) != Some(terminals.join(" ")),
                            "does not yield the input",
                        ),
                        (differ(own, found.cost), "does not cost what its rules do"),
                        (!seen.insert(derivation.preorder().collect::<Vec<_>>()), "repeats an earlier one"),
                    ];
                    let Some((_, problem)) = checks.into_iter().find(|(fails, _)| *fails) else { continue };
                    problem
                }
                _ => "is not in the chart",
            };
            fault = Some(format!("the parse of rank {rank} {problem}"));
            break;
        }
        Ok(fault.map(|fault| Mismatch { fault, expected }))
    }
}
