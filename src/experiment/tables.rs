//! The results as tables.

use std::fmt;

use serde::{Serialize, Serializer};

use super::row::Row;
use crate::query::outcome::Status;

#[derive(Clone, Debug)]
pub(super) enum Field {
    Empty,
    Text(String),
    Count(usize),
    Flag(bool),
    /// With the decimal places that it is printed to.
    Number(f64, usize),
}

impl Field {
    fn number(number: impl Into<Option<f64>>, places: usize) -> Self {
        number.into().map_or(Self::Empty, |number| Self::Number(number, places))
    }

    fn json(&self) -> serde_json::Value {
        match self {
            Self::Empty => serde_json::Value::Null,
            Self::Text(text) => text.as_str().into(),
            Self::Count(count) => (*count).into(),
            Self::Flag(flag) => (*flag).into(),
            Self::Number(number, _) => (*number).into(),
        }
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Text(text) => f.write_str(text),
            Self::Count(count) => write!(f, "{count}"),
            Self::Flag(flag) => write!(f, "{flag}"),
            Self::Number(number, places) => write!(f, "{number:.places$}"),
        }
    }
}

/// Rows with named columns. It serialises as a list of maps, with numbers as numbers and nothing as null.
#[derive(Clone, Debug)]
pub struct Table {
    pub(super) columns: Vec<&'static str>,
    pub(super) rows: Vec<Vec<Field>>,
}

impl Table {
    fn new(columns: &'static str, rows: Vec<Vec<Field>>) -> Self {
        Self { columns: columns.split_whitespace().collect(), rows }
    }

    /// With a header. Text that a spreadsheet would take for a formula gets an apostrophe before it.
    pub fn csv(&self) -> String {
        let inert = |field: &Field| match field.to_string() {
            text if text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err() => {
                format!("'{text}")
            }
            text => text,
        };
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(&self.columns).expect("writing to memory does not fail");
        self.rows.iter().for_each(|row| writer.write_record(row.iter().map(inert)).expect("the rows are equally long"));
        String::from_utf8(writer.into_inner().expect("writing to memory does not fail")).expect("the fields are text")
    }
}

struct Record<'a>(&'a [&'static str], &'a [Field]);

impl Serialize for Record<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().zip(self.1.iter().map(Field::json)))
    }
}

impl Serialize for Table {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.rows.iter().map(|row| Record(&self.columns, row)))
    }
}

/// The columns that name a cell, and then `fields`.
fn line(row: &Row, fields: impl IntoIterator<Item = Field>) -> Vec<Field> {
    let names = [row.grammar.clone(), row.chain.clone(), row.engine_name()].map(Field::Text);
    names.into_iter().chain([Field::Count(row.n)]).chain(fields).collect()
}

fn beam(row: &Row) -> Field {
    let places = |beam: f64| beam.to_string().split_once('.').map_or(0, |(_, fraction)| fraction.len());
    row.beam.map_or(Field::Empty, |beam| Field::Number(beam, places(beam)))
}

pub(super) fn by_cell(rows: &[Row]) -> Table {
    let fields = |row: &Row| {
        let time = row.time();
        let layers = row.cell.layers().into_iter().map(|layer| match layer.skipped {
            0 => format!("{}: {}", layer.name, layer.items),
            skipped => format!("{}: {} (skipped in {skipped})", layer.name, layer.items),
        });
        let spread = |quartile| Field::number((time.samples > 1).then_some(quartile), 6);
        [
            Field::Count(row.count(Status::Exact)),
            Field::Count(row.count(Status::NoParse)),
            Field::Count(row.count(Status::Limit)),
            Field::number(row.cell.build_seconds, 6),
            Field::number((time.samples > 0).then_some(time.median), 6),
            Field::number(row.agreement(), 2),
            Field::number(row.f1(), 2),
            Field::Text(layers.collect::<Vec<_>>().join("; ")),
            row.cell.error.clone().map_or(Field::Empty, Field::Text),
            beam(row),
            Field::Count(row.count(Status::Pruned)),
            Field::Count(row.skipped()),
            if row.error().is_some() { Field::Empty } else { Field::Count(row.cell.rules) },
            spread(time.low),
            spread(time.high),
            Field::Count(time.samples),
            Field::Flag(time.is_stable()),
            Field::number(row.time_per_sentence().0, 3),
            Field::Count(row.time_per_sentence().1),
        ]
    };
    let columns = "grammar chain engine n exact no_parse limit build_seconds seconds agreement f1 items error \
        beam pruned skipped rules seconds_low seconds_high samples stable ms_per_sentence timed";
    Table::new(columns, rows.iter().map(|row| line(row, fields(row))).collect())
}

pub(super) fn by_sentence(rows: &[Row]) -> Table {
    let mut lines = Vec::new();
    for row in rows {
        for ((sentence, agrees), number) in row.cell.sentences.iter().zip(&row.agrees).zip(1..) {
            let items =
                sentence.layers.iter().map(|(_, items)| items.map_or("skipped".to_owned(), |items| items.to_string()));
            let fields = [
                Field::Count(number),
                Field::Count(sentence.words),
                Field::Text(sentence.status.clone()),
                Field::number(sentence.seconds, 6),
                Field::number(sentence.costs.first().copied(), 9),
                agrees.map_or(Field::Empty, Field::Flag),
                Field::Text(items.collect::<Vec<_>>().join(" ")),
                beam(row),
            ];
            lines.push(line(row, fields));
        }
    }
    Table::new("grammar chain engine n sentence words status seconds best_cost agrees items beam", lines)
}

pub(super) fn by_layer(rows: &[Row]) -> Table {
    let mut lines = Vec::new();
    for row in rows {
        for layer in row.cell.layers() {
            let name = Field::Text(layer.name.to_owned());
            lines.push(line(row, [beam(row), name, Field::Count(layer.items), Field::Count(layer.skipped)]));
        }
    }
    Table::new("grammar chain engine n beam layer items skipped", lines)
}
