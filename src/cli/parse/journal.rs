//! The finished records of a run, in a file beside its output that outlives any end of the process.
//!
//! After a signature and the fingerprints of the run, each record has a frame: its length, its checksum, and the record with
//! the summary so far. A frame that was cut short is dropped.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::summary::Summary;
use crate::formats::text::protection;
use crate::formats::text::source::display_name;
use crate::util::error::{Error, Result, bail, refuse};

const SIGNATURE: &[u8; 8] = b"\x89RESUME\n";
/// What each fingerprint is of.
const PARTS: [&str; 3] = ["the version of cribble has", "the flags have", "the model or the input has"];
const HEADER: usize = 8 * (1 + PARTS.len());

pub(super) struct Journal {
    file: File,
    path: PathBuf,
    /// The number of records that it had when it was opened, and their summary.
    pub records: usize,
    pub summary: Summary,
}

/// That of all files that have been read.
fn fingerprint_of_inputs() -> Result<u64> {
    let mut hasher = Xxh3Default::new();
    for path in protection::inputs() {
        if path == Path::new("-") || !path.is_file() {
            refuse!("--resume must tell whether {} has changed, so that has to be a file", display_name(&path));
        }
        let length = File::open(&path).and_then(|mut file| io::copy(&mut file, &mut hasher));
        hasher.update(&length.map_err(|error| Error::from(error).in_file(path.display()))?.to_le_bytes());
    }
    Ok(hasher.digest())
}

fn next_frame(reader: &mut impl Read) -> io::Result<Option<Vec<u8>>> {
    let mut take = |length: u64| {
        let mut bytes = Vec::new();
        reader.take(length).read_to_end(&mut bytes).map(|_| bytes)
    };
    let head = take(16)?;
    let &[length, checksum] = head.as_chunks().0 else { return Ok(None) };
    Ok(Some(take(u64::from_le_bytes(length))?).filter(|bytes| xxh3_64(bytes) == u64::from_le_bytes(checksum)))
}

impl Journal {
    /// That for an `output`, which an earlier run may have left. Fails if that run was another.
    pub fn open(output: &Path, flags: &str) -> Result<Self> {
        let mut path = output.as_os_str().to_owned();
        path.push(".unfinished");
        let (path, inputs) = (PathBuf::from(path), fingerprint_of_inputs()?);
        let fingerprints = [xxh3_64(env!("CRIBBLE_SOURCES").as_bytes()), xxh3_64(flags.as_bytes()), inputs];
        Self::open_at(&path, fingerprints.map(u64::to_le_bytes)).map_err(|error| error.in_file(path.display()))
    }

    fn open_at(path: &Path, fingerprints: [[u8; 8]; PARTS.len()]) -> Result<Self> {
        let mut file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        if let Err(std::fs::TryLockError::WouldBlock) = file.try_lock() {
            bail!("another run is writing this");
        }
        let mut header = Vec::new();
        (&file).take(HEADER as u64).read_to_end(&mut header)?;
        match header.as_chunks().0 {
            _ if header.is_empty() => file.write_all(&[&SIGNATURE[..], fingerprints.as_flattened()].concat())?,
            [signature, stored @ ..] if signature == SIGNATURE && stored.len() == PARTS.len() => {
                if let Some(part) = (0..PARTS.len()).find(|&part| stored[part] != fingerprints[part]) {
                    bail!(
                        "{} changed since the interrupted run; undo that, or remove this file to start anew",
                        PARTS[part]
                    );
                }
            }
            _ => bail!("--resume keeps its records under this name, and this file is not of that kind"),
        }
        let mut this = Self { file, path: path.to_owned(), records: 0, summary: Summary::default() };
        let (mut records, mut summary) = (0, Summary::default());
        let end = this.each_frame(|_, own| {
            (records, summary) = (records + 1, own);
            Ok(())
        })?;
        this.file.set_len(end)?;
        this.file.seek(SeekFrom::End(0))?;
        Ok(Self { records, summary, ..this })
    }

    /// Returns where the last whole one ends.
    fn each_frame(&mut self, mut visit: impl FnMut(&str, Summary) -> Result<()>) -> Result<u64> {
        let mut end = self.file.seek(SeekFrom::Start(HEADER as u64))?;
        let mut reader = BufReader::new(&self.file);
        while let Some(frame) = next_frame(&mut reader)? {
            let Ok((record, summary)) = postcard::from_bytes(&frame) else { break };
            visit(record, summary)?;
            end += 16 + frame.len() as u64;
        }
        Ok(end)
    }

    pub fn append(&mut self, record: &str, summary: &Summary) -> Result<()> {
        let content = postcard::to_allocvec(&(record, summary)).expect("all lists know their lengths");
        let frame = [&(content.len() as u64).to_le_bytes()[..], &xxh3_64(&content).to_le_bytes(), &content].concat();
        self.file.write_all(&frame).map_err(|error| Error::from(error).in_file(self.path.display()))
    }

    /// Shows `visit` all records.
    pub fn replay(&mut self, mut visit: impl FnMut(&str) -> Result<()>) -> Result<()> {
        if self.each_frame(|record, _| visit(record))? != self.file.metadata()?.len() {
            return Err(Error::new("this was changed while the run wrote it").in_file(self.path.display()));
        }
        Ok(())
    }

    pub fn remove(self) -> Result<()> {
        drop(self.file);
        std::fs::remove_file(&self.path).map_err(|error| Error::from(error).in_file(self.path.display()))
    }
}
