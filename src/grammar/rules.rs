//! A grammar and its rules.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use cribble_approximations::{Symbol, Symbols};

use serde::{Deserialize, Serialize};

use super::conventions::Conventions;
use super::names::nonterminals::Meaning;
use super::settings;
use crate::util::error::Error;
use crate::util::ragged::Ragged;
use crate::util::scaled;

/// The fault of a rule that cannot be normalised.
pub(crate) const TOO_LIGHT: &str = "weighs under 10⁻³¹⁴ of its left-hand side's total, which no weight can hold";

/// The fault of a rule that cannot be scaled.
pub(crate) const OUT_OF_SCALE: &str =
    "would cost more than 708 or less than −709 at this scale, which no weight can hold";

/// One element of a rule's component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Token {
    /// A terminal.
    Terminal(Symbol),
    /// A component of a child.
    Variable {
        /// Which child, from 0.
        child: u32,
        /// Which of its components, from 0.
        component: u32,
    },
}

impl Token {
    /// The variable for a component of a child.
    pub fn variable(child: usize, component: usize) -> Self {
        let narrow = |number: usize| u32::try_from(number).unwrap_or(u32::MAX);
        Self::Variable { child: narrow(child), component: narrow(component) }
    }
}

/// A weighted multiple context-free grammar. Read one with [`formats`](crate::formats), or use a [`GrammarBuilder`](super::GrammarBuilder).
#[derive(Clone, Debug, Default)]
pub struct Grammar {
    pub(super) nonterminals: Symbols,
    pub(super) terminals: Arc<Symbols>,
    pub(super) fan_outs: Vec<u32>,
    pub(crate) starts: Vec<Symbol>,
    pub(super) heads: Vec<Head>,
    pub(super) children: Ragged<Symbol>,
    pub(super) components: Ragged<Token>,
    pub(super) context_free: bool,
    /// Whether some rule copies a component.
    pub(super) copies: bool,
    /// Each file that rules were read from, with the number of its first rule.
    pub(super) files: Vec<(usize, String)>,
    /// How the grammar was extracted, as its file records it.
    pub(crate) settings: Option<settings::Settings>,
    /// What training has learnt beside the rules. Only a `.cribble` file keeps them.
    pub(crate) conventions: Option<Arc<Conventions>>,
    /// A tuned cost for each component of each rule, or nothing. It is only used if it is admissible.
    pub(crate) split: Vec<f64>,
    /// By nonterminal, once any is needed.
    pub(super) meanings: OnceLock<Arc<[Meaning]>>,
}

/// Stores a [`Grammar`] among a parser's tables, which is no part of the public interface.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Grammar")]
pub(crate) struct StoredGrammar {
    nonterminals: Symbols,
    terminals: Arc<Symbols>,
    fan_outs: Vec<u32>,
    starts: Vec<Symbol>,
    heads: Vec<Head>,
    children: Ragged<Symbol>,
    components: Ragged<Token>,
    context_free: bool,
    copies: bool,
    files: Vec<(usize, String)>,
    #[serde(with = "settings::as_text")]
    settings: Option<settings::Settings>,
    #[serde(skip)]
    conventions: Option<Arc<Conventions>>,
    split: Vec<f64>,
    #[serde(skip)]
    meanings: OnceLock<Arc<[Meaning]>>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Head {
    pub(super) lhs: Symbol,
    pub(super) first_component: u32,
    pub(super) line: u32,
    pub(super) weight: f64,
}

/// One rule of a [`Grammar`].
#[derive(Clone, Copy)]
pub struct Rule<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) number: usize,
}

impl Grammar {
    /// The names of the nonterminals.
    pub fn nonterminals(&self) -> &Symbols {
        &self.nonterminals
    }

    /// The names of the terminals.
    pub fn terminals(&self) -> &Symbols {
        &self.terminals
    }

    /// The number of a nonterminal's components.
    pub fn fan_out(&self, nonterminal: Symbol) -> usize {
        self.fan_outs[nonterminal.index()] as usize
    }

    /// What a nonterminal's name says, if the grammar comes from a treebank.
    pub(crate) fn meaning(&self, nonterminal: Symbol) -> &Meaning {
        let all = || self.nonterminals.iter().map(|(_, name)| Meaning::of(name)).collect();
        &self.meanings.get_or_init(all)[nonterminal.index()]
    }

    /// The start symbols.
    pub fn starts(&self) -> &[Symbol] {
        &self.starts
    }

    /// The rule with this number. Rules count from 0, in the order of the file.
    #[inline]
    pub fn rule(&self, number: usize) -> Rule<'_> {
        Rule { grammar: self, number }
    }

    /// All rules, in order.
    pub fn rules(&self) -> impl ExactSizeIterator<Item = Rule<'_>> + Clone {
        (0..self.heads.len()).map(|number| self.rule(number))
    }

    /// Whether it was written as a context-free grammar, and so compiles to a push-down automaton.
    pub fn is_context_free(&self) -> bool {
        self.context_free
    }

    /// Whether some rule copies a component.
    pub(crate) fn copies(&self) -> bool {
        self.copies
    }

    /// Divides each rule's weight by the total of its left-hand side. Fails if a quotient is too small for an `f64`.
    pub fn normalize(&mut self) -> Result<(), Error> {
        let lost =
            scaled::normalize(&mut self.heads, self.nonterminals.len(), |head| (head.lhs.index(), &mut head.weight));
        lost.map_or(Ok(()), |rule| Err(self.rule(rule).error(TOO_LIGHT)))
    }

    /// The grammar with each rule's cost multiplied by `scale`, which weighs it against a sentence's own scores. A rule
    /// of weight zero stays so. Fails if the scale is negative, or takes a weight out of the range of `f64`.
    pub fn scaled(&self, scale: f64) -> Result<Self, Error> {
        /// Keeps a tuned split within the costs, which are rounded as weights.
        const ROUNDING_ROOM: f64 = 1e-9;
        scaled::check_scale(scale).map_err(Error::new)?;
        let mut grammar = self.clone();
        for (rule, head) in self.rules().zip(&mut grammar.heads) {
            head.weight = scaled::raised(head.weight, scale).ok_or_else(|| rule.error(OUT_OF_SCALE))?;
        }
        grammar.split.iter_mut().for_each(|share| *share *= scale * (1.0 - ROUNDING_ROOM));
        Ok(grammar)
    }

    /// A copy with a weight for each rule, in their order. A tuned split is not kept.
    pub fn with_weights(&self, weights: &[f64]) -> Result<Self, Error> {
        if weights.len() != self.heads.len() {
            return Err(Error::new(format!("there are {} weights for {} rules", weights.len(), self.heads.len())));
        }
        let mut builder = self.to_builder();
        builder.grammar.split.clear();
        builder.grammar.heads.iter_mut().zip(weights).for_each(|(head, &weight)| head.weight = weight);
        builder.build()
    }

    /// The number of components in all rules together.
    pub(crate) fn component_count(&self) -> usize {
        self.components.len()
    }

    /// The rule that a component belongs to, by the numbers of [`Rule::component_numbers`].
    pub(crate) fn rule_of_component(&self, component: usize) -> Rule<'_> {
        self.rule(self.heads.partition_point(|head| head.first_component as usize <= component) - 1)
    }

    /// The rule numbers for each left-hand side.
    pub(crate) fn rules_by_lhs(&self) -> Ragged<u32> {
        Ragged::grouped(
            self.nonterminals.len(),
            self.rules().map(|rule| (rule.lhs().index() as u32, rule.number as u32)),
        )
    }
}

impl<'a> Rule<'a> {
    /// Its number in the grammar.
    #[inline]
    pub fn number(self) -> usize {
        self.number
    }

    /// Its left-hand side.
    #[inline]
    pub fn lhs(self) -> Symbol {
        self.grammar.heads[self.number].lhs
    }

    /// The nonterminals on its right-hand side.
    #[inline]
    pub fn children(self) -> &'a [Symbol] {
        &self.grammar.children[self.number]
    }

    /// What each component of the left-hand side is made of.
    pub fn components(self) -> impl ExactSizeIterator<Item = &'a [Token]> + Clone {
        self.component_numbers().map(move |number| &self.grammar.components[number])
    }

    /// Its weight.
    #[inline]
    pub fn weight(self) -> f64 {
        self.grammar.heads[self.number].weight
    }

    /// −ln of its weight.
    pub fn cost(self) -> f64 {
        0.0 - self.weight().ln()
    }

    /// The line that it was read from; 0 if it was not read from a file.
    pub fn line(self) -> usize {
        self.grammar.heads[self.number].line as usize
    }

    /// The name of its left-hand side.
    #[inline]
    pub(crate) fn name(self) -> &'a str {
        self.grammar.nonterminals.name(self.lhs())
    }

    #[inline]
    pub(crate) fn component(self, index: usize) -> &'a [Token] {
        &self.grammar.components[self.grammar.heads[self.number].first_component as usize + index]
    }

    /// Its components' numbers among those of all rules.
    #[inline]
    pub(crate) fn component_numbers(self) -> Range<usize> {
        let first = self.grammar.heads[self.number].first_component as usize;
        let next = self.grammar.heads.get(self.number + 1);
        first..next.map_or(self.grammar.components.len(), |next| next.first_component as usize)
    }

    pub(crate) fn tokens(self) -> impl Iterator<Item = Token> + Clone + 'a {
        self.components().flatten().copied()
    }

    /// An error at this rule's line. `fault` goes on from "the rule A → B C".
    pub(crate) fn error(self, fault: impl std::fmt::Display) -> Error {
        let error = Error::new(format!("the rule {self} {fault}")).at_line(self.line());
        match self.grammar.files.iter().rfind(|(first, _)| *first <= self.number) {
            Some((_, file)) => error.in_file(file),
            None => error,
        }
    }
}

/// The short form for messages: the children, or the terminals if there are no children.
impl std::fmt::Display for Rule<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "`{} →", self.name())?;
        self.children().iter().try_for_each(|&child| write!(f, " {}", self.grammar.nonterminals.name(child)))?;
        for token in self.tokens().filter(|_| self.children().is_empty()) {
            if let Token::Terminal(terminal) = token {
                write!(f, " {:?}", self.grammar.terminals.name(terminal))?;
            }
        }
        f.write_str(if self.children().is_empty() && self.tokens().next().is_none() { " ε`" } else { "`" })
    }
}
