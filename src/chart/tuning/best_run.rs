//! Reading a layer's best runs back from its span chart.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::chart::plan::costs::SpanCosts;
use crate::chart::plan::ids::{Production, SpanSymbol, TransitionId};
use crate::chart::plan::span_grammar::SpanGrammar;
use crate::chart::span::chart::{Item, SpanChart};
use crate::chart::span::lane::Lane;

/// How a best run goes from an item to the first production that leaves its span.
#[derive(Clone)]
struct Descent {
    /// Among the `paths`.
    transitions: Range<usize>,
    children: [Item; 2],
}

/// The last transition of a path, with the place of the symbol that it replaces among those reached.
type Last = Option<(usize, TransitionId)>;

/// A symbol that the best runs of an item reach over the same span.
struct Reached {
    symbol: SpanSymbol,
    last: Last,
}

pub(super) struct BestRuns<'a, T> {
    grammar: &'a SpanGrammar,
    /// Those that have filled the chart.
    costs: &'a SpanCosts,
    chart: &'a SpanChart<T>,
    /// The runs of one sentence share most of their items.
    descents: FxHashMap<Item, Option<Descent>>,
    paths: Vec<TransitionId>,
    reached: Vec<Reached>,
}

impl<'a, T: Lane> BestRuns<'a, T> {
    pub fn new(grammar: &'a SpanGrammar, costs: &'a SpanCosts, chart: &'a SpanChart<T>) -> Self {
        Self { grammar, costs, chart, descents: FxHashMap::default(), paths: Vec::new(), reached: Vec::new() }
    }

    fn is_phrase(&self, item: &Item) -> bool {
        item.length > 0 && self.grammar.longest[item.symbol] > 1
    }

    /// The transitions of a best run below each of the `items`, but for those below empty spans and tags.
    pub fn below(&mut self, items: &[Item]) -> Vec<TransitionId> {
        let mut run = Vec::new();
        let mut open = items.to_vec();
        while let Some(item) = open.pop() {
            if !self.is_phrase(&item) {
                continue;
            }
            let descent = self.descents.get(&item).cloned().unwrap_or_else(|| {
                let descent = self.descend(item);
                self.descents.insert(item, descent.clone());
                descent
            });
            if let Some(Descent { transitions, children }) = descent {
                run.extend_from_slice(&self.paths[transitions]);
                open.extend(children);
            }
        }
        run
    }

    /// It goes breadth first, since cycles over one span often cost nothing.
    fn descend(&mut self, top: Item) -> Option<Descent> {
        let (grammar, chart, Item { start, length, .. }) = (self.grammar, self.chart, top);
        self.reached.clear();
        self.reached.push(Reached { symbol: top.symbol, last: None });
        let mut next = 0;
        while let Some(&Reached { symbol, .. }) = self.reached.get(next) {
            let score: u32 = chart.score(symbol, start, length).into();
            let inside = T::finite(chart.cost(self.costs, symbol, start, length).into().saturating_sub(score));
            for production in &grammar.productions[symbol] {
                let Some(split) = self.split_within(production, top, inside) else { continue };
                let last = Some((next, production.transition));
                let children = [
                    Item { symbol: production.rhs[0], start, length: split },
                    Item { symbol: production.rhs[1], start: start + split, length: length - split },
                ];
                match children.iter().find(|child| child.length == length && self.is_phrase(child)) {
                    None => return Some(Descent { transitions: self.add_path(last), children }),
                    Some(whole) if self.reached.iter().any(|known| known.symbol == whole.symbol) => {}
                    Some(whole) => self.reached.push(Reached { symbol: whole.symbol, last }),
                }
            }
            next += 1;
        }
        None
    }

    fn add_path(&mut self, last: Last) -> Range<usize> {
        let first = self.paths.len();
        let steps = std::iter::successors(last, |&(above, _)| self.reached[above].last);
        self.paths.extend(steps.map(|(_, transition)| transition));
        first..self.paths.len()
    }

    /// A length of the left child with which the production derives the item's span at no more than `most`.
    fn split_within(&self, production: &Production, Item { start, length, .. }: Item, most: T) -> Option<usize> {
        let Self { grammar, costs, chart, .. } = *self;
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
}

#[cfg(test)]
mod tests {
    use cribble_approximations::storage::{Alphabet, PushDown, Replace};
    use cribble_approximations::{Automaton, Budget, LogProbability, Symbols, Transition};

    use super::*;
    use crate::chart::input::Input;
    use crate::chart::plan::binarize::Binarizer;
    use crate::chart::plan::costs::Unit;
    use crate::chart::span::inside::Pass;
    use crate::chart::span::lane::vectors;

    #[test]
    fn a_run_does_not_go_round_cycles_that_cost_nothing() {
        let (mut alphabet, mut terminals) = (Alphabet::new(), Symbols::new());
        let [bottom, s, t, tag] = ["@", "S", "T", "A"].map(|name| alphabet.intern(name));
        let a = terminals.intern("a");
        let mut automaton = Automaton::new(PushDown::new(alphabet, [bottom, s], Some(bottom)), terminals);
        let free = LogProbability::from_cost(0.0);
        for (popped, pushed) in [(s, vec![s]), (s, vec![t]), (t, vec![s]), (t, vec![tag, tag])] {
            automaton.add(Transition::new(Replace::new([popped], pushed), free));
        }
        automaton.add(Transition::new(Replace::new([tag], []), free).reading([a]));
        let grammar = &Binarizer::new(&automaton).unwrap().finish();
        let costs = &SpanCosts::new(grammar, Unit::USUAL, [0.0; 5].into_iter());
        let word = automaton.word(["a", "a"]);
        let pass = Pass { grammar, costs, input: Input::new(&word), shift: 0, gate: None, budget: &Budget::default() };
        let mut chart = SpanChart::<u16>::default();
        pass.fill(vectors(), &mut chart, &mut Default::default()).unwrap();

        let run = BestRuns::new(grammar, costs, &chart).below(&[Item { symbol: grammar.root, start: 0, length: 2 }]);
        assert_eq!(run, [3, 1].map(TransitionId::new));
    }
}
