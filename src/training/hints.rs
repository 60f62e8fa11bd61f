//! What a treebank knows about a node beyond its label, used to steer the states of a split apart.
//!
//! While EM settles a split, each node also emits a hint, such as its edge label, with a probability that depends on its
//! state. The halves start with opposite random leanings for each value. That breaks their symmetry at once and along a
//! line that matters, and grammars with different hints end up far apart, which is what makes their product good. The
//! finished grammar has no hints, so a parser needs none.

use smol_str::{SmolStr, format_smolstr};

use crate::grammar::names::nonterminals::Meaning;
use crate::latent::states::States;
use crate::tree::Tree;
use crate::util::indexed::FxIndexSet;

/// How far a value's first weight for a half is from 1.
const MOST_LEANING: f32 = 0.5;
/// The imagined occurrences of each value, and the share of its weight, that favour no state.
const HINT_PRIOR: f32 = 2.0;
const HINT_SHARE: f32 = 0.1;

/// The kinds of hints.
#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    /// The label of the edge above the phrase or tag, with the label of the parent.
    Function,
    /// The tag and the morphology of the head word.
    Head,
    /// The labels of the node's children, or a tag's word.
    Children,
    /// The symbols of the node's parent and sibling in the binarised tree.
    Sibling,
}

pub(super) const KINDS: [Kind; 4] = [Kind::Function, Kind::Head, Kind::Children, Kind::Sibling];

/// A node's hint of each kind, by its number in [`HintValues`].
pub(super) type Hints = [u32; KINDS.len()];

/// Numbers the pairs of a category and a hint, for each kind.
#[derive(Default)]
pub(super) struct HintValues([FxIndexSet<(usize, SmolStr)>; KINDS.len()]);

impl HintValues {
    /// The hints of the `nodes` of a binarised tree, where children come before their parents.
    pub fn of_nodes(&mut self, tree: &Tree, nodes: &[usize], category: impl Fn(usize) -> usize) -> Vec<Hints> {
        let (parents, is_part) = (tree.parents(), |node: usize| Meaning::of(tree.label(node)).is_part());
        let mut head_tags: Vec<usize> = (0..tree.nodes.len()).collect();
        for &node in nodes.iter().filter(|&&node| !tree.is_tag(node)) {
            let head = tree.children(node).find(|&child| is_part(child)).or(tree.children(node).next());
            head_tags[node] = head.map_or(node, |head| head_tags[head]);
        }
        let mut phrases: Vec<usize> = (0..tree.nodes.len()).collect();
        for &node in nodes.iter().rev().filter(|&&node| is_part(node)) {
            phrases[node] = phrases[parents[node]];
        }
        let value = |node: usize, kind: Kind| match kind {
            Kind::Function => {
                let phrase = phrases[node];
                format_smolstr!("{} {}", tree.annotation(phrase).edge, tree.label(phrases[parents[phrase]]))
            }
            Kind::Head => {
                format_smolstr!("{} {}", tree.label(head_tags[node]), tree.annotation(head_tags[node]).morphology)
            }
            Kind::Children => tree.children(node).flat_map(|child| [tree.label(child), " "]).collect(),
            Kind::Sibling => {
                let family =
                    tree.children(parents[node]).map(|child| if child == node { "" } else { tree.label(child) });
                family.flat_map(|label| [label, " "]).chain([tree.label(parents[node])]).collect()
            }
        };
        let mut number = |node, kind| self.0[kind as usize].insert_full((category(node), value(node, kind))).0 as u32;
        nodes.iter().map(|&node| KINDS.map(|kind| number(node, kind))).collect()
    }

    /// The category of each value of a kind.
    fn categories(&self, kind: Kind) -> impl ExactSizeIterator<Item = usize> {
        self.0[kind as usize].iter().map(|&(category, _)| category)
    }
}

/// For each value of one kind a row, of the states' stride, in proportion to P(value | state).
pub(super) struct Emissions {
    pub kind: Kind,
    pub rows: Vec<f32>,
}

impl Emissions {
    /// For states that have just been split.
    pub fn random(kind: Kind, values: &HintValues, states: &States, random: &mut fastrand::Rng) -> Self {
        let mut rows = vec![1.0; values.categories(kind).len() * states.stride];
        for (row, category) in rows.chunks_exact_mut(states.stride).zip(values.categories(kind)) {
            for halves in row[..states.count(category)].chunks_exact_mut(2) {
                let leaning = MOST_LEANING * (2.0 * random.f32() - 1.0);
                halves.copy_from_slice(&[1.0 + leaning, 1.0 - leaning]);
            }
        }
        Self { kind, rows }
    }

    /// Turns the rows from expected counts into weights. `frequencies` are those of each category's states.
    pub fn estimate(&mut self, values: &HintValues, frequencies: &[Vec<f32>], stride: usize) {
        let totals: Vec<f32> = frequencies.iter().map(|row| row.iter().sum()).collect();
        for (row, category) in self.rows.chunks_exact_mut(stride).zip(values.categories(self.kind)) {
            let seen: f32 = row.iter().sum();
            for (weight, frequency) in row.iter_mut().zip(&frequencies[category]) {
                let ratio = (*weight * totals[category] / frequency.max(1e-3) + HINT_PRIOR) / (seen + HINT_PRIOR);
                *weight = (1.0 - HINT_SHARE) * ratio + HINT_SHARE;
            }
        }
    }
}
