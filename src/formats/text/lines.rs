//! The lines of a text file, with any line ends.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;
use quick_xml::events::Event;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::allowance::{Allowance, Layout};
use super::source::{Bytes, Source, labelled};
use crate::util::error::{Error, Result, bail};

const MAX_LINE_BYTES: usize = 256 << 20;

/// `ß` before a mark is a rare letter in UTF-8, and far more likely German.
fn is_utf8(bytes: &[u8]) -> bool {
    std::str::from_utf8(bytes).is_ok() && !bytes.contains(&0xDF)
}

/// The encoding in an XML declaration at the `start` of a file.
fn declared_encoding(start: &[u8]) -> Option<Result<&'static Encoding>> {
    let mut reader = quick_xml::Reader::from_reader(start);
    let Ok(Event::Decl(declaration)) = reader.read_event() else { return None };
    // Text that can be read as ASCII is not in UTF-16, whatever it says.
    Some(labelled(&String::from_utf8_lossy(&declaration.encoding()?.ok()?)).map(Encoding::output_encoding))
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
    encoding: &'static Encoding,
    /// Whether a line beyond ASCII has been read.
    has_encoded: bool,
    after_cr: bool,
    is_put_back: bool,
    /// Whether the last line read was only a piece of one, as [`Layout::Elements`] has them.
    is_within_line: bool,
    bound: Option<(Allowance, Layout)>,
    bytes: Vec<u8>,
    decoded: String,
}

impl Lines {
    pub fn open(source: &Source) -> Result<Self> {
        Self::new(source.name(), source.bytes()?, source.named_encoding())
    }

    pub fn of_text(name: &str, text: &str) -> Result<Self> {
        Self::new(name.to_owned(), Box::new(Cursor::new(text.to_owned())), Some(UTF_8))
    }

    pub fn new(name: String, mut reader: Bytes, named: Option<&'static Encoding>) -> Result<Self> {
        let start = reader.fill_buf().map_err(|error| Error::from(error).in_file(&name))?;
        let given = Encoding::for_bom(start).map(|(marked, _)| marked).or(named).map(Ok);
        let encoding = given
            .or_else(|| declared_encoding(start))
            .unwrap_or(Ok(UTF_8))
            .map_err(|error| error.in_file(&name).at_line(1))?;
        if encoding != UTF_8 {
            reader = Box::new(BufReader::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(reader)));
        }
        Ok(Self {
            name,
            number: 0,
            reader,
            encoding,
            has_encoded: false,
            after_cr: false,
            is_put_back: false,
            is_within_line: false,
            bound: None,
            bytes: Vec::new(),
            decoded: String::new(),
        })
    }

    /// Makes an input that passes the `allowance` an error, after which the next input follows.
    pub fn within(self, allowance: Option<&Allowance>, layout: Layout) -> Self {
        Self { bound: allowance.map(|allowance| (allowance.clone(), layout)), ..self }
    }

    /// Corrects the layout, once the format is known.
    pub fn laid_out(self, layout: Layout) -> Self {
        Self { bound: self.bound.map(|(allowance, _)| (allowance, layout)), ..self }
    }

    pub fn allowance(&self) -> Option<&Allowance> {
        self.bound.as_ref().map(|(allowance, _)| allowance)
    }

    /// The bytes that are at hand, from the first that is not white space.
    pub fn ahead(&mut self) -> &[u8] {
        let ready = self.reader.fill_buf().unwrap_or_default();
        ready.strip_prefix("\u{feff}".as_bytes()).unwrap_or(ready).trim_ascii_start()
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

    /// The next line with its end, or a part of a long one, as it stands. A fault ends the text.
    pub fn next_verbatim(&mut self) -> Result<Option<&str>> {
        const MOST_BYTES: u64 = 1 << 14;
        self.number += usize::from(self.number == 0 || self.bytes.ends_with(b"\n"));
        self.bytes.clear();
        let mut read = || {
            self.reader.by_ref().take(MOST_BYTES).read_until(b'\n', &mut self.bytes)?;
            // The rest of a character.
            let is_unfinished =
                |bytes: &[u8]| std::str::from_utf8(bytes).is_err_and(|error| error.error_len().is_none());
            while is_unfinished(&self.bytes) && self.reader.by_ref().take(1).read_to_end(&mut self.bytes)? > 0 {}
            Self::checked(&self.bytes, self.encoding, &mut self.has_encoded)
                .map(|text| text.clone_into(&mut self.decoded))
        };
        read().map_err(|error| self.locate(io::Error::other(error.message()).into()))?;
        Ok((!self.bytes.is_empty()).then_some(&self.decoded))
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

    fn checked<'a>(bytes: &'a [u8], encoding: &'static Encoding, has_encoded: &mut bool) -> Result<&'a str> {
        let (name, is_converted) = (encoding.name(), encoding != UTF_8);
        let line = match std::str::from_utf8(bytes) {
            _ if memchr::memchr(0, bytes).is_some() => {
                bail!(
                    "the line holds a NUL byte, so this is not a text file, or it needs --encoding utf-16le or utf-16be"
                )
            }
            Ok(line) if !(is_converted && line.contains(char::REPLACEMENT_CHARACTER)) => line,
            _ => bail!("the line is not valid {name}; name the file's encoding, as in --encoding latin1"),
        };
        // Any bytes are valid in such an encoding, so only this check keeps UTF-8 from being garbled.
        if encoding.is_single_byte()
            && !line.is_ascii()
            && !std::mem::replace(has_encoded, true)
            && is_utf8(&encoding.encode(line).0)
        {
            return Err(io::Error::new(
                io::ErrorKind::InvalidData,
                format!("this is UTF-8, not {name}; --encoding FILE=NAME gives one file its own encoding"),
            )
            .into());
        }
        Ok(line)
    }

    fn decode(&mut self) -> Result<()> {
        // Files that were joined have a byte-order mark at the start of any line.
        let bytes = self.bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.bytes);
        let line = Self::checked(bytes, self.encoding, &mut self.has_encoded)?;
        self.decoded.clear();
        if line.is_ascii() || is_composed(line) {
            self.decoded.push_str(line)
        } else {
            self.decoded.extend(line.nfc())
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

    pub fn open(source: &Source) -> Result<Self> {
        Self::read(Lines::open(source)?)
    }

    pub fn of_text(name: &str, text: &str) -> Result<Self> {
        Self::read(Lines::of_text(name, text)?)
    }

    /// Calls `read` with each line that is not blank and its number, and places its errors.
    pub fn each_line<'a>(&'a self, mut read: impl FnMut(&'a str, usize) -> Result<()>) -> Result<()> {
        let mut lines = self.content.lines().zip(1..).filter(|(line, _)| !line.trim_start().is_empty());
        lines.try_for_each(|(line, number)| {
            read(line, number).map_err(|error| error.in_file(&self.name).at_line(number))
        })
    }
}
