//! Derivations in the user's own rules.

use cribble_approximations::Symbol;
use rustc_hash::FxHashMap;

use super::rules::{Grammar, Rule, Token};
use crate::util::ragged::NONE;

/// A tree of rule numbers. Node 0 is the root, and a node's children are in the order of its rule's.
#[derive(Clone, Debug)]
pub struct Derivation {
    /// A node's children follow one another, after the node itself.
    nodes: Vec<Node>,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    rule: u32,
    first_child: u32,
    rank: u32,
}

const OPEN: Node = Node { rule: NONE, first_child: 0, rank: 0 };

/// What happens as a derivation's yield is read from left to right.
pub(crate) enum Step<'a> {
    Enter {
        node: usize,
        rule: Rule<'a>,
        component: usize,
    },
    /// A terminal is `leading` if its component has no variable before it.
    Read {
        node: usize,
        terminal: Symbol,
        leading: bool,
    },
}

impl Derivation {
    /// A root whose rule is still open.
    pub(crate) fn open(capacity: usize) -> Self {
        let mut nodes = Vec::with_capacity(capacity);
        nodes.push(OPEN);
        Self { nodes }
    }

    /// Gives a node its rule and open children, unless it has them. Returns the first child.
    pub(crate) fn choose(&mut self, node: usize, rule: usize, rank: usize) -> usize {
        if self.nodes[node].rule == NONE {
            self.nodes[node] = Node { rule: rule as u32, first_child: self.nodes.len() as u32, rank: rank as u32 };
            self.nodes.resize(self.nodes.len() + rank, OPEN);
        }
        self.nodes[node].first_child as usize
    }

    pub(crate) fn from_preorder(rules: &[u32], rank: impl Fn(usize) -> usize) -> Self {
        Self::from_ranked(rules.iter().map(|&rule| (rule as usize, rank(rule as usize))))
    }

    /// From each node's rule and number of children, in preorder.
    pub(crate) fn from_ranked(nodes: impl ExactSizeIterator<Item = (usize, usize)>) -> Self {
        let (mut derivation, mut stack) = (Self::open(nodes.len()), vec![0]);
        for (rule, rank) in nodes {
            let first_child = derivation.choose(stack.pop().expect("a node for each rule"), rule, rank);
            stack.extend((first_child..first_child + rank).rev());
        }
        derivation
    }

    /// The derivation whose root is this node.
    pub(crate) fn below(&self, node: usize) -> Self {
        let (mut nodes, mut stack) = (Vec::new(), vec![node]);
        while let Some(node) = stack.pop() {
            nodes.push((self.rule(node), self.children(node).len()));
            stack.extend(self.children(node).rev());
        }
        Self::from_ranked(nodes.into_iter())
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The number of the rule at a node.
    #[inline]
    pub fn rule(&self, node: usize) -> usize {
        self.nodes[node].rule as usize
    }

    /// A node's children.
    #[inline]
    pub fn children(&self, node: usize) -> std::ops::Range<usize> {
        let Node { first_child, rank, .. } = self.nodes[node];
        first_child as usize..(first_child + rank) as usize
    }

    /// The rule numbers, each node before its children.
    pub fn preorder(&self) -> impl Iterator<Item = usize> + '_ {
        let mut stack = vec![0];
        std::iter::from_fn(move || {
            let node = stack.pop()?;
            stack.extend(self.children(node).rev());
            Some(self.rule(node))
        })
    }

    /// The components that hold no word, by node, each with `false`.
    fn empty_components(&self, grammar: &Grammar) -> FxHashMap<(usize, usize), bool> {
        let mut empties = FxHashMap::default();
        for node in (0..self.size()).rev() {
            for (index, tokens) in grammar.rule(self.rule(node)).components().enumerate() {
                let is_empty = |token: &Token| matches!(*token, Token::Variable { child, component } if empties.contains_key(&(self.children(node).start + child as usize, component as usize)));
                if tokens.iter().all(is_empty) {
                    empties.insert((node, index), false);
                }
            }
        }
        empties
    }

    pub(crate) fn walk<'a>(&self, grammar: &'a Grammar, mut visit: impl FnMut(Step<'a>)) {
        let mut stack: Vec<(usize, &[Token])> = Vec::with_capacity(32);
        let mut entering = Some((0, 0));
        // Copies of copies of an empty component could take exponential time, so it is entered only once.
        let mut empties = if grammar.copies { self.empty_components(grammar) } else { FxHashMap::default() };
        loop {
            let leading = entering.is_some();
            let (node, mut tokens) = match entering.take() {
                Some((node, component)) => {
                    let rule = grammar.rule(self.rule(node));
                    visit(Step::Enter { node, rule, component });
                    (node, rule.component(component))
                }
                None => match stack.pop() {
                    Some(rest) => rest,
                    None => return,
                },
            };
            while let Some((&token, rest)) = tokens.split_first() {
                tokens = rest;
                match token {
                    Token::Terminal(terminal) => visit(Step::Read { node, terminal, leading }),
                    Token::Variable { child, component } => {
                        entering =
                            Some((self.children(node).start + child as usize, component as usize)).filter(|next| {
                                !grammar.copies
                                    || empties
                                        .get_mut(next)
                                        .is_none_or(|was_entered| !std::mem::replace(was_entered, true))
                            });
                        if !rest.is_empty() {
                            stack.push((node, rest));
                        }
                        break;
                    }
                }
            }
        }
    }
}

impl PartialEq for Derivation {
    fn eq(&self, other: &Self) -> bool {
        self.preorder().eq(other.preorder())
    }
}

impl Eq for Derivation {}
