//! A sentence's span scores in the parser's terms.

use super::Parser;
use crate::chart::Scores;
use crate::grammar::Derivation;
use crate::grammar::labels::Labels;
use crate::query::sentence::Sentence;
use crate::query::span_table::SpanTable;
use crate::util::error::{Result, bail};
use crate::util::ragged::Ragged;

#[derive(Debug)]
pub(super) struct ParserLabels {
    /// Those of the user's grammar.
    pub own: Labels,
    /// Their numbers by nonterminal and component of the grammar that is searched.
    pub searched: Ragged<u32>,
}

impl Parser {
    /// Fails, with the reason, if the sentence has span scores that this parser cannot honour. It would answer such a
    /// sentence with [`Status::Limit`](crate::Status::Limit) and no parse.
    pub fn check(&self, sentence: &Sentence) -> Result<()> {
        match &self.compiled {
            _ if sentence.spans.is_none() => Ok(()),
            None => bail!("span scores need a grammar, and this is an automaton"),
            Some(compiled) if compiled.copies() => {
                bail!("span scores need a grammar that copies no component, since a copy has no span of its own")
            }
            Some(_) if self.chart.is_none() => bail!("the runs engine does not take span scores; use the chart engine"),
            Some(_) => Ok(()),
        }
    }

    pub(super) fn labels(&self) -> Option<&ParserLabels> {
        let compiled = self.compiled.as_ref()?;
        Some(self.caches.labels.get_or_init(|| {
            let own = Labels::new(&compiled.grammar);
            let reduced = compiled.reduction.as_ref().map(|reduction| reduction.labels(&own));
            ParserLabels { searched: reduced.unwrap_or_else(|| own.numbers.clone()), own }
        }))
    }

    pub(super) fn span_table(&self, sentence: &Sentence) -> Option<SpanTable> {
        let scores = sentence.spans.as_ref()?;
        let parsed: Vec<usize> = self.parsed_tokens(sentence).map(|(position, _)| position).collect();
        Some(SpanTable::new(scores, &self.labels()?.own, &parsed))
    }

    /// A sentence's scores for the symbols of the grammar that is searched.
    pub(super) fn scores<'a>(&'a self, table: Option<&'a SpanTable>) -> Option<Scores<'a>> {
        table.and_then(|table| Some(Scores { labels: &self.labels()?.searched, table }))
    }

    /// What one of the user's derivations pays for its spans.
    pub(super) fn span_cost(&self, derivation: &Derivation, table: &SpanTable) -> f64 {
        let Some((grammar, labels)) = self.grammar().zip(self.labels()) else { return 0.0 };
        let spans = labels.own.spans(grammar, derivation);
        spans.into_iter().map(|(label, span)| table.cost(label, span.start, span.len())).sum()
    }
}
