//! The fine search: A* from the root down, over nonterminals with a span for each component.
//!
//! A derivation costs the root's bound plus the losses of its edges (see [`expansion`](super::expansion)). An edge waits
//! for its children one after the other, as in Earley's algorithm, and its priority is the least loss of a partial
//! derivation that leads up to it. So once all priorities up to some loss are done, the chart holds every derivation
//! that loses no more. When the n-th best of them does, the list is proven.

use std::collections::BinaryHeap;

use cribble_approximations::{Budget, Limit};

use super::expansion::{Candidate, Expansion, Guide};
use super::lane::Lane;
use super::packed::{Edge, Packed, Span};
use crate::forest::{Cost, FRACTION_BITS, Forest, INFINITE, Ranking, fixed};
use crate::util::ragged::NONE;

/// How far beyond the present priority a goal's edges are listed.
const WINDOW: Cost = 2 << FRACTION_BITS;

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
    waiting: u32,
}

/// An edge whose children are not all derived yet.
#[derive(Clone, Copy, Debug)]
struct Pending {
    edge: Edge,
    goal: u32,
    priority: Cost,
    /// The children whose gap the priority does not count yet.
    open: [u32; 2],
    next_waiting: u32,
}

#[derive(Clone, Copy, Debug)]
enum Event {
    Advance(u32),
    Expand(u32),
}

/// Events by least priority, each as one number. Among equals, the latest comes first.
#[derive(Debug, Default)]
struct Agenda(BinaryHeap<i128>);

impl Agenda {
    #[inline]
    fn push(&mut self, priority: Cost, event: Event) {
        let (kind, number) = match event {
            Event::Advance(edge) => (0, edge),
            Event::Expand(goal) => (1, goal),
        };
        self.0.push(i128::from(!priority) << 64 | kind << 32 | i128::from(number));
    }

    #[inline]
    fn peek(&self) -> Option<(Cost, Event)> {
        let &top = self.0.peek()?;
        Some((
            !(top >> 64) as Cost,
            if top >> 32 & 1 == 0 { Event::Advance(top as u32) } else { Event::Expand(top as u32) },
        ))
    }
}

/// The tables of a search, for reuse.
#[derive(Debug, Default)]
pub(super) struct Tables {
    packed: Packed,
    goals: Vec<Goal>,
    pending: Vec<Pending>,
    agenda: Agenda,
    candidate: Candidate,
    spans: Vec<Span>,
    /// The number of goals that have been expanded.
    pub items: usize,
    /// Those of them up to the first derivation.
    pub items_for_best: usize,
}

impl Tables {
    pub fn bytes(&self) -> usize {
        self.packed.bytes() + size_of_val(&self.goals[..]) + size_of_val(&self.pending[..]) + self.agenda.0.len() * 16
    }
}

/// How a search has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// The list is that of the n best, or of all derivations.
    Proven,
    /// The proof needs more than the span chart vouches for. The n-th best costs at most this much.
    AboveCeiling(Cost),
    /// The quota of goals was spent before any derivation was found.
    Hard,
}

pub(super) struct TupleSearch<'a, T> {
    guide: Guide<'a, T>,
    tables: &'a mut Tables,
    budget: &'a Budget,
    events: usize,
}

const ROOT: u32 = 0;

fn goal(packed: &mut Packed, goals: &mut Vec<Goal>, nonterminal: u32, spans: &[Span], bound: Cost) -> u32 {
    let goal = packed.item(nonterminal, spans);
    if goal as usize == goals.len() {
        goals.push(Goal { bound, context: INFINITE, gap: INFINITE, listed: Cost::MIN, waiting: NONE });
    }
    goal
}

impl<'a, T: Lane> TupleSearch<'a, T> {
    /// `bound` is the span chart's best cost.
    pub fn new(guide: Guide<'a, T>, bound: Cost, tables: &'a mut Tables, budget: &'a Budget) -> Self {
        tables.packed.clear();
        tables.goals.clear();
        tables.pending.clear();
        tables.agenda.0.clear();
        tables.items = 0;
        goal(&mut tables.packed, &mut tables.goals, guide.normal.root, &[Span::new(0, guide.word.len())], bound);
        tables.goals[ROOT as usize].context = 0;
        tables.agenda.push(0, Event::Expand(ROOT));
        Self { guide, tables, budget, events: 0 }
    }

    /// Lists the `n` best derivations, if they cost no more than `ceiling`. After any other end, `list` holds the best
    /// that were found.
    pub fn best(&mut self, n: usize, ceiling: Cost, quota: usize, list: &mut Vec<Vec<u32>>) -> Result<Verdict, Limit> {
        let bound = self.tables.goals[ROOT as usize].bound;
        let most = if ceiling == INFINITE { INFINITE } else { ceiling - bound };
        let mut outcome =
            self.work(most, |search| search.tables.goals[ROOT as usize].gap != INFINITE || search.tables.items > quota);
        if outcome.is_ok() && self.tables.goals[ROOT as usize].gap == INFINITE && self.tables.items > quota {
            return Ok(Verdict::Hard);
        }
        self.tables.items_for_best = self.tables.items;
        // The loss that the n-th best is known not to exceed.
        let mut enough = if n == 1 { self.tables.goals[ROOT as usize].gap } else { INFINITE };
        loop {
            // Ranking again pays only after about as much work as it takes.
            let quota = (self.events + self.events / 4 + 16).saturating_add(n);
            let stop = |search: &Self| n > 1 && search.events >= quota;
            outcome = outcome.and_then(|()| self.work(enough.min(most), stop));
            let forest = self.forest();
            let budget = self.budget.without(self.tables.bytes());
            if let Err(limit) = outcome {
                // What is at hand comes cheap; the limit itself is the news.
                let grace = Budget::default().with_timeout(std::time::Duration::from_millis(5));
                let _ = Ranking::new(&forest, &grace).and_then(|mut ranking| ranking.list(n.min(100), list));
                return Err(limit);
            }
            let mut ranking = Ranking::new(&forest, &budget)?;
            enough = ranking.cost(n - 1)?.map_or(INFINITE, |cost| cost - bound);
            let next = self.tables.agenda.peek().map_or(INFINITE, |(priority, _)| priority);
            let verdict = if enough <= most && (enough < next || next == INFINITE) {
                Verdict::Proven
            } else if next > most {
                Verdict::AboveCeiling(enough.saturating_add(bound))
            } else {
                continue;
            };
            return ranking.list(n, list).map(|()| verdict);
        }
    }

    /// The cost of the best derivation.
    pub fn least_cost(&mut self) -> Result<Option<Cost>, Limit> {
        self.work(INFINITE, |search| search.tables.goals[ROOT as usize].gap != INFINITE)?;
        let Goal { bound, gap, .. } = self.tables.goals[ROOT as usize];
        Ok((gap != INFINITE).then(|| bound + gap))
    }

    fn forest(&self) -> Forest {
        self.tables.packed.forest(self.guide.normal, ROOT)
    }

    /// Takes events off the agenda up to the priority `most`, or until `stop`.
    fn work(&mut self, most: Cost, stop: impl Fn(&Self) -> bool) -> Result<(), Limit> {
        while let Some((priority, event)) = self.tables.agenda.peek().filter(|top| top.0 <= most && !stop(self)) {
            self.tables.agenda.0.pop();
            self.events += 1;
            if self.events.is_multiple_of(256) {
                self.budget.check(self.tables.bytes())?;
            }
            match event {
                _ if priority >= INFINITE / 4 => return Err(Limit::Cost),
                Event::Expand(goal) => self.expand(goal, priority)?,
                Event::Advance(edge) => self.advance(edge)?,
            }
        }
        Ok(())
    }

    /// Lists a goal's edges up to a little beyond the priority `now`.
    fn expand(&mut self, parent: u32, now: Cost) -> Result<(), Limit> {
        let Tables { packed, goals, pending, agenda, candidate, spans, items, .. } = &mut *self.tables;
        let Goal { bound, context, listed, .. } = goals[parent as usize];
        *items += usize::from(listed == Cost::MIN);
        spans.clear();
        spans.extend_from_slice(packed.spans(parent));
        let (guide, nonterminal, reach) = (self.guide, packed.nonterminal(parent), 2 * (now - context) + WINDOW);
        let emit = |found: &Candidate| {
            let rule = &guide.normal.rules[found.rule as usize];
            let (mut edge, mut loss) = (Edge { rule: found.rule, tails: [NONE; 2], cost: rule.cost }, found.loss);
            for (side, child) in rule.children.into_iter().enumerate().filter(|&(_, child)| child != NONE) {
                let (spans, bound) = (&found.spans[side], found.bounds[side]);
                if child >= guide.normal.terminals {
                    edge.tails[side] = goal(packed, goals, child, spans, bound);
                    continue;
                }
                let read =
                    guide.word.at(spans[0].start()).iter().find(|(terminal, _)| terminal.index() == child as usize);
                let Some((_, weight)) = read.filter(|_| spans[0].length() == 1) else { return Ok(()) };
                edge.cost += fixed(weight.cost());
                loss += fixed(weight.cost()) - bound;
            }
            // The child with more components is likelier to fail, which spares the other.
            let wider = found.spans[1].len() > found.spans[0].len();
            let open = if wider { [edge.tails[1], edge.tails[0]] } else { edge.tails };
            let priority = context + loss.max(0);
            agenda.push(priority, Event::Advance(pending.len() as u32));
            pending.push(Pending { edge, goal: parent, priority, open, next_waiting: NONE });
            match pending.len().is_multiple_of(4096) {
                true => self
                    .budget
                    .check(packed.bytes() + size_of_val(&goals[..]) + pending.len() * (size_of::<Pending>() + 16)),
                false => Ok(()),
            }
        };
        let mut expansion = Expansion { guide, spans, window: listed..=reach, beyond: INFINITE, candidate, emit };
        expansion.run(nonterminal, bound)?;
        let beyond = expansion.beyond;
        goals[parent as usize].listed = reach + 1;
        if beyond != INFINITE {
            agenda.push(context + beyond, Event::Expand(parent));
        }
        Ok(())
    }

    fn advance(&mut self, number: u32) -> Result<(), Limit> {
        let Tables { packed, goals, pending, agenda, .. } = &mut *self.tables;
        let this = &mut pending[number as usize];
        let now = this.priority;
        for child in &mut this.open {
            if let Some(derived) = goals.get(*child as usize).filter(|goal| goal.gap != INFINITE) {
                (this.priority, *child) = (this.priority + derived.gap, NONE);
            }
        }
        if this.priority > now {
            agenda.push(this.priority, Event::Advance(number));
        } else if let Some(&child) = this.open.iter().find(|&&child| child != NONE) {
            let awaited = &mut goals[child as usize];
            this.next_waiting = std::mem::replace(&mut awaited.waiting, number);
            if awaited.context == INFINITE {
                awaited.context = now;
                return self.expand(child, now);
            }
        } else {
            packed.add_edge(this.goal, this.edge);
            let (derived, goal) = (this.goal, &mut goals[this.goal as usize]);
            goal.gap = goal.gap.min(now - goal.context);
            let mut next = std::mem::replace(&mut goal.waiting, NONE);
            while let Some(waiter) = pending.get_mut(next as usize) {
                waiter.open[usize::from(waiter.open[0] != derived)] = NONE;
                waiter.priority += goal.gap;
                agenda.push(waiter.priority, Event::Advance(next));
                next = waiter.next_waiting;
            }
        }
        Ok(())
    }
}
