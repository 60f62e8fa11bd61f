//! `cribble parse`, for every model. [`driver`] has the one loop from inputs to records.

pub(super) mod driver;
pub(super) mod flags;
mod journal;
mod printing;
mod records;
mod report;
mod restored;
pub(super) mod scoring;
mod sink;
mod summary;
mod table;
mod trees;
mod watch;
