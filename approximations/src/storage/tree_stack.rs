//! The tree-stack storage.

use std::sync::Arc;

use super::alphabet::Alphabet;
use super::sketch::Sketch;
use super::tree_configuration::{Task, TreeConfiguration, TreeInstruction};
use super::tree_nodes::Nodes;
use super::tree_sketch;
use crate::storage::interface::Storage;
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
