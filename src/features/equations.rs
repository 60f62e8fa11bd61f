//! Path equations between the nodes of an elementary tree.

use serde::{Deserialize, Serialize};

use super::structure::{Clashes, Structure};

/// A node's top is about the tree above it and its bottom about that below. Adjunction goes between the two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Side {
    Top,
    Bottom,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Path {
    /// The name of a node; none for the one that the equation is applied to.
    pub node: Option<u32>,
    pub side: Side,
    pub features: Vec<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Value {
    Of(Path),
    /// Different atoms.
    OneOf(Vec<u32>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Equation(pub Path, pub Value);

impl Equation {
    /// Makes it hold, as [`Structure::unify`] does. It says nothing unless `start` finds where each path starts.
    pub fn impose(
        &self,
        structure: &mut Structure,
        start: impl Fn(&Path) -> Option<u32>,
        clashes: &mut Clashes,
    ) -> bool {
        let (other, value) = match &self.1 {
            Value::Of(path) => (Some(path), structure.free()),
            Value::OneOf(atoms) => (None, structure.one_of(atoms)),
        };
        let paths = || other.into_iter().chain([&self.0]);
        paths().any(|path| start(path).is_none())
            || paths().flat_map(|path| start(path).zip(Some(path))).all(|(node, path)| {
                let wanted = structure.above(&path.features, value);
                structure.unify(node, wanted, clashes)
            })
    }
}
