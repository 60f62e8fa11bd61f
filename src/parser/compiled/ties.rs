//! Other costs for a grammar in which most derivations tie, under which they come in the same order and are easier to find.
//!
//! Rounding makes each tie seem a little cheaper than the parse at hand, so the search would go through them all. So what
//! all derivations of a sentence pay alike is taken off: a toll for each word, and one for each time that two parts are
//! joined. The span chart still cannot tell which tie to try, and most ways with a gap lead nowhere, so gaps get a cost.

use cribble_approximations::{LogProbability, Symbol, Word};

use crate::grammar::{Grammar, Rule, Token};

/// About what a rule of a treebank costs, and a whole number of any unit.
const COST_OF_GAP: f64 = 4.0;
/// A sentence opens fewer gaps than it has words.
const MOST_GAPS: usize = 128;
/// What is left of a cost below this is the error of taking the tolls off.
const ERROR: f64 = 1e-12;

#[derive(Debug)]
pub(crate) struct Ties {
    per_join: f64,
    /// By terminal.
    per_word: Vec<f64>,
    kind: Kind,
}

/// What the tolls leave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    /// The costs, in a grammar without gaps.
    Costs,
    /// Nothing, so only gaps count.
    Gaps,
    /// One cost, which counts for the [`MOST_GAPS`].
    CostAndGaps,
}

fn terminals(rule: Rule<'_>) -> impl Iterator<Item = Symbol> {
    rule.tokens().filter_map(|token| if let Token::Terminal(terminal) = token { Some(terminal) } else { None })
}

/// Those of a derivation sum to one less than its words.
fn joins(rule: Rule) -> f64 {
    (rule.children().len() + terminals(rule).count()) as f64 - 1.0
}

/// The gaps that a rule opens in a phrase which has none. No other rule pays, so no cost is split or rounded.
fn opened_gaps(grammar: &Grammar, rule: Rule) -> usize {
    let gaps = rule.children().iter().map(|&child| grammar.fan_out(child).saturating_sub(1));
    if rule.components().len() == 1 { gaps.sum() } else { 0 }
}

impl Ties {
    /// With the costs to search under. None unless most rules cost nothing but tolls, and the costs are new.
    pub fn new(grammar: &Grammar, own_costs: &[f64], is_approximated: bool) -> Option<(Self, Vec<f64>)> {
        let least = |shares: &mut dyn Iterator<Item = f64>| {
            shares.filter(|share| share.is_finite()).reduce(f64::min).unwrap_or(0.0)
        };
        let per_join = least(
            &mut grammar
                .rules()
                .zip(own_costs)
                .filter(|&(rule, _)| joins(rule) > 0.0)
                .map(|(rule, cost)| cost / joins(rule)),
        );
        let mut costs =
            Vec::from_iter(grammar.rules().zip(own_costs).map(|(rule, cost)| (cost - per_join * joins(rule)).max(0.0)));
        let mut per_word = vec![f64::INFINITY; grammar.terminals().len()];
        for (rule, cost) in grammar.rules().zip(&costs) {
            let share = cost / terminals(rule).count() as f64;
            terminals(rule).for_each(|terminal| per_word[terminal.index()] = per_word[terminal.index()].min(share));
        }
        per_word.iter_mut().filter(|toll| toll.is_infinite()).for_each(|toll| *toll = 0.0);
        for (rule, cost) in grammar.rules().zip(&mut costs) {
            *cost -= terminals(rule).map(|terminal| per_word[terminal.index()]).sum::<f64>();
            *cost = if *cost < ERROR { 0.0 } else { *cost };
        }
        let is_paid = |cost: &f64| *cost > 0.0 && cost.is_finite();
        let branching = || grammar.rules().zip(&costs).filter(|(rule, _)| !rule.children().is_empty());
        if 2 * branching().filter(|(_, cost)| is_paid(cost)).count() >= branching().count() {
            return None;
        }
        let (first, has_gaps) =
            (costs.iter().copied().find(is_paid), grammar.rules().any(|rule| opened_gaps(grammar, rule) > 0));
        let has_empty_components = || grammar.rules().any(|rule| rule.components().any(<[_]>::is_empty));
        let kind = match first {
            _ if !has_gaps => (per_join > 0.0).then_some(Kind::Costs)?,
            _ if !is_approximated => return None,
            None => Kind::Gaps,
            Some(first)
                if costs.iter().all(|cost| !is_paid(cost) || (cost - first).abs() < ERROR)
                    && !has_empty_components() =>
            {
                Kind::CostAndGaps
            }
            Some(_) => return None,
        };
        for (rule, cost) in grammar.rules().zip(&mut costs).filter(|_| kind != Kind::Costs) {
            let gaps = opened_gaps(grammar, rule) as f64;
            *cost = match kind {
                Kind::CostAndGaps if is_paid(cost) => MOST_GAPS as f64 + gaps,
                Kind::CostAndGaps => *cost + gaps,
                _ => *cost + COST_OF_GAP * gaps,
            };
        }
        Some((Self { per_join, per_word, kind }, costs))
    }

    /// Whether all derivations of a word pay the same tolls, and have too few gaps to outweigh a cost.
    pub fn keeps_order(&self, word: &Word<LogProbability>) -> bool {
        self.toll(word).is_some() && (self.kind != Kind::CostAndGaps || word.len() <= MOST_GAPS)
    }

    fn toll(&self, word: &Word<LogProbability>) -> Option<f64> {
        let at = |position: usize| {
            let mut tolls = word.at(position).iter().map(|(terminal, _)| self.per_word[terminal.index()]);
            tolls.next().filter(|&first| tolls.all(|other| other == first))
        };
        Some((0..word.len()).map(at).sum::<Option<f64>>()? + self.per_join * (word.len() as f64 - 1.0))
    }

    /// A layer's best cost under the grammar's own costs, if its `bound` under these tells that.
    pub fn own_bound(&self, bound: f64, word: &Word<LogProbability>) -> Option<f64> {
        match self.kind {
            Kind::Costs => Some(bound + self.toll(word)?),
            _ => self.toll(word).filter(|&toll| toll == 0.0 && self.kind == Kind::Gaps),
        }
    }
}
