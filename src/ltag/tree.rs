//! Elementary trees, and the parser's steps around them.

use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use crate::features::Equation;
use crate::util::error::{Result, bail};

pub(crate) const MAX_NODES: usize = 300;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Node {
    Inner { category: SmolStr, adjoins: bool, children: Vec<Node> },
    Substitution(SmolStr),
    Foot(SmolStr),
    Anchor,
    Word(SmolStr),
    Empty,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Side {
    Left,
    Right,
}

/// What an automaton reads.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Action {
    Substitute(Side, SmolStr),
    /// Predicts the span of the foot.
    Foot(Side),
    /// The only action that may be left out.
    Adjoin(SmolStr),
    /// A fixed word or a further anchor.
    Scan(Side, SmolStr),
    /// A subtree off the spine that takes adjunction. It has an automaton of its own, which starts on an empty span.
    Attach(Side, Vec<Action>),
}

impl Action {
    pub fn is_optional(&self) -> bool {
        matches!(self, Self::Adjoin(_))
    }

    pub fn has_foot(&self) -> bool {
        match self {
            Self::Attach(_, steps) => steps.iter().any(Self::has_foot),
            _ => matches!(self, Self::Foot(_)),
        }
    }

    /// Whether all its words are `present`.
    pub fn can_scan(&self, present: &impl Fn(&str) -> bool) -> bool {
        match self {
            Self::Attach(_, steps) => steps.iter().all(|step| step.can_scan(present)),
            Self::Scan(_, word) => present(word),
            _ => true,
        }
    }
}

/// What a finished automaton has recognised.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Constituent {
    Initial(SmolStr),
    Auxiliary(SmolStr),
    Subtree(Vec<Action>),
}

/// A node's place: the numbers of the children that lead to it, from 1.
pub(crate) type Address = Vec<usize>;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct ElementaryTree {
    pub name: String,
    pub root: Node,
    pub kind: Constituent,
    pub weight: f64,
    pub anchors: usize,
    /// The first anchor, or else the first word, if it has any.
    spine: Option<Address>,
    /// The nodes that take another tree, in the order of a derivation's children, which is against that of the steps.
    pub sites: Vec<Address>,
    pub equations: Vec<Equation>,
    /// What equations call its nodes, in preorder.
    pub node_names: Vec<u32>,
}

impl Node {
    /// The nodes of its tree with their addresses.
    pub fn preorder(&self) -> Vec<(&Self, Address)> {
        let (mut nodes, mut open) = (Vec::new(), vec![(self, Address::new())]);
        while let Some((node, address)) = open.pop() {
            if let Self::Inner { children, .. } = node {
                open.extend(
                    children.iter().enumerate().rev().map(|(at, child)| (child, [&address[..], &[at + 1]].concat())),
                );
            }
            nodes.push((node, address));
        }
        nodes
    }

    pub fn leaves(&self) -> Vec<(&Self, Address)> {
        self.preorder().into_iter().filter(|(node, _)| !matches!(node, Self::Inner { .. })).collect()
    }
}

/// A walk from the spine's foot outward: at each node first to the left, then to the right, then up.
struct Traversal<'a> {
    /// Each anchor with its word.
    anchors: Vec<(Address, &'a SmolStr)>,
    address: Address,
    sites: Vec<Address>,
}

impl Traversal<'_> {
    fn child(&mut self, number: usize, visit: impl FnOnce(&mut Self)) {
        self.address.push(number);
        visit(self);
        self.address.pop();
    }

    fn adjoin(&mut self, category: &SmolStr, steps: &mut Vec<Action>) {
        steps.push(Action::Adjoin(category.clone()));
        self.sites.push(self.address.clone());
    }

    fn beside(&mut self, children: &[Node], numbers: std::ops::Range<usize>, side: Side, steps: &mut Vec<Action>) {
        let mut numbers: Vec<usize> = numbers.collect();
        if side == Side::Left {
            numbers.reverse();
        }
        numbers.into_iter().for_each(|at| self.child(at + 1, |this| this.off_spine(&children[at], side, steps)));
    }

    fn off_spine(&mut self, node: &Node, side: Side, steps: &mut Vec<Action>) {
        match node {
            Node::Inner { adjoins: false, children, .. } => self.beside(children, 0..children.len(), side, steps),
            Node::Inner { category, children, .. } => {
                let mut own = Vec::new();
                self.beside(children, 0..children.len(), Side::Right, &mut own);
                self.adjoin(category, &mut own);
                steps.push(Action::Attach(side, own));
            }
            Node::Substitution(category) => {
                steps.push(Action::Substitute(side, category.clone()));
                self.sites.push(self.address.clone());
            }
            Node::Foot(_) => steps.push(Action::Foot(side)),
            Node::Anchor => steps.extend(
                self.anchors
                    .iter()
                    .find(|(address, _)| *address == self.address)
                    .map(|&(_, word)| Action::Scan(side, word.clone())),
            ),
            Node::Word(word) => steps.push(Action::Scan(side, word.clone())),
            Node::Empty => {}
        }
    }

    fn on_spine(&mut self, node: &Node, spine: &[usize], steps: &mut Vec<Action>) {
        if let (Node::Inner { category, adjoins, children }, [number, below @ ..]) = (node, spine) {
            self.child(*number, |this| this.on_spine(&children[number - 1], below, steps));
            self.beside(children, 0..number - 1, Side::Left, steps);
            self.beside(children, *number..children.len(), Side::Right, steps);
            adjoins.then(|| self.adjoin(category, steps));
        }
    }
}

impl ElementaryTree {
    pub fn new(name: &str, root: Node, weight: f64) -> Result<Self> {
        let (Node::Inner { category, .. }, leaves) = (&root, root.leaves()) else {
            bail!("the tree `{name}` is only a leaf")
        };
        let kind = match leaves
            .iter()
            .filter_map(|(leaf, _)| if let Node::Foot(foot) = leaf { Some(foot) } else { None })
            .collect::<Vec<_>>()[..]
        {
            [] => Constituent::Initial(category.clone()),
            [foot] if foot == category => Constituent::Auxiliary(category.clone()),
            [foot] => bail!("the tree `{name}` has the foot `{foot}`, which is unlike its root `{category}`"),
            ref feet => bail!("the tree `{name}` has {} feet, but may have only one", feet.len()),
        };
        let anchors = leaves.iter().filter(|(leaf, _)| **leaf == Node::Anchor);
        let spine = anchors
            .clone()
            .chain(leaves.iter().filter(|(leaf, _)| matches!(leaf, Node::Word(_))))
            .next()
            .map(|(_, address)| address.clone());
        let (anchors, sites) = (anchors.count(), Vec::new());
        let mut tree = Self {
            name: name.to_owned(),
            root,
            kind,
            weight,
            anchors,
            spine,
            sites,
            equations: Vec::new(),
            node_names: Vec::new(),
        };
        tree.sites = tree.traverse(&[]).1.into_iter().rev().collect();
        Ok(tree)
    }

    pub fn category_at(&self, address: &[usize]) -> &str {
        let reached = address.iter().fold(&self.root, |node, number| match node {
            Node::Inner { children, .. } => &children[number - 1],
            leaf => leaf,
        });
        match reached {
            Node::Inner { category, .. } | Node::Substitution(category) | Node::Foot(category) => category,
            Node::Anchor | Node::Word(_) | Node::Empty => "",
        }
    }

    pub fn fixed_words(&self) -> impl Iterator<Item = &SmolStr> {
        self.root
            .leaves()
            .into_iter()
            .filter_map(|(leaf, _)| if let Node::Word(word) = leaf { Some(word) } else { None })
    }

    fn traverse(&self, others: &[SmolStr]) -> (Vec<Action>, Vec<Address>) {
        let anchors =
            self.root.leaves().into_iter().filter(|(leaf, _)| **leaf == Node::Anchor).map(|(_, address)| address);
        let (mut traversal, mut steps) = (
            Traversal { anchors: anchors.skip(1).zip(others).collect(), address: Vec::new(), sites: Vec::new() },
            Vec::new(),
        );
        self.spine.iter().for_each(|spine| traversal.on_spine(&self.root, spine, &mut steps));
        (steps, traversal.sites)
    }

    /// The steps from its first anchor on, with these words at the others.
    pub fn steps(&self, others: &[SmolStr]) -> Vec<Action> {
        self.traverse(others).0
    }
}
