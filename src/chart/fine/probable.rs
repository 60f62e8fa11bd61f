//! The fine search for sums: a forest of the probable edges, grown from the root down, the longest items first.
//!
//! An edge's *estimate* is its head's outside weight so far, times its own weight, times the coarse inside sums of its
//! children's components. With the coarse total for a unit, that is about its probability. The estimates of the edges that
//! are left out add up to about the weight that the forest lacks.

use std::collections::BinaryHeap;

use cribble_approximations::{Budget, Limit};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::applicable::Applicable;
use super::packed::{Edge, ItemId, Packed, Span, span_score};
use crate::chart::input::Input;
use crate::chart::plan::ids::{FineSymbol, RuleId, SpanSymbol};
use crate::chart::plan::normal::form::{NormalForm, NormalRule, Piece};
use crate::chart::sums::chart::SumChart;
use crate::chart::sums::grammar::{SumGrammar, in_range, weight_of};
use crate::forest::{Cost, INFINITE, SentenceForest, float};
use crate::util::components::strongly_connected;
use crate::util::ragged::Ragged;

/// On a cycle, an item gains outside weight after its expansion. It gets another if that is more than this part.
const LEAST_GAIN: f64 = 0.5;
const MOST_EXPANSIONS: u8 = 6;
/// What an edge and an item take here and in the forest.
const EDGE_BYTES: usize = 56;
const ITEM_BYTES: usize = 128;
const EDGES_BETWEEN_CHECKS: usize = 4096;

/// What the search needs of a normal form.
#[derive(Debug)]
pub(crate) struct Weighted {
    /// By rule.
    weights: Vec<f64>,
    /// By symbol. As far as possible, a unary rule's child has a lower one than its parent.
    ranks: Vec<u32>,
}

impl Weighted {
    pub fn new(normal: &NormalForm) -> Self {
        let symbols = normal.fan_outs.len();
        let unary = normal.rules.iter().filter(|rule| rule.children[1] == FineSymbol::NONE);
        let children =
            Ragged::grouped(symbols, unary.filter_map(|rule| Some((rule.lhs, rule.children[0].get()?.raw()))));
        let order = strongly_connected(symbols, 0..symbols as u32, |symbol| &children[symbol as usize]);
        let mut ranks = vec![0; symbols];
        order.items().iter().zip(0..).for_each(|(&symbol, rank)| ranks[symbol as usize] = rank);
        Self { weights: normal.rules.iter().map(|rule| weight_of(float(rule.cost))).collect(), ranks }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Goal {
    outside: f64,
    /// That at its last expansion.
    expanded_with: f64,
    /// The estimates of the edges that it has left out, without its outside weight.
    left_out: f64,
    has_left_out: bool,
    is_waiting: bool,
    expansions: u8,
    /// Its last expansion has listed all of its edges anew, from this one on.
    first_edge: usize,
}

/// The tables of a search, for reuse.
#[derive(Debug, Default)]
pub(crate) struct Growth {
    packed: Packed,
    goals: Vec<Goal>,
    edges: Vec<(ItemId, Edge)>,
    /// By the number of words, and rank.
    agenda: BinaryHeap<(u32, u32, ItemId)>,
    applicable: Applicable,
    /// The coarse sums of the pairings of a component over a span, and where those of each start.
    pairing_sums: Vec<f64>,
    known: FxHashMap<(FineSymbol, u16, Span), usize>,
}

impl Growth {
    pub fn bytes(&self) -> usize {
        self.edges.len() * EDGE_BYTES + self.goals.len() * ITEM_BYTES + size_of_val(&self.pairing_sums[..])
    }

    pub fn items(&self) -> usize {
        self.goals.len()
    }
}

pub(crate) struct Grown {
    /// `None` if the edges make up no derivation.
    pub forest: Option<SentenceForest>,
    /// In units of the coarse total. `None` if no edge was left out.
    pub left_out: Option<f64>,
}

pub(crate) struct ProbableSearch<'a> {
    pub normal: &'a NormalForm,
    pub weighted: &'a Weighted,
    pub grammar: &'a SumGrammar,
    pub chart: &'a SumChart,
    pub input: Input<'a>,
    /// The least estimate of an edge that is kept.
    pub least: f64,
    pub budget: &'a Budget,
}

/// The listing of one goal's edges.
struct Expansion<'a> {
    search: &'a ProbableSearch<'a>,
    tables: &'a mut Growth,
    head: ItemId,
    /// As it was before.
    goal: Goal,
    spans: &'a [Span],
    score: Cost,
    left_out: Option<f64>,
    /// The rule at hand, with its weight and the goal's score, and the coarse sum of its components from each on.
    rule: RuleId,
    weight: f64,
    later: SmallVec<[f64; 8]>,
    children: [SmallVec<[Span; 8]>; 2],
}

impl ProbableSearch<'_> {
    /// The chart must have a run.
    pub fn run(&self, tables: &mut Growth) -> Result<Grown, Limit> {
        tables.packed.clear();
        tables.goals.clear();
        tables.edges.clear();
        tables.agenda.clear();
        tables.pairing_sums.clear();
        tables.known.clear();
        tables.applicable.reset(self.normal);
        let whole = [Span::new(0, self.input.len())];
        let root = self.visit(tables, self.normal.root, &whole, 1.0 / self.chart.total(self.grammar));
        let mut spans = Vec::new();
        for expanded in 1_usize.. {
            let Some((.., head)) = tables.agenda.pop() else { break };
            tables.packed.spans(head).clone_into(&mut spans);
            self.expand(tables, head, &spans)?;
            if expanded.is_multiple_of(64) {
                self.budget.check(tables.bytes())?;
            }
        }
        let cut = tables.goals.iter().filter(|goal| goal.has_left_out);
        let left_out = cut.map(|goal| goal.outside * goal.left_out).reduce(|sum, more| sum + more);
        let is_derived = derived(tables);
        let list = |item: ItemId, edges: &mut Vec<Edge>| {
            let own = tables.edges[tables.goals[item].first_edge..].iter().take_while(|(head, _)| *head == item);
            edges.extend(own.map(|(_, edge)| edge).filter(|edge| has_tails(edge, &is_derived)));
        };
        Ok(Grown {
            forest: tables.packed.sentence_forest_of(self.normal, self.input, root, list).unless_empty(),
            left_out,
        })
    }

    /// Adds to an item's outside weight.
    #[inline]
    fn visit(&self, tables: &mut Growth, symbol: FineSymbol, spans: &[Span], outside: f64) -> ItemId {
        let item = tables.packed.item(symbol, spans);
        if item.index() == tables.goals.len() {
            tables.goals.push(Goal::default());
        }
        let goal = &mut tables.goals[item];
        goal.outside += outside;
        let has_gained = || goal.has_left_out && goal.outside > (1.0 + LEAST_GAIN) * goal.expanded_with;
        if !goal.is_waiting && (goal.expansions == 0 || (goal.expansions < MOST_EXPANSIONS && has_gained())) {
            goal.is_waiting = true;
            let words = spans.iter().map(|span| span.length() as u32).sum();
            tables.agenda.push((words, self.weighted.ranks[symbol], item));
        }
        item
    }

    fn expand(&self, tables: &mut Growth, head: ItemId, spans: &[Span]) -> Result<(), Limit> {
        let (normal, symbol, goal) = (self.normal, tables.packed.nonterminal(head), tables.goals[head]);
        tables.goals[head] = Goal {
            expanded_with: goal.outside,
            is_waiting: false,
            expansions: goal.expansions + 1,
            first_edge: tables.edges.len(),
            ..goal
        };
        let score = span_score(normal, self.input, symbol, spans);
        if score == INFINITE {
            return Ok(());
        }
        let (listed, kept) =
            (tables.applicable.of(symbol, normal, self.grammar, self.chart), tables.pairing_sums.len());
        let component = |(index, &span): (usize, &Span)| {
            // Only items with gaps share their components.
            let (key, next) = ((symbol, index as u16, span), tables.pairing_sums.len());
            let first = if spans.len() == 1 { next } else { *tables.known.entry(key).or_insert(next) };
            if first == next {
                let pairings = &tables.applicable.pairings[listed.first_row + index];
                tables.pairing_sums.extend(pairings.iter().map(|pairing| pairing.sum(self.grammar, self.chart, span)));
            }
            first
        };
        let first_sums: SmallVec<[usize; 4]> = spans.iter().enumerate().map(component).collect();
        let (later, children, rule) = (SmallVec::from_elem(1.0, spans.len() + 1), Default::default(), RuleId::NONE);
        let mut expansion = Expansion {
            search: self,
            tables,
            head,
            goal,
            spans,
            score,
            left_out: None,
            rule,
            weight: 0.0,
            later,
            children,
        };
        let factor = if score == 0 { 1.0 } else { weight_of(float(score)) };
        if let &[span] = spans
            && span.length() == 1
        {
            for &(terminal, _) in self.input.word.at(span.start()) {
                for &rule in normal.lexical_rules(terminal, symbol) {
                    expansion.later[0] = self.sum(normal.component(&normal.rules[rule], 0)[0].symbol, span);
                    expansion.rule(rule, factor)?;
                }
            }
        }
        let mut light = 0.0;
        for (nth, number) in listed.rules.enumerate() {
            let first_place = listed.first_place + nth * spans.len();
            let Growth { applicable, pairing_sums, .. } = &*expansion.tables;
            let (rule, places) = (applicable.rules[number], &applicable.places[first_place..][..spans.len()]);
            let sums = first_sums.iter().zip(places).map(|(&first, &place)| pairing_sums[first + place as usize]);
            let estimate =
                sums.clone().fold(factor * self.weighted.weights[rule], |product, sum| in_range(product * sum));
            // Most rules end here.
            if goal.outside * estimate < self.least {
                light += estimate;
            } else if estimate > 0.0 {
                for (index, sum) in sums.enumerate().rev() {
                    expansion.later[index] = sum * expansion.later[index + 1];
                }
                expansion.rule(rule, factor)?;
            }
        }
        if light > 0.0 {
            *expansion.left_out.get_or_insert(0.0) += light;
        }
        let left_out = expansion.left_out;
        (tables.goals[head].left_out, tables.goals[head].has_left_out) = (left_out.unwrap_or(0.0), left_out.is_some());
        if spans.len() == 1 {
            tables.pairing_sums.truncate(kept);
        }
        Ok(())
    }

    #[inline(always)]
    fn sum(&self, symbol: SpanSymbol, span: Span) -> f64 {
        self.chart.sum(self.grammar, symbol, span.start(), span.length())
    }
}

impl Expansion<'_> {
    /// Whether the edges with this estimate, but for the outside weight, may be kept.
    #[inline(always)]
    fn is_probable(&mut self, estimate: f64) -> bool {
        let is_left_out = self.goal.outside * estimate < self.search.least;
        if is_left_out {
            *self.left_out.get_or_insert(0.0) += estimate;
        }
        !is_left_out
    }

    #[inline(always)]
    fn rule(&mut self, id: RuleId, factor: f64) -> Result<(), Limit> {
        let ProbableSearch { normal, weighted, .. } = self.search;
        (self.rule, self.weight) = (id, factor * weighted.weights[id]);
        if !self.is_probable(self.weight * self.later[0]) {
            return Ok(());
        }
        let rule = &normal.rules[id];
        for (spans, child) in self.children.iter_mut().zip(rule.children) {
            spans.resize(child.get().map_or(0, |child| normal.fan_outs[child].into()), Span::default());
        }
        self.component(rule, 0, [1.0; 2])
    }

    /// Places the components from `index` on. `sums` are the products of each child's coarse sums so far.
    fn component(&mut self, rule: &NormalRule, index: usize, sums: [f64; 2]) -> Result<(), Limit> {
        match self.spans.get(index) {
            Some(&span) => self.pieces(rule, index, self.search.normal.component(rule, index), span, sums),
            None => self.finish(rule, sums),
        }
    }

    /// Spreads `pieces` over `span`.
    fn pieces(
        &mut self,
        rule: &NormalRule,
        index: usize,
        pieces: &[Piece],
        span: Span,
        sums: [f64; 2],
    ) -> Result<(), Limit> {
        let Some((piece, others)) = pieces.split_first() else { return self.component(rule, index + 1, sums) };
        let (search, start, length, side) = (self.search, span.start(), span.length(), usize::from(piece.side));
        let slots = piece.rest.get().and_then(|rest| search.chart.slot(piece.symbol).zip(search.chart.slot(rest)));
        let (splits, slots) = match piece.rest.get() {
            None => (length..length + 1, None),
            Some(_) if search.grammar.has_nullables => (0..length + 1, None),
            Some(_) => (slots.map_or(0..0, |(left, right)| left.splits(right, length)), slots),
        };
        let others_weight = self.weight * sums[0] * sums[1] * self.later[index + 1];
        for split in splits {
            let (own_span, rest_span) = (Span::new(start, split), Span::new(start + split, length - split));
            let (own, rest) = match slots {
                Some((left, right)) => {
                    (search.chart.at(left, start, split), search.chart.at(right, start + split, length - split))
                }
                None => (search.sum(piece.symbol, own_span), search.sum(piece.rest, rest_span)),
            };
            // A last piece changes no estimate.
            if own > 0.0 && rest > 0.0 && (others.is_empty() || self.is_probable(others_weight * own * rest)) {
                self.children[side][usize::from(piece.component)] = own_span;
                let mut sums = sums;
                sums[side] *= own;
                self.pieces(rule, index, others, rest_span, sums)?;
            }
        }
        Ok(())
    }

    /// Adds an edge, and passes to its children the outside weight that no earlier expansion has.
    fn finish(&mut self, rule: &NormalRule, sums: [f64; 2]) -> Result<(), Limit> {
        let (search, Goal { outside, expanded_with, expansions, .. }) = (self.search, self.goal);
        let mut edge = Edge { rule: self.rule, tails: [ItemId::NONE; 2], cost: rule.cost + self.score };
        for (side, child) in rule.children.into_iter().enumerate() {
            let Some(terminal) = search.normal.terminal(child) else { continue };
            let span = self.children[side][0];
            let read = search
                .input
                .fine_terminal(span.start(), terminal)
                .filter(|&cost| span.length() == 1 && cost != INFINITE);
            let Some(cost) = read else { return Ok(()) };
            edge.cost = edge.cost.saturating_add(cost);
        }
        let was_added = expansions > 0 && expanded_with * self.weight * sums[0] * sums[1] >= search.least;
        let gain = self.weight * if was_added { outside - expanded_with } else { outside };
        for (side, child) in rule.children.into_iter().enumerate() {
            if child.get().is_some_and(|child| search.normal.terminal(child).is_none()) {
                edge.tails[side] = search.visit(self.tables, child, &self.children[side], gain * sums[1 - side]);
            }
        }
        self.tables.edges.push((self.head, edge));
        if self.tables.edges.len().is_multiple_of(EDGES_BETWEEN_CHECKS) {
            search.budget.check(self.tables.bytes())?;
        }
        Ok(())
    }
}

fn has_tails(edge: &Edge, is_derived: &[bool]) -> bool {
    edge.tails.iter().all(|tail| tail.get().is_none_or(|tail| is_derived[tail]))
}

/// By item, whether the edges give it a derivation. Most edges come after those above them.
fn derived(tables: &Growth) -> Vec<bool> {
    let (mut is_derived, mut has_grown) = (vec![false; tables.goals.len()], true);
    while std::mem::take(&mut has_grown) {
        for (head, edge) in tables.edges.iter().rev() {
            if !is_derived[*head] && has_tails(edge, &is_derived) {
                (is_derived[*head], has_grown) = (true, true);
            }
        }
    }
    is_derived
}
