//! Strongly connected components, without recursion.

use crate::util::ragged::{NONE, Ragged};

/// The components of the part of a graph that `roots` reach. Each comes after all those that it leads to.
pub(crate) fn strongly_connected<'a>(
    nodes: usize,
    roots: impl IntoIterator<Item = u32>,
    successors: impl Fn(u32) -> &'a [u32],
) -> Ragged<u32> {
    const DONE: u32 = NONE - 1;
    let mut components = Ragged::default();
    // Tarjan's algorithm. A node's number is its place on the stack.
    let mut lowest = vec![NONE; nodes];
    let mut stack: Vec<u32> = Vec::new();
    let mut path: Vec<(u32, u32, std::slice::Iter<u32>)> = Vec::new();
    for root in roots {
        let mut entering = (lowest[root as usize] == NONE).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                lowest[node as usize] = stack.len() as u32;
                path.push((node, stack.len() as u32, successors(node).iter()));
                stack.push(node);
            }
            let Some((node, place, rest)) = path.last_mut() else { break };
            let (node, place) = (*node as usize, *place);
            for &next in rest {
                if lowest[next as usize] == NONE {
                    entering = Some(next);
                    break;
                }
                lowest[node] = lowest[node].min(lowest[next as usize]);
            }
            if entering.is_some() {
                continue;
            }
            path.pop();
            if lowest[node] == place {
                components.push(stack.drain(place as usize..).rev().inspect(|&member| lowest[member as usize] = DONE));
            } else if let Some(&(parent, ..)) = path.last() {
                lowest[parent as usize] = lowest[parent as usize].min(lowest[node]);
            }
        }
    }
    components
}

/// Whether a component holds a cycle.
pub(crate) fn is_cyclic<'a>(component: &[u32], successors: impl Fn(u32) -> &'a [u32]) -> bool {
    component.len() > 1 || successors(component[0]).contains(&component[0])
}
