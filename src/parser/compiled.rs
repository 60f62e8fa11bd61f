//! A grammar as a parser holds it.

use std::sync::OnceLock;

use cribble_approximations::{Chain, LogProbability, Symbol};
use serde::{Deserialize, Serialize};

use crate::grammar::compile::Compilation;
use crate::grammar::lexicon::is_foreign_part;
use crate::grammar::reduction::Reduction;
use crate::grammar::{Derivation, Grammar, Rule, Step, StoredGrammar, split};
use crate::irtg::Irtg;
use crate::util::error::Result;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Compiled {
    #[serde(with = "StoredGrammar")]
    pub grammar: Grammar,
    costs: Vec<f64>,
    pub reduction: Option<Reduction>,
    /// Of the grammar that is searched.
    pub compilation: Compilation,
    pub is_from_treebank: bool,
    /// For a grammar that copies.
    #[serde(skip)]
    irtg: OnceLock<Irtg>,
}

impl Compiled {
    pub fn new(grammar: Grammar, merges_duplicates: bool) -> Result<Self> {
        let is_from_treebank =
            grammar.settings.is_some() || grammar.nonterminals().iter().any(|(_, name)| is_foreign_part(name));
        let reduction = Reduction::new(&grammar, merges_duplicates)?;
        let compilation = Compilation::new(reduction.as_ref().map_or(&grammar, |reduction| &reduction.grammar));
        Ok(Self {
            costs: grammar.rules().map(Rule::cost).collect(),
            grammar,
            reduction,
            compilation,
            is_from_treebank,
            irtg: OnceLock::new(),
        })
    }

    /// The grammar that is searched, with its rules' costs.
    pub fn searched(&self) -> (&Grammar, &[f64]) {
        self.reduction.as_ref().map_or((&self.grammar, &self.costs), |reduction| (&reduction.grammar, &reduction.costs))
    }

    /// The user's rule for one that is searched.
    pub fn own_rule(&self, rule: usize) -> Option<usize> {
        self.reduction.as_ref().map_or(Some(rule), |reduction| reduction.own_rule(rule))
    }

    /// The user's nonterminal for one that is searched.
    pub fn own_nonterminal(&self, nonterminal: usize) -> Option<Symbol> {
        self.reduction
            .as_ref()
            .map_or(Some(Symbol::new(nonterminal)), |reduction| reduction.own_nonterminal(nonterminal))
    }

    /// Whether it copies components. No tree-stack automaton does that, so it gets an exhaustive chart.
    pub fn copies(&self) -> bool {
        self.reduction.as_ref().is_some_and(|reduction| reduction.copies)
    }

    pub fn irtg(&self) -> &Irtg {
        self.irtg.get_or_init(|| self.searched().0.into())
    }

    /// The chain of just the fine automaton.
    pub fn chain(&self) -> Chain<LogProbability> {
        let (grammar, costs) = self.searched();
        self.compilation.chain(grammar, &split::shares(grammar, costs, &self.compilation))
    }

    /// What the user's derivations of so many words cost more than those that are searched.
    pub fn discount(&self, words: usize) -> f64 {
        self.reduction.as_ref().map_or(0.0, |reduction| reduction.discount[0] + reduction.discount[1] * words as f64)
    }

    /// The cost and weight of one of the user's derivations. Its yield goes to `reads`.
    pub fn weigh(&self, derivation: &Derivation, reads: Option<&mut Vec<Symbol>>) -> (f64, f64) {
        if let Some(reads) = reads {
            derivation.walk(&self.grammar, |step| {
                if let Step::Read { terminal, .. } = step {
                    reads.push(terminal);
                }
            });
        }
        derivation.preorder().fold((0.0, 1.0), |(cost, weight), rule| {
            (cost + self.costs[rule], weight * self.grammar.rule(rule).weight())
        })
    }
}
