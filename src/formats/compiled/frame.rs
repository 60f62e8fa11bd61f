//! The frame of `.cribble` files. `docs/formats.md` has the layout.
//!
//! Its first sections say all that a parser is made from, and every later release reads them. The tables only save time,
//! and only for the sources that wrote them.

use std::collections::BTreeMap;
use std::io::{BufReader, Cursor, Read};
use std::path::Path;

use flate2::bufread::{GzDecoder, GzEncoder};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::formats::text::atomic::AtomicFile;
use crate::formats::text::decoding::{Lines, Text};
use crate::util::error::{Error, Result, bail};

pub(crate) const SIGNATURE: &[u8; 8] = b"\x89CRIBBLE";
const VERSION: u64 = 1;
const SOURCES: &str = env!("CRIBBLE_SOURCES");

/// The signature, the version and the checksum.
const HEADER: usize = 24;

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
    /// The recipe, the model's gzipped text, the split, the sources' number and the tables.
    sections: [std::ops::Range<usize>; 5],
}

fn number(bytes: &[u8], at: usize) -> Option<u64> {
    bytes.get(at..)?.first_chunk().copied().map(u64::from_le_bytes)
}

impl CompiledFile {
    pub(crate) fn new(name: String, bytes: Vec<u8>) -> Result<Self> {
        let damaged = || Error::new("this compiled file is damaged or cut short; compile the grammar again");
        match number(&bytes, SIGNATURE.len()).filter(|_| bytes.starts_with(SIGNATURE)) {
            Some(VERSION) if number(&bytes, 16) == bytes.get(HEADER..).map(xxh3_64) => {}
            Some(version) if version > VERSION => bail!(
                "this compiled file has format {version}, and this cribble reads up to format {VERSION}; it needs a newer cribble, or is damaged"
            ),
            _ => return Err(damaged()),
        }
        let (mut sections, mut end) = (<[std::ops::Range<usize>; 5]>::default(), HEADER);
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
        })
    }

    fn section(&self, number: usize) -> &[u8] {
        &self.bytes[self.sections[number].clone()]
    }

    pub(crate) fn text(&self) -> Result<Text> {
        Text::read(Lines::new(
            self.name.clone(),
            Box::new(BufReader::new(GzDecoder::new(Cursor::new(self.section(1).to_vec())))),
        )?)
    }

    pub(crate) fn split(&self) -> Vec<f64> {
        self.section(2).as_chunks().0.iter().copied().map(f64::from_le_bytes).collect()
    }

    /// `None` if other sources wrote them.
    pub(crate) fn tables(&self) -> Option<&[u8]> {
        (self.section(3) == SOURCES.as_bytes()).then(|| self.section(4))
    }
}

pub(crate) fn save(path: &Path, recipe: &Recipe, text: &str, split: &[f64], tables: &[u8]) -> Result<()> {
    let recipe = serde_json::to_vec(recipe).expect("the keys are strings");
    let split: Vec<u8> = split.iter().flat_map(|share| share.to_le_bytes()).collect();
    let mut zipped = Vec::new();
    GzEncoder::new(text.as_bytes(), flate2::Compression::default()).read_to_end(&mut zipped)?;
    let body = [&recipe, &zipped, &split, SOURCES.as_bytes(), tables]
        .map(|section| [&(section.len() as u64).to_le_bytes(), section].concat())
        .concat();
    let mut file = AtomicFile::create(path)?;
    [&SIGNATURE[..], &VERSION.to_le_bytes(), &xxh3_64(&body).to_le_bytes(), &body[..]]
        .into_iter()
        .try_for_each(|part| file.put(part))?;
    file.commit()
}
