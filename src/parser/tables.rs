//! What is worked out ahead of time for a compiled file: a tuned split, and the chart engine's tables.

use cribble_approximations::{LogProbability, Symbol, Word};
use num_traits::One;

use super::{Parser, Strategies};

impl Parser {
    /// A cost for each component of each rule, tuned on sentences that the grammar itself generates.
    pub(crate) fn tuned_split(&self) -> Option<Vec<f64>> {
        let (grammar, images) = (self.compiled.as_ref()?.searched().0, self.chain()?.layers().get(1)?.images());
        let word = |sentence: Vec<Symbol>| {
            let mut word = Word::default();
            sentence.into_iter().for_each(|terminal| word.push([(terminal, LogProbability::one())]));
            word
        };
        // Long sentences teach more, if the grammar has any.
        let mut sentences = grammar.sample(5000, 18..=35);
        sentences.extend(grammar.sample(if sentences.len() < 500 { 2000 } else { 0 }, 2..=17));
        let words: Vec<_> = sentences.into_iter().map(word).collect();
        let costs = self.chart.as_ref()?.tune(&words)?;
        Some(images[..grammar.component_count()].iter().map(|&image| costs[image]).collect())
    }

    /// The tables, for this very build of the library. Empty unless they are all that parsing needs.
    pub(crate) fn tables(&self) -> Vec<u8> {
        let tables = self.compiled.as_ref().zip(self.chart.as_ref().filter(|chart| chart.is_storable()));
        tables
            .and_then(|(compiled, chart)| postcard::to_allocvec(&(compiled, chart, &self.layer_names)).ok())
            .unwrap_or_default()
    }

    /// The parser that had these `tables` and `strategies`.
    pub(crate) fn from_tables(tables: &[u8], strategies: Option<Strategies>) -> Option<Self> {
        let (compiled, chart, layer_names) = postcard::from_bytes(tables).ok()?;
        Some(Self {
            compiled: Some(compiled),
            chain: Default::default(),
            strategies,
            layer_names,
            distinct: None,
            chart: Some(chart),
            translated: None,
            ensemble: None,
            caches: Default::default(),
        })
    }
}
