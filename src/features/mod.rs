//! Feature structures and their unification, for IRTGs and LTAGs. May import `util`.

mod demand;
mod equations;
mod notation;
mod structure;

pub(crate) use demand::Demand;
pub(crate) use equations::{Equation, Path, Side, Value};
pub(crate) use notation::Names;
pub(crate) use structure::{Clash, Clashes, Structure};
