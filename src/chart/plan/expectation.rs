//! Expected weights for merged transitions.
//!
//! A coarse symbol stands for each of its fine ones as often as that occurs in the grammar's own derivations. Merging by
//! those shares makes, of a latent grammar, about the grammar that it was trained from.

use cribble_approximations::storage::{PushDown, Replace, TopK};
use cribble_approximations::{Automaton, Layer, LogProbability, Storage, Symbol, Transition};
use rustc_hash::FxHashMap;

use super::ids::SpanSymbol;
use crate::grammar::{Grammar, Rule};

pub(super) type PushDownAutomaton = Automaton<PushDown, LogProbability>;

/// Derivations are followed to this depth. By then the shares within a class have settled, even if the sums have not.
const DEPTH: usize = 24;
/// What a symbol that occurs no earlier counts as.
const LEAST_OCCURRENCES: f64 = 1e-12;

/// For each transition of a push-down layer, the weight of all rules that have it as a component. `images` and `classes`
/// are those of the transitions and the stack symbols of the grammar's automaton.
///
/// A rule's first component has its weight, and each later one its probability among the rules of its left-hand side, so
/// that the weights' scale counts once.
pub(super) fn of_components(grammar: &Grammar, costs: &[f64], images: &[usize], classes: &[SpanSymbol]) -> Vec<f64> {
    let (symbols, weight) = (grammar.nonterminals(), |rule: Rule| (-costs[rule.number()]).exp());
    let mut totals = vec![f64::MIN_POSITIVE; symbols.len()];
    grammar.rules().for_each(|rule| totals[rule.lhs().index()] += weight(rule));
    let probability = |rule: Rule| weight(rule) / totals[rule.lhs().index()];
    let steps = grammar.rules().flat_map(|rule| {
        rule.children().iter().map(move |child| (rule.lhs().index() as u32, child.index() as u32, probability(rule)))
    });
    let occurrences = follow(symbols.len(), grammar.starts().iter().copied(), &Vec::from_iter(steps));
    let (mut first_symbols, mut of_class) = (vec![0], FxHashMap::<SpanSymbol, f64>::default());
    for (symbol, _) in symbols.iter() {
        let first = first_symbols[symbol.index()];
        first_symbols.push(first + grammar.fan_out(symbol));
        let own = &classes[first..][..grammar.fan_out(symbol)];
        own.iter().for_each(|&class| *of_class.entry(class).or_default() += occurrences[symbol.index()]);
    }
    let mut weights = vec![0.0; images.iter().max().map_or(0, |last| last + 1)];
    for rule in grammar.rules() {
        let lhs = rule.lhs().index();
        for (index, number) in rule.component_numbers().enumerate() {
            let share = occurrences[lhs] / of_class[&classes[first_symbols[lhs] + index]];
            weights[images[number]] += share * if index == 0 { weight(rule) } else { probability(rule) };
        }
    }
    // The others start a run or read a terminal, at no cost.
    images[grammar.component_count()..].iter().for_each(|&image| weights[image] = 1.0);
    weights
}

/// How often each stack symbol is replaced in a run, on average, if the `weights` say how likely each transition is.
fn occurrences(automaton: &PushDownAutomaton, weights: &[f64]) -> Vec<f64> {
    let symbols = automaton.storage().alphabet().names().len();
    let transitions = || automaton.transitions().iter().map(Transition::instruction).zip(weights);
    let mut totals = vec![f64::MIN_POSITIVE; symbols];
    transitions().for_each(|(replace, weight)| totals[popped(replace)] += weight);
    let push = |(replace, weight): (&Replace, &f64)| {
        let (from, share) = (popped(replace), weight / totals[popped(replace)]);
        smallvec::SmallVec::<[_; 4]>::from_iter(
            replace.pushes().iter().map(|to| (from as u32, to.index() as u32, share)),
        )
    };
    follow(symbols, automaton.storage().initial().into_iter(), &Vec::from_iter(transitions().flat_map(push)))
}

/// How often each of so many `symbols` occurs below the `initial` ones, if each of the `pushes` leads from one to another
/// with its probability.
fn follow(symbols: usize, initial: impl Iterator<Item = Symbol>, pushes: &[(u32, u32, f64)]) -> Vec<f64> {
    let mut all = vec![LEAST_OCCURRENCES; symbols];
    let mut at_depth = vec![0.0; symbols];
    initial.for_each(|symbol| at_depth[symbol.index()] += 1.0);
    for _ in 0..DEPTH {
        all.iter_mut().zip(&at_depth).for_each(|(all, more)| *all += more);
        let mut below = vec![0.0; symbols];
        pushes.iter().for_each(|&(from, to, share)| below[to as usize] += at_depth[from as usize] * share);
        at_depth = below;
    }
    all
}

/// The engine takes only transitions that pop one symbol.
fn popped(replace: &Replace) -> usize {
    replace.pops().first().map_or(0, |symbol| symbol.index())
}

/// The weights of a `layer`'s transitions, given those of the `finer` one's. `None` if its storage is no stack.
pub(super) fn merged(finer: &PushDownAutomaton, weights: &[f64], layer: &Layer<LogProbability>) -> Option<Vec<f64>> {
    let class_of = |image: usize| {
        let of_push_down = layer.automaton::<PushDown>().map(|coarse| coarse.transitions()[image].instruction());
        of_push_down.or_else(|| Some(layer.automaton::<TopK>()?.transitions()[image].instruction())).map(popped)
    };
    let coarse_classes: Vec<usize> = (0..layer.transition_count()).map(class_of).collect::<Option<_>>()?;
    let occurrences = occurrences(finer, weights);
    let fine = || finer.transitions().iter().map(|each| popped(each.instruction())).zip(layer.images());
    let mut is_counted = vec![false; occurrences.len()];
    let mut of_class = vec![0.0; coarse_classes.iter().max().map_or(0, |last| last + 1)];
    for (symbol, &image) in fine() {
        if !std::mem::replace(&mut is_counted[symbol], true) {
            of_class[coarse_classes[image]] += occurrences[symbol];
        }
    }
    let mut merged = vec![0.0; layer.transition_count()];
    for ((symbol, &image), weight) in fine().zip(weights) {
        merged[image] += weight * occurrences[symbol] / of_class[coarse_classes[image]];
    }
    Some(merged)
}

/// The automaton with other costs.
pub(super) fn reweighted(
    automaton: &Automaton<TopK, LogProbability>,
    costs: &[f64],
) -> Automaton<TopK, LogProbability> {
    let mut copy = Automaton::new(automaton.storage().clone(), automaton.terminals().clone())
        .with_final_states(automaton.final_states().iter().copied());
    for (each, &cost) in automaton.transitions().iter().zip(costs) {
        let transition = Transition::new(each.instruction().clone(), LogProbability::from_cost(cost));
        copy.add(transition.reading(each.reads().iter().copied()).between(each.source(), each.target()));
    }
    copy
}
