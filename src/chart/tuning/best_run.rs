//! Reading a layer's best run back from its span chart.

use crate::chart::plan::costs::SpanCosts;
use crate::chart::plan::ids::{Production, SpanSymbol, TransitionId};
use crate::chart::plan::span_grammar::SpanGrammar;
use crate::chart::span::chart::SpanChart;
use crate::chart::span::lane::Lane;

/// A cycle that costs nothing must not keep it going. Runs without one are far shorter.
const MOST_ITEMS_PER_WORD: usize = 16;

#[derive(Clone, Copy)]
struct Item {
    symbol: SpanSymbol,
    start: usize,
    length: usize,
}

/// The transitions of a best run, but for those below empty spans and tags.
pub(super) fn best_run<T: Lane>(grammar: &SpanGrammar, costs: &SpanCosts, chart: &SpanChart<T>) -> Vec<TransitionId> {
    let mut run = Vec::new();
    let mut open = vec![Item { symbol: grammar.root, start: 0, length: chart.words }];
    for _ in 0..MOST_ITEMS_PER_WORD * chart.words {
        let Some(item @ Item { symbol, start, length }) = open.pop() else { break };
        let score: u32 = chart.score(symbol, start, length).into();
        let inside = T::finite(chart.cost(costs, symbol, start, length).into().saturating_sub(score));
        let with_split =
            |production| Some((production, split_within(grammar, costs, chart, production, item, inside)?));
        let Some((production, split)) = grammar.productions[symbol].iter().find_map(with_split) else { continue };
        let children = [
            Item { symbol: production.rhs[0], start, length: split },
            Item { symbol: production.rhs[1], start: start + split, length: length - split },
        ];
        open.extend(children.into_iter().filter(|child| child.length > 0 && grammar.longest[child.symbol] > 1));
        run.push(production.transition);
    }
    run
}

/// A length of the left child with which the production derives the item at no more than `most`.
fn split_within<T: Lane>(
    grammar: &SpanGrammar,
    costs: &SpanCosts,
    chart: &SpanChart<T>,
    production: &Production,
    Item { start, length, .. }: Item,
    most: T,
) -> Option<usize> {
    let cost = chart.lane(costs.transitions[production.transition]);
    let [left, right] = production.rhs;
    let [left_spans, right_spans] = [chart.spans(left), chart.spans(right)];
    let fits = |&split: &usize| {
        cost.plus(left_spans.at(start, split)).plus(right_spans.at(start + split, length - split)) <= most
    };
    let fits_with_empty_child = |&split: &usize| {
        let rest = chart.cost(costs, right, start + split, length - split);
        cost.plus(chart.cost(costs, left, start, split)).plus(rest) <= most
    };
    let may_have_empty_child = right == grammar.numbering.epsilon || grammar.has_nullables;
    let inner = left_spans.slot.splits(right_spans.slot, length).find(fits);
    inner.or_else(|| [length, 0].into_iter().filter(|_| may_have_empty_child).find(fits_with_empty_child))
}
