//! Changes to a tree's shape.

use smallvec::SmallVec;

use super::nodes::{Annotation, Tree};
use crate::grammar::names::nonterminals::without_functions;
use crate::util::ragged::NONE;

/// The stretches of the sentence that a node covers, in order, each as its start and end.
pub(crate) type Blocks = SmallVec<[(u32, u32); 2]>;

/// The blocks that `parts` cover together.
pub(crate) fn union(parts: impl Iterator<Item = (u32, u32)>) -> Blocks {
    let mut blocks: Blocks = parts.collect();
    blocks.sort_unstable();
    blocks.dedup_by(|next, kept| (kept.1 == next.0).then(|| kept.1 = next.1).is_some());
    blocks
}

impl Tree {
    pub(crate) fn annotation_mut(&mut self, node: usize) -> &mut Annotation {
        self.nodes[node].annotation.get_or_insert_default()
    }

    /// Each node's blocks.
    pub(crate) fn blocks(&self) -> Vec<Blocks> {
        let mut blocks = vec![Blocks::new(); self.nodes.len()];
        for node in self.postorder() {
            let own = self.position(node).map(|position| (position as u32, position as u32 + 1));
            blocks[node] = union(self.children(node).flat_map(|child| blocks[child].iter().copied()).chain(own));
        }
        blocks
    }

    /// Each word with its tag, if it has one, in the order of the sentence.
    pub fn tagged_words(&self) -> Vec<(&str, Option<&str>)> {
        let parents = self.parents();
        self.leaves()
            .into_iter()
            .map(|leaf| (self.label(leaf), self.is_tag(parents[leaf]).then(|| self.label(parents[leaf]))))
            .collect()
    }

    /// Puts each node's children in the order of their first words. An empty phrase stays behind the sibling before it.
    pub(crate) fn sort_children(&mut self) {
        let mut first: Vec<u32> = self.nodes.iter().map(|node| node.position).collect();
        for node in self.postorder().collect::<Vec<_>>() {
            let (children, mut key) = (&mut self.nodes[node].children, 0);
            let keyed = children.iter().map(|&child| {
                key = if first[child as usize] == NONE { key } else { first[child as usize] };
                first[node] = first[node].min(first[child as usize]);
                (key, child)
            });
            let mut keyed: SmallVec<[(u32, u32); 8]> = keyed.collect();
            keyed.sort_by_key(|&(key, _)| key);
            *children = keyed.into_iter().map(|(_, child)| child).collect();
        }
    }

    /// Removes the words at the positions that `keep` refuses, and all phrases without words. Numbers the rest anew.
    pub(crate) fn retain_words(&mut self, keep: impl Fn(usize) -> bool) {
        let (mut is_kept, mut next) = (vec![false; self.nodes.len()], 0);
        for leaf in self.leaves() {
            is_kept[leaf] = keep(self.nodes[leaf].position as usize);
            self.nodes[leaf].position = next;
            next += u32::from(is_kept[leaf]);
        }
        for node in self.postorder().collect::<Vec<_>>() {
            self.nodes[node].children.retain(|child| is_kept[*child as usize]);
            is_kept[node] |= !self.nodes[node].children.is_empty();
        }
        self.sort_children();
    }

    /// A copy of a phrase, without secondary edges. Its words keep their positions, so
    /// [`renumber_words`](Self::renumber_words) before it is drawn, scored or written as a sentence of its own.
    pub fn subtree(&self, phrase: usize) -> Self {
        let Self { has_function_tags, has_penn_words, has_penn_labels, shows_edges, .. } = *self;
        let mut subtree = Self { has_function_tags, has_penn_words, has_penn_labels, shows_edges, ..Self::default() };
        let mut agenda = vec![(phrase, None)];
        while let Some((node, parent)) = agenda.pop() {
            let original = &self.nodes[node];
            let copy = subtree.add_node(&original.label, original.position);
            if let Some(annotation) = original.annotation.as_deref() {
                *subtree.annotation_mut(copy) =
                    Annotation { secondary: Vec::new(), number: None, ..annotation.clone() };
            }
            if let Some(parent) = parent {
                subtree.attach(parent, copy);
            }
            agenda.extend(self.children(node).rev().map(|child| (child, Some(copy))));
        }
        subtree
    }

    /// Numbers the words from 0 without gaps, in their order.
    pub fn renumber_words(&mut self) {
        for (leaf, position) in self.leaves().into_iter().zip(0..) {
            self.nodes[leaf].position = position;
        }
    }

    /// Removes the Penn Treebank's empty elements.
    pub(crate) fn remove_traces(&mut self) {
        let is_trace: Vec<bool> = self.tagged_words().iter().map(|&(_, tag)| tag == Some("-NONE-")).collect();
        self.retain_words(|position| !is_trace[position]);
    }

    /// Makes the function tags of a Penn-style tree its edge labels, without their indices.
    pub(crate) fn move_function_tags(&mut self) {
        if !std::mem::take(&mut self.has_function_tags) {
            return;
        }
        for node in 1..self.nodes.len() {
            if self.position(node).is_none() && !self.is_tag(node) {
                let label = self.nodes[node].label.clone();
                let (category, rest) = label.split_at(without_functions(&label).len());
                let functions = rest.split(['-', '=']).filter(|tag| !tag.chars().all(|next| next.is_ascii_digit()));
                self.nodes[node].label = category.into();
                self.annotation_mut(node).edge = Vec::from_iter(functions).join("-").into();
            }
        }
    }

    /// Replaces each phrase below the root whose label `is_auxiliary` by its children.
    pub(crate) fn dissolve(&mut self, is_auxiliary: impl Fn(&str) -> bool) {
        let mut agenda = vec![Self::ROOT];
        while let Some(node) = agenda.pop() {
            let mut open: Vec<usize> = self.children(node).rev().collect();
            self.nodes[node].children.clear();
            while let Some(child) = open.pop() {
                if self.position(child).is_none() && is_auxiliary(self.label(child)) {
                    open.extend(self.children(child).rev());
                } else {
                    agenda.push(self.attach(node, child));
                }
            }
        }
        self.sort_children();
    }

    /// Gives the tree a root of this label: a new one, unless it has a virtual root.
    pub(crate) fn set_root(&mut self, label: &str) {
        if !self.has_virtual_root() {
            let old = self.add_node(label, NONE);
            self.nodes.swap(Self::ROOT, old);
            self.attach(Self::ROOT, old);
        }
        self.nodes[Self::ROOT].label = label.into();
    }

    /// Moves each of the root's tags at a position that `moves` to the lowest phrase over the words on either side, so
    /// that it leaves no gap.
    pub(crate) fn lower_from_root(&mut self, moves: impl Fn(usize) -> bool) {
        let (parents, leaves) = (self.parents(), self.leaves());
        let mut depths = vec![0; self.nodes.len()];
        self.preorder().skip(1).for_each(|node| depths[node] = depths[parents[node]] + 1);
        let is_loose = |position: &usize| {
            moves(*position) && depths[leaves[*position]] == 2 && self.is_tag(parents[leaves[*position]])
        };
        let anchors: Vec<usize> = (0..leaves.len()).filter(|position| !is_loose(position)).collect();
        let mut is_moved = vec![false; self.nodes.len()];
        for pair in anchors.windows(2).filter(|pair| pair[1] > pair[0] + 1) {
            let mut ends = [leaves[pair[0]], leaves[pair[1]]];
            while ends[0] != ends[1] {
                let deeper = usize::from(depths[ends[1]] > depths[ends[0]]);
                ends[deeper] = parents[ends[deeper]];
            }
            for &leaf in leaves[pair[0] + 1..pair[1]].iter().filter(|_| ends[0] != Self::ROOT) {
                is_moved[self.attach(ends[0], parents[leaf])] = true;
            }
        }
        self.nodes[Self::ROOT].children.retain(|child| !is_moved[*child as usize]);
        self.sort_children();
    }

    /// Moves each tag at a position that `moves` to the root.
    pub(crate) fn raise_to_root(&mut self, moves: impl Fn(usize) -> bool) {
        let parents = self.parents();
        for (position, leaf) in self.leaves().into_iter().enumerate() {
            let (tag, phrase) = (parents[leaf], parents[parents[leaf]]);
            if moves(position) && phrase != Self::ROOT && self.is_tag(tag) && self.nodes[phrase].children.len() > 1 {
                self.nodes[phrase].children.retain(|child| *child as usize != tag);
                self.attach(Self::ROOT, tag);
            }
        }
        self.sort_children();
    }

    /// Replaces each phrase with a gap by a phrase for each of its blocks, with `*` after the label (Boyd 2007).
    pub fn split_gaps(&mut self) {
        let mut blocks = self.blocks();
        let mut pieces: Vec<SmallVec<[u32; 4]>> =
            (0..self.nodes.len() as u32).map(|node| SmallVec::from_slice(&[node])).collect();
        for node in self.postorder().collect::<Vec<_>>() {
            self.nodes[node].children = self.children(node).flat_map(|child| pieces[child].iter().copied()).collect();
            if blocks[node].len() > 1 {
                let (label, own) = (format!("{}*", self.label(node)), blocks[node].clone());
                pieces[node] = own.iter().map(|_| self.add_node(&label, NONE) as u32).collect();
                blocks.extend(own.iter().map(|&block| Blocks::from_slice(&[block])));
                for child in std::mem::take(&mut self.nodes[node].children) {
                    let block = blocks[child as usize]
                        .first()
                        .map_or(0, |first| own.partition_point(|block| block.1 <= first.0));
                    self.attach(pieces[node][block] as usize, child as usize);
                }
            }
        }
        self.sort_children();
    }
}
