//! Text within XML, HTML, SVG and DOT.

use std::fmt::{self, Write};

/// Writes text so that it stays text, in an element or in a quoted attribute. A character that XML cannot hold becomes
/// U+FFFD.
pub(crate) struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|next| match next {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' | '\t' | '\n' | '\r' => write!(f, "&#{};", u32::from(next)),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(next),
        })
    }
}

/// A quoted string for Graphviz.
pub(crate) fn dot_string(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;").replace(['\n', '\r'], " "))
}
