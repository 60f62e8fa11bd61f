//! The best ways for a push-down automaton to get rid of a stack symbol.
//!
//! A stack is emptied one symbol after the other, so these summaries give the best way to finish from any stack. They
//! are found by Knuth's generalisation of Dijkstra's algorithm, for the symbols that runs can have on top.

use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::agenda::Agenda;
use super::finish::{Lookahead, indexed_bytes, map_bytes};
use super::viable::ViableTops;
use crate::automaton::{Automaton, State};
use crate::budget::{Budget, Limit};
use crate::storage::{PushDown, Storage};
use crate::symbols::Symbol;
use crate::weight::Weight;
use crate::word::Word;

/// Where the automaton is, apart from its stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Place {
    At {
        position: u32,
        state: State,
    },
    /// Within a transition that pops several symbols, after its terminals were read.
    Popping {
        position: u32,
        transition: u32,
        popped: u32,
    },
    /// The last symbol was popped to end the run; now the floor must be bare.
    Ending,
    Accepted,
}

/// A stack symbol, or `None` for the floor beneath the stack.
type Cell = Option<Symbol>;

/// The task of removing a cell, starting at some place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Goal {
    /// `None` for the first goal, which is the whole run.
    start: Option<Place>,
    cell: Cell,
}

/// What is known of a goal so far: where it can end, and the items that go on from there.
struct Summary<W> {
    ends: Vec<(Place, W)>,
    waiting: Vec<(Item, W)>,
}

/// Progress on a goal: a transition has put `left` cells in its cell's stead that are still to be removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Item {
    goal: u32,
    transition: u32,
    left: u32,
    place: Place,
}

/// Stands for the transition that sets up the initial stack.
const SET_UP: u32 = u32::MAX;

pub(crate) struct Summaries<W> {
    goals: IndexMap<Goal, Summary<W>, FxBuildHasher>,
    items: usize,
}

struct Search<'a, W: Weight> {
    automaton: &'a Automaton<PushDown, W>,
    word: &'a Word<W>,
    viable: ViableTops,
    initial: Vec<Symbol>,
    summaries: Summaries<W>,
    best: FxHashMap<Item, W>,
    agenda: Agenda<Item, W>,
}

impl<W: Weight> Summaries<W> {
    pub fn new(automaton: &Automaton<PushDown, W>, word: &Word<W>, budget: &Budget) -> Result<Self, Limit> {
        let root = (Goal { start: None, cell: None }, Summary { ends: Vec::new(), waiting: Vec::new() });
        let mut search = Search {
            automaton,
            word,
            viable: ViableTops::new(automaton.storage(), automaton.transitions(), word, budget)?,
            initial: automaton.storage().initial(),
            summaries: Self { goals: IndexMap::from_iter([root]), items: 0 },
            best: FxHashMap::default(),
            agenda: Agenda::new(),
        };
        let left = search.initial.len() as u32 + 1;
        search.offer(Item { goal: 0, transition: SET_UP, left, place: Place::At { position: 0, state: 0 } }, W::one());
        while let Some((item, weight)) = search.agenda.pop() {
            search.summaries.items += 1;
            if search.summaries.items.is_multiple_of(256) {
                budget.check(search.summaries.bytes() + map_bytes(&search.best) + search.agenda.bytes())?;
            }
            search.settle(item, weight);
        }
        Ok(search.summaries)
    }
}

impl<W: Weight> Search<'_, W> {
    fn offer(&mut self, item: Item, weight: W) {
        // Finished items are one summary, whichever transition they came from.
        let item = if item.left == 0 { Item { transition: 0, ..item } } else { item };
        let best = self.best.entry(item).or_insert(W::zero());
        if weight > *best {
            *best = weight;
            self.agenda.set(item, weight);
        }
    }

    fn settle(&mut self, item: Item, weight: W) {
        if item.left == 0 {
            self.summaries.goals[item.goal as usize].ends.push((item.place, weight));
            for index in 0..self.summaries.goals[item.goal as usize].waiting.len() {
                let (waiting, before) = self.summaries.goals[item.goal as usize].waiting[index];
                self.offer(Item { left: waiting.left - 1, place: item.place, ..waiting }, before * weight);
            }
        } else {
            let goal = self.goal(item.place, self.next_cell(item)) as usize;
            self.summaries.goals[goal].waiting.push((item, weight));
            for index in 0..self.summaries.goals[goal].ends.len() {
                let (place, removal) = self.summaries.goals[goal].ends[index];
                self.offer(Item { left: item.left - 1, place, ..item }, weight * removal);
            }
        }
    }

    fn cell(&self, goal: u32) -> Cell {
        self.summaries.goals.keys()[goal as usize].cell
    }

    /// The topmost of an item's cells. A transition that pops nothing leaves the goal's own cell under its pushes.
    fn next_cell(&self, item: Item) -> Cell {
        let (pushes, keeps_cell) = match self.automaton.transitions().get(item.transition as usize) {
            Some(transition) => (transition.instruction().pushes(), transition.instruction().pops().is_empty()),
            None => (&self.initial[..], true),
        };
        match (item.left as usize - 1).checked_sub(usize::from(keeps_cell)) {
            Some(index) => Some(pushes[index]),
            None => self.cell(item.goal),
        }
    }

    fn goal(&mut self, place: Place, cell: Cell) -> u32 {
        let goal = self.summaries.goals.len() as u32;
        match self.summaries.goals.entry(Goal { start: Some(place), cell }) {
            Entry::Occupied(known) => return known.index() as u32,
            Entry::Vacant(new) => new.insert(Summary { ends: Vec::new(), waiting: Vec::new() }),
        };
        let done = |place| Item { goal, transition: 0, left: 0, place };
        match place {
            Place::At { position, state } => {
                let (automaton, position) = (self.automaton, position as usize);
                for step in automaton.moves(state, cell, self.word, position) {
                    let weight = automaton.transitions()[step.transition].weight() * step.input;
                    self.pop(goal, step.position as u32, step.transition as u32, 0, weight);
                }
                if position == self.word.len() && cell.is_some_and(|last| automaton.accepts(state, &vec![last])) {
                    self.offer(done(Place::Ending), W::one());
                }
            }
            Place::Popping { position, transition, popped } => self.pop(goal, position, transition, popped, W::one()),
            Place::Ending if cell.is_none() => self.offer(done(Place::Accepted), W::one()),
            Place::Ending | Place::Accepted => {}
        }
        goal
    }

    /// Lets a transition that has popped `popped` symbols go on with the goal's cell.
    fn pop(&mut self, goal: u32, position: u32, number: u32, popped: u32, weight: W) {
        let transition = &self.automaton.transitions()[number as usize];
        let (replace, cell) = (transition.instruction(), self.cell(goal));
        let (pushed, after) = (replace.pushes().len() as u32, Place::At { position, state: transition.target() });
        let (left, place) = match replace.pops()[popped as usize..] {
            [] => (pushed + 1, after),
            [wanted, ..] if Some(wanted) != cell => return,
            [_] => (pushed, after),
            _ => (0, Place::Popping { position, transition: number, popped: popped + 1 }),
        };
        if self.viable.allows(position as usize, replace) {
            self.offer(Item { goal, transition: number, left, place }, weight);
        }
    }
}

impl<W: Weight> Lookahead<PushDown, W> for Summaries<W> {
    fn finish(&self, position: usize, state: State, stack: &Vec<Symbol>) -> W {
        let mut places = vec![(Place::At { position: position as u32, state }, W::one())];
        let mut next = FxHashMap::default();
        for cell in stack.iter().rev().copied().map(Some).chain([None]) {
            for (place, before) in places.drain(..) {
                let ends = self.goals.get(&Goal { start: Some(place), cell }).map_or(&[][..], |summary| &summary.ends);
                for &(end, removal) in ends {
                    let best = next.entry(end).or_insert(W::zero());
                    *best = (before * removal).max(*best);
                }
            }
            places.extend(next.drain());
        }
        places.iter().find(|(place, _)| *place == Place::Accepted).map_or(W::zero(), |&(_, weight)| weight)
    }

    fn items(&self) -> usize {
        self.items
    }

    fn bytes(&self) -> usize {
        indexed_bytes::<(Goal, Summary<W>)>(self.goals.len()) + self.items * size_of::<(Item, W)>() * 3 / 2
    }
}
