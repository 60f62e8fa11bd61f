//! A position in a text, for all readers that go through theirs from left to right.

use std::fmt;
use std::marker::PhantomData;

use super::error::{Error, Result};

/// How many characters of an unexpected token an error quotes.
const MAX_QUOTED: usize = 24;

/// What differs between notations below the level of tokens. A reader adds its own tokens in an `impl Cursor<Its>`.
pub(crate) trait Notation: Copy {
    /// What errors call the end of the text.
    const END: &str;

    /// `text` without what comes before its first token.
    #[inline(always)]
    fn skip(text: &str) -> &str {
        // The first two cases only spare the decoding of characters.
        match text.as_bytes() {
            [first, ..] if first.is_ascii_graphic() => text,
            [b' ', second, ..] if second.is_ascii_graphic() => &text[1..],
            _ => text.trim_start(),
        }
    }

    /// Makes `error` point at the byte `at`.
    fn locate(error: Error, text: &str, at: usize) -> Error {
        error.within(text, at)
    }
}

/// One line, whose number the caller adds to errors.
#[derive(Clone, Copy)]
pub(crate) struct OneLine;

impl Notation for OneLine {
    const END: &str = "the end of the line";

    fn locate(error: Error, text: &str, at: usize) -> Error {
        error.pointing_at(text, at)
    }
}

/// Any number of lines, whose ends are only white space.
#[derive(Clone, Copy)]
pub(crate) struct ManyLines;

impl Notation for ManyLines {
    const END: &str = "the end";
}

/// Copy it to look ahead, or to keep a place for an error.
#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a, N> {
    text: &'a str,
    at: usize,
    notation: PhantomData<N>,
}

impl<'a, N: Notation> Cursor<'a, N> {
    pub fn new(text: &'a str) -> Self {
        Self::starting_at(text, 0)
    }

    pub fn starting_at(text: &'a str, at: usize) -> Self {
        Self { text, at, notation: PhantomData }
    }

    /// How many bytes have been taken.
    pub fn offset(&self) -> usize {
        self.at
    }

    pub fn advance(&mut self, bytes: usize) {
        self.at += bytes;
    }

    /// What is left, with any white space at its start.
    pub fn untrimmed(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// Moves to the next token, and gives all that is left.
    #[inline(always)]
    pub fn rest(&mut self) -> &'a str {
        let rest = N::skip(self.untrimmed());
        self.at = self.text.len() - rest.len();
        rest
    }

    /// Moves to the next token, and gives its first character.
    #[inline]
    pub fn peek(&mut self) -> Option<char> {
        self.rest().chars().next()
    }

    /// Takes `token`, if that comes next.
    #[inline(always)]
    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        if found {
            self.advance(token.len());
        }
        found
    }

    #[inline(always)]
    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(format_args!("`{token}`"))) }
    }

    /// Takes characters while `keep` accepts them. It sees the text from each character on, and that character.
    #[inline]
    pub fn take_while(&mut self, keep: impl Fn(&str, char) -> bool) -> &'a str {
        let rest = self.rest();
        let end = rest.char_indices().find(|&(at, next)| !keep(&rest[at..], next));
        let length = end.map_or(rest.len(), |(at, _)| at);
        self.advance(length);
        &rest[..length]
    }

    /// All up to the next white space; empty at the end.
    pub fn field(&mut self) -> &'a str {
        self.take_while(|_, next| !next.is_whitespace())
    }

    /// All up to white space or one of `ends`.
    pub fn token(&mut self, ends: &str) -> &'a str {
        self.take_while(|_, next| !next.is_whitespace() && !ends.contains(next))
    }

    /// The text between the `quote` that comes next and the one after it, without escapes. Takes nothing if there is none.
    pub fn between(&mut self, quote: char) -> Option<&'a str> {
        let (inner, _) = self.rest().strip_prefix(quote)?.split_once(quote)?;
        self.advance(inner.len() + 2 * quote.len_utf8());
        Some(inner)
    }

    pub fn error_at(&self, at: usize, message: impl Into<String>) -> Error {
        N::locate(Error::new(message), self.text, at)
    }

    /// An error that points at the next token.
    pub fn error(&self, message: impl Into<String>) -> Error {
        let mut ahead = *self;
        ahead.rest();
        self.error_at(ahead.at, message)
    }

    pub fn expected(&self, what: impl fmt::Display) -> Error {
        let mut ahead = *self;
        let found = match ahead.field() {
            "" => N::END.to_owned(),
            token => format!("`{}`", token.chars().take(MAX_QUOTED).collect::<String>()),
        };
        self.error(format!("expected {what}, found {found}"))
    }
}
