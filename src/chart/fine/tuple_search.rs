//! The fine search: A* from the root down, over nonterminals with a span for each component.
//!
//! A derivation costs the root's bound plus the losses of its edges (see [`expansion`](super::expansion)). An edge waits
//! for its children one after the other, as in Earley's algorithm, and its priority is the least loss of a partial
//! derivation that leads up to it. So once all priorities up to some loss are done, the chart holds every derivation
//! that loses no more. When the n-th best of them does, the list is proven.

use std::num::NonZeroU32;

use cribble_approximations::{Budget, Limit};

use super::agenda::{Agenda, Event, PendingId};
use super::components::ComponentCosts;
use super::expansion::{Candidate, Expansion};
use super::guide::Guide;
use super::packed::{Edge, ItemId, Packed, Span};
use crate::chart::plan::costs::Units;
use crate::chart::plan::ids::{FineSymbol, RuleId};
use crate::chart::plan::normal::form::NormalForm;
use crate::chart::span::chart::Item;
use crate::chart::span::lane::Lane;
use crate::forest::{Cost, Forest, INFINITE};
use crate::util::ragged::Ragged;

/// How far beyond the present priority a goal's edges are listed: a usual nat. Most goals then need one listing, and
/// few edges.
const WINDOW: Units = 256;
/// The agenda sorts the events of so many units at a time.
const BAND: Units = 32;
/// Sums of priorities must not overflow.
const MAX_PRIORITY: Cost = INFINITE / 4;
/// Reading the clock takes about as long as an event.
const EVENTS_BETWEEN_CHECKS: usize = 256;
const EDGES_BETWEEN_CHECKS: usize = 4096;

const ROOT: ItemId = ItemId::new(0);

#[derive(Clone, Copy, Debug)]
struct Goal {
    bound: Cost,
    /// The priority at which an edge first asked for it; infinite until then.
    context: Cost,
    /// The loss of its best derivation; infinite until that is found.
    gap: Cost,
    /// Its edges of a lesser loss have been listed.
    listed: Cost,
    /// The last of the edges that wait for it.
    waiting: PendingId,
}

/// An edge whose children are not all derived yet.
#[derive(Clone, Copy, Debug)]
struct Pending {
    edge: Edge,
    goal: ItemId,
    priority: Cost,
    /// Where its children's spans lie among the [`Tables::unplaced`], until its turn has come and it has tails. Most
    /// edges never get that far, and so need no goals.
    unplaced: Option<NonZeroU32>,
    /// The children whose gap the priority does not count yet.
    open: [ItemId; 2],
    next_waiting: PendingId,
}

/// A goal as the child on one side of the rule that has first asked for it.
#[derive(Clone, Copy, Debug)]
struct Asked {
    goal: ItemId,
    rule: RuleId,
    side: u16,
}

/// The items of the chart, each with the state of its search.
#[derive(Debug, Default)]
struct Goals {
    packed: Packed,
    states: Vec<Goal>,
}

impl Goals {
    fn find_or_add(&mut self, nonterminal: FineSymbol, spans: &[Span], bound: impl FnOnce() -> Cost) -> ItemId {
        let goal = self.packed.item(nonterminal, spans);
        if goal.index() == self.states.len() {
            let waiting = PendingId::NONE;
            self.states.push(Goal { bound: bound(), context: INFINITE, gap: INFINITE, listed: Cost::MIN, waiting });
        }
        goal
    }

    fn bytes(&self) -> usize {
        self.packed.bytes() + size_of_val(&self.states[..])
    }
}

/// The tables of a search, for reuse.
#[derive(Debug, Default)]
pub(crate) struct Tables {
    goals: Goals,
    pending: Vec<Pending>,
    /// After a placeholder, the spans of the pending edges' children.
    unplaced: Vec<Span>,
    /// The goals of several components, up to the first derivation.
    asked: Vec<Asked>,
    agenda: Agenda,
    candidate: Candidate,
    spans: Vec<Span>,
    /// The number of goals that have been expanded.
    pub expanded: usize,
    /// Those of them up to the first derivation.
    pub expanded_for_best: usize,
    /// The greatest cost that the last proof has needed the span chart to vouch for.
    pub needed: Cost,
}

impl Tables {
    /// The components of up to `count` goals that have several, spread evenly over those that the first derivation has
    /// needed.
    pub fn sample(&self, normal: &NormalForm, count: usize) -> Ragged<Item> {
        let mut sample = Ragged::default();
        let count = count.min(self.asked.len());
        for number in 0..count {
            let Asked { goal, rule, side } = self.asked[(2 * number + 1) * self.asked.len() / (2 * count)];
            let spans = self.goals.packed.spans(goal);
            let pieces = normal.pieces(&normal.rules[rule]).flatten().filter(|piece| piece.side == side);
            sample.push(pieces.map(|piece| {
                let span = spans[usize::from(piece.component)];
                Item { symbol: piece.symbol, start: span.start(), length: span.length() }
            }));
        }
        sample
    }

    pub fn bytes(&self) -> usize {
        self.goals.bytes()
            + size_of_val(&self.pending[..])
            + size_of_val(&self.unplaced[..])
            + size_of_val(&self.asked[..])
            + self.agenda.bytes()
    }

    /// No derivation that is still missing loses less.
    pub fn next_priority(&mut self) -> Cost {
        self.agenda.peek().map_or(INFINITE, |(priority, _)| priority)
    }
}

/// How a search has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// The list is that of the n best, or of all derivations.
    Proven,
    /// The same, but very many derivations tie with the last, and which of them are listed depends on the search.
    Tied,
    /// A beam has cut the list short.
    Pruned,
    /// The proof needs more than the span chart vouches for. The n-th best costs at most this much.
    AboveCeiling(Cost),
    /// The quota of goals was spent before any derivation was found.
    Hard,
}

pub(crate) struct TupleSearch<'a, T> {
    guide: Guide<'a, T>,
    pub(super) tables: &'a mut Tables,
    component_costs: &'a mut ComponentCosts<T>,
    pub(super) budget: &'a Budget,
    pub(super) events: usize,
}

impl<'a, T: Lane> TupleSearch<'a, T> {
    /// `bound` is the span chart's best cost.
    pub fn new(
        guide: Guide<'a, T>,
        bound: Cost,
        tables: &'a mut Tables,
        component_costs: &'a mut ComponentCosts<T>,
        budget: &'a Budget,
    ) -> Self {
        tables.goals.packed.clear();
        tables.goals.states.clear();
        tables.pending.clear();
        tables.asked.clear();
        tables.unplaced.clear();
        tables.unplaced.push(Span::default());
        tables.agenda.reset(guide.costs.unit.fixed(BAND));
        component_costs.reset(guide.chart, budget);
        tables.expanded = 0;
        tables.needed = INFINITE;
        tables.goals.find_or_add(guide.normal.root, &[Span::new(0, guide.input.len())], || bound);
        tables.goals.states[ROOT].context = 0;
        tables.agenda.push(0, Event::Expand(ROOT));
        Self::resume(guide, tables, component_costs, budget)
    }

    /// Goes on with the search that the `tables` hold, which had the same `guide`.
    pub fn resume(
        guide: Guide<'a, T>,
        tables: &'a mut Tables,
        component_costs: &'a mut ComponentCosts<T>,
        budget: &'a Budget,
    ) -> Self {
        Self { guide, tables, component_costs, budget, events: 0 }
    }

    pub(super) fn bytes(&self) -> usize {
        self.tables.bytes() + self.component_costs.bytes()
    }

    /// Frees its memory, after which it cannot go on.
    pub(super) fn give_back(&mut self) {
        *self.tables = Tables { expanded: self.tables.expanded, ..Tables::default() };
        *self.component_costs = ComponentCosts::default();
    }

    fn root(&self) -> Goal {
        self.tables.goals.states[ROOT]
    }

    fn has_derivation(&self) -> bool {
        self.root().gap != INFINITE
    }

    /// The span chart's best cost.
    pub(super) fn bound(&self) -> Cost {
        self.root().bound
    }

    /// The loss of the best derivation; infinite until that is found.
    pub(super) fn gap(&self) -> Cost {
        self.root().gap
    }

    /// The loss of a derivation that has this cost.
    pub(super) fn loss_at(&self, cost: Cost) -> Cost {
        if cost == INFINITE { INFINITE } else { cost - self.bound() }
    }

    /// Works until there is a derivation, or none up to the `ceiling`. False if a `quota` of goals is spent before.
    pub fn find_first(&mut self, ceiling: Cost, quota: usize) -> Result<bool, Limit> {
        self.work(self.loss_at(ceiling), |search| search.has_derivation() || search.tables.expanded > quota)?;
        self.tables.expanded_for_best = self.tables.expanded;
        Ok(self.has_derivation() || self.tables.expanded <= quota)
    }

    /// The cost of the best derivation.
    pub fn least_cost(&mut self) -> Result<Option<Cost>, Limit> {
        self.work(INFINITE, Self::has_derivation)?;
        Ok(self.has_derivation().then(|| self.root().bound + self.root().gap))
    }

    pub(super) fn forest(&self) -> Forest {
        self.tables.goals.packed.forest(self.guide.normal, self.guide.input, ROOT)
    }

    /// Takes events off the agenda up to the priority `most`, or until `stop`.
    pub(super) fn work(&mut self, most: Cost, stop: impl Fn(&Self) -> bool) -> Result<(), Limit> {
        while let Some((priority, event)) = self.tables.agenda.peek() {
            if priority > most || stop(self) {
                break;
            }
            self.tables.agenda.pop();
            self.events += 1;
            if self.events.is_multiple_of(EVENTS_BETWEEN_CHECKS) {
                self.budget.check(self.bytes())?;
            }
            match event {
                _ if priority >= MAX_PRIORITY => return Err(Limit::Cost),
                Event::Expand(goal) => self.expand(goal, priority)?,
                Event::Advance(edge) => self.advance(edge)?,
            }
        }
        Ok(())
    }

    /// Lists a goal's edges up to a little beyond the priority `now`.
    fn expand(&mut self, parent: ItemId, now: Cost) -> Result<(), Limit> {
        let guide = self.guide;
        let Tables { goals, pending, unplaced, agenda, candidate, spans, expanded, .. } = &mut *self.tables;
        let Goal { bound, context, listed, .. } = goals.states[parent];
        *expanded += usize::from(listed == Cost::MIN);
        spans.clear();
        spans.extend_from_slice(goals.packed.spans(parent));
        let nonterminal = goals.packed.nonterminal(parent);
        let held = goals.bytes();
        let emit = |found: &Candidate| {
            let edge = Edge { rule: found.rule, tails: [ItemId::NONE; 2], cost: found.cost };
            let first_span = NonZeroU32::new(u32::try_from(unplaced.len()).map_err(|_| Limit::Memory)?);
            found.spans.iter().flatten().for_each(|&span| unplaced.push(span));
            let priority = context + found.loss.max(0);
            agenda.push(priority, Event::Advance(PendingId::new(pending.len())));
            let (open, next_waiting) = ([ItemId::NONE; 2], PendingId::NONE);
            pending.push(Pending { edge, goal: parent, priority, unplaced: first_span, open, next_waiting });
            if pending.len().is_multiple_of(EDGES_BETWEEN_CHECKS) {
                let of_edges = pending.len() * (size_of::<Pending>() + Agenda::BYTES_PER_EVENT);
                self.budget.check(held + of_edges + size_of_val(&unplaced[..]))?;
            }
            Ok(())
        };
        // The reach grows by a factor, so that a goal is listed only a few times.
        let reach = (now - context) + (now - context) / 4 + guide.costs.unit.fixed(WINDOW);
        let beyond = Expansion::new(guide, spans, listed..=reach, candidate, emit).run(
            nonterminal,
            bound,
            self.component_costs,
        )?;
        goals.states[parent].listed = reach + 1;
        if beyond != INFINITE {
            agenda.push(context + beyond, Event::Expand(parent));
        }
        Ok(())
    }

    /// Gives an edge the goals of its children, unless it has them.
    #[inline]
    fn find_tails(&mut self, id: PendingId) {
        let Tables { goals, pending, unplaced, .. } = &mut *self.tables;
        let Pending { edge, open, unplaced: first_span, .. } = &mut pending[id];
        let Some(first_span) = first_span.take() else { return };
        let normal = self.guide.normal;
        let mut rest = &unplaced[first_span.get() as usize..];
        let mut fan_outs = [0; 2];
        for (side, child) in normal.rules[edge.rule].children.into_iter().filter_map(FineSymbol::get).enumerate() {
            fan_outs[side] = usize::from(normal.fan_outs[child]);
            let spans;
            (spans, rest) = rest.split_at(fan_outs[side]);
            if normal.terminal(child).is_none() {
                edge.tails[side] = goals.find_or_add(child, spans, || self.guide.bound(edge.rule, side, spans));
            }
        }
        // The child with more components is likelier to fail, which spares the other.
        *open = if fan_outs[1] > fan_outs[0] { [edge.tails[1], edge.tails[0]] } else { edge.tails };
    }

    /// Counts the children that have been derived. The edge then waits for its turn, waits for a child, or is done.
    fn advance(&mut self, id: PendingId) -> Result<(), Limit> {
        self.find_tails(id);
        let Tables { goals, pending, agenda, asked, .. } = &mut *self.tables;
        let edge = &mut pending[id];
        let now = edge.priority;
        for child in &mut edge.open {
            if let Some(derived) = goals.states.get(child.index()).filter(|goal| goal.gap != INFINITE) {
                edge.priority += derived.gap;
                *child = ItemId::NONE;
            }
        }
        if edge.priority > now {
            agenda.push(edge.priority, Event::Advance(id));
        } else if let Some(child) = edge.open.into_iter().find_map(ItemId::get) {
            let awaited = &mut goals.states[child];
            edge.next_waiting = std::mem::replace(&mut awaited.waiting, id);
            if awaited.context == INFINITE {
                awaited.context = now;
                if goals.states[ROOT].gap == INFINITE && goals.packed.spans(child).len() > 1 {
                    asked.push(Asked {
                        goal: child,
                        rule: edge.edge.rule,
                        side: u16::from(edge.edge.tails[0] != child),
                    });
                }
                return self.expand(child, now);
            }
        } else {
            self.complete(id);
        }
        Ok(())
    }

    /// Adds an edge to the chart, and wakes the edges that wait for its goal.
    fn complete(&mut self, id: PendingId) {
        let Tables { goals, pending, agenda, .. } = &mut *self.tables;
        let Pending { edge, goal: derived, priority, .. } = pending[id];
        goals.packed.add_edge(derived, edge);
        let goal = &mut goals.states[derived];
        goal.gap = goal.gap.min(priority - goal.context);
        let mut next = std::mem::replace(&mut goal.waiting, PendingId::NONE);
        while let Some(waiter) = pending.get_mut(next.index()) {
            let side = if waiter.open[0] == derived { 0 } else { 1 };
            waiter.open[side] = ItemId::NONE;
            waiter.priority += goal.gap;
            agenda.push(waiter.priority, Event::Advance(next));
            next = waiter.next_waiting;
        }
    }
}
