//! What may be wrong with a grammar that is well-formed.

use rustc_hash::FxHashMap;

use super::rules::{Grammar, Rule, Token};
use crate::util::components;
use crate::util::error::Error;
use crate::util::ragged::Ragged;

/// The kinds of [`Problem`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum ProblemKind {
    /// A nonterminal is used but has no rule.
    Undefined,
    /// A nonterminal has rules but derives nothing.
    Unproductive,
    /// No start symbol leads to a nonterminal.
    Unreachable,
    /// A rule is written twice, and so counts twice.
    Duplicate,
    /// A nonterminal derives itself without reading anything.
    Cycle,
    /// A terminal is empty or has a blank in it, so that no token of a line of text is the same.
    Unmatchable,
}

/// Something that is allowed in a grammar, but probably not meant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem {
    /// What kind it is.
    pub kind: ProblemKind,
    /// What and where it is.
    pub report: Error,
}

/// Whether a line of text can have this token.
pub(crate) fn is_token(word: &str) -> bool {
    !word.is_empty() && !word.contains(|next: char| next.is_ascii_whitespace())
}

impl Rule<'_> {
    pub(crate) fn has_terminals(self) -> bool {
        self.tokens().any(|token| matches!(token, Token::Terminal(_)))
    }

    /// Whether it drops some component of a child, and whether it copies one.
    pub(crate) fn drops_and_copies(self) -> (bool, bool) {
        let variable =
            |token| if let Token::Variable { child, component } = token { Some((child, component)) } else { None };
        let mut used: smallvec::SmallVec<[(u32, u32); 16]> = self.tokens().filter_map(variable).collect();
        let uses = used.len();
        used.sort_unstable();
        used.dedup();
        (used.len() < self.children().iter().map(|&child| self.grammar.fan_out(child)).sum(), used.len() < uses)
    }
}

impl Grammar {
    /// For each nonterminal, the rules that have it as a child, once for each occurrence.
    pub(crate) fn rules_by_child(&self) -> Ragged<u32> {
        let uses =
            self.rules().flat_map(|rule| rule.children().iter().map(move |c| (c.index() as u32, rule.number as u32)));
        Ragged::grouped(self.nonterminals.len(), uses)
    }

    /// Which nonterminals have a derivation from the `allowed` rules alone.
    pub(crate) fn derivable(&self, allowed: impl Fn(Rule) -> bool) -> Vec<bool> {
        let users = self.rules_by_child();
        let mut missing: Vec<usize> = self.rules().map(|rule| rule.children().len()).collect();
        let mut ready: Vec<Rule> = self.rules().filter(|rule| rule.children().is_empty()).collect();
        let mut derivable = vec![false; self.nonterminals.len()];
        while let Some(rule) = ready.pop() {
            if allowed(rule) && !std::mem::replace(&mut derivable[rule.lhs().index()], true) {
                for &user in &users[rule.lhs().index()] {
                    missing[user as usize] -= 1;
                    ready.extend((missing[user as usize] == 0).then(|| self.rule(user as usize)));
                }
            }
        }
        derivable
    }

    /// For each nonterminal, the children of its rules that `follows` accepts by rule and position.
    pub(crate) fn child_graph(&self, follows: impl Fn(Rule, usize) -> bool) -> Ragged<u32> {
        let children = self.rules().flat_map(|rule| (0..rule.children().len()).map(move |child| (rule, child)));
        let arcs = children.filter(|&(rule, child)| follows(rule, child));
        let arcs: Vec<_> =
            arcs.map(|(rule, child)| (rule.lhs().index() as u32, rule.children()[child].index() as u32)).collect();
        Ragged::grouped(self.nonterminals.len(), arcs.into_iter())
    }

    /// Undefined, unproductive and unreachable nonterminals, duplicate rules, cycles and unmatchable terminals, by kind and line.
    pub fn problems(&self) -> Vec<Problem> {
        let mut problems = Vec::new();
        let mut report = |kind, report| problems.push(Problem { kind, report });
        let (by_lhs, by_child, productive) = (self.rules_by_lhs(), self.rules_by_child(), self.derivable(|_| true));
        let children = self.child_graph(|_, _| true);
        let starts = self.starts.iter().map(|start| start.index() as u32);
        let mut reachable = vec![false; self.nonterminals.len()];
        let reached = components::strongly_connected(reachable.len(), starts, |node| &children[node as usize]);
        reached.items().iter().for_each(|&node| reachable[node as usize] = true);

        for (symbol, name) in self.nonterminals.iter() {
            let first = |rules: &Ragged<u32>| rules[symbol.index()].first().map(|&rule| self.rule(rule as usize));
            match (first(&by_lhs), first(&by_child)) {
                (None, Some(user)) => {
                    report(ProblemKind::Undefined, user.error(format!("uses the undefined `{name}`")))
                }
                (None, None) if !self.starts.contains(&symbol) => {}
                (None, None) => {
                    report(ProblemKind::Undefined, Error::new(format!("the start symbol `{name}` is undefined")))
                }
                (Some(rule), _) => {
                    if !productive[symbol.index()] {
                        report(ProblemKind::Unproductive, rule.error(format!("is for the unproductive `{name}`")));
                    }
                    if !reachable[symbol.index()] {
                        report(ProblemKind::Unreachable, rule.error(format!("is for the unreachable `{name}`")));
                    }
                }
            }
        }
        for (rule, first) in self.repeated_rules() {
            report(ProblemKind::Duplicate, rule.error(format!("is a duplicate of line {}", first.line())));
        }
        self.unmatchable_terminals().into_iter().for_each(|terminal| report(ProblemKind::Unmatchable, terminal));
        self.cycles().into_iter().for_each(|cycle| report(ProblemKind::Cycle, cycle));
        problems.sort_by_key(|problem| (problem.kind, problem.report.line()));
        problems
    }

    /// Each rule that differs from an earlier one in its weight at most, with the first such rule.
    pub(crate) fn repeated_rules(&self) -> Vec<(Rule<'_>, Rule<'_>)> {
        let mut seen = FxHashMap::default();
        let with_first = self.rules().map(|rule| {
            let components: smallvec::SmallVec<[&[Token]; 2]> = rule.components().collect();
            (rule, *seen.entry((rule.lhs(), rule.children(), components)).or_insert(rule))
        });
        with_first.filter(|(rule, first)| rule.number != first.number).collect()
    }

    fn unmatchable_terminals(&self) -> Vec<Error> {
        let mut seen = vec![false; self.terminals.len()];
        let mut reports = Vec::new();
        for rule in self.rules() {
            for token in rule.tokens() {
                let Token::Terminal(terminal) = token else { continue };
                let word = self.terminals.name(terminal);
                if !is_token(word) && !std::mem::replace(&mut seen[terminal.index()], true) {
                    reports.push(rule.error(format!("has the terminal {word:?}, which no line of tokens can match")));
                }
            }
        }
        reports
    }

    fn cycles(&self) -> Vec<Error> {
        let report = |(rule, size): (Rule, usize)| {
            rule.error(format!("is on a cycle that reads nothing (nonterminals on it: {size})"))
        };
        self.rules_on_cycles(|_| true).into_iter().map(report).collect()
    }

    /// For each cycle that reads nothing, its first `wanted` rule and the number of its nonterminals.
    pub(crate) fn rules_on_cycles(&self, wanted: impl Fn(Rule) -> bool) -> Vec<(Rule<'_>, usize)> {
        let nullable = self.derivable(|rule| !rule.has_terminals());
        let passes_on = |rule: Rule, child: usize| {
            let mut children = rule.children().iter().enumerate();
            children.all(|(other, symbol)| other == child || nullable[symbol.index()]) && !rule.has_terminals()
        };
        let arcs = self.child_graph(passes_on);
        let components = components::strongly_connected(arcs.len(), 0..arcs.len() as u32, |node| &arcs[node as usize]);
        let mut component_of = vec![0; arcs.len()];
        (0..components.len()).for_each(|c| components[c].iter().for_each(|&node| component_of[node as usize] = c));
        let mut reported = vec![false; components.len()];
        let mut cycles = Vec::new();
        for rule in self.rules().filter(|&rule| wanted(rule)) {
            let own = component_of[rule.lhs().index()];
            let mut children = rule.children().iter().enumerate();
            if children.any(|(child, symbol)| component_of[symbol.index()] == own && passes_on(rule, child))
                && !std::mem::replace(&mut reported[own], true)
            {
                cycles.push((rule, components[own].len()));
            }
        }
        cycles
    }
}
