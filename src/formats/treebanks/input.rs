//! A parser's input, in any format.

use std::path::Path;

use serde::Deserialize;

use super::sentences::{read_lattice, read_tagged};
use super::stream::read_treebank;
use crate::formats::text::allowance::{Allowance, Layout};
use crate::formats::text::decoding::Lines;
use crate::parser::Parser;
use crate::query::sentence::Sentence;
use crate::util::error::Result;

/// How the sentences in a file are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum InputFormat {
    /// Words with white space between them
    #[default]
    Tokens,
    /// word/TAG
    Tagged,
    /// JSON Lines with weighted tags for each word
    Lattice,
    /// Trees in any format; also called export, discbracket, bracket, tiger or alpino
    #[cfg_attr(feature = "cli", value(aliases = ["export", "discbracket", "bracket", "brackets", "tiger", "tigerxml", "alpino"]))]
    Treebank,
}

/// The sentences of a file, as `parser` reads them. A line that cannot be read is an error, and the next one follows.
pub fn read_sentences(
    path: impl AsRef<Path>,
    format: InputFormat,
    parser: &Parser,
) -> Result<Box<dyn Iterator<Item = Result<Sentence>> + Send + '_>> {
    read_sentences_within(path.as_ref(), format, parser, None)
}

/// The same, and an input that passes the `allowance` is an error too.
pub(crate) fn read_sentences_within<'a>(
    path: &Path,
    format: InputFormat,
    parser: &'a Parser,
    allowance: Option<&Allowance>,
) -> Result<Box<dyn Iterator<Item = Result<Sentence>> + Send + 'a>> {
    let read: fn(&str) -> Result<Sentence> = match format {
        InputFormat::Tokens => |line| Ok(Sentence::from_text(line)),
        InputFormat::Tagged => read_tagged,
        InputFormat::Lattice => read_lattice,
        InputFormat::Treebank => {
            return Ok(Box::new(read_treebank([path]).within(allowance).map(|tree| Ok(parser.sentence_of(&tree?)))));
        }
    };
    let mut lines = Lines::open(path)?;
    if let Some(allowance) = allowance {
        lines = lines.within(allowance, if format == InputFormat::Lattice { Layout::Lines } else { Layout::Sentences });
    }
    Ok(Box::new(std::iter::from_fn(move || {
        Some(lines.next_line().transpose()?.and_then(read).map_err(|error| lines.locate(error)))
    })))
}
