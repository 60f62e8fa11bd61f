//! The results as rows of text, a header first.

use super::cell::Row;
use crate::query::outcome::Status;

pub(super) type Table = Vec<Vec<String>>;

fn place(row: &Row) -> [String; 4] {
    [row.grammar.to_owned(), row.chain.to_owned(), row.engine.clone(), row.n.to_string()]
}

fn header(names: &str) -> Vec<String> {
    names.split(' ').map(str::to_owned).collect()
}

fn decimal(number: Option<f64>, digits: usize) -> String {
    number.map_or(String::new(), |number| format!("{number:.digits$}"))
}

pub(super) fn by_cell(rows: &[Row]) -> Table {
    let line = |row @ Row { cell, .. }: &Row| {
        let counts = [Status::Exact, Status::NoParse, Status::Limit].map(|status| cell.count(status).to_string());
        let numbers = [
            decimal(Some(cell.build_seconds), 6),
            decimal(Some(cell.seconds()), 6),
            decimal(row.agreement(), 2),
            decimal(cell.f1, 2),
        ];
        let layers = cell.layers().into_iter().map(|(name, items, skips)| match skips {
            0 => format!("{name}: {items}"),
            _ => format!("{name}: {items} (skipped in {skips})"),
        });
        [
            &place(row)[..],
            &counts,
            &numbers,
            &[layers.collect::<Vec<_>>().join("; "), cell.error.clone().unwrap_or_default()],
        ]
        .concat()
    };
    let names = "grammar chain engine n exact no_parse limit build_seconds seconds agreement f1 items error";
    [header(names)].into_iter().chain(rows.iter().map(line)).collect()
}

pub(super) fn by_sentence(rows: &[Row]) -> Table {
    let mut table = vec![header("grammar chain engine n sentence words status seconds best_cost agrees items")];
    for row in rows {
        for ((sentence, agrees), number) in row.cell.sentences.iter().zip(&row.agrees).zip(1_usize..) {
            let items: Vec<String> = sentence
                .layers
                .iter()
                .map(|(_, items)| items.map_or("skipped".to_owned(), |items| items.to_string()))
                .collect();
            let own = [
                number.to_string(),
                sentence.words.to_string(),
                sentence.status.clone(),
                decimal(sentence.seconds, 6),
                decimal(sentence.costs.first().copied(), 9),
            ];
            table.push(
                [&place(row)[..], &own, &[agrees.map_or(String::new(), |agrees| agrees.to_string()), items.join(" ")]]
                    .concat(),
            );
        }
    }
    table
}

/// Text that a spreadsheet would take for a formula gets an apostrophe before it.
pub(super) fn csv(table: Table) -> Vec<u8> {
    let inert =
        |field: String| match field.trim_start().starts_with(['=', '+', '-', '@']) && field.parse::<f64>().is_err() {
            true => format!("'{field}"),
            false => field,
        };
    let mut writer = csv::Writer::from_writer(Vec::new());
    table
        .into_iter()
        .for_each(|row| writer.write_record(row.into_iter().map(inert)).expect("the rows are equally long"));
    writer.into_inner().expect("writing to memory does not fail")
}
