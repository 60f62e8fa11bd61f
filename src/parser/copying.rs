//! The search with a grammar that copies components.

use std::time::Instant;

use cribble_approximations::{Budget, Limit, LogProbability, Word};

use super::compiled::Compiled;
use crate::irtg::mcfg::STRING;
use crate::query::outcome::{Analysis, Found, LayerReport, Status};

/// Fails with the reason if there can be no list.
pub(super) fn search(
    compiled: &Compiled,
    word: &Word<LogProbability>,
    n: usize,
    budget: &Budget,
) -> Result<Found, String> {
    let name = |position| match word.at(position) {
        [(terminal, _)] => Ok(compiled.grammar.terminals().name(*terminal)),
        _ => Err("a grammar that copies components takes only one tag for each word".to_owned()),
    };
    let (clock, text) = (Instant::now(), (0..word.len()).map(name).collect::<Result<Vec<_>, _>>()?.join(" "));
    let chart = match compiled.irtg().input(STRING, &text).map_err(|error| error.to_string())?.chart(None, budget) {
        Ok(chart) => chart,
        Err(limit) => return Ok((Vec::new(), Some(limit), Vec::new())),
    };
    let origin = |rule| compiled.reduction.as_ref().map_or(rule, |reduction| reduction.origin(rule));
    let best = chart
        .best_or_gaining(n, budget)
        .map_err(|rule| compiled.grammar.rule(origin(rule)).gains_weight().to_string())?;
    let limit = (best.status == Status::Limit).then(|| budget.check(0).err().unwrap_or(Limit::Memory));
    let report = LayerReport { items: chart.state_count(), time: clock.elapsed(), ..LayerReport::default() };
    Ok((best.parses.into_iter().map(|parse| parse.analysis).collect::<Vec<Analysis>>(), limit, vec![report]))
}
