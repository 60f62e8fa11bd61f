//! The names, lists and weights that the line-based formats share.

use std::borrow::Cow;
use std::fmt;

use super::decoding::Text;
use crate::util::cursor::{Cursor, OneLine};
use crate::util::error::Result;

/// A position in one line.
pub(crate) type Scanner<'a> = Cursor<'a, OneLine>;

/// Calls `read` for each line that is neither blank nor a `%` comment. It must consume the line up to any comment.
pub(crate) fn each_declaration<'a>(
    text: &'a Text,
    mut read: impl FnMut(&mut Scanner<'a>, usize) -> Result<()>,
) -> Result<()> {
    text.each_line(|line, number| {
        let mut scanner = Scanner::new(line);
        if !scanner.rest().starts_with('%') {
            read(&mut scanner, number)?;
        }
        match scanner.peek() {
            None | Some('%') => Ok(()),
            Some(_) => Err(scanner.expected("the end of the line")),
        }
    })
}

fn ends_bare_name(rest: &str, next: char) -> bool {
    match next {
        '[' | ']' | '(' | ')' | ',' | '"' | '#' | '%' | '→' => true,
        '-' => rest.starts_with("->"),
        '/' => rest.starts_with("//"),
        _ => next.is_whitespace(),
    }
}

impl<'a> Scanner<'a> {
    /// Takes `word`, unless it is only the start of a longer name.
    pub fn keyword(&mut self, word: &str) -> bool {
        let after = self.rest().strip_prefix(word);
        after.is_some_and(|after| after.chars().next().is_none_or(|next| ends_bare_name(after, next))) && self.eat(word)
    }

    /// Takes `key:`, with or without a space before the colon.
    pub fn key(&mut self, key: &str) -> bool {
        let mut ahead = *self;
        let found = ahead.eat(key) && ahead.eat(":");
        if found {
            *self = ahead;
        }
        found
    }

    pub fn arrow(&mut self) -> Result<()> {
        if self.eat("→") || self.eat("->") { Ok(()) } else { Err(self.expected("`→` or `->`")) }
    }

    /// A bare or quoted name.
    pub fn name(&mut self, what: &str) -> Result<Cow<'a, str>> {
        if self.rest().starts_with('"') {
            return self.quoted('"');
        }
        match self.take_while(|rest, next| !ends_bare_name(rest, next)) {
            "" => Err(self.expected(what)),
            name => Ok(name.into()),
        }
    }

    /// The text between the `quote` that comes next and its match. A backslash escapes the quote and itself.
    pub fn quoted(&mut self, quote: char) -> Result<Cow<'a, str>> {
        let whole = self.rest();
        let mut rest = &whole[1..];
        let mut name = String::new();
        loop {
            let Some(at) = rest.find([quote, '\\']) else {
                return Err(self.error("this quotation mark is never closed"));
            };
            let (plain, after) = (&rest[..at], &rest[at + 1..]);
            if rest[at..].starts_with(quote) {
                self.advance(whole.len() - after.len());
                return Ok(if name.is_empty() { plain.into() } else { (name + plain).into() });
            }
            name += plain;
            name.push(match after.chars().next() {
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                Some(escaped @ ('"' | '\'' | '\\')) => escaped,
                _ => {
                    self.advance(whole.len() - after.len() - 1);
                    return Err(self.expected(format_args!(r"one of the escapes \{quote}, \\, \n and \r")));
                }
            });
            rest = &after[1..];
        }
    }

    pub fn number(&mut self, what: &str) -> Result<u32> {
        let start = *self;
        self.take_while(|_, next| next.is_ascii_digit()).parse().map_err(|_| start.expected(what))
    }

    /// Items between brackets, with commas between them.
    pub fn list(&mut self, [open, close]: [&str; 2], item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.expect(open)?;
        self.list_until(close, item)
    }

    pub fn list_until(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        while !self.eat(close) {
            item(self)?;
            if !self.eat(",") && !self.rest().starts_with(close) {
                return Err(self.expected(format_args!("`,` or `{close}`")));
            }
        }
        Ok(())
    }

    /// `# weight`, or else 1.
    pub fn optional_weight(&mut self) -> Result<f64> {
        if !self.eat("#") {
            return Ok(1.0);
        }
        let weight = self.weight(|next| next == '%')?;
        if self.untrimmed().trim_end() == "%" {
            return Err(
                self.error("`%` starts a comment, so it cannot mean per cent; write the weight as a fraction of 1")
            );
        }
        Ok(weight)
    }

    /// A weight that ends at white space or at a character that `ends` accepts.
    pub fn weight(&mut self, ends: impl Fn(char) -> bool) -> Result<f64> {
        let start = *self;
        match weight(self.take_while(|_, next| !next.is_whitespace() && !ends(next))) {
            Ok(weight) => Ok(weight),
            Err(None) => Err(start.expected("a weight such as 0.5, 5e-1 or 1/2")),
            Err(Some(cause)) => Err(start.error(cause)),
        }
    }
}

/// Fails with the cause if `text` is a number but no weight.
fn weight(text: &str) -> Result<f64, Option<String>> {
    let fault = |cause: &str| Err(Some(format!("the weight {text} {cause}")));
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    let number = |text: &str| match text.split_once(',') {
        None => text.parse::<f64>().map_err(|_| None),
        Some((whole, part))
            if part.len() == 3 && part.parse::<u32>().is_ok() && matches!(whole.parse(), Ok(1..=999)) =>
        {
            fault("is ambiguous: its comma may mark decimals or thousands")
        }
        Some((whole, part)) => format!("{whole}.{part}").parse().map_err(|_| None),
    };
    let (above, below) = (number(numerator)?, number(denominator)?);
    let is_zero = !numerator.bytes().take_while(|byte| !b"eE".contains(byte)).any(|byte| (b'1'..=b'9').contains(&byte));
    match above / below {
        weight if weight.is_nan() => fault("is not a number"),
        _ if above < 0.0 || below < 0.0 => fault("is negative"),
        weight if weight.is_infinite() => fault("is infinite"),
        weight if weight == 0.0 && !is_zero => fault("is too small for a 64-bit number"),
        weight => Ok(weight.abs()),
    }
}

/// Writes a name so that [`Scanner::name`] reads it back.
pub(crate) struct Name<'a>(pub &'a str);

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_plain = |next: char| next.is_alphanumeric() || "_.@'".contains(next);
        if !self.0.is_empty() && self.0.chars().all(is_plain) {
            return f.write_str(self.0);
        }
        f.write_str(&quote(self.0))
    }
}

/// What [`Scanner::quoted`] reads back.
pub(crate) fn quote(name: &str) -> String {
    format!("\"{}\"", name.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n").replace('\r', r"\r"))
}

/// Writes a number in the fewest digits that read back the same.
pub(crate) struct Number(pub f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-5..1e16).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}

/// The items with commas between them.
pub(crate) fn commas(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
