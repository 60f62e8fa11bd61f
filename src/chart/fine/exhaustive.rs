//! The plain bottom-up chart, with no approximation and no pruning.

use cribble_approximations::{Budget, Limit};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::packed::{Derived, Edge, ItemId, Packed, Span, span_score};
use crate::chart::input::Input;
use crate::chart::plan::ids::{FineSymbol, RuleId};
use crate::chart::plan::normal_form::{NormalForm, NormalRule};
use crate::forest::{Cost, INFINITE};
use crate::util::ragged::Ragged;

const STEPS_BETWEEN_CHECKS: usize = 1024;

/// One end of one component of an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct End {
    component: u16,
    is_start: bool,
}

impl End {
    /// `None` for an empty span, which fits anywhere.
    fn position(self, spans: &[Span]) -> Option<u16> {
        let span = spans[usize::from(self.component)];
        (span.length() > 0).then(|| if self.is_start { span.start() } else { span.end() } as u16)
    }
}

/// A normal form's index for bottom-up parsing.
#[derive(Clone, Debug)]
pub(crate) struct Exhaustive {
    /// For each child, the rules and sides where it occurs.
    uses: Ragged<(RuleId, usize)>,
    /// For each rule, an end of either child where the two touch.
    joints: Vec<Option<[End; 2]>>,
    /// Whether a nonterminal's components come in order wherever it is used.
    ordered: Vec<bool>,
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
        Self {
            uses: Ragged::grouped(normal.fan_outs.len(), uses),
            joints: normal.rules.iter().map(|rule| joint(normal, rule)).collect(),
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

/// The items that later ones may combine with.
#[derive(Default)]
struct Partners {
    by_nonterminal: FxHashMap<FineSymbol, Vec<ItemId>>,
    by_end: FxHashMap<(FineSymbol, End, Option<u16>), Vec<ItemId>>,
    entries: usize,
}

impl Partners {
    fn enter(&mut self, item: ItemId, nonterminal: FineSymbol, spans: &[Span]) {
        self.by_nonterminal.entry(nonterminal).or_default().push(item);
        for component in 0..spans.len() as u16 {
            for end in [true, false].map(|is_start| End { component, is_start }) {
                self.by_end.entry((nonterminal, end, end.position(spans))).or_default().push(item);
            }
        }
        self.entries += 1 + 2 * spans.len();
    }

    /// The items of a nonterminal, or only those with an end that fits a position.
    fn of(&self, nonterminal: FineSymbol, joint: Option<(End, u16)>) -> impl Iterator<Item = ItemId> {
        let lists = match joint {
            _ if nonterminal == FineSymbol::NONE => [Some(&[ItemId::NONE][..]), None],
            None => [self.by_nonterminal.get(&nonterminal).map(Vec::as_slice), None],
            Some((end, position)) => {
                [Some(position), None].map(|at| self.by_end.get(&(nonterminal, end, at)).map(Vec::as_slice))
            }
        };
        lists.into_iter().flatten().flatten().copied()
    }

    fn bytes(&self) -> usize {
        /// With the slack of the vectors and of the map.
        const BYTES_PER_ENTRY: usize = 8;
        const BYTES_PER_LIST: usize = 80;
        self.entries * BYTES_PER_ENTRY + self.by_end.len() * BYTES_PER_LIST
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
        let mut steps = 0_usize;
        for item in (0..).map(ItemId::new) {
            if item.index() == self.packed.len() {
                break;
            }
            let nonterminal = self.packed.nonterminal(item);
            partners.enter(item, nonterminal, self.packed.spans(item));
            for &(rule, side) in &self.index.uses[nonterminal] {
                let joint = self.index.joints[rule]
                    .and_then(|ends| Some((ends[1 - side], ends[side].position(self.packed.spans(item))?)));
                let others = partners.of(self.normal.rules[rule].children[1 - side], joint);
                // An item that pairs with itself does so once.
                for partner in others.filter(|&partner| partner != item || side == 0) {
                    steps += 1;
                    if steps.is_multiple_of(STEPS_BETWEEN_CHECKS) {
                        budget.check(self.packed.bytes() + partners.bytes())?;
                        if steps > quota {
                            return Ok(false);
                        }
                    }
                    self.combine(rule, if side == 0 { [item, partner] } else { [partner, item] });
                }
            }
        }
        Ok(true)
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
