//! Feature structures as graphs, and the unifier.

use std::cmp::Ordering;

use smallvec::SmallVec;

use crate::util::ragged::NONE;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Cell {
    /// Nothing is known of it.
    Free,
    /// It has been unified with another.
    Link(u32),
    /// One of the atoms in a range of `arcs`.
    Atoms(u32, u32),
    /// The features in a range of `arcs`.
    Complex(u32, u32),
}

/// Values that may share parts. Features and atoms are numbers from [`Names`](super::Names), and nodes are numbers here.
///
/// Two [packed](Self::packed) structures are equal just if they say the same.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Structure {
    pub roots: Vec<u32>,
    cells: Vec<Cell>,
    /// A feature with its node, or an atom. Each cell's are in order.
    arcs: Vec<(u32, u32)>,
}

/// Two values that one path would have. Each is its atoms, or none if it has features.
#[derive(Clone, Debug)]
pub(crate) struct Clash {
    pub path: SmallVec<[u32; 4]>,
    pub values: [SmallVec<[u32; 4]>; 2],
}

/// Unification goes on past so many clashes, and leaves their values apart.
#[derive(Debug, Default)]
pub(crate) struct Clashes {
    pub tolerated: usize,
    pub found: Vec<Clash>,
}

impl Clashes {
    pub fn tolerating(tolerated: usize) -> Self {
        Self { tolerated, found: Vec::new() }
    }
}

impl Structure {
    fn add(&mut self, cell: Cell) -> u32 {
        self.cells.push(cell);
        self.cells.len() as u32 - 1
    }

    fn add_arcs(&mut self, arcs: impl IntoIterator<Item = (u32, u32)>, cell: fn(u32, u32) -> Cell) -> u32 {
        let start = self.arcs.len();
        self.arcs.extend(arcs);
        self.arcs[start..].sort_unstable();
        self.add(cell(start as u32, self.arcs.len() as u32))
    }

    pub fn free(&mut self) -> u32 {
        self.add(Cell::Free)
    }

    /// A node that is one of these different atoms.
    pub fn one_of(&mut self, atoms: &[u32]) -> u32 {
        self.add_arcs(atoms.iter().map(|&atom| (atom, 0)), Cell::Atoms)
    }

    /// A node with these different features.
    pub fn complex(&mut self, arcs: impl IntoIterator<Item = (u32, u32)>) -> u32 {
        self.add_arcs(arcs, Cell::Complex)
    }

    /// A node from which `path` leads to `value`.
    pub fn above(&mut self, path: &[u32], value: u32) -> u32 {
        path.iter().rev().fold(value, |below, &feature| self.complex([(feature, below)]))
    }

    /// The node that stands for all that `node` has been unified with.
    pub fn find(&self, mut node: u32) -> u32 {
        while let Cell::Link(next) = self.cells[node as usize] {
            node = next;
        }
        node
    }

    pub fn is_free(&self, node: u32) -> bool {
        self.cells[self.find(node) as usize] == Cell::Free
    }

    /// A node's features, each with its node.
    pub fn features(&self, node: u32) -> impl DoubleEndedIterator<Item = (u32, u32)> {
        let (start, end) =
            if let Cell::Complex(start, end) = self.cells[self.find(node) as usize] { (start, end) } else { (0, 0) };
        self.arcs[start as usize..end as usize].iter().map(|&(feature, below)| (feature, self.find(below)))
    }

    pub fn atoms(&self, node: u32) -> impl Iterator<Item = u32> {
        let (start, end) =
            if let Cell::Atoms(start, end) = self.cells[self.find(node) as usize] { (start, end) } else { (0, 0) };
        self.arcs[start as usize..end as usize].iter().map(|&(atom, _)| atom)
    }

    pub fn get(&self, node: u32, feature: u32) -> Option<u32> {
        self.features(node).find(|&(own, _)| own == feature).map(|(_, below)| below)
    }

    pub fn node_count(&self) -> usize {
        self.cells.len()
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.roots[..]) + size_of_val(&self.cells[..]) + size_of_val(&self.arcs[..])
    }

    pub fn clear(&mut self) {
        self.roots.clear();
        self.cells.clear();
        self.arcs.clear();
    }

    /// Adds a copy of another structure, and returns what has been added to the numbers of its nodes.
    pub fn absorb(&mut self, other: &Self) -> u32 {
        let (nodes, arcs) = (self.cells.len() as u32, self.arcs.len() as u32);
        self.cells.extend(other.cells.iter().map(|&cell| match cell {
            Cell::Free => Cell::Free,
            Cell::Link(next) => Cell::Link(next + nodes),
            Cell::Atoms(start, end) => Cell::Atoms(start + arcs, end + arcs),
            Cell::Complex(start, end) => Cell::Complex(start + arcs, end + arcs),
        }));
        self.arcs.extend(other.arcs.iter().map(|&(name, below)| (name, below + nodes)));
        nodes
    }

    /// Goes through two ranges of arcs in step, and adds those that `merge` gives for each name's.
    fn merge(
        &mut self,
        [mut one, mut other]: [std::ops::Range<u32>; 2],
        mut merge: impl FnMut(u32, Option<u32>, Option<u32>) -> Option<u32>,
    ) -> (u32, u32) {
        let start = self.arcs.len() as u32;
        while !one.is_empty() || !other.is_empty() {
            let name =
                |range: &std::ops::Range<u32>| if range.is_empty() { NONE } else { self.arcs[range.start as usize].0 };
            let (least, order) = (name(&one).min(name(&other)), name(&one).cmp(&name(&other)));
            let take = |range: &mut std::ops::Range<u32>, has: bool| {
                has.then(|| range.next()).flatten().map(|at| self.arcs[at as usize].1)
            };
            let kept =
                merge(least, take(&mut one, order != Ordering::Greater), take(&mut other, order != Ordering::Less));
            self.arcs.extend(kept.map(|below| (least, below)));
        }
        (start, self.arcs.len() as u32)
    }

    /// Makes two nodes one. False, and the structure is spoilt, if there are more `clashes` than are tolerated. Those
    /// below one feature of the two nodes count as one.
    pub fn unify(&mut self, one: u32, other: u32, clashes: &mut Clashes) -> bool {
        // Each pair of nodes that must be unified, with the feature that leads to it and the pair before that.
        let mut pairs: SmallVec<[[u32; 4]; 32]> = SmallVec::from_slice(&[[one, other, NONE, NONE]]);
        let (earlier, mut next) = (clashes.found.len(), 0);
        while let Some(&[one, other, ..]) = pairs.get(next) {
            let (at, one, other) = (next as u32, self.find(one), self.find(other));
            next += 1;
            let merged = match (self.cells[one as usize], self.cells[other as usize]) {
                _ if one == other => continue,
                (cell, Cell::Free) | (Cell::Free, cell) => Some(cell),
                (Cell::Complex(a, b), Cell::Complex(c, d)) => {
                    let (start, end) = self.merge([a..b, c..d], |feature, left, right| {
                        pairs.extend(left.zip(right).map(|(left, right)| [left, right, feature, at]));
                        left.or(right)
                    });
                    Some(Cell::Complex(start, end))
                }
                (Cell::Atoms(a, b), Cell::Atoms(c, d)) => {
                    let (start, end) = self.merge([a..b, c..d], |_, left, right| left.and(right));
                    (start < end).then_some(Cell::Atoms(start, end))
                }
                _ => None,
            };
            if let Some(cell) = merged {
                (self.cells[one as usize], self.cells[other as usize]) = (cell, Cell::Link(one));
                continue;
            }
            let trail = std::iter::successors(Some(pairs[at as usize]), |pair| pairs.get(pair[3] as usize).copied());
            let mut path: SmallVec<[u32; 4]> = trail.map(|pair| pair[2]).filter(|&feature| feature != NONE).collect();
            path.reverse();
            if clashes.found[earlier..].iter().all(|known| known.path.first() != path.first()) {
                clashes.found.push(Clash { path, values: [one, other].map(|node| self.atoms(node).collect()) });
            }
            if clashes.found.len() > clashes.tolerated {
                return false;
            }
        }
        true
    }

    /// By node, how many of the `roots`, and of the features that they reach, lead to it.
    pub fn arrivals(&self, roots: &[u32]) -> Vec<u32> {
        let (mut arrivals, mut open) =
            (vec![0; self.cells.len()], Vec::from_iter(roots.iter().map(|&root| self.find(root))));
        while let Some(node) = open.pop() {
            arrivals[node as usize] += 1;
            if arrivals[node as usize] == 1 {
                open.extend(self.features(node).map(|(_, below)| below));
            }
        }
        arrivals
    }

    /// What the `roots` reach, numbered in a standard way. `keeps` takes a node, one of its features, and that one's node.
    pub fn packed(&self, roots: &[u32], keeps: impl Fn(u32, u32, u32) -> bool) -> Self {
        let (mut numbers, mut order) = (vec![NONE; self.cells.len()], Vec::with_capacity(self.cells.len()));
        let mut number = |node: u32, order: &mut Vec<u32>| {
            if numbers[node as usize] == NONE {
                numbers[node as usize] = order.len() as u32;
                order.push(node);
            }
            numbers[node as usize]
        };
        let mut packed =
            Self { roots: roots.iter().map(|&root| number(self.find(root), &mut order)).collect(), ..Self::default() };
        while let Some(&node) = order.get(packed.cells.len()) {
            let start = packed.arcs.len() as u32;
            packed.arcs.extend(self.atoms(node).map(|atom| (atom, 0)));
            for (feature, below) in self.features(node).filter(|&(feature, below)| keeps(node, feature, below)) {
                packed.arcs.push((feature, number(below, &mut order)));
            }
            packed.cells.push(match self.cells[node as usize] {
                Cell::Atoms(..) => Cell::Atoms(start, packed.arcs.len() as u32),
                Cell::Complex(..) => Cell::Complex(start, packed.arcs.len() as u32),
                free => free,
            });
        }
        packed
    }

    /// Packed without the features whose values are unknown and unshared, since they clash with nothing.
    pub fn informative(&self, roots: &[u32]) -> Self {
        let arrivals = self.arrivals(roots);
        self.packed(roots, |_, _, below| arrivals[below as usize] > 1 || !self.is_free(below))
    }
}
