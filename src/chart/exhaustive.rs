//! The plain bottom-up chart, with no approximation and no pruning.

use cribble_approximations::{Budget, Limit, LogProbability, Word};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::normal_form::{NormalForm, NormalRule};
use super::packed::{Edge, Packed, Span};
use crate::forest::{Cost, Forest, fixed};
use crate::util::ragged::{NONE, Ragged};

/// One end of one component of an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct End {
    component: u16,
    is_start: bool,
}

impl End {
    /// [`NONE`] for an empty span, which fits anywhere.
    fn position(self, spans: &[Span]) -> u32 {
        match spans[self.component as usize] {
            span if span.length() == 0 => NONE,
            span if self.is_start => span.start() as u32,
            span => span.end() as u32,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Exhaustive {
    /// For each child, the rules and sides where it occurs.
    uses: Ragged<(u32, usize)>,
    /// For each rule, an end of either child where the two touch.
    joints: Vec<Option<[End; 2]>>,
    /// Whether a nonterminal's components come in order wherever it is used.
    ordered: Vec<bool>,
}

#[derive(Default)]
struct Chart {
    packed: Packed,
    /// What each item adds to the cost of an edge; only terminals add anything.
    input_costs: Vec<Cost>,
    by_nonterminal: FxHashMap<u32, Vec<u32>>,
    by_end: FxHashMap<(u32, End, u32), Vec<u32>>,
    indexed: usize,
}

impl Exhaustive {
    pub fn new(normal: &NormalForm) -> Self {
        let uses =
            normal.rules.iter().zip(0..).flat_map(|(rule, at)| [0, 1].map(|side| (rule.children[side], (at, side))));
        let joint = |rule| {
            let [before, after] =
                normal.pieces(rule).flat_map(|pieces| pieces.windows(2)).find(|w| w[0].side != w[1].side)?
            else {
                return None;
            };
            let ends = [
                End { component: before.component, is_start: false },
                End { component: after.component, is_start: true },
            ];
            Some(if before.side == 0 { ends } else { [ends[1], ends[0]] })
        };
        let mut agenda = Vec::new();
        for (rule, side) in normal.rules.iter().flat_map(|rule| [(rule, 0), (rule, 1)]) {
            let own = normal.pieces(rule).flatten().filter(|piece| piece.side == side);
            agenda.extend((!own.map(|piece| piece.component).is_sorted()).then_some(rule.children[side as usize]));
        }
        let mut ordered = vec![true; normal.fan_outs.len()];
        while let Some(symbol) = agenda.pop() {
            if normal.fan_outs.get(symbol as usize).is_some_and(|&fan_out| fan_out > 1)
                && std::mem::replace(&mut ordered[symbol as usize], false)
            {
                agenda.extend(
                    normal.index[symbol as usize].iter().flat_map(|&rule| normal.rules[rule as usize].children),
                );
            }
        }
        let uses = Ragged::grouped(normal.fan_outs.len(), uses.filter(|&(child, _)| child != NONE));
        Self { uses, joints: normal.rules.iter().map(joint).collect(), ordered }
    }

    /// All derivations of `word`. Counts the chart's items in `items`.
    pub fn parse(
        &self,
        normal: &NormalForm,
        word: &Word<LogProbability>,
        budget: &Budget,
        items: &mut usize,
    ) -> Result<Forest, Limit> {
        self.parse_within(normal, word, budget, items, usize::MAX, |_, _| true)
            .map(|forest| forest.expect("there is no quota"))
    }

    /// Those whose items are all `viable`, by their rule and spans; `None` if that takes more than `quota` steps.
    pub fn parse_within(
        &self,
        normal: &NormalForm,
        word: &Word<LogProbability>,
        budget: &Budget,
        items: &mut usize,
        quota: usize,
        viable: impl Fn(&NormalRule, &[Span]) -> bool,
    ) -> Result<Option<Forest>, Limit> {
        let mut chart = Chart::default();
        for position in 0..word.len() {
            for &(terminal, weight) in word.at(position) {
                chart.packed.item(terminal.index() as u32, &[Span::new(position, 1)]);
                chart.input_costs.push(fixed(weight.cost()));
            }
        }
        for (rule, number) in normal.rules.iter().zip(0..).filter(|(rule, _)| rule.children[0] == NONE) {
            self.combine(normal, &mut chart.packed, &chart.input_costs, (rule, number), [NONE; 2], &viable);
        }
        let (mut next, mut steps) = (0, 0_usize);
        while (next as usize) < chart.packed.len() {
            let item = next;
            next += 1;
            *items = chart.packed.len() - chart.input_costs.len();
            chart.enter(item);
            for &(number, side) in &self.uses[chart.packed.nonterminal(item) as usize] {
                let rule = &normal.rules[number as usize];
                let other = rule.children[1 - side];
                let joint = self.joints[number as usize]
                    .map(|ends| (ends[1 - side], ends[side].position(chart.packed.spans(item))));
                let partners: [Option<&[u32]>; 2] = match joint {
                    _ if other == NONE => [Some(&[NONE]), None],
                    None | Some((_, NONE)) => [chart.by_nonterminal.get(&other).map(Vec::as_slice), None],
                    Some((end, position)) => {
                        [position, NONE].map(|at| chart.by_end.get(&(other, end, at)).map(Vec::as_slice))
                    }
                };
                // An item that pairs with itself does so once.
                for &partner in
                    partners.into_iter().flatten().flatten().filter(|&&partner| partner != item || side == 0)
                {
                    steps += 1;
                    if steps.is_multiple_of(1024) {
                        budget.check(chart.packed.bytes() + chart.indexed * 8 + chart.by_end.len() * 80)?;
                        if steps > quota {
                            return Ok(None);
                        }
                    }
                    let children = if side == 0 { [item, partner] } else { [partner, item] };
                    self.combine(normal, &mut chart.packed, &chart.input_costs, (rule, number), children, &viable);
                }
            }
        }
        let root = chart.packed.item(normal.root, &[Span::new(0, word.len())]);
        Ok(Some(chart.packed.forest(normal, root)))
    }

    fn combine(
        &self,
        normal: &NormalForm,
        packed: &mut Packed,
        input_costs: &[Cost],
        (rule, number): (&NormalRule, u32),
        children: [u32; 2],
        viable: impl Fn(&NormalRule, &[Span]) -> bool,
    ) {
        let mut spans: SmallVec<[Span; 16]> = SmallVec::new();
        for pieces in normal.pieces(rule) {
            let mut whole = Span::default();
            for piece in pieces {
                let span = packed.spans(children[piece.side as usize])[piece.component as usize];
                if whole.length() == 0 {
                    whole = span;
                } else if span.length() > 0 && span.start() != whole.end() {
                    return;
                } else {
                    whole = Span::new(whole.start(), whole.length() + span.length());
                }
            }
            spans.push(whole);
        }
        let mut solid: SmallVec<[Span; 16]> = spans.iter().copied().filter(|span| span.length() > 0).collect();
        if !self.ordered[rule.lhs as usize] {
            solid.sort_unstable();
        }
        if solid.windows(2).all(|pair| pair[0].end() <= pair[1].start()) && viable(rule, &spans) {
            let cost = rule.cost + children.iter().filter_map(|&child| input_costs.get(child as usize)).sum::<Cost>();
            let tails = children.map(|child| if (child as usize) < input_costs.len() { NONE } else { child });
            let item = packed.item(rule.lhs, &spans);
            packed.add_edge(item, Edge { rule: number, tails, cost });
        }
    }
}

impl Chart {
    /// Lets later items find this one as a partner.
    fn enter(&mut self, item: u32) {
        let (nonterminal, spans) = (self.packed.nonterminal(item), self.packed.spans(item));
        self.by_nonterminal.entry(nonterminal).or_default().push(item);
        for end in
            (0..spans.len() as u16).flat_map(|component| [true, false].map(|is_start| End { component, is_start }))
        {
            self.by_end.entry((nonterminal, end, end.position(spans))).or_default().push(item);
        }
        self.indexed += 1 + 2 * spans.len();
    }
}
