//! A search for people to look at: any layer's best runs, their configurations, and where they fail in the finer layer.
//!
//! Nothing here affects [`Chain::runs`](crate::Chain::runs). A layer is named by its place in
//! [`Chain::layers`](crate::Chain::layers); the methods panic if there
//! is no such layer or transition.

mod best;
mod erased;
mod lifting;
mod replay;

pub use lifting::{Lifting, Verdict};
pub use replay::Moment;
