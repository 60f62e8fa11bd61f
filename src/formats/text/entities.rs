//! The entities that an XML document declares. Those in other files are never read.

use quick_xml::escape::{resolve_xml_entity, unescape};
use rustc_hash::FxHashMap;

use crate::util::cursor::{Cursor, ManyLines};
use crate::util::error::{Error, Result, bail};

const MAX_NESTING: usize = 16;
/// How much text entities may add to any document, and how much more for each of its bytes.
const FREE_BYTES: u64 = 1 << 20;
const MAX_GROWTH: u64 = 10;

#[derive(Default)]
pub(super) struct Entities {
    /// Each one's replacement text; `None` if that is in another file.
    declared: FxHashMap<String, Option<String>>,
    /// The bytes of the document so far.
    pub bytes_read: u64,
    /// The bytes that entities have added to it.
    pub bytes_added: u64,
}

/// The text before the first reference, the name in it, and the text after it.
fn split_reference<'a>(text: &'a str, opening: &str) -> Result<Option<(&'a str, &'a str, &'a str)>> {
    let Some((before, rest)) = text.split_once(opening) else { return Ok(None) };
    let Some((name, after)) = rest.split_once(';') else { bail!("the XML is malformed: an `&` has no `;` after it") };
    Ok(Some((before, name, after)))
}

fn character(code: &str) -> Result<String> {
    let reference = format!("&#{code};");
    unescape(&reference).map(Into::into).map_err(|_| Error::new(format!("`{reference}` is not a character")))
}

/// Characters' codes are resolved where an entity is declared, and other entities where it is used.
fn replacement_text(mut literal: &str) -> Result<String> {
    let mut text = String::new();
    while let Some((before, code, after)) = split_reference(literal, "&#")? {
        text.extend([before, &character(code)?]);
        literal = after;
    }
    Ok(text + literal)
}

fn quoted<'a>(cursor: &mut Cursor<'a, ManyLines>) -> Option<&'a str> {
    cursor.between('"').or_else(|| cursor.between('\''))
}

impl Entities {
    /// Takes the declarations within `<!DOCTYPE …>`. The first of a name counts.
    pub fn declare(&mut self, doctype: &str) -> Result<()> {
        let mut cursor = Cursor::<ManyLines>::new(doctype);
        while let Some(next) = cursor.peek() {
            if cursor.eat("<!--") {
                cursor.take_while(|rest, _| !rest.starts_with("-->"));
            } else if cursor.eat("<!ENTITY") {
                let name = cursor.field();
                let text = quoted(&mut cursor).map(replacement_text).transpose()?;
                self.declared.entry(name.to_owned()).or_insert(text);
            } else if quoted(&mut cursor).is_none() {
                cursor.advance(next.len_utf8());
            }
        }
        Ok(())
    }

    pub fn knows(&self, name: &str) -> bool {
        name.starts_with('#') || resolve_xml_entity(name).is_some() || self.declared.contains_key(name)
    }

    /// `text` with its references resolved, and with a space for each literal tab or line end.
    pub fn expand(&mut self, text: &str) -> Result<String> {
        let mut plain = String::new();
        self.push_expanded(text, 0, &mut plain)?;
        Ok(plain)
    }

    fn push_expanded(&mut self, mut text: &str, depth: usize, out: &mut String) -> Result<()> {
        let spaced = |next| if matches!(next, '\t' | '\n' | '\r') { ' ' } else { next };
        while let Some((before, name, after)) = split_reference(text, "&")? {
            out.extend(before.chars().map(spaced));
            if let Some(code) = name.strip_prefix('#') {
                out.push_str(&character(code)?);
            } else if let Some(predefined) = resolve_xml_entity(name) {
                out.push_str(predefined);
            } else if depth == MAX_NESTING {
                bail!("the entity `&{name};` holds itself, or is nested more than {MAX_NESTING} deep");
            } else {
                let replacement = self.replacement(name)?;
                self.push_expanded(&replacement, depth + 1, out)?;
            }
            text = after;
        }
        out.extend(text.chars().map(spaced));
        Ok(())
    }

    fn replacement(&mut self, name: &str) -> Result<String> {
        let text = match self.declared.get(name) {
            None => bail!("the entity `&{name};` is not declared in this file, and no external DTD is read"),
            Some(None) => bail!("the entity `&{name};` is external, and those are not read; put its text in its place"),
            Some(Some(text)) if text.contains('<') => {
                bail!("the entity `&{name};` holds markup, which is not read; put its text in its place")
            }
            Some(Some(text)) => text,
        };
        self.bytes_added += text.len() as u64;
        if self.bytes_added > FREE_BYTES + MAX_GROWTH * self.bytes_read {
            bail!("the entities expand to more than {MAX_GROWTH} times the file's size");
        }
        Ok(text.clone())
    }
}
