//! The rules that learning considers at a node.
//!
//! A rule looks at a row of at most a few subtrees: the node's children, with some brackets opened. It removes those
//! brackets, and may group neighbours under a new label or relabel one. It names the labels of the subtrees that it
//! touches, and perhaps those beside them.

use std::ops::Range;

use super::rule::{ANY, Pattern};
use super::workspace::Workspace;

const MAX_ROW: usize = 7;
const MAX_OPENED: usize = 3;

#[derive(Clone, Debug, Hash)]
pub(super) enum Edit {
    Nothing,
    Group(Range<usize>),
    Relabel(usize),
    RelabelRoot,
}

/// A rule, but for the label that it adds.
#[derive(Clone, Debug)]
pub(super) struct Candidate<'a> {
    pub node: u32,
    pub opened: &'a [u32],
    pub row: &'a [u32],
    pub edit: Edit,
    /// The part of the row whose labels it names.
    named: Range<usize>,
    /// Whether it also names the first child of the last of those, which is scaffolding.
    looks_ahead: bool,
}

impl Candidate<'_> {
    fn item(&self, tree: &Workspace, at: usize, pattern: &mut Pattern) {
        let own = &tree.nodes[self.row[at] as usize];
        if self.looks_ahead && at + 1 == self.named.end {
            pattern.push((own.label, own.children.len() as u32));
            pattern.extend(
                own.children
                    .iter()
                    .enumerate()
                    .map(|(at, &child)| (if at == 0 { tree.nodes[child as usize].label } else { ANY }, 0)),
            );
        } else {
            pattern.push((if self.named.contains(&at) { own.label } else { ANY }, 0));
        }
    }

    fn open(&self, tree: &Workspace, node: u32, next: &mut usize, pattern: &mut Pattern) {
        if self.row.get(*next) == Some(&node) {
            self.item(tree, *next, pattern);
            return *next += 1;
        }
        let own = &tree.nodes[node as usize];
        pattern.push((own.label, own.children.len() as u32));
        own.children.iter().for_each(|&child| self.open(tree, child, next, pattern));
    }

    pub fn left(&self, tree: &Workspace, pattern: &mut Pattern) {
        pattern.clear();
        self.open(tree, self.node, &mut 0, pattern);
    }

    pub fn right(&self, tree: &Workspace, label: u32) -> Pattern {
        let root = if matches!(self.edit, Edit::RelabelRoot) { label } else { tree.nodes[self.node as usize].label };
        let mut pattern = vec![(root, self.row.len() as u32)];
        for at in 0..self.row.len() {
            match &self.edit {
                Edit::Group(group) if group.start == at => {
                    pattern[0].1 -= group.len() as u32 - 1;
                    pattern.push((label, group.len() as u32));
                }
                Edit::Relabel(own) if *own == at => {
                    pattern.push((label, 0));
                    continue;
                }
                _ => {}
            }
            self.item(tree, at, &mut pattern);
        }
        pattern
    }
}

/// Gives `visit` the candidates at a phrase.
pub(super) fn each_candidate(
    tree: &Workspace,
    node: u32,
    scaffolding: u32,
    is_phrase: impl Fn(u32) -> bool,
    mut visit: impl FnMut(&Candidate),
) {
    let children = &tree.nodes[node as usize].children;
    let is_scaffolding = |node: u32| tree.nodes[node as usize].label == scaffolding && is_phrase(node);
    // `last` is where the children of the last opened bracket start in the row.
    let mut edits = |opened: &[u32], row: &[u32], last: usize| {
        let only_scaffolding = !opened.is_empty() && opened.iter().all(|&node| is_scaffolding(node));
        let groups = (0..row.len()).flat_map(|start| (start + 1..=row.len()).map(move |end| start..end));
        let groups = groups.filter(|group| {
            (group.len() < row.len() || node == 0)
                && (opened.is_empty()
                    || (group.start < last.max(1) && group.end > last && !only_scaffolding)
                    || (only_scaffolding && group.start < last && group.end == last + 1))
        });
        let relabels = (0..row.len())
            .filter(|&at| opened.is_empty() && is_phrase(row[at]))
            .map(|at| (Edit::Relabel(at), at..at + 1));
        let whole = match opened {
            [] if node != 0 => Some((Edit::RelabelRoot, 0..1)),
            [_] if !only_scaffolding => Some((Edit::Nothing, last..last + 1)),
            _ => None,
        };
        for (edit, touched) in groups.map(|group| (Edit::Group(group.clone()), group)).chain(relabels).chain(whole) {
            let mut ranges = [
                touched.clone(),
                touched.start.saturating_sub(1)..touched.end,
                touched.start..row.len().min(touched.end + 1),
                0..row.len(),
            ];
            ranges.sort_by_key(|range| (range.start, range.end));
            for named in ranges.chunk_by(|a, b| a == b).map(|same| same[0].clone()) {
                let can_look =
                    is_scaffolding(row[named.end - 1]) && !matches!(edit, Edit::Relabel(at) if at + 1 == named.end);
                [false, true][..1 + usize::from(can_look)].iter().for_each(|&looks_ahead| {
                    visit(&Candidate { node, opened, row, edit: edit.clone(), named: named.clone(), looks_ahead })
                });
            }
        }
    };
    if children.len() <= MAX_ROW {
        edits(&[], children, 0);
    }
    for first in (0..children.len()).filter(|&at| children.len() <= MAX_ROW && is_phrase(children[at])) {
        let (mut opened, mut row, mut at) = (Vec::new(), children.to_vec(), first);
        while opened.is_empty() || (opened.len() < MAX_OPENED && is_scaffolding(row[at])) {
            let own = &tree.nodes[row[at] as usize].children;
            opened.extend(row.splice(at..=at, own.iter().copied()));
            if row.len() > MAX_ROW {
                break;
            }
            edits(&opened, &row, at);
            at += own.len() - 1;
        }
    }
}
