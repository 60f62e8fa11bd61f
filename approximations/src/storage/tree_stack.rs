//! The tree-stack storage.

use std::sync::Arc;

use smallvec::SmallVec;

use super::tree_nodes::{Mark, Node, Nodes};
use super::alphabet::Alphabet;
use super::sketch::Sketch;
use super::tree_sketch;
use crate::storage::Storage;
use crate::symbols::Symbol;

/// A tree with a pointer.
///
/// A node's label has two parts: an *agenda* of [`Task`]s, and a *mark* that lasts while the pointer is elsewhere. The
/// pointer sinks towards the root past nodes whose agenda is empty, so the agendas on its path form one stack.
/// Korn's tree stacks are the case where each node on that path has one task, which is its label.
#[derive(Clone, Debug)]
pub struct TreeStack {
    pub(crate) alphabet: Arc<Alphabet>,
    initial: Vec<Task>,
    bottom: Option<Symbol>,
}

/// A symbol on a node's agenda.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Task {
    /// What instructions test.
    pub symbol: Symbol,
    /// The child in which [`TreeInstruction::Enter`] carries it out.
    pub child: u32,
}

impl Task {
    /// A task to be carried out in the child with this number.
    pub fn new(symbol: Symbol, child: u32) -> Self {
        Self { symbol, child }
    }
}

/// An instruction on a [`TreeStack`]. Each needs `current` on top of the agenda under the pointer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant explains its fields")]
pub enum TreeInstruction {
    /// Creates `child`, which must not exist, labels it `new` and moves there.
    Push { child: u32, current: Symbol, new: Symbol },
    /// Moves to `child`, which must bear `old`, and labels it `new`.
    Up { child: u32, current: Symbol, old: Symbol, new: Symbol },
    /// Leaves a node that bears `current` for its parent, which must bear `old`, and labels that `new`.
    Down { current: Symbol, old: Symbol, new: Symbol },
    /// Takes the task `current` and moves to its child, whose agenda becomes `agenda` (the top last). On a first visit
    /// the child is created with `mark`; on a later one it must have that mark.
    Enter { current: Symbol, mark: u32, agenda: SmallVec<[Task; 2]> },
    /// Strikes the task `current` off the agenda.
    Pop { current: Symbol },
}

/// A configuration of a [`TreeStack`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TreeConfiguration {
    pub(super) nodes: Nodes,
    /// The agendas on the path to the pointer, each task with its node.
    pub(super) tasks: Vec<(Task, u32)>,
}

impl TreeConfiguration {
    pub(super) fn child(&self, parent: u32, child: u32) -> Option<(u32, Mark)> {
        self.nodes
            .since(parent)
            .find(|node| (node.parent, node.child) == (parent, child))
            .map(|node| (node.number, node.mark))
    }

    /// A copy without the top `popped` tasks, with `agenda` at `node`, and perhaps with a node made or marked.
    fn with(&self, popped: usize, agenda: &[Task], node: u32, changed: Option<Node>) -> Self {
        let kept = self.tasks[..self.tasks.len() - popped].iter().copied();
        Self {
            nodes: changed.map_or_else(|| self.nodes.clone(), |node| self.nodes.with(node)),
            tasks: kept.chain(agenda.iter().map(|&task| (task, node))).collect(),
        }
    }

    fn after(&self, instruction: &TreeInstruction) -> Option<Self> {
        let &(task, here) = self.tasks.last().filter(|(task, _)| task.symbol == instruction.current())?;
        let fresh = self.nodes.count();
        match *instruction {
            TreeInstruction::Push { child, new, .. } => self.child(here, child).is_none().then(|| {
                self.with(
                    0,
                    &[Task::new(new, 0)],
                    fresh,
                    Some(Node { number: fresh, parent: here, child, mark: Mark::None }),
                )
            }),
            TreeInstruction::Up { child, old, new, .. } => {
                let (node, mark) = self.child(here, child)?;
                (mark == Mark::Label(old)).then(|| self.with(0, &[Task::new(new, 0)], node, None))
            }
            TreeInstruction::Down { current, old, new } => {
                let &(below, parent) = self.tasks.iter().nth_back(1)?;
                let node = self.nodes.since(parent).find(|node| node.number == here && node.parent == parent)?;
                (below.symbol == old).then(|| {
                    self.with(
                        2,
                        &[Task::new(new, below.child)],
                        parent,
                        Some(Node { mark: Mark::Label(current), ..node }),
                    )
                })
            }
            TreeInstruction::Enter { mark, ref agenda, .. } => {
                let wanted = Node { number: fresh, parent: here, child: task.child, mark: Mark::Number(mark) };
                match self.child(here, task.child) {
                    None => Some(self.with(1, agenda, fresh, Some(wanted))),
                    Some((node, mark)) => (mark == wanted.mark).then(|| self.with(1, agenda, node, None)),
                }
            }
            TreeInstruction::Pop { .. } => Some(self.with(1, &[], here, None)),
        }
    }
}

impl TreeInstruction {
    /// The symbol that it needs under the pointer.
    pub fn current(&self) -> Symbol {
        let (Self::Push { current, .. }
        | Self::Up { current, .. }
        | Self::Down { current, .. }
        | Self::Enter { current, .. }
        | Self::Pop { current }) = self;
        *current
    }
}

impl TreeStack {
    /// A tree stack whose root starts with the agenda `initial`, the top last. A run may end at the root with one task
    /// left, which must be `bottom` if that is given.
    pub fn new(
        alphabet: impl Into<Arc<Alphabet>>,
        initial: impl IntoIterator<Item = Task>,
        bottom: Option<Symbol>,
    ) -> Self {
        Self { alphabet: alphabet.into(), initial: initial.into_iter().collect(), bottom }
    }

    /// The symbols of the labels.
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// The root's agenda at the start, the top last.
    pub fn initial_agenda(&self) -> &[Task] {
        &self.initial
    }

    /// The task that must be left at the end of a run, if it matters.
    pub fn bottom(&self) -> Option<Symbol> {
        self.bottom
    }
}

impl Storage for TreeStack {
    type Configuration = TreeConfiguration;
    type Instruction = TreeInstruction;

    fn initial(&self) -> TreeConfiguration {
        TreeConfiguration { nodes: Nodes::default(), tasks: self.initial.iter().map(|&task| (task, 0)).collect() }
    }

    fn is_final(&self, tree: &TreeConfiguration) -> bool {
        matches!(tree.tasks[..], [(last, 0)] if self.bottom.is_none_or(|bottom| bottom == last.symbol))
    }

    fn apply(
        &self,
        instruction: &TreeInstruction,
        tree: &TreeConfiguration,
    ) -> impl IntoIterator<Item = TreeConfiguration> {
        tree.after(instruction)
    }

    fn kind() -> &'static str {
        "tree-stack"
    }

    fn top(&self, tree: &TreeConfiguration) -> Option<Symbol> {
        tree.tasks.last().map(|(task, _)| task.symbol)
    }

    fn guard(&self, instruction: &TreeInstruction) -> Option<Symbol> {
        Some(instruction.current())
    }

    fn sketch(&self, tree: &TreeConfiguration) -> Option<Sketch> {
        Some(tree_sketch::sketch(&self.alphabet, tree))
    }

    fn refusal(&self, instruction: &TreeInstruction, tree: &TreeConfiguration) -> Option<String> {
        tree_sketch::refusal(&self.alphabet, instruction, tree)
    }

    fn heap_bytes(&self, tree: &TreeConfiguration) -> usize {
        Nodes::BYTES_PER_CHANGE + size_of_val(&tree.tasks[..]) + 16
    }
}
