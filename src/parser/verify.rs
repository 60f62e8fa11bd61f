//! Checking a parser's lists against the exhaustive IRTG chart.

use cribble_approximations::{Budget, Limit, Symbol};

use super::Parser;
use crate::forest::float;
use crate::grammar::{Derivation, Grammar, Step};
use crate::irtg::mcfg::STRING;
use crate::irtg::scored::ScoredInput;
use crate::irtg::{Chart, Irtg};
use crate::query::outcome::{Count, Outcome, Parse, Status};
use crate::query::options::Options;
use crate::query::sentence::Sentence;
use crate::util::error::{Error, Result, bail};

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
        let yields_input =
            |derivation: &Derivation| self.irtg.evaluate(STRING, derivation) == Some(terminals.join(" "));
        compare(chart, yields_input, outcome, n, budget)
    }
}

fn compare(
    chart: &Chart,
    yields_input: impl Fn(&Derivation) -> bool,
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
        let in_chart = found.derivation().and_then(|derivation| Some((derivation, chart.forest.cost_of(derivation)?)));
        let problem = match in_chart {
            _ if differ(found.cost, wanted.cost) => "has another cost",
            None => "is not in the chart",
            Some((derivation, _)) if !yields_input(derivation) => "does not yield the input",
            Some((_, cost)) if differ(found.cost, float(cost)) => "does not cost what its rules and scores do",
            Some((derivation, _)) if !seen.insert(Vec::from_iter(derivation.preorder())) => "repeats an earlier one",
            Some(_) => continue,
        };
        fault = Some(format!("the parse of rank {rank} {problem}"));
        break;
    }
    Ok(fault.map(|fault| Mismatch { fault, expected }))
}

/// All derivations of one sentence, with its tag weights and span scores.
pub(crate) struct SentenceChart<'a> {
    grammar: &'a Grammar,
    chart: Chart<'a>,
    positions: Vec<Vec<(Symbol, f64)>>,
}

impl SentenceChart<'_> {
    pub fn count(&self, budget: &Budget) -> Result<Count> {
        self.chart.count(budget).map_err(Error::stopped)
    }

    pub fn compare(&self, outcome: &Outcome, n: usize, budget: &Budget) -> Result<Option<Mismatch>> {
        if outcome.status == Status::Limit {
            return Err(Error::limit(outcome.reason.clone().unwrap_or_default()));
        }
        let yields_input = |derivation: &Derivation| {
            let mut positions = self.positions.iter();
            let mut fits = true;
            derivation.walk(self.grammar, |step| {
                if let Step::Read { terminal, .. } = step {
                    fits &= positions.next().is_some_and(|known| known.iter().any(|&(each, _)| each == terminal));
                }
            });
            fits && positions.next().is_none()
        };
        compare(&self.chart, yields_input, outcome, n, budget).map_err(Error::stopped)
    }
}

impl Parser {
    /// The number of a sentence's derivations and the sum of their weights, from the exhaustive chart. Fails at a limit
    /// of the `options`, and for an automaton.
    pub fn count(&self, sentence: &Sentence, options: &Options) -> Result<Count> {
        let budget = options.start();
        self.sentence_chart(sentence, &budget)?.count(&budget)
    }

    /// Checks the `outcome` that these `options` gave for a sentence, as [`Verifier::compare`] does, but also with tag
    /// weights and span scores. `None` if it is right. Fails as [`count`](Self::count) does.
    pub fn verify(&self, sentence: &Sentence, options: &Options, outcome: &Outcome) -> Result<Option<Mismatch>> {
        let budget = options.start();
        self.sentence_chart(sentence, &budget)?.compare(outcome, options.n, &budget)
    }

    pub(crate) fn sentence_chart(&self, sentence: &Sentence, budget: &Budget) -> Result<SentenceChart<'_>> {
        if self.ensemble.is_some() {
            return Err(Error::new("verifying and counting are for one grammar, and this model has several"));
        }
        let Some(grammar) = self.grammar() else {
            bail!("only a grammar has an exhaustive chart, and this is an automaton")
        };
        let positions = self.positions(sentence);
        if grammar.copies() {
            let chart = self.copying_chart(grammar, sentence, &positions, budget)?;
            return Ok(SentenceChart { grammar, chart, positions });
        }
        let table = self.span_table(sentence);
        let spans = table.as_ref().and_then(|table| Some((&self.labels()?.own, table)));
        let input = ScoredInput { positions, spans };
        let irtg = self.caches.exhaustive.get_or_init(|| Irtg::for_lattices(grammar));
        let chart = irtg.scored_chart(grammar, &input, budget).map_err(Error::stopped)?;
        Ok(SentenceChart { grammar, chart, positions: input.positions })
    }

    /// Each position's terminals with their least costs, infinite ones too.
    fn positions(&self, sentence: &Sentence) -> Vec<Vec<(Symbol, f64)>> {
        let mut positions = Vec::new();
        self.each_position(sentence, |alternatives| {
            let mut terminals: Vec<_> = alternatives.map(|(terminal, weight)| (terminal, weight.cost())).collect();
            terminals.sort_unstable_by(|one, other| one.0.cmp(&other.0).then(one.1.total_cmp(&other.1)));
            terminals.dedup_by_key(|(terminal, _)| *terminal);
            positions.push(terminals);
        });
        positions
    }

    /// A copied word has no one position, so all that the input can add is the same cost for every derivation.
    fn copying_chart(
        &self,
        grammar: &Grammar,
        sentence: &Sentence,
        positions: &[Vec<(Symbol, f64)>],
        budget: &Budget,
    ) -> Result<Chart<'_>> {
        if sentence.spans.is_some() || positions.iter().any(|terminals| terminals.len() > 1) {
            bail!(
                "the exhaustive chart of a grammar that copies components takes no span scores, and one tag for each word"
            );
        }
        // No terminal has this name.
        let name = |terminals: &Vec<(Symbol, f64)>| {
            terminals.first().map_or("\0", |&(only, _)| grammar.terminals().name(only))
        };
        let text = positions.iter().map(name).collect::<Vec<_>>().join(" ");
        let irtg = self.caches.exhaustive.get_or_init(|| grammar.into());
        let mut chart = irtg.input(STRING, &text)?.chart(None, budget).map_err(Error::stopped)?;
        let cost: f64 = positions.iter().flatten().map(|&(_, cost)| cost).sum();
        if cost > 0.0 {
            chart.charge_each_derivation(cost);
        }
        Ok(chart)
    }
}
