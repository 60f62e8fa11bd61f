//! A grid of grammars, chains, engines and list lengths, with its tables and plots. May import all but `cli`.

#[cfg(feature = "cli")]
mod cell;
#[cfg(feature = "cli")]
mod grid;
#[cfg(feature = "cli")]
mod plan;
pub mod plot;
#[cfg(feature = "cli")]
mod report;
#[cfg(feature = "cli")]
mod tables;

#[cfg(feature = "cli")]
pub(crate) use grid::run;

/// Reads an experiment's description, and runs nothing.
#[cfg(feature = "cli")]
pub(crate) fn check(description: &std::path::Path) -> crate::util::error::Result<()> {
    plan::Plan::read(description).map(drop)
}
