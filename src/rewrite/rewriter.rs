//! Applying a list of rules, with the automaton or naively.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::automaton::Automaton;
use super::rule::{Rule, Rules};
use super::workspace::{Match, OTHER, Workspace};
use crate::tree::Tree;
use crate::util::ragged::NONE;

/// How the matches are found. The result is the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Algorithm {
    /// One tree automaton for all rules: the time follows the rules that apply
    Automaton,
    /// Each rule at each node
    Naive,
}

/// One application of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Application {
    /// The rule's place in the list, from 0.
    pub rule: usize,
    /// The numbers of the children, from 1, that lead to the node at that time.
    pub address: Vec<usize>,
}

/// Applies rules to one tree after another. Each thread needs its own.
#[derive(Debug)]
pub struct Rewriter<'a> {
    rules: &'a Rules,
    automaton: Option<Automaton>,
    is_order_free: Vec<bool>,
    tree: Workspace,
    found: Match,
    changed: Vec<u32>,
    order: Vec<u32>,
    stack: Vec<u32>,
    /// By node: its state, the next rule that matches there, and its place in postorder when last counted.
    notes: Vec<Note>,
    /// Each rule that matches somewhere, with a node. An entry is stale unless that rule is still the node's next.
    due: BinaryHeap<Reverse<u64>>,
    /// The nodes for the rule at work, by their place.
    pending: BinaryHeap<Reverse<(u32, u32)>>,
}

#[derive(Clone, Copy, Debug)]
struct Note {
    state: u32,
    next: u32,
    place: u32,
}

const UNREAD: Note = Note { state: NONE, next: NONE, place: 0 };

impl<'a> Rewriter<'a> {
    /// A rewriter for these rules.
    pub fn new(rules: &'a Rules, algorithm: Algorithm) -> Self {
        let (tree, found, changed, order, stack, notes, due, pending) = Default::default();
        let (automaton, is_order_free) = (
            (algorithm == Algorithm::Automaton).then(|| Automaton::new(rules)),
            rules.list.iter().map(Rule::is_order_free).collect(),
        );
        Self { rules, automaton, is_order_free, tree, found, changed, order, stack, notes, due, pending }
    }

    /// Applies the rules in order, each in one pass over the nodes in postorder, once at each node where it then
    /// matches. Returns the number of applications.
    pub fn rewrite(&mut self, tree: &mut Tree) -> usize {
        self.run(tree, None)
    }

    /// Rewrites the tree, and tells which rule applied where.
    pub fn trace(&mut self, tree: &mut Tree) -> Vec<Application> {
        let mut trace = Vec::new();
        self.run(tree, Some(&mut trace));
        trace
    }

    fn run(&mut self, tree: &mut Tree, trace: Option<&mut Vec<Application>>) -> usize {
        self.tree.load(tree, |label| self.rules.labels.get(label).map_or(OTHER, |label| label.index() as u32));
        self.tree.postorder(&mut self.order, &mut self.stack);
        self.tree.link(&self.order);
        let count = match self.automaton.take() {
            Some(mut automaton) => (self.with_automaton(&mut automaton, trace), self.automaton = Some(automaton)).0,
            None => self.naively(trace),
        };
        if count > 0 {
            self.tree.postorder(&mut self.order, &mut self.stack);
            self.tree.store(tree, self.rules, &self.order);
        }
        count
    }

    /// Applies a rule at a node, if it matches there.
    #[inline]
    fn apply(&mut self, rule: usize, node: u32, trace: &mut Option<&mut Vec<Application>>) -> bool {
        let matches = self.tree.matches(&self.rules.list[rule].left, node, &mut self.found);
        if matches {
            trace.iter_mut().for_each(|trace| trace.push(Application { rule, address: self.tree.address(node) }));
            self.tree.replace(&self.rules.list[rule], node, &mut self.found, &mut self.changed);
        }
        matches
    }

    fn naively(&mut self, mut trace: Option<&mut Vec<Application>>) -> usize {
        let (mut count, mut listed_at) = (0, usize::MAX);
        for rule in 0..self.rules.len() {
            if std::mem::replace(&mut listed_at, count) != count {
                self.tree.postorder(&mut self.order, &mut self.stack);
            }
            count += (0..self.order.len()).filter(|&at| self.apply(rule, self.order[at], &mut trace)).count();
        }
        count
    }

    /// Reads a node again, and notes the first rule from `rule` on that matches there. Tells whether its state is new.
    #[inline]
    fn read(&mut self, automaton: &mut Automaton, node: u32, rule: u32) -> bool {
        let own = &self.tree.nodes[node as usize];
        let state = automaton.read(own.label, own.children.iter().map(|&child| self.notes[child as usize].state));
        let (note, next) = (&mut self.notes[node as usize], automaton.next(state, rule));
        if std::mem::replace(&mut note.next, next) != next && next != NONE {
            self.due.push(Reverse(u64::from(next) << 32 | u64::from(node)));
        }
        std::mem::replace(&mut note.state, state) != state
    }

    /// The next node for the rule at work. Where the order matters and there is a choice, the nodes are counted, once.
    fn next_node(&mut self, rule: u32, needs_places: &mut bool) -> Option<u32> {
        while let Some(Reverse(entry)) = self.due.peek().copied().filter(|top| top.0 >> 32 == u64::from(rule)) {
            self.due.pop();
            if self.notes[entry as u32 as usize].next == rule {
                self.pending.push(Reverse((self.notes[entry as u32 as usize].place, entry as u32)));
            }
        }
        if self.pending.len() > 1 && std::mem::take(needs_places) {
            self.tree.postorder(&mut self.order, &mut self.stack);
            self.order.iter().zip(0..).for_each(|(&node, place)| self.notes[node as usize].place = place);
            let mut pending = std::mem::take(&mut self.pending).into_vec();
            pending.iter_mut().for_each(|Reverse((place, node))| *place = self.notes[*node as usize].place);
            self.pending = pending.into();
        }
        std::iter::from_fn(|| self.pending.pop())
            .map(|Reverse((_, node))| node)
            .find(|&node| self.notes[node as usize].next == rule)
    }

    fn with_automaton(&mut self, automaton: &mut Automaton, mut trace: Option<&mut Vec<Application>>) -> usize {
        automaton.prepare();
        self.notes.clear();
        self.notes.resize(self.tree.nodes.len(), UNREAD);
        (0..self.order.len()).for_each(|at| _ = self.read(automaton, self.order[at], 0));
        let mut count = 0;
        while let Some(rule) = self.due.peek().map(|top| (top.0 >> 32) as u32) {
            let is_ordered = trace.is_some() || !self.is_order_free[rule as usize];
            let mut needs_places = is_ordered;
            while let Some(node) = self.next_node(rule, &mut needs_places) {
                assert!(self.apply(rule as usize, node, &mut trace), "the automaton has seen the match");
                count += 1;
                self.notes.resize(self.tree.nodes.len(), UNREAD);
                self.found
                    .inner
                    .iter()
                    .filter(|&&gone| gone != node)
                    .for_each(|&gone| self.notes[gone as usize] = UNREAD);
                // The pass is beyond the new nodes, but has yet to come to the ancestors.
                let is_new =
                    (0..self.changed.len()).fold(false, |_, at| self.read(automaton, self.changed[at], rule + 1));
                let mut ancestor = if is_new { self.tree.nodes[node as usize].parent } else { NONE };
                while let Some(note) = self.notes.get(ancestor as usize) {
                    let is_new = self.read(automaton, ancestor, rule + u32::from(!is_ordered && note.next != rule));
                    ancestor = if is_new { self.tree.nodes[ancestor as usize].parent } else { NONE };
                }
            }
        }
        count
    }
}
