//! The results as one HTML page that needs no other file.

use super::cell::Row;
use super::plan::Plan;
use super::tables;
use crate::chart::vector_instructions;
use crate::experiment::plot;
use crate::query::outcome::Status;
use crate::util::markup::Escaped;

const STYLE: &str = "body{font:15px/1.4 sans-serif;margin:2em}svg{max-width:100%;vertical-align:top;margin:0 1em 1em 0}\
    table{border-collapse:collapse;font-size:13px;margin-bottom:1em}td,th{border-bottom:1px solid #ddd;padding:2px 8px;text-align:left}";

fn table(rows: &[Row]) -> String {
    let line = |(at, row): (usize, &Vec<String>)| {
        let tag = if at == 0 { "th" } else { "td" };
        format!(
            "<tr>{}</tr>\n",
            row[1..].iter().map(|field| format!("<{tag}>{}</{tag}>", Escaped(field))).collect::<String>()
        )
    };
    format!("<table>\n{}</table>\n", tables::by_cell(rows).iter().enumerate().map(line).collect::<String>())
}

/// The plots for the chains of one grammar, engine and n.
fn plots(rows: &[Row]) -> String {
    let rows: Vec<&Row> = rows.iter().filter(|row| row.cell.error.is_none()).collect();
    let name =
        |row: &Row| format!("{}{}", row.chain, if row.cell.count(Status::Limit) > 0 { " (at a limit)" } else { "" });
    let bars = |title: &str, is_log: bool, value: fn(&Row) -> Option<f64>| {
        let values: Vec<(String, f64)> = rows.iter().filter_map(|row| Some((name(row), value(row)?))).collect();
        if values.is_empty() { String::new() } else { plot::bars(title, &values, is_log) }
    };
    let times = |row: &Row| {
        row.cell.sentences.iter().filter_map(|sentence| Some((sentence.words, 1e3 * sentence.seconds?))).collect()
    };
    let series: Vec<_> = rows.iter().map(|row| (name(row), times(row))).collect();
    let layers = rows.iter().flat_map(|row| {
        row.cell.layers().into_iter().map(|(layer, items, _)| (format!("{}: {layer}", row.chain), items as f64))
    });
    let unit = if rows.iter().any(|row| row.engine == "runs") { "Candidates" } else { "Items" };
    [
        bars("Time by chain, milliseconds", true, |row| Some(1e3 * row.cell.seconds())),
        plot::by_size("Time by sentence length", "words", "milliseconds", &series),
        bars("Agreement with the exact result, per cent", false, |row| row.agreement()),
        bars("F1", false, |row| row.cell.f1),
        plot::bars(&format!("{unit} at each layer"), &layers.collect::<Vec<_>>(), true),
    ]
    .concat()
}

pub(super) fn html(plan: &Plan, rows: &[Row]) -> String {
    let (title, version, vectors) = (Escaped(&plan.title), env!("CARGO_PKG_VERSION"), vector_instructions());
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"/><title>{title}</title><style>{STYLE}</style></head><body>\n<h1>{title}</h1>\n\
         <p>cribble {version}, one thread, {vectors}. Times are elapsed, with at most {} s for a cell. Agreement is the share of sentences whose costs are \
         those that the default parser proves. F1 counts a best-effort tree where there is no parse.</p>\n",
        plan.time_limit
    );
    for grammar in rows.chunk_by(|a, b| a.grammar == b.grammar) {
        page += &format!("<h2>{}</h2>\n{}", Escaped(grammar[0].grammar), table(grammar));
        for chains in grammar.chunk_by(|a, b| (a.n, &a.engine) == (b.n, &b.engine)) {
            page += &format!("<h3>The {} engine, n = {}</h3>\n{}", chains[0].engine, chains[0].n, plots(chains));
        }
    }
    page + "</body></html>\n"
}
