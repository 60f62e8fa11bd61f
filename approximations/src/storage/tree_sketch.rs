//! A tree stack's configurations and refusals, for traces.

use std::collections::BTreeMap;

use super::alphabet::Alphabet;
use super::sketch::{Sketch, SketchNode, wrong_top};
use super::tree_configuration::{TreeConfiguration, TreeInstruction};
use super::tree_nodes::{Mark, Node};

pub(super) fn sketch(alphabet: &Alphabet, tree: &TreeConfiguration) -> Sketch {
    let name = |symbol| alphabet.names().name(symbol).to_owned();
    let by_place: BTreeMap<(u32, u32), Node> =
        tree.nodes.latest().into_values().map(|node| ((node.parent, node.child), node)).collect();
    let pointer = tree.tasks.last().map_or(0, |&(_, node)| node);
    let mut nodes = Vec::new();
    let mut agenda = vec![(Node { number: 0, parent: 0, child: 0, mark: Mark::None }, 0)];
    while let Some((node, depth)) = agenda.pop() {
        let tasks = tree.tasks.iter().filter(|&&(_, at)| at == node.number);
        let mut symbols: Vec<String> = tasks.map(|(task, _)| name(task.symbol)).collect();
        let mut mark = None;
        match node.mark {
            Mark::Number(number) => mark = Some(number),
            // On the path to the pointer, the task is the label and the mark is out of date.
            Mark::Label(label) if symbols.is_empty() => symbols.push(name(label)),
            Mark::Label(_) | Mark::None => {}
        }
        nodes.push(SketchNode { depth, child: node.child, mark, symbols, has_pointer: node.number == pointer });
        let children = by_place.range((node.number, 0)..=(node.number, u32::MAX));
        agenda.extend(children.rev().map(|(_, &child)| (child, depth + 1)));
    }
    Sketch::Tree(nodes)
}

pub(super) fn refusal(alphabet: &Alphabet, instruction: &TreeInstruction, tree: &TreeConfiguration) -> Option<String> {
    let name = |symbol| alphabet.names().name(symbol);
    let &(task, here) = tree.tasks.last()?;
    if task.symbol != instruction.current() {
        return Some(wrong_top(alphabet, &[instruction.current()], &[task.symbol]));
    }
    let bearing = |child: u32, wanted: String| {
        Some(match tree.child(here, child) {
            None => format!("there is no child {child}"),
            Some((_, Mark::Label(label))) => format!("child {child} bears {}, not {wanted}", name(label)),
            Some((_, Mark::Number(mark))) => format!("child {child} bears #{mark}, not {wanted}"),
            Some((_, Mark::None)) => format!("child {child} does not bear {wanted}"),
        })
    };
    match *instruction {
        TreeInstruction::Push { child, .. } => Some(format!("child {child} exists already")),
        TreeInstruction::Up { child, old, .. } => bearing(child, name(old).to_owned()),
        TreeInstruction::Enter { mark, .. } => bearing(task.child, format!("#{mark}")),
        TreeInstruction::Down { .. } if here == 0 => Some("the pointer is at the root".to_owned()),
        TreeInstruction::Down { old, .. } => Some(format!("the parent does not bear {}", name(old))),
        TreeInstruction::Pop { .. } => None,
    }
}
