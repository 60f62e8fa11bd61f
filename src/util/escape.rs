//! Words and labels in formats that have no quoting.
//!
//! Brackets become `-LRB-` and `-RRB-` where they would be syntax. Anything else that would be misread becomes its code
//! in the form `#x20;`, and the empty text `#x;`.

use std::borrow::Cow;
use std::fmt::Write;

/// Appends `text`. Its first character is escaped if `escape_first`, and its round brackets if `brackets`.
pub(crate) fn push_escaped(out: &mut String, text: &str, brackets: bool, escape_first: bool) {
    if text.is_empty() {
        return out.push_str("#x;");
    } else if !escape_first && text.bytes().all(|byte| matches!(byte, b'*'..=b',' | b'.'..=b'~')) {
        return out.push_str(text);
    }
    for (at, next) in text.char_indices() {
        let rest = &text[at + next.len_utf8()..];
        let looks_escaped = match next {
            '#' if rest.starts_with('x') => true,
            '#' | '-' => brackets && (rest.starts_with("LRB") || rest.starts_with("RRB")),
            _ => false,
        };
        match next {
            '(' if brackets => out.push_str("-LRB-"),
            ')' if brackets => out.push_str("-RRB-"),
            _ if looks_escaped || next.is_whitespace() || next.is_control() || (escape_first && at == 0) => {
                let _ = write!(out, "#x{:X};", u32::from(next));
            }
            _ => out.push(next),
        }
    }
}

/// Respells the brackets in escaped text as `#LRB#` and `#RRB#`, the only form that disco-dop takes for them.
#[cfg(feature = "cli")]
pub(crate) fn with_hash_brackets(mut text: &str) -> String {
    let mut out = String::new();
    while let Some((before, after)) = text.split_once('-') {
        let name =
            ["LRB", "RRB"].into_iter().find_map(|name| Some((name, after.strip_prefix(name)?.strip_prefix('-')?)));
        match name {
            Some((name, _)) => out.extend([before, "#", name, "#"]),
            None => out.extend([before, "-"]),
        }
        text = name.map_or(after, |(_, rest)| rest);
    }
    out + text
}

/// White space as C has it. In a treebank any other, such as a no-break space, is part of a word.
pub(crate) fn is_separator(next: char) -> bool {
    matches!(next, ' ' | '\t'..='\r')
}

pub(crate) fn unescape(text: &str, brackets: bool) -> Cow<'_, str> {
    if !text.contains(['#', '-']) {
        return text.into();
    }
    let (mut plain, mut rest) = (String::new(), text);
    while let Some(next) = rest.chars().next() {
        let names = [("-LRB-", '('), ("-RRB-", ')'), ("#LRB#", '('), ("#RRB#", ')')];
        let bracket = names
            .into_iter()
            .find_map(|(name, bracket)| Some((Some(bracket), rest.strip_prefix(name).filter(|_| brackets)?)));
        let coded = || {
            let digits = rest.strip_prefix("#x")?;
            let (code, after) = digits.split_at(digits.bytes().take(6).take_while(u8::is_ascii_hexdigit).count());
            let character =
                if code.is_empty() { None } else { Some(char::from_u32(u32::from_str_radix(code, 16).ok()?)?) };
            Some((character, after.strip_prefix(';')?))
        };
        let character;
        (character, rest) = bracket.or_else(coded).unwrap_or((Some(next), &rest[next.len_utf8()..]));
        plain.extend(character);
    }
    plain.into()
}
