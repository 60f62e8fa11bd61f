//! Trees whose branches may cross.

// May import `util` and `grammar`.

pub(crate) mod draw;
mod nodes;
pub(crate) mod transform;

pub use draw::svg;
pub use nodes::Tree;
pub(crate) use nodes::{Annotation, Node, Visit};
