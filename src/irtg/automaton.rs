//! Weighted tree automata whose rules are listed.

use std::sync::OnceLock;

use cribble_approximations::{Symbol, Symbols};

use crate::grammar::{OUT_OF_SCALE, TOO_LIGHT};
use crate::util::error::{Result, bail};
use crate::util::ragged::Ragged;
use crate::util::scaled;

/// A weighted tree automaton: a grammar's derivation trees, or a chart's.
#[derive(Clone, Debug, Default)]
pub struct TreeAutomaton {
    pub(crate) states: Symbols,
    pub(crate) labels: Symbols,
    pub(crate) finals: Vec<u32>,
    heads: Vec<(u32, Symbol, f64)>,
    children: Ragged<u32>,
    by_parent: OnceLock<Ragged<u32>>,
    by_label: OnceLock<Ragged<u32>>,
}

/// A rule `parent -> label(children) [weight]`. States are numbers into [`TreeAutomaton::states`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TreeRule<'a> {
    /// Its number in the automaton.
    pub number: usize,
    /// The state that it gives.
    pub parent: u32,
    /// The label of the node that it builds.
    pub label: Symbol,
    /// The states of that node's children.
    pub children: &'a [u32],
    /// Its weight.
    pub weight: f64,
}

impl TreeAutomaton {
    pub(crate) fn state(&mut self, name: &str) -> u32 {
        self.states.intern(name).index() as u32
    }

    pub(crate) fn add(&mut self, parent: u32, label: Symbol, children: impl IntoIterator<Item = u32>, weight: f64) {
        self.heads.push((parent, label, weight));
        self.children.push(children);
    }

    /// Divides each rule's weight by the total of its parent.
    pub(crate) fn normalize(&mut self) -> Result<()> {
        match scaled::normalize(&mut self.heads, self.states.len(), |(parent, _, weight)| (*parent as usize, weight)) {
            Some(rule) => bail!("the rule `{}` {TOO_LIGHT}", self.labels.name(self.rule(rule).label)),
            None => Ok(()),
        }
    }

    pub(crate) fn set_weights(&mut self, weights: &[f64]) {
        self.heads.iter_mut().zip(weights).for_each(|(head, &weight)| head.2 = weight);
    }

    /// Multiplies each rule's cost.
    pub(crate) fn scale(&mut self, scale: f64) -> Result<()> {
        for (_, label, weight) in &mut self.heads {
            let Some(raised) = scaled::raised(*weight, scale) else {
                bail!("the rule `{}` {OUT_OF_SCALE}", self.labels.name(*label));
            };
            *weight = raised;
        }
        Ok(())
    }

    /// The names of the states.
    pub fn states(&self) -> &Symbols {
        &self.states
    }

    /// The names of the labels.
    pub fn labels(&self) -> &Symbols {
        &self.labels
    }

    /// The states in which a tree is accepted.
    pub fn final_states(&self) -> &[u32] {
        &self.finals
    }

    /// The rule with this number.
    #[inline]
    pub fn rule(&self, number: usize) -> TreeRule<'_> {
        let (parent, label, weight) = self.heads[number];
        TreeRule { number, parent, label, children: &self.children[number], weight }
    }

    /// All rules, in order.
    pub fn rules(&self) -> impl ExactSizeIterator<Item = TreeRule<'_>> + Clone {
        (0..self.heads.len()).map(|number| self.rule(number))
    }

    /// The top-down query: the rules for a parent state.
    pub fn rules_for(&self, parent: u32) -> impl Iterator<Item = TreeRule<'_>> {
        let index = || Ragged::grouped(self.states.len(), self.rules().map(|rule| (rule.parent, rule.number as u32)));
        self.by_parent.get_or_init(index)[parent as usize].iter().map(|&number| self.rule(number as usize))
    }

    /// The bottom-up query: the rules with this label and these children.
    pub fn rules_over<'a>(&'a self, label: Symbol, children: &'a [u32]) -> impl Iterator<Item = TreeRule<'a>> {
        let index = || {
            Ragged::grouped(self.labels.len(), self.rules().map(|rule| (rule.label.index() as u32, rule.number as u32)))
        };
        let rules = self.by_label.get_or_init(index)[label.index()].iter().map(|&number| self.rule(number as usize));
        rules.filter(move |rule| rule.children == children)
    }
}
