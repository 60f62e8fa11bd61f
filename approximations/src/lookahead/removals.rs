//! All the ways in which a [`TopK`] automaton can remove a cell from its stack, as a hypergraph without weights.
//!
//! It is that of the push-down, with one more choice: wherever a cell is next to be removed, the run may go on as if
//! that cell and all below it were forgotten. [`Peaks`](super::peaks::Peaks) works out where that is allowed.

use std::cmp::Reverse;

use indexmap::map::Entry;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::finish::indexed_bytes;
use super::summaries::Place;
use super::viable::ViableTops;
use crate::automaton::Automaton;
use crate::budget::{Budget, Limit};
use crate::storage::{Storage, TopK};
use crate::symbols::Symbol;
use crate::weight::Weight;
use crate::word::Word;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Cell {
    Symbol(Symbol),
    /// Beneath a stack that is known in full.
    Floor,
    /// Any symbols, and any number of them. Only the end of the run removes it.
    Forgotten,
}

impl Cell {
    pub fn symbol(self) -> Option<Symbol> {
        if let Self::Symbol(symbol) = self { Some(symbol) } else { None }
    }
}

/// The task of removing a cell, starting at some place. The first goal, which is the whole run, has none.
pub(super) type Goal = (Option<Place>, Cell);

/// Progress on a goal: a transition has put `left` cells in its cell's stead that are still to be removed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Item {
    goal: u32,
    transition: u32,
    left: u32,
    place: Place,
}

/// Stands for the transition that sets up the initial stack.
const SET_UP: u32 = u32::MAX;

/// The item `before`, followed by the finished item `removal`, gives the item `after`.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub before: u32,
    pub removal: u32,
    pub after: u32,
    /// If the removal is that of the forgotten part: the cell that must have been forgotten for it.
    pub forgets: Option<Cell>,
}

/// The edges that make items over one span. In this order, each stage needs only itself and those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Stage {
    start: Reverse<u32>,
    end: u32,
    /// Whether they also take an item over that span.
    pub is_cyclic: bool,
}

/// The end of a run comes after all positions.
fn position(place: Place) -> u32 {
    match place {
        Place::At { position, .. } | Place::Popping { position, .. } => position,
        Place::Ending | Place::Accepted => u32::MAX,
    }
}

#[derive(Default)]
pub(super) struct Summary {
    /// The finished items, and where they end.
    pub ends: Vec<(Place, u32)>,
    waiting: Vec<(u32, Option<Cell>)>,
}

pub(super) struct Removals<W> {
    pub goals: IndexMap<Goal, Summary, FxBuildHasher>,
    items: IndexSet<Item, FxBuildHasher>,
    /// The items that one transition makes, with its weight.
    pub seeds: Vec<(u32, W)>,
    pub stages: IndexMap<Stage, Vec<Edge>, FxBuildHasher>,
    edges: usize,
}

impl<W: Weight> Removals<W> {
    pub fn new(automaton: &Automaton<TopK, W>, word: &Word<W>, budget: &Budget) -> Result<Self, Limit> {
        let push_down = automaton.storage().push_down();
        let mut search = Search {
            automaton,
            word,
            viable: ViableTops::new(push_down, automaton.transitions(), word, budget)?,
            initial: push_down.initial(),
            found: Self {
                goals: IndexMap::from_iter([((None, Cell::Floor), Summary::default())]),
                items: IndexSet::default(),
                seeds: Vec::new(),
                stages: IndexMap::default(),
                edges: 0,
            },
        };
        let left = search.initial.len() as u32 + 1;
        search.seed(Item { goal: 0, transition: SET_UP, left, place: Place::At { position: 0, state: 0 } }, W::one());
        let mut next = 0;
        while next < search.found.len() {
            if search.found.len() > budget.states().min(u32::MAX as usize / 2) {
                return Err(Limit::States);
            } else if next.is_multiple_of(256) {
                budget.check(search.found.bytes())?;
            }
            search.extend(next as u32);
            next += 1;
        }
        search.found.stages.sort_unstable_keys();
        Ok(search.found)
    }

    /// The number of items.
    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn bytes(&self) -> usize {
        // An item waits for two goals at most, and a vector may be half empty.
        let lists = 2 * (self.len() * 2 * size_of::<(u32, Option<Cell>)>() + self.edges * size_of::<Edge>());
        let stages = indexed_bytes::<(Stage, Vec<Edge>)>(self.stages.len());
        indexed_bytes::<(Goal, Summary)>(self.goals.len()) + indexed_bytes::<Item>(self.len()) + stages + lists
    }
}

struct Search<'a, W: Weight> {
    automaton: &'a Automaton<TopK, W>,
    word: &'a Word<W>,
    viable: ViableTops,
    initial: Vec<Symbol>,
    found: Removals<W>,
}

impl<W: Weight> Search<'_, W> {
    fn number(&mut self, item: Item) -> u32 {
        // Finished items are one summary, whichever transition they came from.
        let is_finished = item.left == 0 || item.place == Place::Accepted;
        self.found.items.insert_full(if is_finished { Item { transition: 0, left: 0, ..item } } else { item }).0 as u32
    }

    fn seed(&mut self, item: Item, weight: W) {
        let number = self.number(item);
        self.found.seeds.push((number, weight));
    }

    fn join(&mut self, (before, forgets): (u32, Option<Cell>), (place, removal): (Place, u32)) {
        let item = self.found.items[before as usize];
        let after = self.number(Item { left: item.left - 1, place, ..item });
        let (start, end) = (self.found.goals.keys()[item.goal as usize].0.map_or(0, position), position(place));
        let stage = Stage { start: Reverse(start), end, is_cyclic: [start, end].contains(&position(item.place)) };
        self.found.stages.entry(stage).or_default().push(Edge { before, removal, after, forgets });
        self.found.edges += 1;
    }

    /// Joins an item with all that have been extended before it.
    fn extend(&mut self, number: u32) {
        let item = self.found.items[number as usize];
        if item.left == 0 {
            let goal = item.goal as usize;
            self.found.goals[goal].ends.push((item.place, number));
            for index in 0..self.found.goals[goal].waiting.len() {
                self.join(self.found.goals[goal].waiting[index], (item.place, number));
            }
            return;
        }
        let next = self.next_cell(item);
        let forgetting = (next != Cell::Forgotten).then_some((Cell::Forgotten, Some(next)));
        for (cell, forgets) in [(next, None)].into_iter().chain(forgetting) {
            let goal = self.goal(item.place, cell);
            self.found.goals[goal].waiting.push((number, forgets));
            for index in 0..self.found.goals[goal].ends.len() {
                self.join((number, forgets), self.found.goals[goal].ends[index]);
            }
        }
    }

    fn cell(&self, goal: u32) -> Cell {
        self.found.goals.keys()[goal as usize].1
    }

    /// The topmost of an item's cells. The goal's own cell may have stayed under the pushes.
    fn next_cell(&self, item: Item) -> Cell {
        let own = self.cell(item.goal);
        let (pushes, keeps_cell) = match self.automaton.transitions().get(item.transition as usize) {
            Some(transition) => {
                let replace = transition.instruction();
                (replace.pushes(), replace.pops().is_empty() || own == Cell::Forgotten)
            }
            None => (&self.initial[..], true),
        };
        (item.left as usize - 1).checked_sub(usize::from(keeps_cell)).map_or(own, |index| Cell::Symbol(pushes[index]))
    }

    fn goal(&mut self, place: Place, cell: Cell) -> usize {
        let goal = self.found.goals.len() as u32;
        match self.found.goals.entry((Some(place), cell)) {
            Entry::Occupied(known) => return known.index(),
            Entry::Vacant(new) => new.insert(Summary::default()),
        };
        let done = |place| Item { goal, transition: 0, left: 0, place };
        match place {
            Place::At { position, state } => {
                let (automaton, position) = (self.automaton, position as usize);
                for step in automaton.moves(state, cell.symbol(), self.word, position) {
                    let weight = automaton.transitions()[step.transition].weight() * step.input;
                    self.pop(goal, step.position as u32, step.transition as u32, 0, weight);
                }
                if position == self.word.len() && automaton.final_states().contains(&state) {
                    match cell {
                        Cell::Forgotten => self.seed(done(Place::Accepted), W::one()),
                        Cell::Symbol(last) if automaton.storage().push_down().is_final(&vec![last]) => {
                            self.seed(done(Place::Ending), W::one());
                        }
                        Cell::Symbol(_) | Cell::Floor => {}
                    }
                }
            }
            Place::Popping { position, transition, popped } => self.pop(goal, position, transition, popped, W::one()),
            Place::Ending if cell.symbol().is_none() => self.seed(done(Place::Accepted), W::one()),
            Place::Ending | Place::Accepted => {}
        }
        goal as usize
    }

    /// Lets a transition that has popped `popped` symbols go on with the goal's cell.
    fn pop(&mut self, goal: u32, position: u32, number: u32, popped: u32, weight: W) {
        let transition = &self.automaton.transitions()[number as usize];
        let (replace, cell) = (transition.instruction(), self.cell(goal));
        let (pushed, after) = (replace.pushes().len() as u32, Place::At { position, state: transition.target() });
        let (left, place) = match replace.pops()[popped as usize..] {
            [] => (pushed + 1, after),
            _ if cell == Cell::Forgotten => (pushed + 1, after),
            [wanted, ..] if Cell::Symbol(wanted) != cell => return,
            [_] => (pushed, after),
            _ => (0, Place::Popping { position, transition: number, popped: popped + 1 }),
        };
        if self.automaton.storage().height() == 0 || self.viable.allows(position as usize, replace) {
            self.seed(Item { goal, transition: number, left, place }, weight);
        }
    }
}
