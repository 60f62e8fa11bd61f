//! A way out where the tuple search finds no derivation. To show that there is none, it would have to try every goal.
//! A grammar that parses so little often has a small bottom-up chart, once that keeps to items on some coarse run.

use cribble_approximations::{Budget, Limit, LogProbability, Word};

use super::exhaustive::Exhaustive;
use super::inside::Pass;
use super::lane::Lane;
use super::levels::ChartEngine;
use super::normal_form::{NormalForm, NormalRule};
use super::packed::Span;
use super::program::Program;
use super::span_chart::SpanChart;
use super::span_grammar::SpanCosts;
use crate::forest::Forest;
use crate::util::ragged::NONE;

/// It is tried when a span chart has at most so many items for each goal that the tuple search has spent, and at most so
/// many on some run. It may then take so many steps for each.
pub(super) const ITEMS_PER_GOAL: usize = 40;
const VIABLE_PER_GOAL: usize = 4;
const STEPS_PER_GOAL: usize = 100;

/// All derivations of `word`, unless that is likely to take longer than the `goals` have.
pub(super) fn forest<T: Lane>(
    engine: &ChartEngine,
    normal: &NormalForm,
    word: &Word<LogProbability>,
    program: &mut Program<T>,
    goals: usize,
    budget: &Budget,
) -> Result<Option<Forest>, Limit> {
    let (level, vectors, mut chart) = (&engine.levels[0], fearless_simd::Level::new(), SpanChart::<T>::default());
    let (grammar, free) = (&level.grammar, &SpanCosts::new(&level.grammar, level.exact_costs.iter().map(|_| 0.0)));
    Pass { grammar, costs: free, word, shift: 16, gate: None, budget }.fill(vectors, &mut chart, program)?;
    chart.fill_outside(vectors, grammar, free, budget)?;
    let is_viable = |(inside, outside): &(&T, &T)| inside.plus(**outside) != T::INFINITE;
    let viable = chart
        .valid_rows(grammar)
        .map(|rows| chart.inside[rows.clone()].iter().zip(&chart.outside[rows]).filter(is_viable).count());
    if chart.saturated || viable.sum::<usize>() > VIABLE_PER_GOAL * goals {
        return Ok(None);
    }
    // The slot of each component of the grammar's own nonterminals.
    let mut slots: Vec<Vec<u32>> = normal.fan_outs.iter().map(|&fan_out| vec![NONE; fan_out.into()]).collect();
    for (rule, piece) in
        normal.rules.iter().flat_map(|rule| normal.pieces(rule).flatten().map(move |piece| (rule, piece)))
    {
        if piece.symbol < grammar.stack_symbols {
            slots[rule.children[usize::from(piece.side)] as usize][usize::from(piece.component)] =
                chart.slot_of[piece.symbol as usize];
        }
    }
    let is_on_run = |(&slot, span): (&u32, &Span)| {
        slot == NONE
            || span.length() == 0
            || chart.row(slot, span.length()).is_some_and(|row| chart.outside[row + span.start()] != T::INFINITE)
    };
    let viable = |rule: &NormalRule, spans: &[Span]| slots[rule.lhs as usize].iter().zip(spans).all(is_on_run);
    engine.bottom_up.get_or_init(|| Exhaustive::new(normal)).parse_within(
        normal,
        word,
        &budget.without(chart.bytes()),
        &mut 0,
        STEPS_PER_GOAL * goals,
        viable,
    )
}
