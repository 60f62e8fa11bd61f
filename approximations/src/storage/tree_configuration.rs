//! The configurations of a tree stack, and the instructions on them.

use smallvec::SmallVec;

use super::tree_nodes::{Mark, Node, Nodes};
use crate::symbols::Symbol;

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

/// An instruction on a [`TreeStack`](super::TreeStack). Each needs `current` on top of the agenda under the pointer.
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

/// A configuration of a [`TreeStack`](super::TreeStack).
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

    pub(super) fn after(&self, instruction: &TreeInstruction) -> Option<Self> {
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
