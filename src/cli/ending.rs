//! How a command ends, and what it says on the way.

use std::io::{ErrorKind, Write};

use crate::formats::text::atomic::AtomicFile;
use crate::util::error::{Error, Result};

/// How a command has ended, if not with an error.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Exit {
    Done,
    Limit,
    Failed,
}

/// Reports an error, and gives the exit status. A closed pipe is the reader's choice, and no error.
pub(super) fn status(result: Result<Exit>) -> u8 {
    match result {
        Ok(Exit::Done) => 0,
        Ok(Exit::Limit) => 3,
        Ok(Exit::Failed) => 1,
        Err(error) if error.io_kind() == Some(ErrorKind::BrokenPipe) => 0,
        Err(error) => {
            log::error!("{error}");
            if error.is_usage() { 2 } else { 1 }
        }
    }
}

/// Ends the process from any thread, while others may be waiting for input.
pub(super) fn fail(error: Error) -> ! {
    AtomicFile::remove_unfinished();
    std::process::exit(status(Err(error)).into())
}

/// Writes a line to standard error, unless `--quiet` is given.
pub(super) fn note(message: impl std::fmt::Display) {
    if log::log_enabled!(log::Level::Warn) {
        let _ = writeln!(std::io::stderr(), "{message}");
    }
}
