//! Where a command's results go.

use std::io::Write;
use std::path::Path;

use super::ending::Exit;
use crate::formats::models::ready::text_of;
use crate::formats::text::atomic::AtomicFile;
use crate::formats::text::protection::note_output;
use crate::formats::{GrammarFormat, saved};
use crate::grammar::Grammar;
use crate::parser::Model;
use crate::util::error::{Error, Result};

const STANDARD_OUTPUT: &str = "standard output";

pub(super) enum Output {
    File(AtomicFile),
    Standard,
}

impl Output {
    pub fn open(path: Option<&Path>) -> Result<Self> {
        match path.filter(|path| *path != Path::new("-")) {
            Some(path) => AtomicFile::create(path).map(Self::File),
            None => note_output(Path::new("-")).map(|()| Self::Standard),
        }
    }

    /// Writes whole records. On standard output they are flushed at once.
    pub fn put(&mut self, records: &str) -> Result<()> {
        match self {
            Self::File(file) => file.put(records.as_bytes()),
            Self::Standard => {
                let mut stdout = std::io::stdout().lock();
                let written = stdout.write_all(records.as_bytes()).and_then(|()| stdout.flush());
                written.map_err(|error| Error::from(error).in_file(STANDARD_OUTPUT))
            }
        }
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::File(file) => file.commit(),
            Self::Standard => Ok(()),
        }
    }

    /// Finishes a run that has gone on past its errors. If it had any, its results do not replace earlier ones.
    pub fn end(mut self, exit: Exit) -> Result<Exit> {
        if let (Self::File(file), Exit::Failed) = (&mut self, exit)
            && let Some(path) = file.step_aside()
        {
            log::error!(
                "the run has failed, so the output file is as it was; this run's results are in {}",
                path.display()
            );
        }
        self.finish().map(|()| exit)
    }

    /// Without a `format`, the extension decides, or else it is pmcfg.
    pub fn write_grammar(path: Option<&Path>, grammar: &Grammar, format: Option<GrammarFormat>) -> Result<()> {
        Self::write_model(path, &grammar.clone().into(), format)
    }

    pub fn write_model(path: Option<&Path>, model: &Model, format: Option<GrammarFormat>) -> Result<()> {
        match path.filter(|path| *path != Path::new("-")) {
            Some(path) => saved(model, format, path)?.write(),
            None => Self::write(None, &text_of(model, format)?),
        }
    }

    /// Writes all that a command has to say.
    pub fn write(path: Option<&Path>, text: &str) -> Result<()> {
        let mut output = Self::open(path)?;
        output.put(text)?;
        output.finish()
    }
}
