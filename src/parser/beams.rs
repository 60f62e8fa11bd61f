//! The chain and the engine for searches with a beam.

use cribble_approximations::strategy::Rlb;

use super::Parser;
use crate::chart::ChartEngine;
use crate::grammar::Grammar;
use crate::grammar::lexicon::without_latent_state;
use crate::query::outcome::Options;
use crate::util::error::{Result, bail};

#[derive(Debug)]
pub(super) struct BeamSearch {
    pub engine: ChartEngine,
    pub layer_names: Vec<String>,
}

fn has_latent_states(grammar: &Grammar) -> bool {
    grammar.nonterminals().iter().any(|(_, name)| without_latent_state(name) != name)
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
        let adds_hierarchy = self.strategies.is_none() && self.grammar().is_some_and(has_latent_states);
        if !adds_hierarchy && !exact.has_gates() {
            return None;
        }
        let mut chain = self.chain()?.clone();
        if adds_hierarchy {
            chain.push(&Rlb::new("unsplit", |name, _| without_latent_state(name).into_owned())).ok()?;
        }
        let engine = exact.for_beams(&chain, self.compiled.as_ref().map(|compiled| compiled.searched())).ok()?;
        Some(BeamSearch { engine, layer_names: chain.layers().iter().map(|layer| layer.name().to_owned()).collect() })
    }
}
