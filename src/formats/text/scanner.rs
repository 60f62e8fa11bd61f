//! The names, lists and weights that the line-based formats share.

use std::borrow::Cow;
use std::fmt;

use unicode_normalization::is_nfc;

use super::lines::Text;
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

/// In rustomata's lists nothing opens after a symbol, so it may hold `(`, `[`, `//` and no-break spaces.
#[inline]
fn ends_symbol(rest: &str, next: char) -> bool {
    match next {
        ']' | ')' | ',' | '"' | '#' | '%' | '→' => true,
        '-' => rest.starts_with("->"),
        _ => next.is_ascii_whitespace(),
    }
}

/// The character of an escape such as `u{301}` at the start of `text`, and the length of the escape.
fn coded_character(text: &str) -> Option<(char, usize)> {
    let (code, _) = text.strip_prefix("u{")?.split_once('}')?;
    Some((char::from_u32(u32::from_str_radix(code, 16).ok()?)?, "u{}".len() + code.len()))
}

impl<'a> Scanner<'a> {
    /// Takes `word`, unless it is only the start of a longer name.
    #[inline(always)]
    pub fn keyword(&mut self, word: &str) -> bool {
        let after = self.rest().strip_prefix(word);
        after.is_some_and(|after| after.chars().next().is_none_or(|next| ends_bare_name(after, next))) && self.eat(word)
    }

    /// Takes `key:`, with or without a space before the colon.
    #[inline(always)]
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
        self.name_until(what, ends_bare_name)
    }

    /// A bare or quoted symbol of a grammar or automaton.
    pub fn symbol(&mut self, what: &str) -> Result<Cow<'a, str>> {
        self.name_until(what, ends_symbol)
    }

    /// A symbol that also ends at `separator`.
    pub fn symbol_before(&mut self, separator: &str, what: &str) -> Result<Cow<'a, str>> {
        self.name_until(what, |rest, next| ends_symbol(rest, next) || rest.starts_with(separator))
    }

    fn name_until(&mut self, what: &str, ends: impl Fn(&str, char) -> bool) -> Result<Cow<'a, str>> {
        if self.rest().starts_with('"') {
            return self.quoted('"');
        }
        match self.take_while(|rest, next| !ends(rest, next)).trim_end() {
            "" => Err(self.expected(what)),
            name => Ok(name.into()),
        }
    }

    /// The text between the ASCII `quote` that comes next and its match. A backslash escapes the quote and itself.
    pub fn quoted(&mut self, quote: char) -> Result<Cow<'a, str>> {
        let whole = self.rest();
        let mut rest = &whole[1..];
        let mut name = String::new();
        loop {
            let Some(at) = memchr::memchr2(quote as u8, b'\\', rest.as_bytes()) else {
                return Err(self.error("this quotation mark is never closed"));
            };
            let (plain, after) = (&rest[..at], &rest[at + 1..]);
            if rest.as_bytes()[at] == quote as u8 {
                self.advance(whole.len() - after.len());
                return Ok(if name.is_empty() { plain.into() } else { (name + plain).into() });
            }
            name += plain;
            if let Some((character, length)) = coded_character(after) {
                name.push(character);
                rest = &after[length..];
                continue;
            }
            name.push(match after.chars().next() {
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                Some(escaped @ ('"' | '\'' | '\\')) => escaped,
                _ => {
                    self.advance(whole.len() - after.len() - 1);
                    return Err(self.expected(format_args!(r"one of the escapes \{quote}, \\, \n, \r and \u{{E4}}")));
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

    /// Items between brackets, with or without commas, as rustomata reads them.
    #[inline(always)]
    pub fn loose_list(
        &mut self,
        [open, close]: [&str; 2],
        mut item: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.expect(open)?;
        self.eat(",");
        while !self.eat(close) {
            item(self)?;
            if !self.eat(",") && matches!(self.peek(), None | Some('#' | '%')) {
                return Err(self.expected(format_args!("`,` or `{close}`")));
            }
        }
        Ok(())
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

/// A number as C's `%a` and Python's `float.hex` write it, without its `0x`: `1.8p-3`.
fn hexadecimal(text: &str) -> Option<f64> {
    let (digits, exponent) = text.split_once(['p', 'P']).unwrap_or((text, "0"));
    let (whole, part) = digits.split_once('.').unwrap_or((digits, ""));
    let mantissa = u128::from_str_radix(&format!("{whole}{part}"), 16).ok()?;
    let exponent = i32::from(exponent.parse::<i16>().ok()?) - 4 * i32::try_from(part.len()).ok()?;
    // In two steps, since the whole power may be out of range where the product is not.
    Some(mantissa as f64 * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2))
}

/// Fails with the cause if `text` is a number but no weight.
fn weight(text: &str) -> Result<f64, Option<String>> {
    if let Some(usual) = text.parse().ok().filter(|weight: &f64| weight.is_normal() && *weight > 0.0) {
        return Ok(usual);
    }
    let fault = |cause: &str| Err(Some(format!("the weight {text} {cause}")));
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    let is_hexadecimal = |text: &str| text.starts_with("0x") || text.starts_with("0X");
    let number = |text: &str| match text.split_once(',') {
        None if is_hexadecimal(text) => hexadecimal(&text[2..]).ok_or(None),
        None => text.parse::<f64>().map_err(|_| None),
        Some((whole, part))
            if part.len() == 3 && part.parse::<u32>().is_ok() && matches!(whole.parse(), Ok(1..=999)) =>
        {
            fault("is ambiguous: its comma may mark decimals or thousands")
        }
        Some((whole, part)) => format!("{whole}.{part}").parse().map_err(|_| None),
    };
    let (above, below) = (number(numerator)?, number(denominator)?);
    let (radix, exponent_marks) = if is_hexadecimal(numerator) { (16, "pP") } else { (10, "eE") };
    let mut digits = numerator.chars().take_while(|&next| !exponent_marks.contains(next));
    let is_zero = !digits.any(|digit| digit != '0' && digit.is_digit(radix));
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
        // rustomata ends a bare name at each of the arrow's bytes, which other letters have too.
        let has_arrow_byte = self.0.bytes().any(|byte| "→".as_bytes().contains(&byte));
        if !self.0.is_empty() && self.0.chars().all(is_plain) && !has_arrow_byte && is_nfc(self.0) {
            return f.write_str(self.0);
        }
        f.write_str(&quote(self.0))
    }
}

/// What [`Scanner::quoted`] reads back.
fn quote(name: &str) -> String {
    quote_with(name, |code| format!("\\u{{{code:X}}}"))
}

/// `name` in quotation marks. `coded` spells the characters that reading a file would change or refuse.
pub(crate) fn quote_with(name: &str, coded: impl Fn(u32) -> String) -> String {
    let is_composed = is_nfc(name);
    let mut quoted = String::from('"');
    for next in name.chars() {
        match next {
            '"' | '\\' => quoted.extend(['\\', next]),
            '\n' => quoted += r"\n",
            '\r' => quoted += r"\r",
            '\t' | ' '..='~' => quoted.push(next),
            '\u{2028}' | '\u{2029}' | '\u{FEFF}' => quoted += &coded(next.into()),
            _ if next.is_control() || !is_composed => quoted += &coded(next.into()),
            _ => quoted.push(next),
        }
    }
    quoted + "\""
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
