//! How much text one input may have. One that has more is skipped unread, and the next follows.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::query::sentence::MAX_WORDS;
use crate::util::error::{Error, Result};

/// About the most that a reader builds from a byte: a word of one letter, with its blank, becomes a token or a node.
const MEMORY_PER_BYTE: usize = 64;
/// So much is read under any memory limit, since an ordinary sentence should get a fallback tree.
const LEAST_BYTES: usize = 64 << 10;
/// A shorter line is left to the parser, even if it has too many words.
const LONG_LINE_BYTES: usize = 1 << 20;

/// Where one input ends and the next begins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    /// A line of words.
    Sentences,
    /// A line of anything else.
    Lines,
    /// Lines, of which the first starts with one of these marks, and the others do not or are indented further.
    Blocks(&'static [&'static str]),
    /// An XML element with one of these names. A line may have many, so it is read in pieces that each start at a `<`.
    Elements(&'static [&'static str]),
}

fn opens_element(piece: &[u8], names: &[&str]) -> bool {
    let Some(tag) = piece.strip_prefix(b"<") else { return false };
    let qualified = tag.split(|byte| byte.is_ascii_whitespace() || b"/>".contains(byte)).next().unwrap_or_default();
    let local = qualified.rsplit(|&byte| byte == b':').next().unwrap_or_default();
    names.iter().any(|name| name.as_bytes() == local)
}

#[derive(Default)]
struct Progress {
    bytes: usize,
    /// That of the input's first line.
    indentation: Option<usize>,
    is_skipping: bool,
}

/// The bytes of one input. Clones share their count, so that whoever takes the inputs can renew it after each.
#[derive(Clone)]
pub(crate) struct Allowance {
    pub max_bytes: usize,
    progress: Arc<Mutex<Progress>>,
}

impl Allowance {
    pub fn for_memory(max_memory: usize) -> Self {
        Self { max_bytes: (max_memory / MEMORY_PER_BYTE).max(LEAST_BYTES), progress: Arc::default() }
    }

    fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says that an input has ended.
    pub fn renew(&self) {
        let mut progress = self.progress();
        if !progress.is_skipping {
            *progress = Progress::default();
        }
    }

    /// Counts text that the input stands for without holding it.
    pub(super) fn charge(&self, bytes: usize) {
        self.progress().bytes += bytes;
    }

    /// Counts a line, or its start if that is too long already. False if it belongs to an input that was refused.
    pub(super) fn admits(&self, line: &[u8], layout: Layout) -> Result<bool> {
        let mut progress = self.progress();
        let content = line.trim_ascii_start();
        let indentation = line.len() - content.len();
        if progress.is_skipping {
            let starts_input = match layout {
                Layout::Sentences | Layout::Lines => true,
                Layout::Blocks(marks) => {
                    marks.iter().any(|mark| content.starts_with(mark.as_bytes()))
                        && progress.indentation.is_none_or(|first| indentation <= first)
                }
                Layout::Elements(names) => opens_element(content, names),
            };
            if !starts_input {
                return Ok(false);
            }
            *progress = Progress::default();
        }
        if !content.is_empty() {
            progress.indentation.get_or_insert(indentation);
        }
        progress.bytes += line.len();
        let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        let reason = if layout == Layout::Sentences && line.len() > LONG_LINE_BYTES && words.nth(MAX_WORDS).is_some() {
            format!("the sentence has more than the limit of {MAX_WORDS} words")
        } else if progress.bytes > self.max_bytes {
            format!("the input has more than the {} bytes that the memory limit allows", self.max_bytes)
        } else {
            return Ok(true);
        };
        progress.is_skipping = true;
        Err(Error::limit(reason))
    }
}
