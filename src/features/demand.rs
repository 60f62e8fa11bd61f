//! The part of a feature structure that can still matter.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::structure::Structure;

/// The paths that a context may look at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Demand {
    /// What kind of value it is, its atoms, and so much of these features.
    Only(BTreeMap<u32, Demand>),
    All,
}

impl Default for Demand {
    fn default() -> Self {
        Self::Only(BTreeMap::new())
    }
}

/// A demand for more paths is widened to all, so that recursion through projections comes to an end.
const MAX_PATHS: usize = 200;

impl Demand {
    fn size(&self) -> usize {
        if let Self::Only(features) = self { 1 + features.values().map(Self::size).sum::<usize>() } else { 1 }
    }

    fn below(&self, feature: u32) -> Option<&Self> {
        if let Self::Only(features) = self { features.get(&feature) } else { Some(self) }
    }

    fn include(&mut self, other: &Self) {
        match (&mut *self, other) {
            (Self::Only(own), Self::Only(more)) => {
                more.iter().for_each(|(&feature, below)| own.entry(feature).or_default().include(below))
            }
            _ => *self = Self::All,
        }
    }

    /// Adds another's paths, and says whether any was new.
    pub fn widen(&mut self, other: &Self) -> bool {
        let before = self.clone();
        self.include(other);
        if self.size() > MAX_PATHS {
            *self = Self::All;
        }
        *self != before
    }

    /// Gives `visit` each node of a structure that it reaches from `root`, with what it demands there.
    fn follow<'a>(&'a self, structure: &Structure, root: u32, mut visit: impl FnMut(u32, &'a Self)) {
        let (mut open, mut whole) = (vec![(structure.find(root), self)], FxHashSet::default());
        while let Some((node, demand)) = open.pop() {
            if *demand != Self::All || whole.insert(node) {
                visit(node, demand);
                open.extend(
                    structure.features(node).filter_map(|(feature, below)| Some((below, demand.below(feature)?))),
                );
            }
        }
    }

    /// The structure below `root` without the rest.
    pub fn restrict(&self, structure: &Structure, root: u32) -> Structure {
        let mut kept = FxHashSet::default();
        self.follow(structure, root, |node, demand| {
            kept.extend(
                structure
                    .features(node)
                    .filter(|&(feature, _)| demand.below(feature).is_some())
                    .map(|(feature, _)| (node, feature)),
            );
        });
        structure.packed(&[root], |node, feature, _| kept.contains(&(node, feature)))
    }

    /// What can matter of each value that will be unified with one of the `holes` of a `frame`, if this is what can
    /// matter of its `root`. Where two of them meet, or one meets itself, anything can.
    pub fn through(&self, frame: &Structure, root: u32, holes: &[u32]) -> Vec<Self> {
        let mut demands = vec![Self::default(); frame.node_count()];
        let mut note = |node: u32, demand: &Self| demands[node as usize].include(demand);
        self.follow(frame, root, &mut note);
        for (_, shared) in frame.arrivals(holes).into_iter().zip(0..).filter(|&(arrivals, _)| arrivals > 1) {
            Self::All.follow(frame, shared, &mut note);
        }
        holes.iter().map(|&hole| Self::at(frame, frame.find(hole), &demands, 0)).collect()
    }

    /// The frame's own paths from a node, and what is demanded along them.
    fn at(frame: &Structure, node: u32, demands: &[Self], depth: usize) -> Self {
        let mut demand = if depth < MAX_PATHS { demands[node as usize].clone() } else { Self::All };
        if let Self::Only(features) = &mut demand {
            for (feature, below) in frame.features(node) {
                features.entry(feature).or_default().include(&Self::at(frame, below, demands, depth + 1));
            }
        }
        demand
    }
}
