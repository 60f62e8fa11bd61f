//! Bottom-up intersection with sibling finders.
//!
//! Each node of each rule's term indexes the items of its arguments by the algebra's keys, so that an item only meets
//! those that can stand next to it. Rules share a node where they have the same term over the same states. The chart's
//! rules are read off at the end, and only for the items that a final one leads to.

use cribble_approximations::Limit;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::items::Items;
use super::task::{Intersection, Rules};
use crate::forest::Forest;
use crate::irtg::queries::Queries;
use crate::util::indexed::FxIndexSet;
use crate::util::ragged::{NONE, Ragged};

#[derive(Clone, Copy)]
struct Node {
    operation: u32,
    arity: u32,
    /// Numbers the places for its arguments among those of all nodes.
    first_place: u32,
    is_ground: bool,
}

/// The active rules' patterns. The first nodes are the states.
struct Network {
    states: u32,
    nodes: Vec<Node>,
    /// For each node, the nodes that it is an argument of, and which argument.
    uses: Ragged<(u32, u32)>,
    /// For each node, the rules whose term it is, with their parents.
    rules: Ragged<(u32, u32)>,
}

impl Network {
    fn new(task: &Intersection) -> Self {
        let patterns = &task.index.patterns;
        let states = task.active.states.len() as u32;
        // The nodes are the active states, and then these patterns.
        let mut inner = FxIndexSet::default();
        let number = |inner: &mut FxIndexSet<u32>, pattern: u32| match task.active.local.get(pattern as usize) {
            Some(&state) => state,
            None => states + inner.insert_full(pattern).0 as u32,
        };
        let pattern_of = |inner: &FxIndexSet<u32>, node: usize| match node.checked_sub(states as usize) {
            Some(at) => inner.get_index(at).copied(),
            None => Some(task.active.states[node]),
        };
        let mut rules = Vec::with_capacity(task.active.rules.items().len());
        for rule in task.active_rules() {
            rules.push((
                number(&mut inner, patterns.of_rule[rule.number]),
                (rule.number as u32, task.active.local[rule.parent as usize]),
            ));
        }
        let (mut nodes, mut uses) = (Vec::new(), Vec::new());
        while let Some(pattern) = pattern_of(&inner, nodes.len()).map(|pattern| pattern as usize) {
            let (arguments, first_place) = (&patterns.arguments[pattern], uses.len() as u32);
            uses.extend(
                arguments
                    .iter()
                    .zip(0..)
                    .map(|(&argument, at)| (number(&mut inner, argument), (nodes.len() as u32, at))),
            );
            let (operation, is_ground) = (patterns.operations[pattern], patterns.is_ground[pattern]);
            nodes.push(Node { operation, arity: arguments.len() as u32, first_place, is_ground });
        }
        let [uses, rules] = [uses, rules].map(|entries| Ragged::grouped(nodes.len(), entries.iter().copied()));
        Self { states, nodes, uses, rules }
    }
}

struct Finder<'a> {
    task: &'a Intersection<'a>,
    network: &'a Network,
    automaton: &'a mut dyn Queries,
    items: Items,
    /// The last of the `entries` for each place, side and key.
    bins: FxHashMap<(u32, u64), u32>,
    /// An item, and the entry before it in its bin.
    entries: Vec<(u32, u32)>,
    /// The items and parts of the arguments that are being combined.
    chosen: Vec<u32>,
    parts: Vec<u32>,
    /// A stack of the neighbours still to be tried.
    neighbours: Vec<u32>,
    keys: Vec<u64>,
    parents: Vec<u32>,
    steps: usize,
}

impl Finder<'_> {
    fn bytes(&self) -> usize {
        self.items.bytes() + self.automaton.bytes() + 50 * self.bins.len() + 8 * self.entries.len()
    }

    fn bin(node: Node, at: u32, left: bool, key: u64) -> (u32, u64) {
        (2 * (node.first_place + at) + u32::from(left), key)
    }

    fn step(&mut self) -> Result<(), Limit> {
        self.steps += 1;
        if self.steps.is_multiple_of(1024) { self.task.budget.check(self.bytes()) } else { Ok(()) }
    }

    /// Offers an item as one argument of a node.
    fn offer(&mut self, item: u32, parent: u32, at: u32) -> Result<(), Limit> {
        let (node, part) = (self.network.nodes[parent as usize], self.items.list[item as usize].part);
        for left in [true, false].into_iter().filter(|&left| if left { at + 1 < node.arity } else { at > 0 }) {
            self.automaton.sibling_keys(node.operation, left, part, &mut self.keys);
            for key in self.keys.drain(..) {
                let previous = self.bins.insert(Self::bin(node, at, left, key), self.entries.len() as u32);
                self.entries.push((item, previous.unwrap_or(NONE)));
            }
        }
        self.chosen.resize(node.arity as usize, 0);
        self.parts.resize(node.arity as usize, 0);
        (self.chosen[at as usize], self.parts[at as usize]) = (item, part);
        self.extend(parent, at, at + 1)
    }

    /// Finds neighbours for the arguments `start..end`, first to the right and then to the left.
    fn extend(&mut self, parent: u32, start: u32, end: u32) -> Result<(), Limit> {
        self.step()?;
        let node = self.network.nodes[parent as usize];
        if (start, end) == (0, node.arity) {
            self.automaton.parents(node.operation, &self.parts[..end as usize], &mut self.parents);
            self.parents.drain(..).for_each(|part| self.items.derive(parent, part, NONE, &self.chosen[..end as usize]));
            return Ok(());
        }
        let rightwards = end < node.arity;
        let (known, wanted) = if rightwards { (end - 1, end) } else { (start, start - 1) };
        self.automaton.sibling_keys(node.operation, rightwards, self.parts[known as usize], &mut self.keys);
        let (floor, mut filled_bins) = (self.neighbours.len(), 0);
        for key in self.keys.drain(..) {
            let mut next = self.bins.get(&Self::bin(node, wanted, !rightwards, key)).copied().unwrap_or(NONE);
            filled_bins += usize::from(next != NONE);
            while let Some(&(item, previous)) = self.entries.get(next as usize) {
                self.neighbours.push(item);
                next = previous;
            }
        }
        if filled_bins > 1 {
            self.neighbours[floor..].sort_unstable();
        }
        for index in floor..self.neighbours.len() {
            let item = self.neighbours[index];
            if index == floor || item != self.neighbours[index - 1] {
                (self.chosen[wanted as usize], self.parts[wanted as usize]) =
                    (item, self.items.list[item as usize].part);
                self.extend(parent, start.min(wanted), end.max(wanted + 1))?;
            }
        }
        self.neighbours.truncate(floor);
        Ok(())
    }

    /// Appends to `lists` each way to go on from `leaves` to the state items below all of `open`, the next one last.
    fn flatten(
        &self,
        open: &mut Vec<u32>,
        leaves: &mut Vec<u32>,
        lists: &mut Vec<u32>,
        rules: &Rules,
    ) -> Result<(), Limit> {
        let Some(item) = open.pop() else {
            lists.extend_from_slice(leaves);
            return if lists.len() % (1 << 16) < leaves.len() {
                rules.check(self.bytes() + 20 * lists.len())
            } else {
                Ok(())
            };
        };
        let node = self.items.list[item as usize].node;
        if node < self.network.states {
            leaves.push(item);
            self.flatten(open, leaves, lists, rules)?;
            leaves.pop();
        } else if self.network.nodes[node as usize].is_ground {
            self.flatten(open, leaves, lists, rules)?;
        } else {
            for (_, tails) in self.items.edges(item) {
                open.extend(tails.iter().rev());
                self.flatten(open, leaves, lists, rules)?;
                open.truncate(open.len() - tails.len());
            }
        }
        open.push(item);
        Ok(())
    }
}

pub(crate) fn intersect(task: &Intersection, automaton: &mut dyn Queries) -> Result<Forest, Limit> {
    let network = &Network::new(task);
    let (items, bins, entries, chosen, parts, neighbours, keys, parents) = Default::default();
    let mut finder =
        Finder { task, network, automaton, items, bins, entries, chosen, parts, neighbours, keys, parents, steps: 0 };
    for constant in (network.states..network.nodes.len() as u32).filter(|&node| network.nodes[node as usize].arity == 0)
    {
        finder.extend(constant, 0, 0)?;
    }
    let mut next = 0;
    while let Some(&item) = finder.items.list.get(next as usize) {
        for &(rule, parent) in &network.rules[item.node as usize] {
            finder.items.derive(parent, item.part, rule, &[next]);
            finder.step()?;
        }
        network.uses[item.node as usize].iter().try_for_each(|&(parent, at)| finder.offer(next, parent, at))?;
        next += 1;
    }
    let finals = finder.items.matching(|item| item.node < task.final_count() && finder.automaton.is_final(item.part));
    let (mut open, mut leaves, mut lists) = (Vec::new(), Vec::new(), Vec::new());
    task.forest((finder.items.list.len(), finder.bytes()), &finals, |item, rules| {
        for (rule, term) in finder.items.edges(item) {
            let width = task.index.leaves[rule as usize].len();
            if width == 0 {
                rules.add(rule, &[]);
                continue;
            }
            open.clear();
            open.push(term[0]);
            lists.clear();
            finder.flatten(&mut open, &mut leaves, &mut lists, rules)?;
            // Runs that differ only within the term make one rule.
            let mut distinct: SmallVec<[&[u32]; 16]> = lists.chunks_exact(width).collect();
            distinct.sort_unstable();
            distinct.dedup();
            distinct.into_iter().for_each(|leaves| rules.add(rule, leaves));
        }
        Ok(())
    })
}
