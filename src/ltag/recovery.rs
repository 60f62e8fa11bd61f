//! Parse recovery: from the goal back through the table, tree by tree.
//!
//! The a-sites say in which states a tree's steps can be done, so only spans that the table has there are followed.

use cribble_approximations::{Budget, Limit};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::recognition::{Instance, Span, Table};
use super::tree::{Action, Constituent, Side};
use crate::forest::{Forest, fixed};
use crate::util::indexed::FxIndexMap;
use crate::util::ragged::{NONE, Ragged};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Goal {
    Constituent(u32),
    /// So many steps of a member of an instance, and of all that start alike.
    Steps(u32, u32, u32),
}

/// A label, and up to two nodes: the tree at a step's site, and the steps before it.
pub(super) type Edge = (u32, [u32; 2]);

/// The label of a step at whose site nothing is adjoined.
pub(super) const NO_ADJUNCTION: u32 = 0;

/// What a label stands for.
#[derive(Clone)]
pub(super) struct Anchoring {
    pub tree: u32,
    pub weight: f64,
    /// Where its first anchor is, or another word with the same automaton.
    position: u16,
    others: Vec<SmolStr>,
}

impl Anchoring {
    pub fn words<'a>(&'a self, sentence: &[&'a str]) -> Vec<&'a str> {
        [sentence[usize::from(self.position)]].into_iter().chain(self.others.iter().map(SmolStr::as_str)).collect()
    }
}

/// A sentence's derivations. Each node comes after its tails, and the last is the root.
pub(super) struct Recovered {
    pub edges: Ragged<Edge>,
    /// By node.
    pub spans: Vec<Span>,
    pub labels: Vec<Anchoring>,
}

impl Recovered {
    pub fn is_empty(&self) -> bool {
        self.edges[self.edges.len() - 1].is_empty()
    }

    /// With the span of each of its nodes.
    pub fn forest(&self) -> (Forest, Vec<Span>) {
        let (costs, mut spans) =
            (Vec::from_iter(self.labels.iter().map(|label| fixed(-label.weight.ln()))), Vec::new());
        let forest = Forest::reachable(self.edges.len() as u32 - 1, self.edges.len(), |node, sink| {
            spans.push(self.spans[node as usize]);
            for &(label, tails) in &self.edges[node as usize] {
                sink.add(
                    label,
                    costs.get(label as usize).copied().unwrap_or(0),
                    tails.into_iter().filter(|&tail| tail != NONE),
                );
            }
        });
        (forest, spans)
    }
}

struct Recovery<'a> {
    table: &'a Table,
    words: &'a [&'a str],
    budget: &'a Budget,
    /// The node for each goal that has been tried; [`NONE`] if it has no derivation.
    nodes: FxHashMap<(Goal, Span), u32>,
    edges: Ragged<Edge>,
    spans: Vec<Span>,
    /// By instance and member, from the label 1 on.
    labels: FxIndexMap<(u32, u32), Anchoring>,
    /// By auxiliary constituent, start and end, the gaps that it has, in order.
    gaps: &'a FxHashMap<(u32, u16, u16), Vec<[u16; 2]>>,
}

impl Recovery<'_> {
    fn is_in_table(&self, goal: Goal, span: Span) -> bool {
        match goal {
            Goal::Constituent(kind) => self.table.complete.contains_key(&(kind, span)),
            Goal::Steps(instance, member, done) => {
                let Instance { automaton, first_state, .. } = &self.table.instances[instance as usize];
                automaton.states_at[member as usize][done as usize]
                    .iter()
                    .any(|state| self.table.items.contains(&(first_state + state, span)))
            }
        }
    }

    fn node(&mut self, goal: Goal, span: Span) -> Result<Option<u32>, Limit> {
        let node = match self.nodes.get(&(goal, span)) {
            Some(&known) => known,
            None if !self.is_in_table(goal, span) => NONE,
            None => {
                if self.nodes.len().is_multiple_of(256) {
                    self.budget.check(self.table.bytes() + 64 * self.nodes.len() + 3 * self.edges.bytes())?;
                }
                let edges = match goal {
                    Goal::Constituent(kind) => self.trees(kind, span)?,
                    Goal::Steps(instance, member, done) => self.steps(instance, member, done, span)?,
                };
                let node = if edges.is_empty() { NONE } else { self.edges.len() as u32 };
                if node != NONE {
                    self.edges.push(edges);
                    self.spans.push(span);
                }
                self.nodes.insert((goal, span), node);
                node
            }
        };
        Ok(Some(node).filter(|&node| node != NONE))
    }

    fn trees(&mut self, kind: u32, span: Span) -> Result<Vec<Edge>, Limit> {
        let (table, mut members, mut edges) = (self.table, Vec::new(), Vec::new());
        for &(instance, state) in &table.complete[&(kind, span)] {
            let accepts = &table.instances[instance as usize].automaton.states[state as usize].accepts;
            let own =
                accepts.iter().filter(|(own, _)| table.kinds.get(own) == Some(&kind)).flat_map(|(_, members)| members);
            members.extend(own.map(|&member| (instance, member)));
        }
        members.sort_unstable();
        members.dedup();
        for (instance, number) in members {
            let Instance { automaton, anchors, .. } = &table.instances[instance as usize];
            let member = &automaton.members[number as usize];
            let first = automaton.first_alike[number as usize][member.steps.len()];
            if let Some(steps) = self.node(Goal::Steps(instance, first, member.steps.len() as u32), span)? {
                let label = member.tree.zip(anchors.as_ref()).map_or(NONE, |(tree, anchors)| {
                    let entry = self.labels.entry((instance, number));
                    let index = entry.index();
                    entry.or_insert_with(|| Anchoring {
                        tree,
                        weight: member.weight,
                        position: anchors[0],
                        others: member.others.clone(),
                    });
                    index as u32 + 1
                });
                edges.push((label, [steps, NONE]));
            }
        }
        Ok(edges)
    }

    fn steps(&mut self, instance: u32, member: u32, done: u32, span: Span) -> Result<Vec<Edge>, Limit> {
        let (Instance { automaton, anchors, .. }, Span { start, end, .. }, gap) =
            (&self.table.instances[instance as usize], span, span.gap());
        let Some(last) = done.checked_sub(1) else {
            let is_start = gap.is_none()
                && anchors.as_ref().map_or(start == end, |anchors| end == start + 1 && anchors.contains(&start));
            return Ok(is_start.then_some((NONE, [NONE; 2])).into_iter().collect());
        };
        let (action, before, mut edges) = (
            &automaton.members[member as usize].steps[last as usize],
            Goal::Steps(instance, automaton.first_alike[member as usize][last as usize], last),
            Vec::new(),
        );
        let alone = match (action, gap) {
            (Action::Adjoin(_), _) => Some(span),
            (Action::Scan(Side::Left, word), _) if start < end && self.words[usize::from(start)] == word => {
                Some(Span::new(start + 1, end, gap))
            }
            (Action::Scan(Side::Right, word), _) if start < end && self.words[usize::from(end) - 1] == word => {
                Some(Span::new(start, end - 1, gap))
            }
            (Action::Foot(Side::Left), Some([from, to])) if from == start => Some(Span::new(to, end, None)),
            (Action::Foot(Side::Right), Some([from, to])) if to == end => Some(Span::new(start, from, None)),
            _ => None,
        };
        if let Some(node) = alone.map(|span| self.node(before, span)).transpose()?.flatten() {
            edges.push((if action.is_optional() { NO_ADJUNCTION } else { NONE }, [node, NONE]));
        }
        let Some(&kind) = Table::wanted(action).and_then(|kind| self.table.kinds.get(&kind)) else { return Ok(edges) };
        let other = Goal::Constituent(kind);
        // The span before the step, and that of the constituent.
        let splits: Vec<[Span; 2]> = match *action {
            Action::Substitute(side, _) | Action::Attach(side, _) => {
                let (own, others) = if action.has_foot() { (None, gap) } else { (gap, None) };
                let split = |cut| match side {
                    Side::Left => [Span::new(cut, end, own), Span::new(start, cut, others)],
                    Side::Right => [Span::new(start, cut, own), Span::new(cut, end, others)],
                };
                (start..=end).map(split).collect()
            }
            _ => {
                let inner = self.gaps.get(&(kind, start, end)).into_iter().flatten();
                let inner = inner.filter(|[from, to]| gap.is_none_or(|gap| *from <= gap[0] && gap[1] <= *to));
                inner.map(|&[from, to]| [Span::new(from, to, gap), Span::new(start, end, Some([from, to]))]).collect()
            }
        };
        for [own, others] in splits {
            // Most splits fail at the first test, which needs no table.
            if anchors.as_ref().is_none_or(|anchors| anchors.iter().any(|&anchor| own.has(anchor)))
                && self.is_in_table(other, others)
                && let Some(steps) = self.node(before, own)?
                && let Some(tree) = self.node(other, others)?
            {
                edges.push((NONE, [tree, steps]));
            }
        }
        Ok(edges)
    }
}

/// All derivations of the `goal` over the sentence.
pub(super) fn recover(table: &Table, words: &[&str], goal: &Constituent, budget: &Budget) -> Result<Recovered, Limit> {
    let mut gaps: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for &(kind, span) in table.complete.keys() {
        span.gap().into_iter().for_each(|gap| gaps.entry((kind, span.start, span.end)).or_default().push(gap));
    }
    gaps.values_mut().for_each(|gaps| gaps.sort_unstable());
    let mut recovery = Recovery {
        gaps: &gaps,
        table,
        words,
        budget,
        nodes: FxHashMap::default(),
        edges: Ragged::default(),
        spans: Vec::new(),
        labels: FxIndexMap::default(),
    };
    let whole = Span::new(0, words.len() as u16, None);
    let top = recovery.node(Goal::Constituent(table.kinds[goal]), whole)?;
    let Recovery { mut edges, mut spans, labels, .. } = recovery;
    let nothing = Anchoring { tree: NONE, weight: 1.0, position: 0, others: Vec::new() };
    edges.push(top.map(|top| (NONE, [top, NONE])));
    spans.push(whole);
    Ok(Recovered { edges, spans, labels: [nothing].into_iter().chain(labels.into_values()).collect() })
}
