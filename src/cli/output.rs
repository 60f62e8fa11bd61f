//! Where a command's results go.

use std::io::Write;
use std::path::Path;

use crate::formats::GrammarFormat;
use crate::formats::text::atomic::AtomicFile;
use crate::grammar::Grammar;
use crate::util::error::{Error, Result};

/// A file, or standard output.
pub(super) struct Output(Option<AtomicFile>);

impl Output {
    pub fn open(path: Option<&Path>) -> Result<Self> {
        path.filter(|path| *path != Path::new("-")).map(AtomicFile::create).transpose().map(Self)
    }

    /// Writes whole records. On standard output they are flushed at once.
    pub fn put(&mut self, records: &str) -> Result<()> {
        let Some(file) = &mut self.0 else {
            let mut stdout = std::io::stdout().lock();
            let written = stdout.write_all(records.as_bytes()).and_then(|()| stdout.flush());
            return written.map_err(|error| Error::from(error).in_file("standard output"));
        };
        file.put(records.as_bytes())
    }

    pub fn finish(self) -> Result<()> {
        self.0.map_or(Ok(()), AtomicFile::commit)
    }

    pub fn write_grammar(path: Option<&Path>, grammar: &Grammar, format: GrammarFormat) -> Result<()> {
        match path.filter(|path| *path != Path::new("-")) {
            Some(path) => format.save(grammar, path),
            None => Self::write(None, &format.write(grammar)?),
        }
    }

    /// Writes all that a command has to say.
    pub fn write(path: Option<&Path>, text: &str) -> Result<()> {
        let mut output = Self::open(path)?;
        output.put(text)?;
        output.finish()
    }
}
