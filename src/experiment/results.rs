//! What an experiment has found.

use std::path::Path;

use super::figures::{Figure, figures};
use super::report;
use super::row::Row;
use super::tables::{self, Table};
use crate::formats::text::atomic::AtomicFile;
use crate::formats::text::protection::note_output;
use crate::util::error::{Error, Result};

const REPORT: &str = "report.html";
const FILES: [&str; 4] = ["results.csv", "sentences.csv", "layers.csv", REPORT];

/// An experiment's rows, and the figures that they allow.
#[derive(Clone, Debug)]
pub struct Results {
    title: String,
    rows: Vec<Row>,
    figures: Vec<Figure>,
}

impl Results {
    pub(super) fn new(title: &str, rows: Vec<Row>) -> Self {
        Self { title: title.to_owned(), figures: figures(&rows), rows }
    }

    /// One for each cell: by subject, n, engine, chain and beam.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The table with a row for each cell, `results.csv`.
    pub fn by_cell(&self) -> Table {
        tables::by_cell(&self.rows)
    }

    /// The table with a row for each sentence in each cell, `sentences.csv`.
    pub fn by_sentence(&self) -> Table {
        tables::by_sentence(&self.rows)
    }

    /// The table with a row for each layer in each cell, `layers.csv`.
    pub fn by_layer(&self) -> Table {
        tables::by_layer(&self.rows)
    }

    /// The figures that have something to compare.
    pub fn figures(&self) -> &[Figure] {
        &self.figures
    }

    /// The figures and the cells as one page that needs no other file, `report.html`.
    pub fn html(&self) -> String {
        report::html(&self.title, &self.figures, &self.by_cell())
    }

    /// Writes the tables, the report and each figure to `folder`, which is made if need be. The figures of an earlier
    /// report there go with it.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = folder.as_ref();
        prepare_folder(folder)?;
        let earlier = std::fs::read_to_string(folder.join(REPORT)).unwrap_or_default();
        for name in report::figure_names(&earlier).filter(|name| self.figures.iter().all(|own| own.name != *name)) {
            let path = folder.join(format!("{name}.svg"));
            if path.is_file() {
                std::fs::remove_file(&path).map_err(|error| Error::from(error).in_file(path.display()))?;
            }
        }
        let contents = [self.by_cell().csv(), self.by_sentence().csv(), self.by_layer().csv(), self.html()];
        for (name, content) in FILES.iter().zip(contents) {
            save(&folder.join(name), content.as_bytes())?;
        }
        self.figures
            .iter()
            .try_for_each(|figure| save(&folder.join(format!("{}.svg", figure.name)), figure.svg.as_bytes()))
    }
}

/// Fails before anything is written, if the results would replace an input.
pub(super) fn prepare_folder(folder: &Path) -> Result<()> {
    for path in FILES.map(|name| folder.join(name)) {
        note_output(&path)?;
    }
    std::fs::create_dir_all(folder).map_err(|error| Error::from(error).in_file(folder.display()))
}

pub(super) fn save(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.put(bytes)?;
    file.commit()
}
