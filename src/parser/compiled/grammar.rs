//! The user's grammar beside the one that is searched.

use std::sync::OnceLock;

use cribble_approximations::{Chain, LogProbability, Symbol, Word};
use serde::{Deserialize, Serialize};

use super::reading::Reader;
use crate::chart::Scores;
use crate::grammar::compile::Compilation;
use crate::grammar::labels::Labels;
use crate::grammar::names::terminals::has_tagged_terminals;
use crate::grammar::reduction::Reduction;
use crate::grammar::{Derivation, Grammar, Rule, SpanLabel, Step, StoredGrammar, split};
use crate::irtg::Irtg;
use crate::query::outcome::{Analysis, Parse};
use crate::query::sentence::Sentence;
use crate::query::span_table::SpanTable;
use crate::util::error::{Result, bail};
use crate::util::ragged::Ragged;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Compiled {
    #[serde(with = "StoredGrammar")]
    pub grammar: Grammar,
    costs: Vec<f64>,
    pub reduction: Option<Reduction>,
    /// Of the grammar that is searched.
    pub compilation: Compilation,
    pub is_from_treebank: bool,
    has_tagged_terminals: bool,
    #[serde(skip)]
    labels: OnceLock<SpanLabels>,
    /// The grammar as exhaustive charts need it.
    #[serde(skip)]
    pub(super) irtg: OnceLock<Irtg>,
}

#[derive(Debug)]
pub(crate) struct SpanLabels {
    /// Those of the user's grammar.
    pub own: Labels,
    /// Their numbers by nonterminal and component of the grammar that is searched.
    pub searched: Ragged<u32>,
}

impl Compiled {
    pub fn new(grammar: Grammar, merges_duplicates: bool) -> Result<Self> {
        let is_from_treebank = grammar.settings.is_some()
            || grammar.nonterminals().iter().any(|(symbol, _)| grammar.meaning(symbol).is_foreign_part());
        let reduction = Reduction::new(&grammar, merges_duplicates)?;
        let compilation = Compilation::new(reduction.as_ref().map_or(&grammar, |reduction| &reduction.grammar));
        Ok(Self {
            costs: grammar.rules().map(Rule::cost).collect(),
            has_tagged_terminals: has_tagged_terminals(grammar.terminals()),
            labels: OnceLock::new(),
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

    pub fn reader(&self) -> Reader<'_> {
        let (terminals, settings) = (self.grammar.terminals(), self.grammar.settings.as_ref());
        Reader { terminals, settings, has_tagged_terminals: self.has_tagged_terminals }
    }

    pub fn labels(&self) -> &SpanLabels {
        self.labels.get_or_init(|| {
            let own = Labels::new(&self.grammar);
            let reduced = self.reduction.as_ref().map(|reduction| reduction.labels(&own));
            SpanLabels { searched: reduced.unwrap_or_else(|| own.numbers.clone()), own }
        })
    }

    /// Fails if a span score or a constraint names a label that no nonterminal has.
    pub fn check_labels(&self, sentence: &Sentence) -> Result<()> {
        let symbols = || self.grammar.nonterminals().iter().map(|(symbol, _)| self.grammar.meaning(symbol));
        for label in sentence.constraints.iter().filter_map(|constraint| constraint.label.as_ref()) {
            if self.grammar.nonterminals().get(label).is_none() && !symbols().any(|meaning| meaning.label == *label) {
                bail!("a phrase is required or forbidden with the label `{label}`, which the grammar lacks");
            }
        }
        // A model that scores all later blocks alike also names components that no nonterminal has.
        let is_known = |(name, component): &&(_, Option<usize>)| {
            self.labels().own.keys.contains(&(Clone::clone(name), component.and(Some(0))))
        };
        match sentence.spans.iter().flat_map(|spans| &spans.labels).find(|label| !is_known(label)) {
            Some(label) => bail!(
                "a span is scored for {}, a label that the grammar lacks; `cribble inspect --labels` lists those that it has",
                SpanLabel::of_key(label)
            ),
            None => Ok(()),
        }
    }

    pub fn span_table(&self, sentence: &Sentence) -> Option<SpanTable> {
        Some(SpanTable::new(sentence.spans.as_ref()?, &self.labels().own, &self.reader().parsed_positions(sentence)))
    }

    /// A sentence's scores for the symbols of the grammar that is searched.
    pub fn scores<'a>(&'a self, table: Option<&'a SpanTable>) -> Option<Scores<'a>> {
        table.map(|table| Scores { labels: &self.labels().searched, table })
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

    /// The user's parse for a derivation of the grammar that is searched, and what it pays for the `word`'s tags and
    /// its `spans`. `word` is `None` if those cost nothing.
    pub fn parse(
        &self,
        found: Derivation,
        word: Option<&Word<LogProbability>>,
        spans: Option<&SpanTable>,
    ) -> (Parse, f64) {
        let (derivation, reduced) = match &self.reduction {
            Some(reduction) => (reduction.restore(&self.grammar, &found), Some(Box::new(found))),
            None => (found, None),
        };
        let (cost, weight) = derivation.preorder().fold((0.0, 1.0), |(cost, weight), rule| {
            (cost + self.costs[rule], weight * self.grammar.rule(rule).weight())
        });
        let mut input_cost =
            word.and_then(|word| word.read(0, &self.yield_of(&derivation))).map_or(0.0, LogProbability::cost);
        if let Some(table) = spans {
            let spans = self.labels().own.spans(&self.grammar, &derivation).into_iter();
            input_cost += spans.map(|(label, span)| table.cost(label, span.start, span.len())).sum::<f64>();
        }
        let (cost, weight) = ((cost + input_cost).min(f64::MAX), weight * (-input_cost).exp());
        (Parse { reduced, ..Parse::new(cost, weight, Analysis::Derivation(derivation)) }, input_cost)
    }

    /// The terminals of one of the user's derivations.
    pub fn yield_of(&self, derivation: &Derivation) -> Vec<Symbol> {
        let mut reads = Vec::new();
        derivation.walk(&self.grammar, |step| {
            if let Step::Read { terminal, .. } = step {
                reads.push(terminal);
            }
        });
        reads
    }
}
