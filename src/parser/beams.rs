//! The chain and the engine for searches with a beam.

use cribble_approximations::Symbol;
use cribble_approximations::strategy::Rlb;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Parser;
use crate::chart::ChartEngine;
use crate::grammar::lexicon::{latent_ancestor, latent_rounds};
use crate::grammar::{Grammar, Rule};
use crate::query::options::Options;
use crate::util::error::{Result, bail};

#[derive(Debug)]
pub(super) struct BeamSearch {
    pub engine: ChartEngine,
    pub layer_names: Vec<String>,
}

/// The layer that gates a trained grammar has the phrases of so many rounds earlier. A later round's prunes better, but
/// takes longer than that spares.
const ROUNDS_BACK: usize = 3;

/// The layer of a trained grammar's earlier round. Its tags keep their states, which tell much and cost little.
fn earlier_round(grammar: &Grammar) -> Option<Rlb> {
    let names = grammar.nonterminals();
    let rounds = names.iter().map(|(_, name)| latent_rounds(name)).max().filter(|&rounds| rounds > 0)?;
    let round = rounds.saturating_sub(ROUNDS_BACK);
    let phrases: FxHashSet<Symbol> =
        grammar.rules().filter(|rule| !rule.children().is_empty()).map(Rule::lhs).collect();
    let ancestors: FxHashMap<String, String> = phrases
        .into_iter()
        .map(|phrase| names.name(phrase))
        .map(|name| (name.to_owned(), latent_ancestor(name, round).into_owned()))
        .collect();
    let name = if round == 0 { "unsplit".to_owned() } else { format!("round-{round}") };
    Some(Rlb::new(&name, move |name, _| ancestors.get(name).map_or(name, String::as_str).to_owned()))
}

impl Parser {
    /// Fails, with the reason, if the `options` have a beam that this parser cannot honour. It would ignore that, and
    /// search exactly.
    pub fn check_options(&self, options: &Options) -> Result<()> {
        if options.beam.is_some() && self.chart.is_none() && self.translated.is_none() {
            bail!("a beam needs the chart engine, and a grammar that copies no component");
        }
        Ok(())
    }

    /// The engine for a search with or without a `beam`, and the names of its layers.
    pub(super) fn chart_engine(&self, beam: Option<f64>) -> Option<(&ChartEngine, &[String])> {
        let exact = self.chart.as_ref()?;
        let with_beam = beam.and_then(|_| self.caches.beam_search.get_or_init(|| self.beam_search(exact)).as_ref());
        Some(with_beam.map_or((exact, &self.layer_names), |search| (&search.engine, &search.layer_names)))
    }

    /// `None` if the exact engine serves, since the chain has no gate.
    fn beam_search(&self, exact: &ChartEngine) -> Option<BeamSearch> {
        let hierarchy = self.grammar().filter(|_| self.strategies.is_none()).and_then(earlier_round);
        if hierarchy.is_none() && !exact.has_gates() {
            return None;
        }
        let mut chain = self.chain()?.clone();
        if let Some(strategy) = hierarchy {
            chain.push(&strategy).ok()?;
        }
        let engine = exact.for_beams(&chain, self.compiled.as_ref().map(|compiled| compiled.searched())).ok()?;
        Some(BeamSearch { engine, layer_names: chain.layers().iter().map(|layer| layer.name().to_owned()).collect() })
    }
}
