//! The one place that picks a route.

use cribble_approximations::{Chain, LogProbability};

use super::admissibility;
use super::automaton::{AutomatonRoute, Packing};
use super::copying::CopyingRoute;
use super::engines::Engines;
use super::grammar::ChartRoute;
use super::irtg::IrtgRoute;
use super::ltag::LtagRoute;
use super::route::Route;
use super::runs::RunsRoute;
use super::trained::TrainedRoute;
use crate::parser::abilities::Ability;
use crate::parser::compiled::grammar::Compiled;
use crate::parser::model::Model;
use crate::parser::setup::{Engine, Setup};
use crate::util::error::{Result, bail, refuse};

/// The fastest route that does what the `setup` asks for, and why it is that one.
pub(in crate::parser) fn choose(model: Model, setup: &Setup) -> Result<(Route, &'static str)> {
    let shows_features = setup.shows_features;
    let (route, why) = match model {
        Model::Grammar(grammar) => match Compiled::new(grammar, setup.distinct.is_some())? {
            compiled if compiled.copies() => {
                if setup.asks_for_chain() {
                    log::warn!("the grammar copies components, so it gets an exhaustive chart instead of the chain");
                }
                (
                    Route::Copying(CopyingRoute::new(compiled)),
                    "an exhaustive chart, since the grammar copies components",
                )
            }
            compiled => through_chain(compiled.chain(), Some(compiled), setup)?,
        },
        Model::TreeStack(automaton) => through_chain(Chain::new(automaton), None, setup)?,
        Model::PushDown(automaton) => through_chain(Chain::new(automaton), None, setup)?,
        Model::OtherAutomaton(chain) => through_chain(chain, None, setup)?,
        Model::Latent(model) => (
            Route::Trained(TrainedRoute::new(model, setup)?),
            "the consensus of its grammars, since the model has several",
        ),
        Model::Irtg(irtg) => (
            Route::Irtg(IrtgRoute::new(irtg, setup.algorithm)?),
            "the chain for plain strings and else an exhaustive chart, since this is an IRTG",
        ),
        Model::Ltag(ltag) if ltag.has_features() && (setup.strategies.is_some() || setup.engine.is_some()) => {
            refuse!(
                "a chain or an engine searches an LTAG's skeletons, and this one has features; add --ignore-features, or name neither"
            )
        }
        Model::Ltag(ltag) if setup.strategies.is_some() || setup.engine.is_some() => (
            Route::Ltag(LtagRoute { ltag, setup: Some(setup.clone()), shows_features }),
            "an MCFG for each sentence, since a chain or an engine is named",
        ),
        Model::Ltag(ltag) => {
            (Route::Ltag(LtagRoute { ltag, setup: None, shows_features }), "the words' automata, since this is an LTAG")
        }
    };
    let asked = [
        (setup.asks_for_chain(), Ability::Chain),
        (setup.algorithm.is_some(), Ability::Interpretations),
        (shows_features, Ability::NodeFeatures),
    ];
    asked.into_iter().filter(|&(is_asked, _)| is_asked).try_for_each(|(_, ability)| route.require(ability))?;
    Ok((route, why))
}

/// For a `fine` automaton, which is that of the `compiled` grammar if there is one.
fn through_chain(
    fine: Chain<LogProbability>,
    compiled: Option<Compiled>,
    setup: &Setup,
) -> Result<(Route, &'static str)> {
    let chain = setup.approximate(fine.clone())?;
    // This fails if a weight is above 1.
    chain.runs(&Default::default(), Default::default())?;
    chain.layers().iter().for_each(|layer| log::info!("layer {layer:?}"));
    let by_runs = |chain: Chain<LogProbability>, compiled| {
        let fine_looks_ahead = setup.strategies.is_none() && chain.layers().len() == 1;
        let alone = (setup.strategies.is_none() && chain.layers().len() > 1).then_some(fine);
        Route::Runs(RunsRoute { chain, compiled, fine_looks_ahead, alone })
    };
    if setup.engine == Some(Engine::Runs) {
        admissibility::objection(&chain, None)?;
        return Ok((by_runs(chain, compiled), "the runs engine, since that is named"));
    }
    let (obstacle, compiled) = match compiled {
        Some(compiled) => match Engines::new(&chain, Some(compiled.searched()))? {
            Ok(engines) => {
                return Ok((
                    Route::Chart(ChartRoute::on(compiled, setup.clone(), chain, engines)),
                    "the chart engine, since this is a grammar",
                ));
            }
            Err(obstacle) => (obstacle, Some(compiled)),
        },
        None => match Packing::new(&chain, setup)? {
            Ok(packing) => {
                return Ok((
                    Route::Automaton(AutomatonRoute::new(chain, packing)),
                    "the chart engine, since the automaton has a grammar",
                ));
            }
            Err(obstacle) => (obstacle, None),
        },
    };
    if setup.engine.is_some() {
        bail!("the chart engine does not apply: {obstacle}");
    }
    log::warn!("only the runs engine applies, which takes exponential time at worst: {obstacle}");
    Ok((by_runs(chain, compiled), "the runs engine, since no other applies"))
}
