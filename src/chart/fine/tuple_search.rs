//! The fine search: A* from the root down, over nonterminals with a span for each component.
//!
//! A derivation costs the root's bound plus the losses of its edges (see [`expansion`](super::expansion)). An edge waits
//! for its children one after the other, as in Earley's algorithm, and its priority is the least loss of a partial
//! derivation that leads up to it. So once all priorities up to some loss are done, the chart holds every derivation
//! that loses no more. When the n-th best of them does, the list is proven.

use std::time::{Duration, Instant};

use cribble_approximations::{Budget, Limit};

use super::agenda::{Agenda, Event, PendingId};
use super::expansion::{Candidate, Expansion, Guide};
use super::packed::{Edge, ItemId, Packed, Span};
use crate::chart::plan::ids::FineSymbol;
use crate::chart::span::lane::Lane;
use crate::forest::{Cost, FRACTION_BITS, Forest, INFINITE, Ranking};

/// How far beyond the present priority a goal's edges are listed. Most goals then need one listing, and few edges.
const WINDOW: Cost = 2 << FRACTION_BITS;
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
    /// The children whose gap the priority does not count yet.
    open: [ItemId; 2],
    next_waiting: PendingId,
}

/// The items of the chart, each with the state of its search.
#[derive(Debug, Default)]
struct Goals {
    packed: Packed,
    states: Vec<Goal>,
}

impl Goals {
    fn find_or_add(&mut self, nonterminal: FineSymbol, spans: &[Span], bound: Cost) -> ItemId {
        let goal = self.packed.item(nonterminal, spans);
        if goal.index() == self.states.len() {
            let waiting = PendingId::NONE;
            self.states.push(Goal { bound, context: INFINITE, gap: INFINITE, listed: Cost::MIN, waiting });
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
    agenda: Agenda,
    candidate: Candidate,
    spans: Vec<Span>,
    /// The number of goals that have been expanded.
    pub expanded: usize,
    /// Those of them up to the first derivation.
    pub expanded_for_best: usize,
}

impl Tables {
    pub fn bytes(&self) -> usize {
        self.goals.bytes() + size_of_val(&self.pending[..]) + self.agenda.bytes()
    }
}

/// How a search has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// The list is that of the n best, or of all derivations.
    Proven,
    /// The proof needs more than the span chart vouches for. The n-th best costs at most this much.
    AboveCeiling(Cost),
    /// The quota of goals was spent before any derivation was found.
    Hard,
}

pub(crate) struct TupleSearch<'a, T> {
    guide: Guide<'a, T>,
    tables: &'a mut Tables,
    budget: &'a Budget,
    events: usize,
}

impl<'a, T: Lane> TupleSearch<'a, T> {
    /// `bound` is the span chart's best cost.
    pub fn new(guide: Guide<'a, T>, bound: Cost, tables: &'a mut Tables, budget: &'a Budget) -> Self {
        tables.goals.packed.clear();
        tables.goals.states.clear();
        tables.pending.clear();
        tables.agenda.clear();
        tables.expanded = 0;
        tables.goals.find_or_add(guide.normal.root, &[Span::new(0, guide.input.len())], bound);
        tables.goals.states[ROOT].context = 0;
        tables.agenda.push(0, Event::Expand(ROOT));
        Self { guide, tables, budget, events: 0 }
    }

    fn root(&self) -> Goal {
        self.tables.goals.states[ROOT]
    }

    fn has_derivation(&self) -> bool {
        self.root().gap != INFINITE
    }

    /// Lists the `n` best derivations, if they cost no more than `ceiling`. After any other end, `list` holds the best
    /// that were found.
    pub fn best(&mut self, n: usize, ceiling: Cost, quota: usize, list: &mut Vec<Vec<u32>>) -> Result<Verdict, Limit> {
        let started = Instant::now();
        let most = if ceiling == INFINITE { INFINITE } else { ceiling - self.root().bound };
        let outcome = self.work(most, |search| search.has_derivation() || search.tables.expanded > quota);
        if outcome.is_ok() && !self.has_derivation() && self.tables.expanded > quota {
            return Ok(Verdict::Hard);
        }
        self.tables.expanded_for_best = self.tables.expanded;
        let verdict = outcome.and_then(|()| self.prove(n, most, list));
        if let Err(limit) = verdict
            && list.is_empty()
        {
            self.list_at_hand(n, limit, started.elapsed(), list);
        }
        verdict
    }

    /// Goes on from the first derivation until the `n` best are proven, or the priorities pass `most`.
    fn prove(&mut self, n: usize, most: Cost, list: &mut Vec<Vec<u32>>) -> Result<Verdict, Limit> {
        /// A longer list is not searched for in one go, since the memory may not hold it anyway.
        const MOST_FIRST_EVENTS: usize = 4096;
        let bound = self.root().bound;
        // The search for a list that outgrows the memory goes on for as much of it as fits.
        let mut wanted = n;
        // The loss that the last of those is known not to exceed.
        let mut enough = if n == 1 { self.root().gap } else { INFINITE };
        loop {
            // Ranking again pays only after about as much work as it takes.
            let next_ranking = self.events + self.events / 4 + 16 + wanted.min(MOST_FIRST_EVENTS + self.events);
            self.work(enough.min(most), |search| n > 1 && search.events >= next_ranking)?;
            let forest = self.forest();
            let mut ranking = Ranking::new(&forest, &self.budget.without(self.tables.bytes()))?;
            wanted = ranking.most_listable(wanted)?.unwrap_or(wanted);
            enough = ranking.cost(wanted - 1)?.map_or(INFINITE, |cost| cost - bound);
            let next = self.tables.agenda.peek().map_or(INFINITE, |(priority, _)| priority);
            let verdict = if enough <= most && (enough < next || next == INFINITE) {
                if wanted == n { Ok(Verdict::Proven) } else { Err(Limit::Memory) }
            } else if next > most {
                Ok(Verdict::AboveCeiling(enough.saturating_add(bound)))
            } else {
                continue;
            };
            return ranking.list(wanted, list).and(verdict);
        }
    }

    /// After a `limit`, lists the derivations found, as far as the memory and a little more time allow.
    fn list_at_hand(&mut self, n: usize, limit: Limit, searched: Duration, list: &mut Vec<Vec<u32>>) {
        const LEAST_GRACE: Duration = Duration::from_millis(5);
        /// Writing a parse takes several times as long as listing it, and all of that comes after the deadline.
        const SEARCH_PER_GRACE: u32 = 50;
        let forest = self.forest();
        *self.tables = Tables { expanded: self.tables.expanded, ..Tables::default() };
        let budget = match limit {
            Limit::Time => self.budget.clone().with_timeout(LEAST_GRACE.max(searched / SEARCH_PER_GRACE)),
            _ => self.budget.clone(),
        };
        // The first limit is the news, so a second one is dropped.
        let _ = Ranking::new(&forest, &budget).and_then(|mut ranking| ranking.list(n, list));
    }

    /// The cost of the best derivation.
    pub fn least_cost(&mut self) -> Result<Option<Cost>, Limit> {
        self.work(INFINITE, Self::has_derivation)?;
        Ok(self.has_derivation().then(|| self.root().bound + self.root().gap))
    }

    fn forest(&self) -> Forest {
        self.tables.goals.packed.forest(self.guide.normal, ROOT)
    }

    /// Takes events off the agenda up to the priority `most`, or until `stop`.
    fn work(&mut self, most: Cost, stop: impl Fn(&Self) -> bool) -> Result<(), Limit> {
        while let Some((priority, event)) = self.tables.agenda.peek() {
            if priority > most || stop(self) {
                break;
            }
            self.tables.agenda.pop();
            self.events += 1;
            if self.events.is_multiple_of(EVENTS_BETWEEN_CHECKS) {
                self.budget.check(self.tables.bytes())?;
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
        let Tables { goals, pending, agenda, candidate, spans, expanded, .. } = &mut *self.tables;
        let Goal { bound, context, listed, .. } = goals.states[parent];
        *expanded += usize::from(listed == Cost::MIN);
        spans.clear();
        spans.extend_from_slice(goals.packed.spans(parent));
        let nonterminal = goals.packed.nonterminal(parent);
        let emit = |found: &Candidate| {
            let mut edge = Edge { rule: found.rule, tails: [ItemId::NONE; 2], cost: found.cost };
            for (side, child) in guide.normal.rules[found.rule].children.into_iter().enumerate() {
                if child != FineSymbol::NONE && guide.normal.terminal(child).is_none() {
                    edge.tails[side] = goals.find_or_add(child, &found.spans[side], found.bounds[side]);
                }
            }
            // The child with more components is likelier to fail, which spares the other.
            let is_second_wider = found.spans[1].len() > found.spans[0].len();
            let open = if is_second_wider { [edge.tails[1], edge.tails[0]] } else { edge.tails };
            let priority = context + found.loss.max(0);
            agenda.push(priority, Event::Advance(PendingId::new(pending.len())));
            pending.push(Pending { edge, goal: parent, priority, open, next_waiting: PendingId::NONE });
            if pending.len().is_multiple_of(EDGES_BETWEEN_CHECKS) {
                self.budget.check(goals.bytes() + pending.len() * (size_of::<Pending>() + Agenda::BYTES_PER_EVENT))?;
            }
            Ok(())
        };
        // The reach doubles, so that a goal is listed only a few times.
        let reach = 2 * (now - context) + WINDOW;
        let beyond = Expansion::new(guide, spans, listed..=reach, candidate, emit).run(nonterminal, bound)?;
        goals.states[parent].listed = reach + 1;
        if beyond != INFINITE {
            agenda.push(context + beyond, Event::Expand(parent));
        }
        Ok(())
    }

    /// Counts the children that have been derived. The edge then waits for its turn, waits for a child, or is done.
    fn advance(&mut self, id: PendingId) -> Result<(), Limit> {
        let Tables { goals, pending, agenda, .. } = &mut *self.tables;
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
