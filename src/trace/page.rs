//! A trace as one HTML page. The parses are written here; `page.js` builds the rest from the record.

use std::fmt::Write;

use super::record::Record;
use crate::tree::svg;
use crate::util::markup::Escaped;

pub(super) fn write(record: &Record) -> String {
    let mut parses = String::new();
    for ((cost, tree), rank) in record.parses.iter().zip(1..) {
        let _ = writeln!(
            parses,
            "<figure><figcaption>{rank}. cost {cost:.6}</figcaption>\
             <div class=\"scroll\" role=\"img\" aria-label=\"{}\">{}</div></figure>",
            Escaped(&tree.to_string()),
            svg(std::slice::from_ref(tree)),
        );
    }
    // Without a `<`, no text can end the script element or open a comment in it.
    let json = serde_json::to_string(record).expect("a record has no maps").replace('<', r"\u003c");
    let sentence = if record.words.is_empty() { "The empty sentence".to_owned() } else { record.words.join(" ") };
    format!(
        include_str!("page.html"),
        sentence = Escaped(&sentence),
        status = Escaped(&record.status),
        parses = if parses.is_empty() { "<p>None.</p>" } else { &parses },
        style = include_str!("page.css"),
        record = json,
        script = include_str!("page.js"),
    )
}
