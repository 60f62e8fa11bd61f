//! One parser for every model. May import `chart`, `irtg`, `latent`, `ltag` and all below them.
//!
//! A sentence goes from [`Parser::try_parse`] to the [`Route`](routes::Route) that the [`builder`] has had chosen, and
//! comes back as an [`Outcome`](crate::Outcome). [`abilities`] says what each model can do.

mod abilities;
mod batch;
mod builder;
mod checks;
pub(crate) mod compiled;
mod interface;
mod model;
mod reestimation;
mod routes;
mod setup;

pub use abilities::Ability;
pub use batch::Batch;
pub use builder::ParserBuilder;
pub use interface::Parser;
pub use model::Model;
pub use reestimation::{Reestimate, Reestimator};
pub use routes::task::Scratch;
pub use setup::{Distinct, Engine, Strategies};
