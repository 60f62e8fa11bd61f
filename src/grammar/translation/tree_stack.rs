//! From a tree-stack automaton of `Enter` and `Pop` to a multiple context-free grammar whose derivation is the tree.
//!
//! A nonterminal is the tasks that enter one node, with a component for each. A rule takes a transition for each of them,
//! all with one mark. The order of the visits decides nothing, so the tasks are sorted, and an automaton that a grammar
//! was compiled to gets that grammar's rules back.

use std::collections::BTreeMap;

use cribble_approximations::storage::{Task, TreeInstruction, TreeStack};
use cribble_approximations::{Automaton, LogProbability, Symbol, Symbols};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::writer::{Part, Parts, Room, Translation, Writer, usable};
use crate::grammar::builder::MAX_RULE_SIZE;

/// The transitions that carry out the tasks with one symbol.
#[derive(Clone, Default)]
struct Choices<'a> {
    pops: Vec<u32>,
    /// By mark.
    entries: BTreeMap<u32, Vec<Visit<'a>>>,
}

/// One stay at a node. That at the root starts without a transition.
#[derive(Clone, Copy)]
struct Visit<'a> {
    transition: Option<u32>,
    agenda: &'a [Task],
}

/// Where a task stands in a rule.
#[derive(Clone, Copy)]
struct Occurrence {
    symbol: Symbol,
    component: usize,
    position: usize,
}

struct Translator<'a> {
    names: &'a Symbols,
    /// By symbol.
    choices: &'a [Choices<'a>],
    nonterminals: IndexMap<Vec<Symbol>, Symbol, FxBuildHasher>,
    writer: Writer<'a, TreeStack>,
}

pub(super) fn translate(automaton: &Automaton<TreeStack, LogProbability>) -> Result<Translation, String> {
    let (storage, choices) = (automaton.storage(), choices(automaton)?);
    let visits = choices.iter().flat_map(|choices| choices.entries.values().flatten());
    let room = Room::new(visits.map(|visit| 1 + visit.agenda.len()).sum());
    let mut translator = Translator {
        names: storage.alphabet().names(),
        choices: &choices,
        nonterminals: IndexMap::default(),
        writer: Writer::new(automaton, room),
    };
    // The root gets no new tasks, so the one that is left at the end is its last.
    if let Some((last, agenda)) = storage.initial_agenda().split_first()
        && storage.bottom().is_none_or(|bottom| bottom == last.symbol)
        && automaton.final_states().contains(&0)
    {
        translator.rule(translator.writer.start, &[Visit { transition: None, agenda }])?;
    }
    let mut done = 0;
    while let Some((tasks, &lhs)) = translator.nonterminals.get_index(done) {
        translator.rules(lhs, &tasks.clone())?;
        done += 1;
    }
    translator.writer.finish()
}

fn choices(automaton: &Automaton<TreeStack, LogProbability>) -> Result<Vec<Choices<'_>>, String> {
    let names = automaton.storage().alphabet().names();
    let mut by_symbol = vec![Choices::default(); names.len()];
    for number in usable(automaton) {
        let transition = &automaton.transitions()[number as usize];
        let current = transition.instruction().current();
        let choices = &mut by_symbol[current.index()];
        match transition.instruction() {
            _ if transition.source() != 0 || transition.target() != 0 => {
                return Err("it is a tree-stack automaton with several states".to_owned());
            }
            TreeInstruction::Enter { mark, agenda, .. } => {
                choices.entries.entry(*mark).or_default().push(Visit { transition: Some(number), agenda });
            }
            TreeInstruction::Pop { .. } => choices.pops.push(number),
            _ => return Err("it is a tree-stack automaton with `Push`, `Up` or `Down`".to_owned()),
        }
        if !choices.pops.is_empty() && !choices.entries.is_empty() {
            return Err(format!("both `Enter` and `Pop` take its task `{}`", names.name(current)));
        }
    }
    Ok(by_symbol)
}

impl<'a> Translator<'a> {
    fn rules(&mut self, lhs: Symbol, tasks: &[Symbol]) -> Result<(), String> {
        let choices = self.choices;
        let Choices { pops, entries } = &choices[tasks[0].index()];
        for &pop in pops {
            self.rule(lhs, &[Visit { transition: Some(pop), agenda: &[] }])?;
        }
        for mark in entries.keys() {
            let options = tasks.iter().map(|task| choices[task.index()].entries.get(mark));
            let Some(options) = options.collect::<Option<Vec<_>>>() else { continue };
            // Counts through all combinations, as an odometer does.
            let mut picks = vec![0; options.len()];
            loop {
                let visits: Vec<Visit> = options.iter().zip(&picks).map(|(visits, &pick)| visits[pick]).collect();
                self.rule(lhs, &visits)?;
                let Some(next) = (0..picks.len()).find(|&at| picks[at] + 1 < options[at].len()) else { break };
                picks[..next].fill(0);
                picks[next] += 1;
            }
        }
        Ok(())
    }

    fn rule(&mut self, lhs: Symbol, visits: &[Visit<'a>]) -> Result<(), String> {
        let mut components: Vec<Parts> = Vec::with_capacity(visits.len());
        let mut entering: BTreeMap<u32, Vec<Occurrence>> = BTreeMap::new();
        // A task that several transitions can pop enters no node, but needs a nonterminal for that choice.
        let mut popped = Vec::new();
        for (component, visit) in visits.iter().enumerate() {
            let mut parts: Parts = visit.transition.map(Part::Transition).into_iter().collect();
            for task in visit.agenda.iter().rev() {
                let occurrence = Occurrence { symbol: task.symbol, component, position: parts.len() };
                let mut part = Part::Variable { child: 0, component: 0 };
                match self.choices[task.symbol.index()].pops[..] {
                    [] => entering.entry(task.child).or_default().push(occurrence),
                    [only] => part = Part::Transition(only),
                    _ => popped.push(vec![occurrence]),
                }
                parts.push(part);
            }
            components.push(parts);
        }
        let mut children = Vec::new();
        for (mut occurrences, child) in entering.into_values().chain(popped).zip(0..) {
            // Shorter names first, so that `A.2` comes before `A.10`.
            occurrences.sort_by_key(|each| (self.names.name(each.symbol).len(), self.names.name(each.symbol)));
            for (each, component) in occurrences.iter().zip(0..) {
                components[each.component][each.position] = Part::Variable { child, component };
            }
            children.push(self.nonterminal(occurrences.iter().map(|each| each.symbol).collect())?);
        }
        self.writer.rule(lhs, &children, &components)
    }

    /// The tasks `A.0` and `A.1` give `A`.
    fn nonterminal(&mut self, tasks: Vec<Symbol>) -> Result<Symbol, String> {
        if tasks.len() > MAX_RULE_SIZE {
            return Err(format!("it may enter one node more than {MAX_RULE_SIZE} times"));
        }
        let first = self.names.name(tasks[0]);
        let name = first.strip_suffix(".0").unwrap_or(first);
        Ok(*self.nonterminals.entry(tasks).or_insert_with(|| self.writer.nonterminal(name)))
    }
}
