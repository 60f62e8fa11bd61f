//! Bottom-up recognition on the words' automata, in O(n⁶).

use std::sync::Arc;

use cribble_approximations::{Budget, Limit};
use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{Automaton, Member};
use super::tree::{Action, Constituent, Side};

/// A stretch of the sentence, perhaps without the stretch below a foot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Span {
    pub start: u16,
    pub end: u16,
    gap: [u16; 2],
}

const NO_GAP: [u16; 2] = [u16::MAX; 2];

impl std::hash::Hash for Span {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u64(
            [self.start, self.end, self.gap[0], self.gap[1]]
                .into_iter()
                .fold(0, |all, part| all << 16 | u64::from(part)),
        );
    }
}

impl Span {
    pub fn new(start: u16, end: u16, gap: Option<[u16; 2]>) -> Self {
        Self { start, end, gap: gap.unwrap_or(NO_GAP) }
    }

    pub fn gap(self) -> Option<[u16; 2]> {
        Some(self.gap).filter(|&gap| gap != NO_GAP)
    }

    pub fn has(self, position: u16) -> bool {
        (self.start..self.end).contains(&position) && !(self.gap[0]..self.gap[1]).contains(&position)
    }

    /// With a neighbour on that side. At most one of the two has a gap.
    fn beside(self, side: Side, other: Self) -> Self {
        let (start, end) = if side == Side::Left { (other.start, self.end) } else { (self.start, other.end) };
        Self { start, end, gap: self.gap.min(other.gap) }
    }
}

/// An action, with its constituent as a number.
#[derive(Clone, Copy)]
enum Move<'a> {
    Take(Option<Side>, u32),
    Foot(Side),
    Scan(Side, &'a str),
}

/// Where an item and a constituent meet: the constituent, its side (none for adjunction), and one or two positions.
type Joint = (u32, Option<Side>, [u16; 2]);

#[derive(Default)]
struct Meeting {
    /// Each with the state that it goes on to.
    waiting: Vec<(u32, Span)>,
    complete: Vec<Span>,
}

/// An automaton in a sentence.
pub(super) struct Instance {
    pub automaton: Arc<Automaton>,
    pub first_state: u32,
    /// Where it starts: at these words, or on every empty span.
    pub anchors: Option<Vec<u16>>,
}

#[derive(Default)]
pub(super) struct Table {
    pub instances: Vec<Instance>,
    pub kinds: FxHashMap<Constituent, u32>,
    pub items: FxHashSet<(u32, Span)>,
    /// For each constituent and span, the instances and states that have recognised it.
    pub complete: FxHashMap<(u32, Span), Vec<(u32, u32)>>,
    meetings: FxHashMap<Joint, Meeting>,
    entries: usize,
}

/// One state of one instance.
struct Row<'a> {
    origin: (u32, u32),
    moves: Vec<(Move<'a>, u32)>,
    /// Each with whether it is adjoined.
    accepts: Vec<(u32, bool)>,
}

impl Table {
    /// Adds an automaton for each subtree whose words the sentence has.
    fn new(automata: Vec<(Arc<Automaton>, Vec<u16>)>, words: &[&str]) -> Self {
        let (mut table, mut first_state) = (Self::default(), 0);
        let mut open: Vec<_> =
            automata.into_iter().rev().map(|(automaton, anchors)| (automaton, Some(anchors))).collect();
        while let Some((automaton, anchors)) = open.pop() {
            for transition in automaton.states.iter().flat_map(|state| &state.transitions) {
                let kind = Self::wanted(&transition.action).filter(|kind| !table.kinds.contains_key(kind));
                if let Some(kind) = kind.filter(|_| transition.action.can_scan(&|word| words.contains(&word))) {
                    table.kinds.insert(kind.clone(), table.kinds.len() as u32);
                    if let Constituent::Subtree(steps) = &kind {
                        open.push((
                            Arc::new(Automaton::new(vec![Member {
                                tree: None,
                                others: Vec::new(),
                                weight: 1.0,
                                steps: steps.clone(),
                                kind,
                            }])),
                            None,
                        ));
                    }
                }
            }
            let states = automaton.states.len() as u32;
            table.instances.push(Instance { automaton, first_state, anchors });
            first_state += states;
        }
        table
    }

    pub fn wanted(action: &Action) -> Option<Constituent> {
        match action {
            Action::Substitute(_, category) => Some(Constituent::Initial(category.clone())),
            Action::Adjoin(category) => Some(Constituent::Auxiliary(category.clone())),
            Action::Attach(_, steps) => Some(Constituent::Subtree(steps.clone())),
            Action::Foot(_) | Action::Scan(..) => None,
        }
    }

    fn rows<'a>(&self, words: &[&'a str]) -> Vec<Row<'a>> {
        let as_move = |action: &Action| match *action {
            Action::Foot(side) => Some(Move::Foot(side)),
            Action::Scan(side, ref word) => words.iter().find(|&&own| own == word).map(|word| Move::Scan(side, word)),
            Action::Substitute(side, _) | Action::Attach(side, _) => {
                Some(Move::Take(Some(side), *self.kinds.get(&Self::wanted(action)?)?))
            }
            Action::Adjoin(_) => Some(Move::Take(None, *self.kinds.get(&Self::wanted(action)?)?)),
        };
        let states = self.instances.iter().zip(0..).flat_map(|(instance, number)| {
            instance.automaton.states.iter().zip(0..).map(move |(state, own)| (instance, state, (number, own)))
        });
        let rows = states.map(|(instance, state, origin)| Row {
            origin,
            moves: state
                .transitions
                .iter()
                .filter_map(|each| Some((as_move(&each.action)?, instance.first_state + each.target)))
                .collect(),
            accepts: state
                .accepts
                .keys()
                .filter_map(|kind| Some((*self.kinds.get(kind)?, matches!(kind, Constituent::Auxiliary(_)))))
                .collect(),
        });
        rows.collect()
    }

    pub fn bytes(&self) -> usize {
        let map = |capacity: usize, entry: usize| capacity * (entry + 1) * 3 / 2;
        map(self.items.capacity(), 12)
            + map(self.complete.capacity(), 40)
            + 48 * self.complete.len()
            + map(self.meetings.capacity(), 64)
            + 18 * self.entries
    }

    /// Finds all items. Each of the `automata` comes with the positions of its words.
    pub fn recognise(
        automata: Vec<(Arc<Automaton>, Vec<u16>)>,
        words: &[&str],
        goal: &Constituent,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let (mut table, n) = (Self::new(automata, words), words.len() as u16);
        let fresh = table.kinds.len() as u32;
        table.kinds.entry(goal.clone()).or_insert(fresh);
        let (rows, mut agenda) = (table.rows(words), Vec::new());
        for Instance { automaton, first_state, anchors } in &table.instances {
            let spans: Vec<Span> = anchors.as_ref().map_or_else(
                || (0..=n).map(|at| Span::new(at, at, None)).collect(),
                |anchors| anchors.iter().map(|&at| Span::new(at, at + 1, None)).collect(),
            );
            agenda.extend(spans.into_iter().map(|span| (first_state + automaton.start, span)));
        }
        table.items.extend(&agenda);
        let mut steps = 0_usize;
        while let Some((state, span)) = agenda.pop() {
            steps += 1;
            if steps.is_multiple_of(256) {
                budget.check(table.bytes())?;
            }
            let Self { items, complete, meetings, entries, .. } = &mut table;
            let mut add = |state: u32, span: Span| agenda.extend(items.insert((state, span)).then_some((state, span)));
            let combine = |side: Option<Side>, item: Span, other: Span| {
                side.map_or(Span { gap: item.gap, ..other }, |side| item.beside(side, other))
            };
            for &(action, target) in &rows[state as usize].moves {
                match action {
                    Move::Scan(Side::Left, word) if span.start > 0 && words[usize::from(span.start) - 1] == word => {
                        add(target, Span { start: span.start - 1, ..span })
                    }
                    Move::Scan(Side::Right, word) if words.get(usize::from(span.end)) == Some(&word) => {
                        add(target, Span { end: span.end + 1, ..span })
                    }
                    Move::Scan(..) => {}
                    Move::Foot(Side::Left) => (0..=span.start)
                        .for_each(|start| add(target, Span::new(start, span.end, Some([start, span.start])))),
                    Move::Foot(Side::Right) => {
                        (span.end..=n).for_each(|end| add(target, Span::new(span.start, end, Some([span.end, end]))))
                    }
                    Move::Take(side, kind) => {
                        let at = side.map_or([span.start, span.end], |side| {
                            [if side == Side::Left { span.start } else { span.end }; 2]
                        });
                        let meeting = meetings.entry((kind, side, at)).or_default();
                        meeting.waiting.push((target, span));
                        meeting.complete.iter().for_each(|&other| add(target, combine(side, span, other)));
                        *entries += 1;
                    }
                }
            }
            for &(kind, is_adjoined) in &rows[state as usize].accepts {
                let origins = complete.entry((kind, span)).or_default();
                origins.push(rows[state as usize].origin);
                let joints = if is_adjoined {
                    [Some((None, span.gap)), None]
                } else {
                    [Some((Some(Side::Left), [span.end; 2])), Some((Some(Side::Right), [span.start; 2]))]
                };
                for (side, at) in joints.into_iter().flatten().filter(|_| origins.len() == 1) {
                    let meeting = meetings.entry((kind, side, at)).or_default();
                    meeting.complete.push(span);
                    meeting.waiting.iter().for_each(|&(target, item)| add(target, combine(side, item, span)));
                    *entries += 1;
                }
            }
        }
        (table.meetings, table.entries) = (FxHashMap::default(), 0);
        Ok(table)
    }
}
