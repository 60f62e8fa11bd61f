//! The triple construction: a nonterminal derives the ways to remove some top cells of the stack, from one place to
//! another.
//!
//! A run fixes the moment at which each cell goes, so it has just one derivation. A transition that pops several symbols
//! takes them one by one, and happens with the last. Only triples that lie on an accepting run are made.

use cribble_approximations::storage::PushDown;
use cribble_approximations::{Automaton, LogProbability, State, Storage, Symbol};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::writer::{Part, Parts, Room, Translation, Writer, usable};

type PushDownAutomaton = Automaton<PushDown, LogProbability>;

/// Where the automaton is, apart from its stack and its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Place {
    At(State),
    /// Within the transitions that start with the same pops, by the number of their [`Branch`].
    Popping(usize),
    /// The last symbol was popped to end the run; now the floor must be bare.
    Ending,
    Accepted,
}

/// A stack symbol, or `None` for the floor beneath the stack.
type Cell = Option<Symbol>;

/// Some cells, as the topmost and the number of those below it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cells {
    top: Cell,
    below: Option<usize>,
}

/// The task of removing some cells, starting at some place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Goal {
    start: Place,
    cells: Cells,
}

/// What popping one symbol at one place can be.
#[derive(Default)]
struct Branch {
    /// The transitions whose last pop it is.
    completed: Vec<u32>,
    goes_on: bool,
}

/// A first step towards a goal of one cell.
#[derive(Clone, Copy)]
struct Way {
    transition: Option<u32>,
    rest: Rest,
}

#[derive(Clone, Copy)]
enum Rest {
    Done(Place),
    Goal(Goal),
}

/// A goal that waits for another to end, and then has still to remove the cells `below`.
#[derive(Clone, Copy)]
struct Waiting {
    goal: usize,
    below: Option<usize>,
}

#[derive(Default)]
struct Summary {
    ends: IndexSet<Place, FxBuildHasher>,
    waiting: Vec<Waiting>,
}

enum Event {
    Expand(usize),
    /// What the goal has waited for has ended at this place.
    Resume(Waiting, Place),
}

/// Finds where each goal that runs can have may end.
struct Saturation<'a> {
    automaton: &'a PushDownAutomaton,
    branches: IndexMap<(Place, Symbol), Branch, FxBuildHasher>,
    /// The transitions that pop nothing, by state.
    pushing: FxHashMap<State, Vec<u32>>,
    sequences: IndexSet<Cells, FxBuildHasher>,
    goals: IndexMap<Goal, Summary, FxBuildHasher>,
    agenda: Vec<Event>,
}

fn room(automaton: &PushDownAutomaton) -> Room {
    let instructions = automaton.transitions().iter().map(|transition| transition.instruction());
    Room::new(instructions.map(|replace| 1 + replace.pops().len() + replace.pushes().len()).sum())
}

pub(super) fn translate(automaton: &PushDownAutomaton) -> Result<Translation, String> {
    let mut saturation = Saturation::new(automaton);
    let initial = [None].into_iter().chain(automaton.storage().initial().into_iter().map(Some));
    let whole_run = Goal { start: Place::At(0), cells: saturation.cells(initial).expect("there is the floor") };
    saturation.run(whole_run)?;
    saturation.write(whole_run)
}

impl<'a> Saturation<'a> {
    fn new(automaton: &'a PushDownAutomaton) -> Self {
        let mut branches: IndexMap<(Place, Symbol), Branch, _> = IndexMap::default();
        let mut pushing: FxHashMap<State, Vec<u32>> = FxHashMap::default();
        for number in usable(automaton) {
            let transition = &automaton.transitions()[number as usize];
            let Some((&last, first)) = transition.instruction().pops().split_last() else {
                pushing.entry(transition.source()).or_default().push(number);
                continue;
            };
            let mut place = Place::At(transition.source());
            for &symbol in first {
                let branch = branches.entry((place, symbol));
                place = Place::Popping(branch.index());
                branch.or_default().goes_on = true;
            }
            branches.entry((place, last)).or_default().completed.push(number);
        }
        Self {
            automaton,
            branches,
            pushing,
            sequences: IndexSet::default(),
            goals: IndexMap::default(),
            agenda: vec![],
        }
    }

    /// `None` if there are none. They come from the bottom up.
    fn cells(&mut self, cells: impl Iterator<Item = Cell>) -> Option<Cells> {
        cells
            .fold(None, |below, top| Some(Cells { top, below: below.map(|below| self.sequences.insert_full(below).0) }))
    }

    /// The way that takes a transition, under whose pushes a cell may be `kept`.
    fn take(&mut self, number: u32, kept: Option<Cell>) -> Way {
        let transition = &self.automaton.transitions()[number as usize];
        let start = Place::At(transition.target());
        let cells = self.cells(kept.into_iter().chain(transition.instruction().pushes().iter().copied().map(Some)));
        Way {
            transition: Some(number),
            rest: cells.map_or(Rest::Done(start), |cells| Rest::Goal(Goal { start, cells })),
        }
    }

    fn ways(&mut self, start: Place, cell: Cell) -> Vec<Way> {
        let (mut ends, mut transitions) = (Vec::new(), Vec::new());
        if let Some((number, _, branch)) = cell.and_then(|symbol| self.branches.get_full(&(start, symbol))) {
            ends.extend(branch.goes_on.then_some(Place::Popping(number)));
            transitions.extend(branch.completed.iter().map(|&transition| (transition, None)));
        }
        match start {
            Place::At(state) => {
                let pushing = self.pushing.get(&state).into_iter().flatten();
                transitions.extend(pushing.map(|&transition| (transition, Some(cell))));
                let may_be_last = cell.is_some_and(|last| self.automaton.storage().is_final(&vec![last]));
                ends.extend((may_be_last && self.automaton.final_states().contains(&state)).then_some(Place::Ending));
            }
            Place::Ending if cell.is_none() => ends.push(Place::Accepted),
            _ => {}
        }
        let without_transition = ends.into_iter().map(|end| Way { transition: None, rest: Rest::Done(end) });
        transitions.into_iter().map(|(number, kept)| self.take(number, kept)).chain(without_transition).collect()
    }

    fn run(&mut self, whole_run: Goal) -> Result<(), String> {
        let mut room = room(self.automaton);
        self.number(whole_run);
        while let Some(event) = self.agenda.pop() {
            let before = self.agenda.len();
            match event {
                Event::Expand(goal) => room.take(self.expand(goal))?,
                Event::Resume(Waiting { goal, below: None }, end) => self.end(goal, end),
                Event::Resume(Waiting { goal, below: Some(below) }, start) => {
                    self.wait(Goal { start, cells: self.sequences[below] }, Waiting { goal, below: None });
                }
            }
            room.take(self.agenda.len() - before)?;
        }
        Ok(())
    }

    /// Returns the number of ways to start.
    fn expand(&mut self, goal: usize) -> usize {
        let Goal { start, cells: Cells { top, below } } = self.goals.keys()[goal];
        if below.is_some() {
            self.wait(Goal { start, cells: Cells { top, below: None } }, Waiting { goal, below });
            return 1;
        }
        let ways = self.ways(start, top);
        for way in &ways {
            match way.rest {
                Rest::Done(end) => self.end(goal, end),
                Rest::Goal(rest) => self.wait(rest, Waiting { goal, below: None }),
            }
        }
        ways.len()
    }

    fn number(&mut self, goal: Goal) -> usize {
        self.goals.get_index_of(&goal).unwrap_or_else(|| {
            self.agenda.push(Event::Expand(self.goals.len()));
            self.goals.insert_full(goal, Summary::default()).0
        })
    }

    fn wait(&mut self, goal: Goal, waiting: Waiting) {
        let number = self.number(goal);
        let summary = &mut self.goals[number];
        summary.waiting.push(waiting);
        self.agenda.extend(summary.ends.iter().map(|&end| Event::Resume(waiting, end)));
    }

    fn end(&mut self, goal: usize, end: Place) {
        let summary = &mut self.goals[goal];
        if summary.ends.insert(end) {
            self.agenda.extend(summary.waiting.iter().map(|&waiting| Event::Resume(waiting, end)));
        }
    }

    fn can_end(&self, (goal, end): Triple) -> bool {
        self.goals[&goal].ends.contains(&end)
    }

    /// Each rule for a triple, as its transition and its children.
    fn rules(&mut self, (Goal { start, cells }, end): Triple) -> Vec<(Option<u32>, SmallVec<[Triple; 2]>)> {
        let Some(below) = cells.below else {
            let ways = self.ways(start, cells.top);
            let rule = |Way { transition, rest }| match rest {
                Rest::Done(place) => (place == end).then(|| (transition, SmallVec::new())),
                Rest::Goal(goal) => self.can_end((goal, end)).then(|| (transition, SmallVec::from_iter([(goal, end)]))),
            };
            return ways.into_iter().filter_map(rule).collect();
        };
        let first = Goal { start, cells: Cells { below: None, ..cells } };
        let rule = |&middle: &Place| {
            let rest = (Goal { start: middle, cells: self.sequences[below] }, end);
            self.can_end(rest).then(|| (None, SmallVec::from([(first, middle), rest])))
        };
        self.goals[&first].ends.iter().filter_map(rule).collect()
    }

    /// Marked as annotation and binarisation are, so that relabelling by classes goes by the top symbol.
    fn name(&self, (Goal { cells, .. }, _): Triple, number: usize) -> String {
        let top = cells.top.map_or("@floor", |symbol| self.automaton.storage().alphabet().names().name(symbol));
        format!("{top}{}^<{number}>", if cells.below.is_some() { "|<>" } else { "" })
    }

    fn write(mut self, whole_run: Goal) -> Result<Translation, String> {
        let mut writer = Writer::new(self.automaton, room(self.automaton));
        writer.builder.context_free();
        let mut triples: IndexMap<Triple, Symbol, FxBuildHasher> = IndexMap::default();
        triples.insert((whole_run, Place::Accepted), writer.start);
        let mut done = 0;
        while let Some((&triple, &lhs)) = triples.get_index(done) {
            for (transition, children) in self.rules(triple) {
                let variables = (0..children.len() as u32).map(|child| Part::Variable { child, component: 0 });
                let parts: Parts = transition.map(Part::Transition).into_iter().chain(variables).collect();
                let nonterminal = |child: Triple| {
                    let number = triples.len();
                    *triples.entry(child).or_insert_with(|| writer.nonterminal(&self.name(child, number)))
                };
                let children: SmallVec<[Symbol; 2]> = children.into_iter().map(nonterminal).collect();
                writer.rule(lhs, &children, &[parts])?;
            }
            done += 1;
        }
        writer.finish()
    }
}

/// A goal and where it ends.
type Triple = (Goal, Place);
