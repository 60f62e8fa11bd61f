//! A run of `cribble parse` over many inputs, for any kind of model: its flags, its course and its summary.
//! May import what the commands share, but no command.

mod driver;
mod flags;
mod summary;
mod watch;

pub(super) use flags::Args;
