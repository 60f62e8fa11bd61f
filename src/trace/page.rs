//! A trace as one HTML page. The parses are written here; `page.js` builds the rest from the record.

use std::fmt::Write;

use super::record::Record;
use crate::tree::{Tree, svg};
use crate::util::markup::Escaped;

pub(super) fn write(record: &Record) -> String {
    let mut parses = String::new();
    let picture = |tree: &Tree| {
        let (name, picture) = (tree.to_string(), svg(std::slice::from_ref(tree)));
        format!("<div class=\"scroll\" tabindex=\"0\" role=\"img\" aria-label=\"{}\">{picture}</div>", Escaped(&name))
    };
    for (parse, rank) in record.parses.iter().zip(1..) {
        let _ =
            write!(parses, "<figure><figcaption>{rank}. cost {:.6}</figcaption>{}", parse.cost, picture(&parse.tree));
        if let Some((remark, (_, own))) = parse.remark().zip(parse.twin.as_ref()) {
            let _ = write!(parses, "<p class=\"faint\">This is {}</p>{}", Escaped(&remark), picture(own));
        }
        parses.push_str("</figure>\n");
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
