//! The plain bottom-up chart, with no approximation and no pruning.

use cribble_approximations::{Budget, Limit};
use smallvec::SmallVec;

use super::packed::{Derived, Edge, ItemId, Packed, Span, span_score};
use super::partners::{End, Partners, Room};
use crate::chart::input::Input;
use crate::chart::plan::ids::{FineSymbol, RuleId};
use crate::chart::plan::normal::form::{NormalForm, NormalRule};
use crate::forest::{Cost, INFINITE};
use crate::util::indexed::FxIndexSet;
use crate::util::ragged::Ragged;

/// A step is to try two items together. So many partners are passed over in the time of one.
const PARTNERS_PER_STEP: usize = 32;
const STEPS_BETWEEN_CHECKS: usize = 1024;

/// A normal form's index for bottom-up parsing.
#[derive(Clone, Debug)]
pub(crate) struct Exhaustive {
    /// For each child, the rules and sides where it occurs.
    uses: Ragged<(RuleId, usize)>,
    /// For each rule, an end of either child where the two touch.
    joints: Vec<Option<[End; 2]>>,
    /// Whether a nonterminal's components come in order wherever it is used.
    ordered: Vec<bool>,
    has_empty_components: bool,
    /// For each nonterminal, its ends that are joints.
    ends: Ragged<End>,
}

fn joint(normal: &NormalForm, rule: &NormalRule) -> Option<[End; 2]> {
    let pair = normal.pieces(rule).flat_map(|pieces| pieces.windows(2)).find(|pair| pair[0].side != pair[1].side)?;
    let before = End { component: pair[0].component, is_start: false };
    let after = End { component: pair[1].component, is_start: true };
    Some(if pair[0].side == 0 { [before, after] } else { [after, before] })
}

fn ordered_symbols(normal: &NormalForm) -> Vec<bool> {
    let mut disordered = Vec::new();
    for (rule, side) in normal.rules.iter().flat_map(|rule| [(rule, 0), (rule, 1)]) {
        let own = normal.pieces(rule).flatten().filter(|piece| piece.side == side);
        if !own.map(|piece| piece.component).is_sorted() {
            disordered.push(rule.children[usize::from(side)]);
        }
    }
    let mut ordered = vec![true; normal.fan_outs.len()];
    while let Some(symbol) = disordered.pop() {
        if normal.fan_outs[symbol] > 1 && std::mem::replace(&mut ordered[symbol], false) {
            let children = normal.index[symbol].iter().flat_map(|&rule| normal.rules[rule].children);
            disordered.extend(children.filter_map(FineSymbol::get));
        }
    }
    ordered
}

impl Exhaustive {
    pub fn new(normal: &NormalForm) -> Self {
        let uses = RuleId::all(normal.rules.len())
            .flat_map(|rule| [0, 1].map(|side| (normal.rules[rule].children[side], (rule, side))))
            .filter(|&(child, _)| child != FineSymbol::NONE);
        let joints: Vec<_> = normal.rules.iter().map(|rule| joint(normal, rule)).collect();
        let joined =
            normal.rules.iter().zip(&joints).filter_map(|(rule, ends)| Some(rule.children.into_iter().zip((*ends)?)));
        let ends: FxIndexSet<(FineSymbol, End)> = joined.flatten().collect();
        Self {
            uses: Ragged::grouped(normal.fan_outs.len(), uses),
            joints,
            has_empty_components: normal.rules.iter().flat_map(|rule| normal.pieces(rule)).any(<[_]>::is_empty),
            ends: Ragged::grouped(normal.fan_outs.len(), ends.iter().copied()),
            ordered: ordered_symbols(normal),
        }
    }

    /// All derivations of the input. Counts the chart's items in `items`.
    pub fn parse(
        &self,
        normal: &NormalForm,
        input: Input,
        budget: &Budget,
        items: &mut usize,
    ) -> Result<Derived, Limit> {
        let mut chart = Chart::new(self, normal, input, |_, _| true);
        let outcome = chart.fill(usize::MAX, budget);
        *items = chart.packed.len() - chart.terminal_costs.len();
        outcome.map(|_| chart.finish())
    }

    /// Those whose items are all `viable`; `None` if that takes more than `quota` steps.
    pub(super) fn parse_within(
        &self,
        normal: &NormalForm,
        input: Input,
        budget: &Budget,
        quota: usize,
        viable: impl Fn(FineSymbol, &[Span]) -> bool,
    ) -> Result<Option<Derived>, Limit> {
        let mut chart = Chart::new(self, normal, input, viable);
        Ok(chart.fill(quota, budget)?.then(|| chart.finish()))
    }
}

struct Chart<'a, V> {
    index: &'a Exhaustive,
    normal: &'a NormalForm,
    input: Input<'a>,
    viable: V,
    packed: Packed,
    /// The first items are the terminals. This is what each adds to the cost of an edge.
    terminal_costs: Vec<Cost>,
}

impl<'a, V: Fn(FineSymbol, &[Span]) -> bool> Chart<'a, V> {
    fn new(index: &'a Exhaustive, normal: &'a NormalForm, input: Input<'a>, viable: V) -> Self {
        let mut this = Self { index, normal, input, viable, packed: Packed::default(), terminal_costs: Vec::new() };
        for position in 0..input.len() {
            for (terminal, cost) in input.fine_terminals(position) {
                this.packed.item(NormalForm::of_terminal(terminal), &[Span::new(position, 1)]);
                this.terminal_costs.push(cost);
            }
        }
        for rule in RuleId::all(normal.rules.len()).filter(|&rule| normal.rules[rule].children[0] == FineSymbol::NONE) {
            this.combine(rule, [ItemId::NONE; 2]);
        }
        this
    }

    /// Tells whether it has finished within `quota` steps.
    fn fill(&mut self, quota: usize, budget: &Budget) -> Result<bool, Limit> {
        let mut partners = Partners::default();
        let mut spans = Vec::new();
        let (mut steps, mut next_check) = (0, STEPS_BETWEEN_CHECKS);
        for item in (0..).map(ItemId::new) {
            if item.index() == self.packed.len() {
                break;
            }
            let nonterminal = self.packed.nonterminal(item);
            self.packed.spans(item).clone_into(&mut spans);
            partners.enter(item, nonterminal, &spans, &self.index.ends[nonterminal]);
            for &(rule, side) in &self.index.uses[nonterminal] {
                steps += self.apply(rule, side, item, &spans, &partners);
                if steps >= next_check {
                    next_check = steps + STEPS_BETWEEN_CHECKS;
                    budget.check(self.packed.bytes() + partners.bytes())?;
                    if steps > quota {
                        return Ok(false);
                    }
                }
            }
        }
        log::trace!("bottom-up chart: {} items in {steps} steps", self.packed.len());
        Ok(true)
    }

    /// Combines an item, as the child on one `side` of a rule, with all partners so far. Returns the steps taken.
    fn apply(&mut self, id: RuleId, side: usize, item: ItemId, spans: &[Span], partners: &Partners) -> usize {
        let rule = &self.normal.rules[id];
        let other = rule.children[1 - side];
        if other == FineSymbol::NONE {
            self.combine(id, [item, ItemId::NONE]);
            return 1;
        } else if !partners.has_any(other) {
            return 0;
        }
        let joint = self.index.joints[id].and_then(|ends| Some((ends[1 - side], ends[side].position(spans)?)));
        let mut steps = 1;
        for list in partners.of(other, joint).into_iter().filter(|list| !list.is_empty()) {
            let is_plain = self.index.ordered[rule.lhs] && !self.index.has_empty_components;
            let room = if is_plain { Room::in_rule(self.normal, rule, side, spans) } else { Room::beside(spans) };
            steps += list.len() / PARTNERS_PER_STEP;
            // An item that pairs with itself does so once.
            for partner in list.iter().filter(|partner| room.fits(partner) && (partner.item != item || side == 0)) {
                self.combine(id, if side == 0 { [item, partner.item] } else { [partner.item, item] });
                steps += 1;
            }
        }
        steps
    }

    fn finish(mut self) -> Derived {
        let root = self.packed.item(self.normal.root, &[Span::new(0, self.input.len())]);
        Derived { packed: self.packed, root }
    }

    /// The spans that a rule makes of its children's, if they touch where they must.
    fn compose(&self, rule: &NormalRule, children: [ItemId; 2]) -> Option<SmallVec<[Span; 16]>> {
        let mut spans = SmallVec::new();
        for pieces in self.normal.pieces(rule) {
            let mut whole = Span::default();
            for piece in pieces {
                let span = self.packed.spans(children[usize::from(piece.side)])[usize::from(piece.component)];
                if whole.length() == 0 {
                    whole = span;
                } else if span.length() > 0 && span.start() != whole.end() {
                    return None;
                } else {
                    whole = Span::new(whole.start(), whole.length() + span.length());
                }
            }
            spans.push(whole);
        }
        Some(spans)
    }

    fn combine(&mut self, id: RuleId, children: [ItemId; 2]) {
        let rule = &self.normal.rules[id];
        let Some(spans) = self.compose(rule, children) else { return };
        let mut solid: SmallVec<[Span; 16]> = spans.iter().copied().filter(|span| span.length() > 0).collect();
        if !self.index.ordered[rule.lhs] {
            solid.sort_unstable();
        }
        if solid.windows(2).all(|pair| pair[0].end() <= pair[1].start()) && (self.viable)(rule.lhs, &spans) {
            let score = span_score(self.normal, self.input, rule.lhs, &spans);
            if score == INFINITE {
                return;
            }
            let mut edge = Edge { rule: id, tails: children, cost: rule.cost + score };
            for tail in &mut edge.tails {
                if let Some(cost) = self.terminal_costs.get(tail.index()) {
                    edge.cost += cost;
                    *tail = ItemId::NONE;
                }
            }
            let item = self.packed.item(rule.lhs, &spans);
            self.packed.add_edge(item, edge);
        }
    }
}
