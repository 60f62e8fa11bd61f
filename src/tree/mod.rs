//! Trees whose branches may cross.

// May import `util` and `grammar`.

pub(crate) mod draw;
pub(crate) mod transform;
mod nodes;

pub use draw::svg;
pub use nodes::Tree;
pub(crate) use nodes::{Node, Annotation, Visit};
