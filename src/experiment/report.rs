//! The results as one HTML page that needs no other file.

use super::figures::Figure;
use super::tables::Table;
use crate::chart::vector_instructions;
use crate::util::markup::Escaped;

const STYLE: &str = "body{font:15px/1.4 sans-serif;margin:1.5em}p{max-width:60em}figure{margin:0 0 2em}\
    svg{max-width:100%;height:auto}figcaption{color:#555;font-size:13px}div{overflow-x:auto}\
    table{border-collapse:collapse;font-size:13px;white-space:nowrap}\
    td,th{border-bottom:1px solid #ddd;padding:2px 8px;text-align:left}";

fn line(tag: &str, fields: &[impl ToString]) -> String {
    let cells = fields.iter().map(|field| format!("<{tag}>{}</{tag}>", Escaped(&field.to_string())));
    format!("<tr>{}</tr>\n", cells.collect::<String>())
}

pub(super) fn html(title: &str, figures: &[Figure], cells: &Table) -> String {
    let (title, version, vectors) = (Escaped(title), env!("CARGO_PKG_VERSION"), vector_instructions());
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"/>\
         <meta name=\"viewport\" content=\"width=device-width\"/><title>{title}</title><style>{STYLE}</style></head><body>\n\
         <h1>{title}</h1>\n<p>cribble {version}, one thread, {vectors}. Times are processor seconds: the median of repeated \
         samples, with their quartiles. Agreement is the share of sentences whose costs are those that the default parser \
         proves. F1 counts a best-effort tree where there is no parse.</p>\n"
    );
    for Figure { name, svg, .. } in figures {
        page += &format!("<figure>{svg}<figcaption>{name}.svg</figcaption></figure>\n");
    }
    page += "<h2>All cells</h2>\n<div><table>\n";
    page += &line("th", &cells.columns);
    page.extend(cells.rows.iter().map(|row| line("td", row)));
    page + "</table></div></body></html>\n"
}
