//! Trees: plain, with arities in their symbols, binarised, or with the hole of a tree-adjoining grammar.

use smallvec::SmallVec;
use smol_str::SmolStr;

use super::cuts::each_cut;
use crate::irtg::algebra::{Algebra, ChildSink, Decomposition};
use crate::util::cursor::{Cursor, OneLine};
use crate::util::error::Result;
use crate::util::ragged::{NONE, Ragged};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TreeAlgebra {
    Plain,
    WithArities,
    Binarizing,
    BinarizingWithArities,
    Tag,
}

pub(super) enum Operation {
    /// A node with this label over this many arguments.
    Node(SmolStr, usize),
    /// Two sequences of siblings, one after the other.
    Join,
    Hole,
    /// The second argument in the hole of the first.
    Fill,
}

/// A sequence of trees in preorder: each label with its number of children. A hole has no label.
type Hedge = Vec<(Option<SmolStr>, usize)>;

fn roots(hedge: &Hedge) -> usize {
    hedge.len() - hedge.iter().map(|(_, children)| children).sum::<usize>()
}

/// Writes a tree, given in preorder with each node's number of children, as `f(a,'b c')`.
pub(in crate::irtg) fn show_tree<'a>(nodes: impl Iterator<Item = (&'a str, usize)>) -> String {
    let (mut out, mut open) = (String::new(), Vec::new());
    for (label, children) in nodes {
        let is_bare = |(at, next): (usize, char)| {
            next.is_ascii_alphabetic() || "*+_@?".contains(next) || (at > 0 && (next.is_ascii_digit() || next == '-'))
        };
        let quote = if !label.is_empty() && label.char_indices().all(is_bare) {
            ""
        } else if label.contains('\'') {
            "\""
        } else {
            "'"
        };
        out.extend([if out.is_empty() || out.ends_with('(') { "" } else { "," }, quote, label, quote]);
        if children > 0 {
            out.push('(');
            open.push(children);
            continue;
        }
        while open.pop_if(|left| *left == 1).is_some() {
            out.push(')');
        }
        open.last_mut().into_iter().for_each(|left| *left -= 1);
    }
    out
}

fn read_tree(text: &str) -> Result<Hedge> {
    let expected = |what: &str, at: Cursor<OneLine>| at.error(format!("expected {what} in this tree"));
    let mut cursor = Cursor::new(text);
    let mut tree = Hedge::new();
    let mut open = Vec::<usize>::new();
    loop {
        let label = match cursor.peek() {
            Some(quote @ ('\'' | '"')) => {
                cursor.between(quote).ok_or_else(|| expected("this quotation mark to be closed", cursor))?
            }
            _ => match cursor.token("(),") {
                "" => return Err(expected("a label", cursor)),
                label => label,
            },
        };
        if let Some(&parent) = open.last() {
            tree[parent].1 += 1;
        }
        tree.push((Some(label.into()), 0));
        if cursor.eat("(") {
            open.push(tree.len() - 1);
            continue;
        }
        while !open.is_empty() && cursor.eat(")") {
            open.pop();
        }
        if open.is_empty() {
            return if cursor.peek().is_none() { Ok(tree) } else { Err(expected("nothing more", cursor)) };
        } else if !cursor.eat(",") {
            return Err(expected("`,` or `)`", cursor));
        }
    }
}

impl TreeAlgebra {
    fn is_binarizing(self) -> bool {
        matches!(self, Self::Binarizing | Self::BinarizingWithArities)
    }
}

impl Algebra for TreeAlgebra {
    type Value = Hedge;
    type Operation = Operation;
    type Decomposition = Subtrees;

    fn operation(&mut self, symbol: &str, arity: usize) -> Result<Operation> {
        let suffixed = symbol
            .rsplit_once('_')
            .filter(|(_, suffix)| !suffix.is_empty() && suffix.bytes().all(|byte| byte.is_ascii_digit()));
        Ok(match (*self, symbol, arity) {
            (Self::Tag, "*", 0) => Operation::Hole,
            (Self::Tag, "@", 2) => Operation::Fill,
            (_, "_@_", 2) if self.is_binarizing() => Operation::Join,
            (Self::Plain | Self::Binarizing, ..) => Operation::Node(symbol.into(), arity),
            _ => Operation::Node(suffixed.map_or(symbol, |(label, _)| label).into(), arity),
        })
    }

    fn evaluate(&self, operation: &Operation, mut arguments: Vec<Hedge>) -> Option<Hedge> {
        match operation {
            Operation::Node(label, _) => {
                arguments.insert(0, vec![(Some(label.clone()), arguments.iter().map(roots).sum())])
            }
            Operation::Join => {}
            Operation::Hole => return Some(vec![(None, 0)]),
            Operation::Fill => {
                let (filler, hole) = (arguments.pop()?, arguments[0].iter().position(|(label, _)| label.is_none())?);
                arguments[0].splice(hole..=hole, filler);
            }
        }
        Some(arguments.concat()).filter(|hedge| hedge.iter().filter(|(label, _)| label.is_none()).count() < 2)
    }

    fn read(&self, text: &str) -> Result<Hedge> {
        read_tree(text)
    }

    fn show(&self, hedge: &Hedge) -> String {
        show_tree(hedge.iter().map(|(label, children)| (label.as_deref().unwrap_or("*"), *children)))
    }

    fn decompose(&self, tree: Hedge) -> Result<Subtrees> {
        // Row 0 has the root as its only child; row v + 1 has the children of node v.
        let (mut open, mut places, mut ends) = (vec![(0, 1, 0)], Vec::new(), vec![0; tree.len()]);
        for (node, (_, children)) in tree.iter().enumerate() {
            let (row, _, seen) = open.last_mut().expect("a tree has one root");
            places.push((*row, *seen));
            *seen += 1;
            open.push((node as u32 + 1, *children as u32, 0));
            while let Some((row @ 1.., ..)) = open.pop_if(|(_, children, seen)| children == seen) {
                ends[row as usize - 1] = node as u32 + 1;
            }
        }
        let rows = Ragged::grouped(tree.len() + 1, places.iter().zip(0..).map(|(&(row, _), node)| (row, node)));
        Ok(Subtrees { labels: tree.into_iter().filter_map(|(label, _)| label).collect(), places, ends, rows })
    }

    fn needs(&self, operation: &Operation) -> Vec<String> {
        if let Operation::Node(label, _) = operation { vec![label.to_string()] } else { Vec::new() }
    }

    fn atoms(&self, tree: &Hedge) -> Vec<String> {
        tree.iter().filter_map(|(label, _)| Some(label.as_ref()?.to_string())).collect()
    }
}

pub(super) struct Subtrees {
    labels: Vec<SmolStr>,
    /// Each node's row of siblings, and its place in it.
    places: Vec<(u32, u32)>,
    /// The first node after each subtree.
    ends: Vec<u32>,
    rows: Ragged<u32>,
}

/// The siblings `start..end` of a row, without the subtree of the node `hole`, unless that is [`NONE`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Siblings {
    row: u32,
    start: u32,
    end: u32,
    hole: u32,
}

impl Subtrees {
    fn tree(&self, node: u32, hole: u32) -> Siblings {
        let (row, start) = self.places[node as usize];
        Siblings { row, start, end: start + 1, hole }
    }

    fn only_node(&self, part: &Siblings) -> Option<u32> {
        (part.start + 1 == part.end).then(|| self.rows[part.row as usize][part.start as usize])
    }

    fn cut(&self, whole: Siblings, parts: usize, found: &mut ChildSink<Siblings>) {
        let row = &self.rows[whole.row as usize];
        each_cut(whole.start, whole.end, parts, 1, &mut |cuts| {
            let piece = |two: &[u32]| {
                let nodes = row[two[0] as usize]..self.ends[row[two[1] as usize - 1] as usize];
                Siblings {
                    start: two[0],
                    end: two[1],
                    hole: if nodes.contains(&whole.hole) { whole.hole } else { NONE },
                    ..whole
                }
            };
            found(&cuts.windows(2).map(piece).collect::<SmallVec<[Siblings; 4]>>())
        });
    }
}

impl Decomposition for Subtrees {
    type Operation = Operation;
    type State = Siblings;

    fn is_final(&self, part: &Siblings) -> bool {
        *part == self.tree(0, NONE)
    }

    fn parents(&self, operation: &Operation, children: &[&Siblings], parents: &mut Vec<Siblings>) {
        let nodes = 0..self.labels.len() as u32;
        let joined = || {
            children[1..].iter().try_fold(*children[0], |left, right| {
                let fits = (left.row, left.end) == (right.row, right.start) && left.hole.max(right.hole) == NONE;
                fits.then_some(Siblings { end: right.end, hole: left.hole.min(right.hole), ..left })
            })
        };
        let covers = |all: &Siblings, label: &SmolStr| {
            all.row > 0
                && self.labels[all.row as usize - 1] == *label
                && (all.end - all.start) as usize == self.rows[all.row as usize].len()
        };
        match operation {
            Operation::Hole => parents.extend(nodes.map(|node| self.tree(node, node))),
            Operation::Node(label, 0) => {
                let leaves =
                    nodes.filter(|&node| self.labels[node as usize] == *label && self.ends[node as usize] == node + 1);
                parents.extend(leaves.map(|leaf| self.tree(leaf, NONE)));
            }
            Operation::Node(label, _) => {
                parents.extend(joined().filter(|all| covers(all, label)).map(|all| self.tree(all.row - 1, all.hole)))
            }
            Operation::Join => parents.extend(joined()),
            Operation::Fill => {
                let fits = self.only_node(children[1]) == Some(children[0].hole);
                parents.extend(fits.then_some(Siblings { hole: children[1].hole, ..*children[0] }));
            }
        }
    }

    fn sibling_keys(&self, operation: &Operation, left: bool, part: &Siblings, keys: &mut Vec<u64>) {
        keys.extend(match (operation, left) {
            (Operation::Fill, true) => Some(part.hole.into()),
            (Operation::Fill, false) => self.only_node(part).map(u64::from),
            _ => Some(u64::from(part.row) << 32 | u64::from(if left { part.end } else { part.start })),
        });
    }

    fn final_states(&self, found: &mut ChildSink<Siblings>) -> bool {
        found(&[self.tree(0, NONE)]);
        true
    }

    fn children(&self, operation: &Operation, part: &Siblings, found: &mut ChildSink<Siblings>) {
        match (operation, self.only_node(part)) {
            (Operation::Join, _) => self.cut(*part, 2, found),
            (Operation::Node(label, arity), Some(node))
                if self.labels[node as usize] == *label && node != part.hole =>
            {
                let end = self.rows[node as usize + 1].len() as u32;
                self.cut(Siblings { row: node + 1, start: 0, end, hole: part.hole }, *arity, found);
            }
            (Operation::Fill, Some(top)) => {
                let is_above_hole =
                    |&node: &u32| part.hole == NONE || (node..self.ends[node as usize]).contains(&part.hole);
                let _ = (top..self.ends[top as usize])
                    .filter(is_above_hole)
                    .all(|node| found(&[self.tree(top, node), self.tree(node, part.hole)]));
            }
            _ => {}
        }
    }
}
