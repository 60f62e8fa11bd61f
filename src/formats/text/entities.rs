//! The entities that an XML document declares. Those in other files are never read.

use quick_xml::escape::{EscapeError, resolve_xml_entity, unescape_with};
use rustc_hash::FxHashMap;

use crate::util::cursor::{Cursor, ManyLines};
use crate::util::error::{Error, Result};
use crate::util::indexed::FxIndexMap;

const MAX_NESTING: usize = 16;
/// How much text entities may add to any document, and how much more for each of its bytes.
const FREE_BYTES: u64 = 1 << 20;
const MAX_GROWTH: u64 = 10;

#[derive(Default)]
pub(super) struct Entities {
    /// Each one's text, or why it cannot be used.
    declared: FxHashMap<String, Result<String>>,
    /// The bytes of the document so far.
    pub bytes_read: u64,
    /// The bytes that entities have added to it.
    pub bytes_added: u64,
}

fn quoted<'a>(cursor: &mut Cursor<'a, ManyLines>) -> Option<&'a str> {
    cursor.between('"').or_else(|| cursor.between('\''))
}

impl Entities {
    /// Takes the declarations within `<!DOCTYPE …>`. The first of a name counts.
    pub fn declare(&mut self, doctype: &str) {
        let (mut cursor, mut literals) = (Cursor::<ManyLines>::new(doctype), FxIndexMap::default());
        while let Some(next) = cursor.peek() {
            if cursor.eat("<!--") {
                cursor.take_while(|rest, _| !rest.starts_with("-->"));
            } else if cursor.eat("<!ENTITY") {
                literals.entry(cursor.field()).or_insert(quoted(&mut cursor));
            } else if quoted(&mut cursor).is_none() {
                cursor.advance(next.len_utf8());
            }
        }
        // An entity may use one that is declared after it.
        for _ in 0..MAX_NESTING {
            literals.retain(|&name, literal| {
                let unread = |why| {
                    Err(Error::new(format!("the entity `&{name};` {why}, and is not read; put its text in its place")))
                };
                let text = match literal {
                    None => unread("is external"),
                    Some(text) if text.contains('<') => unread("holds markup"),
                    Some(text) => self.expand(text),
                };
                let has_failed = text.is_err();
                self.declared.insert(name.to_owned(), text);
                has_failed
            });
        }
    }

    /// `text` with its references resolved, and with a space for each literal tab or line end.
    pub fn expand(&mut self, text: &str) -> Result<String> {
        let Self { declared, bytes_read, bytes_added } = self;
        let resolve = |name: &str| {
            resolve_xml_entity(name).or_else(|| {
                let text = declared.get(name)?.as_deref().ok()?;
                *bytes_added += text.len() as u64;
                (*bytes_added <= FREE_BYTES + MAX_GROWTH * *bytes_read).then_some(text)
            })
        };
        let spaced = text.replace(['\t', '\n', '\r'], " ");
        unescape_with(&spaced, resolve).map(Into::into).map_err(|error| match error {
            EscapeError::UnrecognizedEntity(_, name) => match declared.get(&name) {
                Some(Ok(_)) => {
                    Error::new(format!("the entities expand to more than {MAX_GROWTH} times the file's size"))
                }
                Some(Err(error)) => error.clone(),
                None => Error::new(format!(
                    "the entity `&{name};` is not declared in this file, or holds itself; no external DTD is read"
                )),
            },
            error => Error::new(format!("the XML is malformed: {error}")),
        })
    }
}
