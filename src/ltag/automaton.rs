//! One minimal automaton for the steps of many trees.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use super::tree::{Action, Constituent};
use crate::util::indexed::FxIndexMap;

/// A tree as the parser sees it.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    /// The number of the elementary tree; none for a subtree.
    pub tree: Option<u32>,
    /// The words for its further anchors.
    pub others: Vec<SmolStr>,
    pub weight: f64,
    pub kind: Constituent,
    pub steps: Vec<Action>,
}

impl Member {
    /// The steps that may come next after so many.
    fn next_steps(&self, done: usize) -> std::ops::Range<usize> {
        done..(done + 1 + self.steps[done..].iter().take_while(|step| step.is_optional()).count()).min(self.steps.len())
    }
}

/// A member, and the number of its steps that are done or left out.
type Place = (u32, u32);

#[derive(Debug)]
pub(crate) struct Transition {
    pub action: Action,
    pub target: u32,
    /// The places that it reaches. Their members are the trees that cross it.
    pub sites: Vec<Place>,
}

#[derive(Debug, Default)]
pub(crate) struct State {
    pub transitions: Vec<Transition>,
    /// What it has recognised, with the members that may have been. Only states that agree in the former are merged, so
    /// recognition needs no sets of trees.
    pub accepts: BTreeMap<Constituent, Vec<u32>>,
}

/// The sizes of a word's automaton, each as its states and transitions.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sizes {
    /// The anchored trees.
    pub trees: usize,
    /// With an automaton for each tree, without ε-transitions.
    pub separate: (usize, usize),
    /// Merged and determinised.
    pub merged: (usize, usize),
    /// Minimised too.
    pub minimised: (usize, usize),
    /// The mean number of trees that pass through a state of the minimal automaton.
    pub trees_per_state: f64,
}

#[derive(Debug)]
pub(crate) struct Automaton {
    pub members: Vec<Member>,
    pub states: Vec<State>,
    pub start: u32,
    /// By member and number of steps, the states in which those are done or left out.
    pub states_at: Vec<Vec<Vec<u32>>>,
    /// Likewise, the first member that starts with the same steps.
    pub first_alike: Vec<Vec<u32>>,
    merged: (usize, usize),
}

/// The subset construction. There are no cycles, so a state is merged with its equal as soon as it is complete.
struct Construction<'a> {
    members: &'a [Member],
    states: FxIndexMap<Future<'a>, State>,
    by_places: FxHashMap<Vec<Place>, u32>,
    transitions: usize,
}

type Future<'a> = (Vec<&'a Constituent>, Vec<(&'a Action, u32)>);

impl Construction<'_> {
    fn state(&mut self, places: &[Place]) -> u32 {
        if let Some(&known) = self.by_places.get(places) {
            return known;
        }
        let (mut moves, mut accepts) =
            (BTreeMap::<&Action, Vec<Place>>::new(), BTreeMap::<&Constituent, Vec<u32>>::new());
        for &(number, done) in places {
            let member = &self.members[number as usize];
            member
                .next_steps(done as usize)
                .for_each(|step| moves.entry(&member.steps[step]).or_default().push((number, step as u32 + 1)));
            if member.steps[done as usize..].iter().all(Action::is_optional) {
                accepts.entry(&member.kind).or_default().push(number);
            }
        }
        moves.values_mut().for_each(|sites| merge(sites, &[]));
        self.transitions += moves.len();
        let targets: Vec<(&Action, u32)> = moves.iter().map(|(&action, sites)| (action, self.state(sites))).collect();
        let entry = self.states.entry((accepts.keys().copied().collect(), targets));
        let number = entry.index() as u32;
        let state = entry.or_insert_with_key(|(_, targets)| {
            let transitions = targets.iter().map(|&(action, target)| Transition {
                action: action.clone(),
                target,
                sites: Vec::new(),
            });
            State { transitions: transitions.collect(), accepts: BTreeMap::new() }
        });
        state
            .transitions
            .iter_mut()
            .zip(moves.values())
            .for_each(|(transition, sites)| merge(&mut transition.sites, sites));
        accepts.into_iter().for_each(|(kind, members)| merge(state.accepts.entry(kind.clone()).or_default(), &members));
        self.by_places.insert(places.to_vec(), number);
        number
    }
}

fn merge<T: Ord + Copy>(set: &mut Vec<T>, more: &[T]) {
    set.extend(more);
    set.sort();
    set.dedup();
}

impl Automaton {
    pub fn new(members: Vec<Member>) -> Self {
        let mut construction = Construction {
            members: &members,
            states: FxIndexMap::default(),
            by_places: FxHashMap::default(),
            transitions: 0,
        };
        let start = construction.state(&(0..members.len() as u32).map(|member| (member, 0)).collect::<Vec<_>>());
        let merged = (construction.by_places.len(), construction.transitions);
        let states: Vec<State> = construction.states.into_values().collect();
        let mut states_at: Vec<Vec<Vec<u32>>> =
            members.iter().map(|member| vec![Vec::new(); member.steps.len() + 1]).collect();
        let sites = states
            .iter()
            .flat_map(|state| &state.transitions)
            .flat_map(|transition| transition.sites.iter().map(|&site| (site, transition.target)));
        for ((member, done), state) in sites.chain((0..members.len() as u32).map(|member| ((member, 0), start))) {
            let skippable =
                members[member as usize].steps[done as usize..].iter().take_while(|step| step.is_optional()).count();
            states_at[member as usize][done as usize..=done as usize + skippable]
                .iter_mut()
                .for_each(|states| merge(states, &[state]));
        }
        let (mut prefixes, mut first_alike) = (FxHashMap::default(), Vec::new());
        for (member, number) in members.iter().zip(0..) {
            let mut firsts = vec![0];
            for (done, step) in member.steps.iter().enumerate() {
                firsts.push(*prefixes.entry((firsts[done], done, step)).or_insert(number));
            }
            first_alike.push(firsts);
        }
        Self { members, states, start, states_at, first_alike, merged }
    }

    pub fn sizes(&self) -> Sizes {
        let places = self
            .members
            .iter()
            .flat_map(|member| (0..=member.steps.len()).map(move |done| member.next_steps(done).len()));
        let crossings = self.states_at.iter().map(|states| states.iter().flatten().collect::<FxHashSet<_>>().len());
        Sizes {
            trees: self.members.len(),
            separate: (places.clone().count(), places.sum()),
            merged: self.merged,
            minimised: (self.states.len(), self.states.iter().map(|state| state.transitions.len()).sum()),
            trees_per_state: crossings.sum::<usize>() as f64 / self.states.len() as f64,
        }
    }
}
