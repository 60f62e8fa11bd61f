//! The top-down queries, on s-components. Each returns false once it is told to stop.

use std::rc::Rc;

use smallvec::SmallVec;

use super::Name;
use super::boundary::{Parts, Subgraph};
use super::components::Component;
use crate::irtg::algebra::ChildSink;

impl Parts {
    /// The components that make up a part.
    fn components(&self, part: &Subgraph) -> Vec<Rc<Component>> {
        let mut nodes: SmallVec<[u16; 8]> = part.sources.iter().map(|source| source.1).collect();
        nodes.sort_unstable();
        let all = self.separations.borrow_mut().of(&self.graph, &self.incidence, &nodes);
        all.iter()
            .filter(|component| nodes.is_empty() || component.edges.iter().any(|&edge| part.has(edge)))
            .cloned()
            .collect()
    }

    fn promoted(&self, part: &Subgraph, name: Name, node: u32) -> Subgraph {
        let mut child = part.clone();
        child.sources.insert(part.sources.partition_point(|source| source.0 < name), (name, node as u16));
        self.incidence[node as usize].iter().for_each(|&edge| child.add(edge));
        child
    }

    /// The whole graph, with any of the first so many names on any nodes.
    pub(super) fn each_whole(&self, names: Name, found: &mut ChildSink<Subgraph>) -> bool {
        let mut open = vec![(self.empty(), 0)];
        while let Some((part, next)) = open.pop() {
            if !found(std::slice::from_ref(&part)) {
                return false;
            }
            let choices =
                (next..names).flat_map(|name| (0..self.graph.nodes.len() as u32).map(move |node| (name, node)));
            open.extend(
                choices
                    .filter(|&(_, node)| !part.has_source_at(node as u16))
                    .map(|(name, node)| (self.promoted(&part, name, node), name + 1)),
            );
        }
        true
    }

    /// Each way to give the `names` to inner nodes.
    pub(super) fn each_promotion(&self, part: &Subgraph, names: &[Name], found: &mut ChildSink<Subgraph>) -> bool {
        let Some((&name, others)) = names.split_first() else { return found(std::slice::from_ref(part)) };
        let components = if part.node(name).is_none() { self.components(part) } else { Vec::new() };
        components
            .iter()
            .flat_map(|component| &component.inner)
            .all(|&node| self.each_promotion(&self.promoted(part, name, node), others, found))
    }

    /// Each way to deal the components to two sides, which have the sources that their edges touch.
    pub(super) fn each_split(&self, part: &Subgraph, found: &mut dyn FnMut(Subgraph, Subgraph) -> bool) -> bool {
        let components = self.components(part);
        let mut is_second = vec![false; components.len()];
        // It counts in binary.
        while let Some(at) = is_second.iter().position(|is_second| !is_second) {
            is_second[..at].fill(false);
            is_second[at] = true;
            let mut sides = [self.empty(), self.empty()];
            for (component, &side) in components.iter().zip(&is_second) {
                component
                    .edges
                    .iter()
                    .filter(|&&edge| part.has(edge))
                    .for_each(|&edge| sides[usize::from(side)].add(edge));
            }
            for side in &mut sides {
                side.sources = part
                    .sources
                    .iter()
                    .copied()
                    .filter(|source| self.incidence[usize::from(source.1)].iter().any(|&edge| side.has(edge)))
                    .collect();
            }
            let [first, second] = sides;
            if first.sources.iter().any(|source| second.sources.contains(source)) && !found(first, second) {
                return false;
            }
        }
        true
    }
}
