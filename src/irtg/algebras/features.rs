//! Alto's algebra of feature structures. A term that has no value in it rules its derivation out.

use crate::features::{Clashes, Names, Structure};
use crate::irtg::algebra::{Algebra, Decomposition};
use crate::util::error::{Result, bail};

pub(in crate::irtg) const CLASS: &str = "FeatureStructureAlgebra";

#[derive(Default)]
pub(in crate::irtg) struct FeatureAlgebra {
    pub names: Names,
}

pub(in crate::irtg) enum Operation {
    Constant(Structure),
    Unify,
    Project(u32),
    Embed(u32),
    /// Embeds the values of two features, `root` and `foot`, under two others: each feature with its new one.
    EmbedAuxiliary([[u32; 2]; 2]),
}

/// Why an operation has no value.
pub(in crate::irtg) enum Failure {
    Clash(Clashes),
    Lacks(u32),
}

impl Operation {
    /// Applies it to nodes of a structure. If that is `open`, more may be unified into it, so a missing feature is added.
    pub fn apply(&self, structure: &mut Structure, arguments: &[u32], is_open: bool) -> Result<u32, Failure> {
        let unify = |structure: &mut Structure, one, other| {
            let mut clashes = Clashes::default();
            if structure.unify(one, other, &mut clashes) { Ok(one) } else { Err(Failure::Clash(clashes)) }
        };
        let project = |structure: &mut Structure, feature: u32| {
            if is_open {
                let value = structure.free();
                let wanted = structure.above(&[feature], value);
                unify(structure, arguments[0], wanted)?;
            }
            structure.get(arguments[0], feature).ok_or(Failure::Lacks(feature))
        };
        match *self {
            Self::Constant(ref constant) => Ok(structure.absorb(constant) + constant.roots[0]),
            Self::Unify => unify(structure, arguments[0], arguments[1]),
            Self::Project(feature) => project(structure, feature),
            Self::Embed(feature) => Ok(structure.above(&[feature], arguments[0])),
            Self::EmbedAuxiliary([[root, top], [foot, bottom]]) => {
                let arcs = [(top, project(structure, root)?), (bottom, project(structure, foot)?)];
                Ok(structure.complex(arcs))
            }
        }
    }
}

/// No input is a feature structure.
pub(in crate::irtg) enum Never {}

impl Decomposition for Never {
    type Operation = Operation;
    type State = ();

    fn is_final(&self, (): &()) -> bool {
        match *self {}
    }

    fn parents(&self, _: &Operation, _: &[&()], _: &mut Vec<()>) {}
}

impl Algebra for FeatureAlgebra {
    type Value = Structure;
    type Operation = Operation;
    type Decomposition = Never;

    fn operation(&mut self, symbol: &str, arity: usize) -> Result<Operation> {
        let mut number = |name: &str| self.names.number(name);
        let (prefix, rest) = symbol.split_once('_').unwrap_or_default();
        Ok(match (prefix, rest.split_once('_'), arity) {
            (_, _, 2) if symbol == "unify" => Operation::Unify,
            ("proj", _, 1) => Operation::Project(number(rest)),
            ("emb", _, 1) => Operation::Embed(number(rest)),
            ("emba", Some((top, bottom)), 1) if top != bottom => {
                Operation::EmbedAuxiliary([["root", top], ["foot", bottom]].map(|pair| pair.map(&mut number)))
            }
            (_, _, 0) => Operation::Constant(self.names.read(symbol)?),
            _ => bail!(
                "feature structures have no operation `{symbol}` with {arity} arguments, only unify(_, _), emb_F(_), proj_F(_) and emba_F_G(_)"
            ),
        })
    }

    fn evaluate(&self, operation: &Operation, arguments: Vec<Structure>) -> Option<Structure> {
        let mut all = Structure::default();
        let nodes = Vec::from_iter(arguments.iter().map(|argument| all.absorb(argument) + argument.roots[0]));
        let root = operation.apply(&mut all, &nodes, false).ok()?;
        Some(all.packed(&[root], |_, _, _| true))
    }

    fn read(&self, _: &str) -> Result<Structure> {
        bail!("feature structures are not parsed; they rule out derivations of the other interpretations")
    }

    fn show(&self, value: &Structure) -> String {
        self.names.show(value)
    }

    fn decompose(&self, _: Structure) -> Result<Never> {
        unreachable!("none has been read")
    }
}
