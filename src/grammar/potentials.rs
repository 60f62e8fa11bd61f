//! Weights above 1, moved to where they do no harm.
//!
//! Each word is charged a toll, so that no recursion gains weight. A nonterminal's *potential* is then the least cost of
//! its derivations. A rule's cost plus its children's potentials, less its own, is never negative, and all derivations
//! of one sentence change by the same amount.

use std::collections::VecDeque;

use super::rules::{Grammar, Rule, Token};
use crate::util::components;
use crate::util::ragged::{NONE, Ragged};

/// Less than this is taken for rounding.
const NOISE: f64 = 1e-10;
const MAX_TOLL: f64 = 1e5;
/// A potential below this has run away: no word's toll and no weight comes near it.
const RUNAWAY: f64 = -1e7;
/// A toll at which the potentials take more passes over the rules is passed over, since a higher one settles sooner.
const PASSES: usize = 64;

pub(super) struct Potentials {
    toll: f64,
    least: Vec<f64>,
}

/// Why a toll will not do.
enum Failure {
    /// With the number of a rule on or below the cycle.
    Gains(usize),
    TooSlow,
}

/// The grammar, indexed for the search for potentials.
struct Search<'a> {
    grammar: &'a Grammar,
    /// By rule: how often it pays the toll.
    words: Vec<usize>,
    /// The rules, with those of a nonterminal's children before its own where no cycle prevents it.
    order: Vec<u32>,
    /// By nonterminal, the rules that have it as a child.
    users: Ragged<u32>,
}

impl<'a> Search<'a> {
    fn new(grammar: &'a Grammar) -> Self {
        let symbols = grammar.nonterminals.len();
        let by_lhs = grammar.rules_by_lhs();
        let children = grammar.child_graph(|_, _| true);
        let components =
            components::strongly_connected(symbols, 0..symbols as u32, |symbol| &children[symbol as usize]);
        let uses = grammar
            .rules()
            .flat_map(|rule| rule.children().iter().map(move |child| (child.index() as u32, rule.number as u32)));
        let is_nullable = grammar.derivable(|rule| !rule.has_terminals());
        Self {
            grammar,
            words: grammar.rules().map(|rule| words_added(rule, &is_nullable)).collect(),
            order: components.items().iter().flat_map(|&symbol| &by_lhs[symbol as usize]).copied().collect(),
            users: Ragged::grouped(symbols, uses),
        }
    }

    /// Bellman and Ford's algorithm with a queue, for at most so many `passes`.
    fn settle(&self, toll: f64, passes: usize) -> Result<Potentials, Failure> {
        let rules = self.order.len();
        let mut potentials = Potentials { toll, least: vec![f64::INFINITY; self.users.len()] };
        let mut best_rules = vec![NONE; self.users.len()];
        let mut queue: VecDeque<u32> = self.order.iter().copied().collect();
        let mut is_queued = vec![true; rules];
        for step in 1_usize.. {
            let Some(rule) = queue.pop_front().map(|number| self.grammar.rule(number as usize)) else { break };
            is_queued[rule.number] = false;
            let cost = potentials.through(rule, self.words[rule.number]);
            let lhs = rule.lhs().index();
            if cost < potentials.least[lhs] - NOISE {
                potentials.least[lhs] = cost;
                best_rules[lhs] = rule.number as u32;
                let users = self.users[lhs].iter().copied();
                queue.extend(users.filter(|&user| !std::mem::replace(&mut is_queued[user as usize], true)));
            }
            if step.is_multiple_of(rules) || cost < RUNAWAY {
                if let Some(rule) = self.heaviest_on_cycle(&best_rules).or((cost < RUNAWAY).then_some(rule.number)) {
                    return Err(Failure::Gains(rule));
                } else if step / rules >= passes {
                    return Err(Failure::TooSlow);
                }
            }
        }
        Ok(potentials)
    }

    /// A cycle among the rules that have last lowered each potential gains weight.
    fn heaviest_on_cycle(&self, best_rules: &[u32]) -> Option<usize> {
        let best_rule = |symbol: u32| Some(best_rules[symbol as usize]).filter(|&rule| rule != NONE);
        let best_rule = |symbol: u32| best_rule(symbol).map(|rule| self.grammar.rule(rule as usize));
        let mut children = Ragged::default();
        for symbol in 0..best_rules.len() as u32 {
            children.push(best_rule(symbol).into_iter().flat_map(Rule::children).map(|child| child.index() as u32));
        }
        let children_of = |symbol: u32| &children[symbol as usize];
        let components = components::strongly_connected(best_rules.len(), 0..best_rules.len() as u32, children_of);
        let cycle = components.rows().find(|component| components::is_cyclic(component, children_of))?;
        let rules = cycle.iter().filter_map(|&symbol| best_rule(symbol));
        rules.max_by(|one, other| one.weight().total_cmp(&other.weight())).map(Rule::number)
    }
}

/// A rule's terminals, and its second and later copies of a component, unless that may be empty.
fn words_added(rule: Rule, is_nullable: &[bool]) -> usize {
    let copies = rule.drops_and_copies().1;
    let adds_word = |&(place, token): &(usize, Token)| match token {
        Token::Terminal(_) => true,
        Token::Variable { child, .. } => {
            copies
                && !is_nullable[rule.children()[child as usize].index()]
                && rule.tokens().take(place).any(|earlier| earlier == token)
        }
    };
    rule.tokens().enumerate().filter(adds_word).count()
}

impl Potentials {
    /// With about the least toll that will do. Fails with the number of a rule if none will.
    pub fn new(grammar: &Grammar) -> Result<Self, usize> {
        let search = Search::new(grammar);
        for passes in [PASSES, usize::MAX] {
            let mut toll = 0.0;
            loop {
                match search.settle(toll, passes) {
                    Ok(potentials) => return Ok(potentials),
                    Err(_) if toll <= MAX_TOLL => toll = 2.0 * toll + 0.25,
                    Err(Failure::Gains(rule)) => return Err(rule),
                    Err(Failure::TooSlow) => break,
                }
            }
        }
        unreachable!("without a limit on the passes, each toll settles or gains")
    }

    fn through(&self, rule: Rule, words: usize) -> f64 {
        let children: f64 = rule.children().iter().map(|child| self.least[child.index()]).sum();
        rule.cost() + self.toll * words as f64 + children
    }

    /// The new costs of a grammar that does not copy, and what a derivation costs less with them: once, and for each
    /// word.
    pub fn costs(&self, grammar: &Grammar) -> (Vec<f64>, [f64; 2]) {
        let cost = |rule: Rule| {
            let words = rule.tokens().filter(|token| matches!(token, Token::Terminal(_))).count();
            (self.through(rule, words) - self.least[rule.lhs().index()]).max(0.0)
        };
        let start = Some(self.least[grammar.starts[0].index()]).filter(|least| least.is_finite());
        (grammar.rules().map(cost).collect(), [start.unwrap_or(0.0), -self.toll])
    }
}
