//! Reading a layer's best run back from its span chart.

use crate::chart::plan::costs::SpanCosts;
use crate::chart::plan::ids::{Production, SpanSymbol, TransitionId};
use crate::chart::plan::span_grammar::SpanGrammar;
use crate::chart::span::chart::{Item, SpanChart};
use crate::chart::span::lane::Lane;

/// The transitions of the best runs below some items, but for those below empty spans and tags.
pub(super) fn best_run<T: Lane>(
    grammar: &SpanGrammar,
    costs: &SpanCosts,
    chart: &SpanChart<T>,
    items: &[Item],
) -> Vec<TransitionId> {
    let is_phrase = |item: &Item| item.length > 0 && grammar.longest[item.symbol] > 1;
    let mut run = Vec::new();
    let mut open = Vec::from_iter(items.iter().copied().filter(is_phrase));
    let mut reached = Vec::new();
    while let Some(item) = open.pop() {
        let Some((mut last, children)) = descend(grammar, costs, chart, item, &mut reached) else { continue };
        open.extend(children.into_iter().filter(is_phrase));
        while let Some((above, transition)) = last {
            run.push(transition);
            last = reached[above].last;
        }
    }
    run
}

/// The last transition of a path, with the place of the symbol that it replaces among those reached.
type Last = Option<(usize, TransitionId)>;

/// A symbol that the best derivations of an item reach over the same span.
struct Reached {
    symbol: SpanSymbol,
    last: Last,
}

/// Follows an item's best derivations down to the first production that leaves its span, and gives that one's children.
/// It goes breadth first, since cycles over one span often cost nothing.
fn descend<T: Lane>(
    grammar: &SpanGrammar,
    costs: &SpanCosts,
    chart: &SpanChart<T>,
    top: Item,
    reached: &mut Vec<Reached>,
) -> Option<(Last, [Item; 2])> {
    let Item { start, length, .. } = top;
    reached.clear();
    reached.push(Reached { symbol: top.symbol, last: None });
    let mut next = 0;
    while let Some(&Reached { symbol, .. }) = reached.get(next) {
        let score: u32 = chart.score(symbol, start, length).into();
        let inside = T::finite(chart.cost(costs, symbol, start, length).into().saturating_sub(score));
        for production in &grammar.productions[symbol] {
            let Some(split) = split_within(grammar, costs, chart, production, Item { symbol, ..top }, inside) else {
                continue;
            };
            let last = Some((next, production.transition));
            let children = [
                Item { symbol: production.rhs[0], start, length: split },
                Item { symbol: production.rhs[1], start: start + split, length: length - split },
            ];
            match children.iter().find(|child| child.length == length && grammar.longest[child.symbol] > 1) {
                None => return Some((last, children)),
                Some(whole) if reached.iter().any(|known| known.symbol == whole.symbol) => {}
                Some(whole) => reached.push(Reached { symbol: whole.symbol, last }),
            }
        }
        next += 1;
    }
    None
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
