//! An automaton's rules under one homomorphism, arranged so that an input finds those that it can use.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::automaton::{TreeAutomaton, TreeRule};
use super::interpretation::Interpretation;
use super::terms::{Head, Terms};
use crate::forest::{Cost, fixed};
use crate::util::error::{Result, bail};
use crate::util::ragged::{NONE, Ragged};

/// Which rules become usable as their needs, which are states and atoms, become available.
struct Watches {
    needs: Ragged<u32>,
    /// Each rule under the rarest of its needs. The last row has the rules without any.
    watchers: Ragged<u32>,
}

impl Watches {
    fn new(needs: Ragged<u32>, kinds: usize, is_possible: impl Fn(usize) -> bool + Copy) -> Self {
        let mut uses = vec![0_u32; kinds];
        needs.items().iter().for_each(|&need| uses[need as usize] += 1);
        let rarest =
            |rule: usize| needs[rule].iter().copied().min_by_key(|&need| uses[need as usize]).unwrap_or(kinds as u32);
        let rules = (0..needs.len()).filter(move |&rule| is_possible(rule));
        Self { watchers: Ragged::grouped(kinds + 1, rules.map(|rule| (rarest(rule), rule as u32))), needs }
    }

    /// The usable rules, given `atoms`. A rule is only looked at once its rarest need is available.
    fn usable(&self, automaton: &TreeAutomaton, atoms: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut available = vec![false; self.watchers.len()];
        let mut agenda: Vec<u32> = atoms.chain([available.len() as u32 - 1]).collect();
        agenda.retain(|&need| !std::mem::replace(&mut available[need as usize], true));
        let (mut waiting, mut usable) = (FxHashMap::<u32, SmallVec<[u32; 4]>>::default(), Vec::new());
        while let Some(need) = agenda.pop() {
            let moved = waiting.remove(&need).unwrap_or_default();
            for &rule in self.watchers[need as usize].iter().chain(&moved) {
                if let Some(&missing) = self.needs[rule as usize].iter().find(|&&need| !available[need as usize]) {
                    // An atom that is missing stays so.
                    if (missing as usize) < automaton.states.len() {
                        waiting.entry(missing).or_default().push(rule);
                    }
                    continue;
                }
                usable.push(rule);
                let parent = automaton.rule(rule as usize).parent;
                agenda.extend((!std::mem::replace(&mut available[parent as usize], true)).then_some(parent));
            }
        }
        usable
    }
}

/// The rules' terms with a state in place of each variable, shared between rules. The first patterns are the states.
#[derive(Default)]
pub(super) struct Patterns {
    pub operations: Vec<u32>,
    pub arguments: Ragged<u32>,
    pub is_ground: Vec<bool>,
    pub of_rule: Vec<u32>,
}

impl Patterns {
    /// `known` is no `IndexSet`, as it is dropped once the patterns are built: parsing reads only the flat columns.
    fn add(
        &mut self,
        terms: &Terms,
        term: u32,
        rule: TreeRule,
        known: &mut FxHashMap<(u32, SmallVec<[u32; 2]>), u32>,
    ) -> u32 {
        let operation = match terms.head(term) {
            Head::Variable(child) => return rule.children[child as usize],
            Head::Operation(operation) => operation,
        };
        let arguments = terms.arguments(term).iter().map(|&argument| self.add(terms, argument, rule, known)).collect();
        *known.entry((operation, arguments)).or_insert_with_key(|(_, arguments)| {
            self.operations.push(operation);
            self.arguments.push(arguments.iter().copied());
            self.is_ground.push(terms.width(term) == 0);
            self.operations.len() as u32 - 1
        })
    }
}

pub(super) struct Index {
    /// For each rule, the children that its term names, from left to right.
    pub leaves: Ragged<u32>,
    /// Whether those are all its children, in order.
    pub is_plain: Vec<bool>,
    pub costs: Vec<Cost>,
    pub patterns: Patterns,
    /// The rules that derive any tree, by parent, for the children that a term leaves out.
    pub productive: Ragged<u32>,
    watches: Watches,
}

/// The part of an automaton that one input can use, with its states numbered anew.
pub(super) struct Active {
    pub states: Vec<u32>,
    /// The new number of each state, or [`NONE`].
    pub local: Vec<u32>,
    /// The rules of each of `states`.
    pub rules: Ragged<u32>,
}

impl Index {
    pub fn new(automaton: &TreeAutomaton, interpretation: &Interpretation) -> Result<Self> {
        let (states, terms) = (automaton.states.len(), &interpretation.terms);
        let mut patterns =
            Patterns { operations: vec![NONE; states], is_ground: vec![false; states], ..Patterns::default() };
        (0..states).for_each(|_| patterns.arguments.push([]));
        let (mut leaves, mut needs, mut children, mut known) =
            (Ragged::default(), Ragged::default(), Ragged::default(), FxHashMap::default());
        for rule in automaton.rules() {
            let term = interpretation.image(rule.label);
            leaves.push(terms.variables(term));
            let mut named: SmallVec<[u32; 8]> = leaves[rule.number].into();
            named.sort_unstable();
            if named.windows(2).any(|pair| pair[0] == pair[1]) {
                let (name, label) = (interpretation.name(), automaton.labels.name(rule.label));
                bail!("`{name}` can be written but not parsed: the term of `{label}` uses a child twice");
            }
            let atoms = terms.operations(term).flat_map(|operation| &interpretation.needs[operation as usize]);
            needs.push(
                atoms.map(|atom| states as u32 + atom).chain(named.iter().map(|&child| rule.children[child as usize])),
            );
            children.push(rule.children.iter().copied());
            let pattern = patterns.add(terms, term, rule, &mut known);
            patterns.of_rule.push(pattern);
        }
        let productive = Watches::new(children, states, |_| true).usable(automaton, std::iter::empty());
        let productive =
            Ragged::grouped(states, productive.iter().map(|&rule| (automaton.rule(rule as usize).parent, rule)));
        let is_possible =
            |rule: usize| automaton.rule(rule).children.iter().all(|&child| !productive[child as usize].is_empty());
        Ok(Self {
            is_plain: automaton
                .rules()
                .map(|rule| leaves[rule.number].iter().copied().eq(0..rule.children.len() as u32))
                .collect(),
            costs: automaton.rules().map(|rule| fixed(-rule.weight.ln())).collect(),
            watches: Watches::new(needs, states + interpretation.atoms.len(), is_possible),
            leaves,
            patterns,
            productive,
        })
    }

    /// The states of the children that a rule's term names, from left to right.
    pub fn leaf_states<'a>(&'a self, rule: TreeRule<'a>) -> impl Iterator<Item = u32> + Clone + 'a {
        self.leaves[rule.number].iter().map(move |&child| rule.children[child as usize])
    }

    /// The rules that need no other atoms than these, and that a final state leads to.
    pub fn active(&self, automaton: &TreeAutomaton, atoms: impl Iterator<Item = u32>) -> Active {
        let mut usable = self.watches.usable(automaton, atoms.map(|atom| automaton.states.len() as u32 + atom));
        let parent = |rule: &u32| automaton.rule(*rule as usize).parent;
        usable.sort_unstable_by_key(|rule| (parent(rule), *rule));
        let mut active =
            Active { states: Vec::new(), local: vec![NONE; automaton.states.len()], rules: Ragged::default() };
        automaton.finals.iter().for_each(|&state| active.reach(state));
        while let Some(&state) = active.states.get(active.rules.len()) {
            let own = &usable[usable.partition_point(|rule| parent(rule) < state)..];
            let own = &own[..own.partition_point(|rule| parent(rule) == state)];
            active.rules.push(own.iter().copied());
            own.iter()
                .flat_map(|&rule| self.leaf_states(automaton.rule(rule as usize)))
                .for_each(|state| active.reach(state));
        }
        active
    }
}

impl Active {
    fn reach(&mut self, state: u32) {
        if self.local[state as usize] == NONE {
            self.local[state as usize] = self.states.len() as u32;
            self.states.push(state);
        }
    }
}
