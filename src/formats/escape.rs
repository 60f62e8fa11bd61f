//! Words and labels in formats that have no quoting.
//!
//! Brackets become `-LRB-` and `-RRB-` where they would be syntax. Anything else that would be misread becomes its code
//! in the form `#x20;`, and the empty text `#x;`.

use std::fmt::Write;

/// Appends `text`. Its first character is escaped if `escape_first`, and its round brackets if `brackets`.
pub(super) fn push_escaped(out: &mut String, text: &str, brackets: bool, escape_first: bool) {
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
