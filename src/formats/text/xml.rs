//! XML as a stream of elements, read through [`Lines`] for its encodings and line numbers.

use std::io::{self, BufRead, Read};

use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::entities::Entities;
use super::lines::Lines;
use crate::util::error::{Error, Result, bail};

struct LineBytes {
    lines: Lines,
    line: Vec<u8>,
    at: usize,
    fault: Option<Error>,
}

impl Read for LineBytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for LineBytes {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.at == self.line.len() {
            (self.at, self.line) = match self.lines.next_line() {
                Ok(line) => (0, line.map_or(Vec::new(), |line| [line.as_bytes(), b"\n"].concat())),
                Err(fault) => return Err(io::Error::other(self.fault.insert(fault).to_string())),
            };
        }
        Ok(&self.line[self.at..])
    }

    fn consume(&mut self, count: usize) {
        self.at += count;
    }
}

pub(crate) struct Element {
    pub name: String,
    attributes: FxHashMap<String, String>,
    pub line: usize,
}

impl Element {
    pub fn get(&self, attribute: &str) -> Option<&str> {
        self.attributes.get(attribute).map(String::as_str)
    }

    /// An annotation; empty if it is missing or `--`.
    pub fn content(&self, attribute: &str) -> smol_str::SmolStr {
        self.get(attribute).filter(|value| *value != "--").unwrap_or("").into()
    }

    pub fn required(&self, attribute: &str) -> Result<&str> {
        self.get(attribute).ok_or_else(|| self.error(format!("this <{}> has no attribute `{attribute}`", self.name)))
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message).at_line(self.line)
    }
}

pub(crate) enum Tag {
    Open(Element),
    Close(String),
}

pub(crate) struct XmlReader {
    reader: quick_xml::Reader<LineBytes>,
    buffer: Vec<u8>,
    depth: usize,
    entities: Entities,
}

fn malformed(error: impl std::fmt::Display) -> Error {
    Error::new(format!("the XML is malformed: {error}"))
}

fn element(start: &BytesStart, line: usize, entities: &mut Entities) -> Result<Element> {
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let mut attributes = FxHashMap::default();
    for attribute in start.attributes() {
        let attribute = attribute.map_err(malformed)?;
        let value = entities.expand(&text(&attribute.value))?;
        attributes.insert(
            text(attribute.key.local_name().as_ref()),
            if value.is_ascii() { value } else { value.nfc().collect() },
        );
    }
    Ok(Element { name: text(start.local_name().as_ref()), attributes, line })
}

fn event_reader(lines: Lines) -> quick_xml::Reader<LineBytes> {
    let mut reader = quick_xml::Reader::from_reader(LineBytes { lines, line: Vec::new(), at: 0, fault: None });
    reader.config_mut().expand_empty_elements = true;
    reader
}

impl XmlReader {
    pub fn new(lines: Lines) -> Self {
        let reader = event_reader(lines);
        Self { reader, buffer: Vec::new(), depth: 0, entities: Entities::default() }
    }

    /// Goes on after text that was skipped, and so without knowing which elements are open.
    pub fn resumed(self) -> Self {
        let mut reader = event_reader(self.reader.into_inner().lines);
        reader.config_mut().allow_unmatched_ends = true;
        Self { reader, depth: 0, ..self }
    }

    pub fn lines(&self) -> &Lines {
        &self.reader.get_ref().lines
    }

    pub fn next_tag(&mut self) -> Result<Option<Tag>> {
        loop {
            self.buffer.clear();
            let position = self.reader.buffer_position();
            let event = self.reader.read_event_into(&mut self.buffer);
            self.entities.bytes_read += self.reader.buffer_position().saturating_sub(position);
            let line = self.reader.get_ref().lines.number;
            match event.map_err(|error| self.reader.get_mut().fault.take().unwrap_or_else(|| malformed(error)))? {
                Event::Start(start) => {
                    self.depth += 1;
                    let added_before = self.entities.bytes_added;
                    let element = element(&start, line, &mut self.entities)?;
                    if let Some(allowance) = self.reader.get_ref().lines.allowance() {
                        allowance.charge((self.entities.bytes_added - added_before) as usize);
                    }
                    return Ok(Some(Tag::Open(element)));
                }
                Event::End(end) => {
                    self.depth = self.depth.saturating_sub(1);
                    return Ok(Some(Tag::Close(String::from_utf8_lossy(end.local_name().as_ref()).into_owned())));
                }
                Event::DocType(doctype) => self.entities.declare(&String::from_utf8_lossy(&doctype)),
                // Text between elements is not needed, but an entity there may stand for elements.
                Event::GeneralRef(name) => {
                    _ = self.entities.expand(&format!("&{};", String::from_utf8_lossy(&name)))?
                }
                Event::Eof if self.depth > 0 => bail!("the file ends within an element"),
                Event::Eof => return Ok(None),
                _ => {}
            }
        }
    }

    /// The next tag within the element `name`; `None` at its end.
    pub fn next_within(&mut self, name: &str) -> Result<Option<Tag>> {
        Ok(self.next_tag()?.filter(|tag| !matches!(tag, Tag::Close(closed) if closed == name)))
    }
}
