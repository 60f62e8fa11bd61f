//! Text files as people save them: gzipped or not, in UTF-8, UTF-16 or Latin-1, with any line ends.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::allowance::{Allowance, Layout};
use super::inputs;
use crate::util::error::{Error, Result, bail};

const MAX_LINE_BYTES: usize = 256 << 20;

pub(crate) type Bytes = Box<dyn BufRead + Send>;

/// The first bytes of a stream, which keeps them. Waits for more than one only if that one starts a signature, so that
/// a program at the other end of a pipe gets its first answer.
fn signature(reader: &mut Bytes) -> io::Result<Vec<u8>> {
    let ready = reader.fill_buf()?;
    if ready.len() >= 3 || !matches!(ready.first(), Some(0x1f | 0xef | 0xfe | 0xff)) {
        return Ok(ready.iter().copied().take(3).collect());
    }
    let mut start = Vec::new();
    reader.by_ref().take(3).read_to_end(&mut start)?;
    let rest = std::mem::replace(reader, Box::new(io::empty()));
    *reader = Box::new(Cursor::new(start.clone()).chain(rest));
    Ok(start)
}

/// A file, or standard input for `-`, with gzip undone.
pub(crate) fn open_bytes(path: &Path) -> Result<Bytes> {
    inputs::note(path);
    let open = || -> io::Result<Bytes> {
        let source: Box<dyn Read + Send> =
            if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
        let mut reader: Bytes = Box::new(BufReader::with_capacity(1 << 16, source));
        if signature(&mut reader)?.starts_with(&[0x1f, 0x8b]) {
            reader = Box::new(BufReader::new(super::gzip::Members::new(reader)));
        }
        Ok(reader)
    };
    open().map_err(|error| Error::from(error).in_file(display_name(path)))
}

pub(crate) fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

/// The extension that tells a file's format: the one before `.gz`, in lower case.
pub(crate) fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}

/// Where a piece of XML that has `begun` ends in the bytes that are `ready`: at a line's end, or before its second tag.
fn end_of_piece(begun: &[u8], ready: &[u8]) -> Option<usize> {
    let is_first_tag = |at: usize| {
        ready[at] == b'<' && (begun.len() + at == 0 || begun.iter().chain(&ready[..at]).eq("\u{feff}".as_bytes()))
    };
    memchr::memchr3_iter(b'\n', b'\r', b'<', ready).find(|&at| !is_first_tag(at))
}

/// Most lines of a large grammar have nothing beyond ASCII but their arrow, which is seen far sooner than the normal form.
fn is_composed(line: &str) -> bool {
    const ARROW: &[u8] = "→".as_bytes();
    let bytes = line.as_bytes();
    let (before, rest) = bytes.split_at(memchr::memchr(ARROW[0], bytes).unwrap_or(bytes.len()));
    (before.is_ascii() && rest.strip_prefix(ARROW).is_some_and(<[u8]>::is_ascii)) || is_nfc(line)
}

/// The lines of a stream, decoded and in composed form (NFC).
pub(crate) struct Lines {
    pub name: String,
    /// The number of the last line read.
    pub number: usize,
    reader: Bytes,
    is_utf16: bool,
    after_cr: bool,
    is_put_back: bool,
    /// Whether the last line read was only a piece of one, as [`Layout::Elements`] has them.
    is_within_line: bool,
    bound: Option<(Allowance, Layout)>,
    /// The first line beyond ASCII, and whether it was UTF-8.
    first_encoded: Option<(usize, bool)>,
    /// The encoding that the file names, unless that is one of Unicode's.
    declared: Option<&'static Encoding>,
    bytes: Vec<u8>,
    decoded: String,
}

impl Lines {
    pub fn open(path: &Path) -> Result<Self> {
        Self::new(display_name(path), open_bytes(path)?)
    }

    pub fn new(name: String, mut reader: Bytes) -> Result<Self> {
        let encoding = match signature(&mut reader).map_err(|error| Error::from(error).in_file(&name))?[..] {
            [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(UTF_16LE),
            [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(UTF_16BE),
            _ => None,
        };
        if encoding.is_some() {
            reader = Box::new(BufReader::new(DecodeReaderBytesBuilder::new().encoding(encoding).build(reader)));
        }
        let (bytes, decoded, is_utf16) = (Vec::new(), String::new(), encoding.is_some());
        Ok(Self {
            name,
            number: 0,
            reader,
            is_utf16,
            after_cr: false,
            is_put_back: false,
            is_within_line: false,
            bound: None,
            first_encoded: None,
            declared: None,
            bytes,
            decoded,
        })
    }

    /// Makes an input that passes the `allowance` an error, after which the next input follows.
    pub fn within(self, allowance: &Allowance, layout: Layout) -> Self {
        Self { bound: Some((allowance.clone(), layout)), ..self }
    }

    /// Corrects the layout, once the format is known.
    pub fn laid_out(self, layout: Layout) -> Self {
        Self { bound: self.bound.map(|(allowance, _)| (allowance, layout)), ..self }
    }

    pub fn allowance(&self) -> Option<&Allowance> {
        self.bound.as_ref().map(|(allowance, _)| allowance)
    }

    /// The first byte that is not white space, if it is at hand.
    pub fn peek(&mut self) -> Option<u8> {
        let ready = self.reader.fill_buf().ok()?;
        ready.strip_prefix("\u{feff}".as_bytes()).unwrap_or(ready).trim_ascii_start().first().copied()
    }

    /// Places an error at the last line read.
    pub fn locate(&self, error: Error) -> Error {
        error.in_file(&self.name).at_line(self.number)
    }

    /// The next line, without its end. After an error that is not one of input or output, the one after it follows.
    pub fn next_line(&mut self) -> Result<Option<&str>> {
        self.number += usize::from(self.is_put_back || !self.is_within_line);
        if std::mem::take(&mut self.is_put_back) {
            return Ok(Some(&self.decoded));
        }
        match self.read_admitted().and_then(|found| Ok(found.then_some(self.decode()?))) {
            Ok(Some(())) => Ok(Some(&self.decoded)),
            Ok(None) => {
                self.number -= 1;
                Ok(None)
            }
            Err(error) => Err(self.locate(error)),
        }
    }

    /// Makes the last line the next one again.
    pub fn put_back(&mut self) {
        (self.number, self.is_put_back) = (self.number - 1, true);
    }

    fn read_admitted(&mut self) -> Result<bool> {
        while self.read_bytes()? {
            match &self.bound {
                Some((allowance, layout)) if !allowance.admits(&self.bytes, *layout)? => {
                    self.number += usize::from(!self.is_within_line)
                }
                _ => return Ok(true),
            }
        }
        Ok(false)
    }

    /// Of a line that passes the allowance, only enough is kept to show that.
    fn read_bytes(&mut self) -> io::Result<bool> {
        let kept = self.bound.as_ref().map_or(usize::MAX, |(allowance, _)| allowance.max_bytes);
        let is_in_pieces = matches!(self.bound, Some((_, Layout::Elements(_))));
        self.bytes.clear();
        self.is_within_line = false;
        loop {
            let ready = self.reader.fill_buf()?;
            if ready.is_empty() {
                return Ok(!self.bytes.is_empty());
            }
            let skipped = usize::from(std::mem::take(&mut self.after_cr) && ready[0] == b'\n');
            let ready = &ready[skipped..];
            let end =
                if is_in_pieces { end_of_piece(&self.bytes, ready) } else { memchr::memchr2(b'\n', b'\r', ready) };
            if self.bytes.len() <= kept {
                self.bytes.extend_from_slice(&ready[..end.unwrap_or(ready.len())]);
            }
            self.after_cr = end.is_some_and(|end| ready[end] == b'\r');
            self.is_within_line = end.is_some_and(|end| ready[end] == b'<');
            let consumed = end.map_or(ready.len(), |end| end + usize::from(!self.is_within_line));
            self.reader.consume(skipped + consumed);
            if self.bound.is_none() && self.bytes.len() > MAX_LINE_BYTES {
                return Err(io::Error::other(format!(
                    "the line is longer than the limit of {} MiB",
                    MAX_LINE_BYTES >> 20
                )));
            } else if end.is_some() {
                return Ok(true);
            }
        }
    }

    /// Heeds an encoding that the last line names, and gives that line anew. A byte-order mark counts for more.
    pub fn declare_encoding(&mut self, name: &str) -> Result<&str> {
        let plain = name.to_lowercase().replace(['-', '_'], "").replace("windows", "cp");
        let is_detected = plain.starts_with("utf")
            || plain.ends_with("ascii")
            || self.is_utf16
            || self.bytes.starts_with("\u{feff}".as_bytes());
        let named = [name, &plain].into_iter().find_map(|label| Encoding::for_label(label.as_bytes()));
        self.declared = named.filter(|encoding| !is_detected && encoding.is_ascii_compatible());
        if self.declared.is_none() && !is_detected {
            bail!("the encoding {name} is not supported; convert the file to UTF-8");
        }
        self.first_encoded = None;
        self.decode()?;
        Ok(&self.decoded)
    }

    fn decode(&mut self) -> Result<()> {
        // Files that were joined have a byte-order mark at the start of any line.
        let bytes = self.bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.bytes);
        if memchr::memchr(0, bytes).is_some() {
            bail!("the line holds a NUL byte, so this is not a text file");
        }
        let utf8 = std::str::from_utf8(bytes).ok();
        if let Some(encoding) = self.declared.filter(|_| !bytes.is_ascii()) {
            let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes) else {
                bail!("the line is not valid {}, which the file declares", encoding.name());
            };
            if self.first_encoded.replace((self.number, utf8.is_some())).is_none() && utf8.is_some() {
                log::warn!(
                    "{}:{}: this looks like UTF-8, but is read in the declared encoding",
                    self.name,
                    self.number
                );
            }
            self.decoded = text.nfc().collect();
            return Ok(());
        }
        self.decoded.clear();
        self.decoded.push_str(&utf8.map_or_else(|| WINDOWS_1252.decode_without_bom_handling(bytes).0, Into::into));
        if bytes.is_ascii() {
            return Ok(());
        }
        let (first, was_utf8) = *self.first_encoded.get_or_insert((self.number, utf8.is_some()));
        let mixed_line =
            utf8.is_none() && bytes.utf8_chunks().any(|chunk| chunk.valid().contains(['→', 'ä', 'ö', 'ü', 'ß', 'é']));
        if was_utf8 != utf8.is_some() || mixed_line {
            let line = if mixed_line { self.number } else { first };
            bail!("the file mixes UTF-8 with another encoding (compare line {line}); save it in one");
        } else if self.is_utf16 && self.decoded.contains(char::REPLACEMENT_CHARACTER) {
            bail!("the line is not valid UTF-16");
        } else if !is_composed(&self.decoded) {
            self.decoded = self.decoded.nfc().collect();
        }
        Ok(())
    }
}

/// A whole file, with `\n` after each line.
pub(crate) struct Text {
    pub name: String,
    pub content: String,
}

impl Text {
    pub fn read(mut lines: Lines) -> Result<Self> {
        const MAX_BYTES: usize = 2 << 30;
        let mut content = String::new();
        while let Some(line) = lines.next_line()? {
            content.push_str(line);
            content.push('\n');
            if content.len() > MAX_BYTES {
                return Err(lines.locate(Error::new("the file is larger than the limit of 2 GiB")));
            }
        }
        Ok(Self { name: lines.name, content })
    }

    pub fn open(path: &Path) -> Result<Self> {
        Self::read(Lines::open(path)?)
    }

    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        Self::read(Lines::new(name.to_owned(), Box::new(Cursor::new(bytes.to_vec())))?)
    }

    /// Calls `read` with each line that is not blank and its number, and places its errors.
    pub fn each_line<'a>(&'a self, mut read: impl FnMut(&'a str, usize) -> Result<()>) -> Result<()> {
        let mut lines = self.content.lines().zip(1..).filter(|(line, _)| !line.trim_start().is_empty());
        lines.try_for_each(|(line, number)| {
            read(line, number).map_err(|error| error.in_file(&self.name).at_line(number))
        })
    }
}
