//! From a model to a ready parser.

use super::interface::Parser;
use super::model::Model;
use super::routes::{self, Route};
use super::setup::{Distinct, Engine, Setup, Strategies};
use crate::irtg::Algorithm;
use crate::util::error::Result;

/// Chooses a [`Parser`]'s chain and engine. By default, both are the fastest that apply.
#[derive(Debug)]
pub struct ParserBuilder {
    model: Model,
    setup: Setup,
}

impl Parser {
    /// A parser with the default chain and engine.
    pub fn new(model: impl Into<Model>) -> Result<Self> {
        Self::builder(model).build()
    }

    /// A parser whose chain and engine can be chosen.
    pub fn builder(model: impl Into<Model>) -> ParserBuilder {
        ParserBuilder { model: model.into(), setup: Setup::default() }
    }

    /// The parser that had these [`tables`](Self::tables) and `strategies`.
    pub(crate) fn from_tables(tables: &[u8], strategies: Option<Strategies>) -> Option<Self> {
        let route = routes::grammar::ChartRoute::from_tables(tables, Setup { strategies, ..Setup::default() })?;
        log::info!("route: the chart engine, with the tables in the compiled file");
        Some(Self::on(Route::Chart(route), None))
    }
}

impl ParserBuilder {
    /// Searches through these approximations. `None` leaves the choice to the parser, as in the next three.
    #[must_use]
    pub fn chain(mut self, strategies: impl Into<Option<Strategies>>) -> Self {
        self.setup.strategies = strategies.into();
        self
    }

    /// Searches with this engine.
    #[must_use]
    pub fn engine(mut self, engine: impl Into<Option<Engine>>) -> Self {
        self.setup.engine = engine.into();
        self
    }

    /// Whether the labels of an LTAG's derived trees have their nodes' features.
    #[must_use]
    pub fn show_features(mut self, shows_features: bool) -> Self {
        self.setup.shows_features = shows_features;
        self
    }

    /// Builds an IRTG's charts with this algorithm.
    #[must_use]
    pub fn algorithm(mut self, algorithm: impl Into<Option<Algorithm>>) -> Self {
        self.setup.algorithm = algorithm.into();
        self
    }

    /// Lists only the best derivation of each tree. It goes through all derivations that are better than the last one
    /// listed, so it may reach a limit where very many give one tree.
    #[must_use]
    pub fn distinct(mut self, distinct: impl Into<Option<Distinct>>) -> Self {
        self.setup.distinct = distinct.into();
        self
    }

    /// Compiles the model and approximates it. Fails if the model cannot be parsed with as asked, or if it can tell that a
    /// layer's costs are too high to be bounds.
    pub fn build(self) -> Result<Parser> {
        let (route, why) = routes::choice::choose(self.model, &self.setup)?;
        log::info!("route: {why}");
        Ok(Parser::on(route, self.setup.distinct))
    }
}
