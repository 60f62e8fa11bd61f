//! `cribble parse`, for every model. [`driver`] has the one loop from inputs to records.

pub(super) mod driver;
pub(super) mod flags;
mod printing;
mod records;
mod report;
mod restored;
pub(super) mod scoring;
mod summary;
mod table;
mod watch;
