//! A word lattice as one grammar reads it: in *steps* that each read one terminal, between the boundaries of a string.
//!
//! Arcs that read nothing, or a word that the grammar skips, become part of the next step, or of the last. Each path stays
//! a path of its own.

use std::collections::BTreeSet;

use cribble_approximations::{LogProbability, Symbol, Word};
use num_traits::One;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::reading::Reader;
use crate::grammar::extension::lattices::Marks;
use crate::query::lattice::SortedLattice;
use crate::query::sentence::{MAX_WORDS, Sentence};
use crate::query::span_scores::Entry;
use crate::query::span_table::SpanTable;
use crate::util::error::{Error, Result};

/// The most stretches, and the most scores, that a lattice may come to.
const MOST_STRETCHES: usize = 1_000_000;
const MOST_SCORES: usize = 20_000_000;

/// Some arcs in a row, of which one at most has a word that the grammar reads.
#[derive(Clone, Default)]
struct Stretch {
    words: SmallVec<[SmolStr; 1]>,
    read: Option<SmolStr>,
    cost: f64,
    /// A place of the lattice, or the one after them all.
    target: usize,
}

impl Stretch {
    fn then(&self, next: &Self) -> Self {
        let (words, read) =
            (self.words.iter().chain(&next.words).cloned().collect(), self.read.clone().or(next.read.clone()));
        Self { words, read, cost: self.cost + next.cost, target: next.target }
    }
}

pub(crate) struct Step {
    start: usize,
    end: usize,
    terminal: Symbol,
    /// The word that the terminal stands for.
    pub read: Option<SmolStr>,
    words: SmallVec<[SmolStr; 1]>,
    cost: f64,
    /// What the search charges: never less than 0, and for each path the layout's `discount` less in all.
    pub charge: f64,
}

pub(crate) struct Layout {
    /// Sorted by start, terminal and end. There are none if the grammar can read no path.
    steps: Vec<Step>,
    marks: Marks,
    /// The lattice's state at each boundary.
    pub states: Vec<u32>,
    pub discount: f64,
    /// The words that the grammar lacks.
    pub unknown: Vec<String>,
}

fn too_large(what: &str) -> Error {
    Error::limit(format!("the lattice has more than the limit of {what}; prune or determinise it"))
}

/// By place, the stretches up to and with the next word that is read, or to the end.
fn stretches(lattice: &SortedLattice, reader: Reader, merges: bool) -> Result<Vec<Vec<Stretch>>> {
    let (end, mut count) = (lattice.states.len(), 0);
    let mut stretches = vec![Vec::new(); end];
    for place in (0..end).rev() {
        let ending = Stretch { cost: lattice.final_costs[place], target: end, ..Stretch::default() };
        let mut own = Vec::from_iter(ending.cost.is_finite().then_some(ending));
        for &(arc, target) in &lattice.arcs[place] {
            let (arc, before) = (&lattice.given.arcs[arc], own.len());
            let mut alone = Sentence::from_iter(&arc.word);
            reader.respell(&mut alone);
            let read = reader.parsed_tokens(&alone).next().map(|(_, token)| token.word.clone());
            let first = Stretch { words: alone.words().map(SmolStr::from).collect(), read, cost: arc.cost, target };
            match first.read {
                Some(_) => own.push(first),
                None => own.extend(stretches[target].iter().map(|next| first.then(next))),
            }
            count += own.len() - before;
            if count > MOST_STRETCHES {
                return Err(too_large(&format!("{MOST_STRETCHES} ways from a state to its next word")));
            }
        }
        if merges {
            own.sort_by(|one, other| {
                (one.target, &one.read).cmp(&(other.target, &other.read)).then(one.cost.total_cmp(&other.cost))
            });
            own.dedup_by(|next, kept| (next.target, &next.read) == (kept.target, &kept.read));
        }
        stretches[place] = own;
    }
    Ok(stretches)
}

impl Layout {
    /// If it `merges`, only the best is kept of the steps that the grammar cannot tell apart.
    pub fn new(lattice: &SortedLattice, reader: Reader, marks: Marks, merges: bool) -> Result<Self> {
        let (stretches, last) = (stretches(lattice, reader, merges)?, lattice.states.len());
        let (mut steps, mut unknown) = (Vec::new(), BTreeSet::new());
        // Steps first run between places.
        let mut to_end = vec![f64::INFINITY; last + 1];
        to_end[last] = 0.0;
        for start in (lattice.start..last).rev() {
            let is_first = start == lattice.start;
            for stretch in stretches[start].iter().filter(|stretch| stretch.read.is_some() || is_first) {
                let word = stretch.read.as_ref();
                let Some(terminal) = word.map_or(Some(marks.nothing), |word| reader.terminal(word, is_first)) else {
                    unknown.extend(word.map(SmolStr::to_string));
                    continue;
                };
                let endings = stretches.get(stretch.target).into_iter().flatten().filter(|next| next.read.is_none());
                for Stretch { words, read, cost, target: end } in
                    endings.map(|next| stretch.then(next)).chain([stretch.clone()])
                {
                    to_end[start] = to_end[start].min(cost + to_end[end]);
                    steps.push(Step { start, end, terminal, read, words, cost, charge: cost + to_end[end] });
                }
                if steps.len() > MOST_STRETCHES {
                    return Err(too_large(&format!("{MOST_STRETCHES} ways from a state to its next word")));
                }
            }
        }
        let key = |step: &Step| (step.start, step.terminal, step.end);
        steps.sort_by(|one, other| key(one).cmp(&key(other)).then(one.cost.total_cmp(&other.cost)));
        steps.dedup_by(|next, kept| merges && key(next) == key(kept));
        // The boundaries that each place needs: one, and another for each further step that is like an earlier one.
        let mut needed = vec![0; last + 1];
        needed[lattice.start] = 1;
        steps.retain(|step| {
            let is_on_path = needed[step.start] > 0 && step.charge.is_finite();
            needed[step.end] |= usize::from(is_on_path);
            is_on_path
        });
        for alike in steps.chunk_by(|one, next| key(one) == key(next)) {
            needed[alike[0].end] = alike.len().max(needed[alike[0].end]);
        }
        let (mut states, mut boundaries) = (Vec::new(), Vec::new());
        for (place, &count) in needed.iter().enumerate() {
            states
                .resize(states.len() + count, lattice.states.get(place).copied().unwrap_or_else(|| end_state(lattice)));
            boundaries.push(states.len().saturating_sub(1));
        }
        for alike in steps.chunk_by_mut(|one, next| key(one) == key(next)) {
            for (padding, step) in alike.iter_mut().rev().enumerate() {
                step.charge = (step.charge - to_end[step.start]).max(0.0);
                (step.start, step.end) = (boundaries[step.start], boundaries[step.end] - padding);
            }
        }
        if states.len() > MAX_WORDS || states.len() * steps.len() > MOST_SCORES {
            return Err(too_large(&format!("{MAX_WORDS} states, or of {MOST_SCORES} for its states times its arcs")));
        }
        Ok(Self { steps, marks, states, discount: to_end[lattice.start], unknown: unknown.into_iter().collect() })
    }

    pub fn has_path(&self) -> bool {
        !self.steps.is_empty()
    }

    /// Whether it is a string with alternatives at each position, which the grammar reads as it is.
    pub fn is_string(&self) -> bool {
        self.steps.iter().all(|step| step.end == step.start + 1 && step.terminal != self.marks.nothing)
    }

    fn steps_from(&self, start: usize) -> &[Step] {
        &self.steps[self.steps.partition_point(|step| step.start < start)
            ..self.steps.partition_point(|step| step.start <= start)]
    }

    pub fn word(&self) -> Word<LogProbability> {
        let (mut word, is_string) = (Word::default(), self.is_string());
        for steps in (0..self.states.len() - 1).map(|start| self.steps_from(start)) {
            let weight = |step: &Step| LogProbability::from_cost(if is_string { step.charge } else { 0.0 });
            let marks = [(!is_string).then_some(self.marks.skip), steps.is_empty().then_some(self.marks.padding)];
            let marks = marks.into_iter().flatten().map(|mark| (mark, LogProbability::one()));
            word.push(steps.iter().map(|step| (step.terminal, weight(step))).chain(marks));
        }
        word
    }

    /// Where each terminal's arcs may end. `label` gives that of a nonterminal of the grammar's extension.
    pub fn table(&self, label: impl Fn(Symbol) -> u32) -> SpanTable {
        let (words, mut entries) = (self.states.len() - 1, Vec::new());
        for alike in self.steps.chunk_by(|one, next| (one.start, one.terminal) == (next.start, next.terminal)) {
            let (start, label) = (alike[0].start, label(self.marks.arc(alike[0].terminal)));
            let charges: FxHashMap<usize, f64> = alike.iter().map(|step| (step.end, step.charge)).collect();
            let cost = |end: usize| charges.get(&end).copied().unwrap_or(f64::INFINITY);
            entries.extend((start + 1..=words).map(|end| Entry {
                start: start as u32,
                end: end as u32,
                label,
                cost: cost(end),
            }));
        }
        SpanTable::of_entries(entries, words, 0.0)
    }

    pub fn step(&self, start: usize, terminal: Symbol, end: usize) -> &Step {
        let found =
            self.steps.binary_search_by_key(&(start, terminal, end), |step| (step.start, step.terminal, step.end));
        &self.steps[found.expect("the search only takes the lattice's steps")]
    }

    /// The words and the cost of the path that a derivation's `terminals` stand for.
    pub fn path(&self, terminals: &[Symbol]) -> (Sentence, f64) {
        let (mut words, mut cost, mut start) = (Vec::new(), 0.0, 0);
        for arc in terminals.chunk_by(|_, &next| next == self.marks.skip) {
            if arc[0] != self.marks.padding {
                let step = self.step(start, arc[0], start + arc.len());
                words.extend(&step.words);
                cost += step.cost;
            }
            start += arc.len();
        }
        (words.into_iter().collect(), cost)
    }
}

/// The final state if there is but one, and else a number after all others.
fn end_state(lattice: &SortedLattice) -> u32 {
    let mut finals = lattice.states.iter().zip(&lattice.final_costs).filter(|(_, cost)| cost.is_finite());
    match (finals.next(), finals.next()) {
        (Some((&only, _)), None) => only,
        _ => lattice.states.iter().max().map_or(0, |last| last.saturating_add(1)),
    }
}
