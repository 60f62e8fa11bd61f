//! Where a run's records go: to its output, or with `--resume` first to a journal.

use std::path::{Path, PathBuf};

use super::flags::Args;
use super::journal::Journal;
use super::report::Format;
use super::summary::Summary;
use crate::cli::ending::{Exit, note};
use crate::cli::output::Output;
use crate::formats::Encoding;
use crate::util::error::{Result, refuse};

enum Target {
    Output(Output),
    /// With the file that it is for.
    Journal(Journal, PathBuf),
}

pub(super) struct Sink {
    target: Target,
    /// What is still to come before the records, and after them.
    frame: [&'static str; 2],
}

impl Sink {
    /// All inputs must have been opened.
    pub fn open(args: &Args, encoding: &Encoding, format: Format) -> Result<Self> {
        let target = match args.output.as_deref().filter(|_| args.resume) {
            None => Target::Output(Output::open(args.output.as_deref())?),
            Some(path) if path == Path::new("-") || (path.exists() && !path.is_file()) => {
                refuse!("--resume needs a file for -o")
            }
            Some(path) => {
                // A file that cannot be written had better show now.
                drop(Output::open(Some(path))?);
                let flags = format!("{:?} {encoding:?}", args.without_threads());
                Target::Journal(Journal::open(path, &flags)?, path.to_owned())
            }
        };
        Ok(Self { target, frame: format.frame() })
    }

    /// The number of inputs that an earlier run has finished, and what became of them.
    pub fn finished(&mut self) -> (usize, Summary) {
        let Target::Journal(Journal { records: done @ 1.., summary, .. }, _) = &mut self.target else {
            return Default::default();
        };
        note(format_args!("going on after {done} inputs"));
        (*done, std::mem::take(summary))
    }

    /// The `summary` has counted the record.
    pub fn put(&mut self, record: &str, summary: &Summary) -> Result<()> {
        match &mut self.target {
            Target::Output(output) => output.put(std::mem::take(&mut self.frame[0])).and_then(|()| output.put(record)),
            Target::Journal(journal, _) => journal.append(record, summary),
        }
    }

    pub fn end(self, exit: Exit) -> Result<Exit> {
        let [header, footer] = self.frame;
        match self.target {
            Target::Output(mut output) => output.put(&[header, footer].concat()).and_then(|()| output.end(exit)),
            Target::Journal(mut journal, path) => {
                let mut output = Output::open(Some(&path))?;
                output.put(header)?;
                journal.replay(|record| output.put(record))?;
                output.put(footer)?;
                output.end(exit).and_then(|exit| journal.remove().map(|()| exit))
            }
        }
    }
}
