//! Refines a chart to the derivations whose feature structures unify.

use std::any::Any;

use cribble_approximations::{Budget, Limit};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::algebras::features::{Failure, FeatureAlgebra};
use super::automaton::{TreeAutomaton, TreeRule};
use super::interpretation::Interpretation;
use super::queries::Numbered;
use super::terms::Head;
use crate::features::{Demand, Structure};
use crate::forest::Forest;
use crate::grammar::Derivation;
use crate::util::indexed::FxIndexSet;
use crate::util::ragged::NONE;

/// An interpretation into feature structures.
pub(super) struct Unification<'a> {
    automaton: &'a TreeAutomaton,
    interpretation: &'a Interpretation,
    algebra: &'a Numbered<FeatureAlgebra>,
}

impl<'a> Unification<'a> {
    pub fn new(automaton: &'a TreeAutomaton, interpretation: &'a Interpretation) -> Option<Self> {
        let algebra = (interpretation.algebra.as_deref()? as &dyn Any).downcast_ref()?;
        Some(Self { automaton, interpretation, algebra })
    }

    /// A term's node in `structure`, where `child` puts a copy of a child's value.
    fn value(
        &self,
        term: u32,
        structure: &mut Structure,
        child: &mut impl FnMut(&mut Structure, usize) -> u32,
        is_open: bool,
    ) -> Result<u32, Failure> {
        let terms = &self.interpretation.terms;
        match terms.head(term) {
            Head::Variable(number) => Ok(child(structure, number as usize)),
            Head::Operation(operation) => {
                let arguments = terms.arguments(term).iter().map(|&below| self.value(below, structure, child, is_open));
                let arguments: SmallVec<[u32; 2]> = arguments.collect::<Result<_, _>>()?;
                self.algebra.operations[operation as usize].0.apply(structure, &arguments, is_open)
            }
        }
    }

    /// As much of a rule's value as is demanded. Each child that its term uses must have a value.
    fn applied<'s>(
        &self,
        rule: TreeRule,
        child: impl Fn(usize) -> &'s Structure,
        demand: &Demand,
    ) -> Result<Structure, Failure> {
        let mut all = Structure::default();
        let copy = &mut |all: &mut Structure, number| all.absorb(child(number)) + child(number).roots[0];
        let root = self.value(self.interpretation.image(rule.label), &mut all, copy, false)?;
        Ok(demand.restrict(&all, root))
    }

    fn used_children(&self, rule: TreeRule) -> impl Iterator<Item = usize> {
        self.interpretation.terms.variables(self.interpretation.image(rule.label)).map(|child| child as usize)
    }

    /// By state, what any context can see of its values. Only the rules that `is_used` count.
    fn demands(&self, is_used: &[bool]) -> Vec<Demand> {
        let mut demands = vec![Demand::default(); self.automaton.states.len()];
        let mut open: FxIndexSet<u32> =
            self.automaton.rules().filter(|rule| is_used[rule.number]).map(|rule| rule.parent).collect();
        while let Some(state) = open.pop() {
            for rule in self.automaton.rules_for(state).filter(|rule| is_used[rule.number]) {
                let (mut frame, mut holes, mut states) = (Structure::default(), Vec::new(), Vec::new());
                let hole = &mut |frame: &mut Structure, number: usize| {
                    states.push(rule.children[number]);
                    holes.push(frame.free());
                    holes[holes.len() - 1]
                };
                // A term that clashes in itself does so with any children.
                let Ok(root) = self.value(self.interpretation.image(rule.label), &mut frame, hole, true) else {
                    continue;
                };
                for (demand, child) in demands[state as usize].through(&frame, root, &holes).iter().zip(states) {
                    open.extend(demands[child as usize].widen(demand).then_some(child));
                }
            }
        }
        demands
    }

    /// Derivations stay packed where their structures are equal in all that a context can see.
    pub fn refine(&self, forest: &Forest, budget: &Budget) -> Result<Forest, Limit> {
        let mut is_used = vec![false; self.automaton.rules().len()];
        forest.labels().iter().filter(|&&label| label != NONE).for_each(|&label| is_used[label as usize] = true);
        let demands = self.demands(&is_used);
        let drops =
            |rule: TreeRule| (0..rule.children.len()).any(|child| self.used_children(rule).all(|used| used != child));
        // A child that a term drops needs no value.
        let undefined = self.automaton.rules().any(|rule| is_used[rule.number] && drops(rule)).then_some(NONE);
        let (mut values, mut known, mut bytes) = (FxIndexSet::<Structure>::default(), FxHashMap::default(), 0);
        forest.refined(budget, |label, children| {
            if label == NONE {
                return (children.iter().all(|&child| child != NONE).then_some(0), bytes);
            }
            let rule = self.automaton.rule(label as usize);
            let state = *known.entry((label, SmallVec::<[u32; 4]>::from_slice(children))).or_insert_with(|| {
                bytes += 64;
                self.used_children(rule).all(|child| children[child] != NONE).then_some(())?;
                let value = self
                    .applied(rule, |child| &values[children[child] as usize], &demands[rule.parent as usize])
                    .ok()?;
                let (size, (number, is_new)) = (value.bytes(), values.insert_full(value));
                bytes += if is_new { 2 * size } else { 0 };
                Some(number as u32)
            });
            (state.or(undefined), bytes)
        })
    }

    /// The node at which a derivation loses its value, and why.
    pub fn failure(&self, derivation: &Derivation) -> Option<(usize, String)> {
        let mut values: Vec<Result<Structure, (usize, String)>> = vec![Ok(Structure::default()); derivation.size()];
        let names = &self.algebra.algebra.names;
        let mut is_used = vec![false; self.automaton.rules().len()];
        derivation.preorder().for_each(|rule| is_used[rule] = true);
        let demands = self.demands(&is_used);
        for node in (0..derivation.size()).rev() {
            let (rule, children) =
                (self.automaton.rule(derivation.rule(node)), Vec::from_iter(derivation.children(node)));
            let below = self.used_children(rule).find_map(|child| values[children[child]].as_ref().err().cloned());
            let value = || {
                self.applied(
                    rule,
                    |child| values[children[child]].as_ref().expect("none has failed"),
                    &demands[rule.parent as usize],
                )
            };
            let explain = |failure| match failure {
                Failure::Clash(clashes) => (node, names.explain(&clashes.found[0])),
                Failure::Lacks(feature) => (node, format!("the feature <{}> is missing", names.name(feature))),
            };
            values[node] = below.map_or_else(|| value().map_err(explain), Err);
        }
        values.swap_remove(0).err()
    }
}
