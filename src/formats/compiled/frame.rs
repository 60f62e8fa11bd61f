//! The frame of `.cribble` files. `docs/formats.md` has the layout.
//!
//! Its first sections say all that a parser is made from, and every later release reads them. The tables only save time,
//! and only for the sources that wrote them.

use std::collections::BTreeMap;
use std::io::{BufReader, Cursor, Read};

use flate2::bufread::{GzDecoder, GzEncoder};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::conventions;
use crate::formats::text::lines::{Lines, Text};
use crate::grammar::conventions::Conventions;
use crate::util::error::{Error, Result, bail};
use std::sync::Arc;

pub(crate) const SIGNATURE: &[u8; 8] = b"\x89CRIBBLE";
/// The format of a ready parser, that of a trained model, and that of either with conventions. A file has the oldest format that can hold it.
const PARSER: u64 = 1;
const TRAINED: u64 = 2;
const WITH_CONVENTIONS: u64 = 3;
const SOURCES: &str = env!("CRIBBLE_SOURCES");

/// The signature, the version and the checksum.
const HEADER: usize = 24;

/// Far more bytes than the unsplit grammar of any treebank has.
const MAX_TEXT: u64 = 1 << 30;

#[derive(Serialize, Deserialize)]
pub(crate) struct Recipe {
    /// The extension of the model's format.
    pub format: String,
    pub chain: String,
    /// The content of each file that the chain names.
    pub classes: BTreeMap<String, String>,
}

/// A file whose checksum holds.
pub(crate) struct CompiledFile {
    pub(crate) name: String,
    pub(crate) recipe: Recipe,
    bytes: Vec<u8>,
    /// The recipe, the model's gzipped text, the split, the sources' number and the tables. A trained model has its
    /// latent part after the first two, and no more. Format 3 has the first three of a parser, the latent part or nothing, and
    /// the conventions.
    sections: Vec<std::ops::Range<usize>>,
    version: u64,
}

fn number(bytes: &[u8], at: usize) -> Option<u64> {
    bytes.get(at..)?.first_chunk().copied().map(u64::from_le_bytes)
}

impl CompiledFile {
    pub(crate) fn new(name: String, bytes: Vec<u8>) -> Result<Self> {
        let version = number(&bytes, SIGNATURE.len()).filter(|_| bytes.starts_with(SIGNATURE));
        let damaged = || match matches!(version, Some(TRAINED | WITH_CONVENTIONS)) {
            true => Error::new("this model is damaged or cut short"),
            false => Error::new("this compiled file is damaged or cut short; compile the grammar again"),
        };
        let version = match version {
            Some(version @ PARSER..=WITH_CONVENTIONS) if number(&bytes, 16) == bytes.get(HEADER..).map(xxh3_64) => {
                version
            }
            Some(version) if version > WITH_CONVENTIONS => bail!(
                "this compiled file has format {version}, and this cribble reads up to format {WITH_CONVENTIONS}; it needs a newer cribble, or is damaged"
            ),
            _ => return Err(damaged()),
        };
        let (mut sections, mut end) = (vec![0..0; if version == TRAINED { 3 } else { 5 }], HEADER);
        for section in &mut sections {
            let length =
                number(&bytes, end).filter(|&length| length <= (bytes.len() - end - 8) as u64).ok_or_else(damaged)?;
            *section = end + 8..end + 8 + length as usize;
            end = section.end;
        }
        Ok(Self {
            name,
            recipe: serde_json::from_slice(&bytes[sections[0].clone()]).map_err(|_| damaged())?,
            bytes,
            sections,
            version,
        })
    }

    fn section(&self, number: usize) -> &[u8] {
        &self.bytes[self.sections[number].clone()]
    }

    pub(crate) fn text(&self) -> Result<Text> {
        let unzipped = BufReader::new(GzDecoder::new(Cursor::new(self.section(1).to_vec())));
        Text::read(Lines::new(self.name.clone(), Box::new(unzipped), Some(encoding_rs::UTF_8))?)
    }

    /// The text as it was written, with no accents composed.
    pub(crate) fn verbatim_text(&self) -> Result<String> {
        Ok(std::io::read_to_string(GzDecoder::new(self.section(1)).take(MAX_TEXT))?)
    }

    /// What a trained model adds to the grammar in its text.
    pub(crate) fn latent_part(&self) -> Option<&[u8]> {
        match self.version {
            PARSER => None,
            TRAINED => Some(self.section(2)),
            _ => Some(self.section(3)).filter(|part| !part.is_empty()),
        }
    }

    pub(crate) fn conventions(&self) -> Result<Option<Arc<Conventions>>> {
        let read = (self.version == WITH_CONVENTIONS).then(|| conventions::read(self.section(4)));
        read.transpose().map_err(|error| error.in_file(&self.name))
    }

    /// Whether its format has a place for tables.
    pub(crate) fn may_have_tables(&self) -> bool {
        self.version == PARSER
    }

    pub(crate) fn split(&self) -> Vec<f64> {
        self.section(2).as_chunks().0.iter().copied().map(f64::from_le_bytes).collect()
    }

    /// `None` if other sources wrote them.
    pub(crate) fn tables(&self) -> Option<&[u8]> {
        (self.may_have_tables() && self.section(3) == SOURCES.as_bytes()).then(|| self.section(4))
    }
}

fn file(version: u64, recipe: &Recipe, text: &str, further: &[&[u8]]) -> Result<Vec<u8>> {
    let recipe = serde_json::to_vec(recipe).expect("the keys are strings");
    let mut zipped = Vec::new();
    GzEncoder::new(text.as_bytes(), flate2::Compression::default()).read_to_end(&mut zipped)?;
    let mut bytes = [*SIGNATURE, version.to_le_bytes(), [0; 8]].concat();
    for section in [&recipe[..], &zipped[..]].iter().chain(further) {
        bytes.extend((section.len() as u64).to_le_bytes());
        bytes.extend_from_slice(section);
    }
    let checksum = xxh3_64(&bytes[HEADER..]);
    bytes[HEADER - 8..HEADER].copy_from_slice(&checksum.to_le_bytes());
    Ok(bytes)
}

/// With `conventions`, it has no tables.
pub(crate) fn parser_file(
    recipe: &Recipe,
    text: &str,
    split: &[f64],
    tables: &[u8],
    conventions: Option<&[u8]>,
) -> Result<Vec<u8>> {
    let split: Vec<u8> = split.iter().flat_map(|share| share.to_le_bytes()).collect();
    match conventions {
        None => file(PARSER, recipe, text, &[&split, SOURCES.as_bytes(), tables]),
        Some(conventions) => file(WITH_CONVENTIONS, recipe, text, &[&split, &[], conventions]),
    }
}

pub(crate) fn trained_file(
    recipe: &Recipe,
    base_text: &str,
    latent_part: &[u8],
    conventions: Option<&[u8]>,
) -> Result<Vec<u8>> {
    match conventions {
        None => file(TRAINED, recipe, base_text, &[latent_part]),
        Some(conventions) => file(WITH_CONVENTIONS, recipe, base_text, &[&[], latent_part, conventions]),
    }
}
