//! A file to read: where it is, and in which encoding.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use flate2::bufread::MultiGzDecoder;

use super::protection;
use crate::util::error::{Error, Result};

pub(crate) type Bytes = Box<dyn BufRead + Send>;

/// The encoding of the files that are read, from a WHATWG label such as `latin1`. `FILE=latin1` is for that file alone.
///
/// A byte-order mark counts for more. The default is UTF-8, or what an XML file declares.
#[derive(Clone, Debug, Default)]
pub struct Encoding(Vec<(Option<PathBuf>, &'static encoding_rs::Encoding)>);

pub(super) fn labelled(label: &str) -> Result<&'static encoding_rs::Encoding> {
    let find = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
    let found = find(label).or_else(|| find(&label.replace(['-', '_'], "")));
    found.ok_or_else(|| {
        Error::new(format!("the encoding `{label}` is not known; expected a name such as utf-8, latin1 or shift_jis"))
    })
}

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (file, label) = text.rsplit_once('=').map_or((None, text), |(file, label)| (Some(file.into()), label));
        Ok(Self(vec![(file, labelled(label)?)]))
    }
}

/// Later ones count for more, and those for a file more still.
impl FromIterator<Self> for Encoding {
    fn from_iter<I: IntoIterator<Item = Self>>(encodings: I) -> Self {
        Self(encodings.into_iter().flat_map(|encoding| encoding.0).collect())
    }
}

impl Encoding {
    /// A file in this encoding.
    pub fn of(&self, path: impl AsRef<Path>) -> Source {
        Source { path: path.as_ref().to_owned(), encoding: self.clone() }
    }
}

/// A file, or standard input for `-`. Any path is one, and [`Encoding::of`] makes one that is not in UTF-8.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) path: PathBuf,
    pub(crate) encoding: Encoding,
}

impl<P: AsRef<Path>> From<P> for Source {
    fn from(path: P) -> Self {
        Encoding::default().of(path)
    }
}

impl Source {
    pub(crate) fn name(&self) -> String {
        display_name(&self.path)
    }

    pub(crate) fn named_encoding(&self) -> Option<&'static encoding_rs::Encoding> {
        let fitting = self.encoding.0.iter().filter(|(file, _)| file.iter().all(|file| self.path.starts_with(file)));
        fitting.max_by_key(|(file, _)| file.is_some()).map(|&(_, encoding)| encoding)
    }

    /// With gzip undone.
    pub(crate) fn bytes(&self) -> Result<Bytes> {
        protection::note_input(&self.path)?;
        let open = || -> io::Result<Bytes> {
            let file: Box<dyn Read + Send> =
                if self.path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(&self.path)?) };
            let mut reader = BufReader::with_capacity(1 << 16, file);
            let is_zipped = reader.fill_buf()?.starts_with(&[0x1f, 0x8b]);
            Ok(if is_zipped { Box::new(BufReader::new(MultiGzDecoder::new(reader))) } else { Box::new(reader) })
        };
        open().map_err(|error| Error::from(error).in_file(self.name()))
    }
}

pub(crate) fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

/// The extension that tells a file's format: the one before `.gz`, in lower case.
pub(crate) fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}
