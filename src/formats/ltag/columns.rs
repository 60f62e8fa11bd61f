//! Tables as spreadsheets save them: a header names the columns, in any order, and cells may be quoted.

use crate::util::error::{Result, bail};

/// The cells of a row. In a quoted one, `""` is a quotation mark.
fn cells(mut row: &str, separator: char) -> Vec<String> {
    let mut cells = Vec::new();
    loop {
        let quoted = quoted_cell(row).filter(|(_, rest)| rest.is_empty() || rest.starts_with(separator));
        let (cell, rest) = quoted.unwrap_or_else(|| {
            let (cell, rest) = row.split_at(row.find(separator).unwrap_or(row.len()));
            (cell.to_owned(), rest)
        });
        cells.push(cell.trim().to_owned());
        match rest.strip_prefix(separator) {
            Some(rest) => row = rest,
            None => return cells,
        }
    }
}

/// The quoted cell that `row` starts with, and what follows it.
fn quoted_cell(row: &str) -> Option<(String, &str)> {
    let mut cell = String::new();
    let mut rest = row.strip_prefix('"')?;
    loop {
        let (piece, after) = rest.split_once('"')?;
        cell += piece;
        let Some(after) = after.strip_prefix('"') else { return Some((cell, after)) };
        cell.push('"');
        rest = after;
    }
}

/// Where a table has the columns that are needed, and its weights.
pub(super) struct Columns {
    separator: char,
    names: Vec<String>,
    needed: Vec<usize>,
    weight: Option<usize>,
}

impl Columns {
    /// `None` unless `header` names all the columns that are `needed`.
    pub fn find(header: &str, needed: &[&str]) -> Option<Self> {
        ['\t', ',', ';'].into_iter().find_map(|separator| {
            let names = cells(&header.to_lowercase(), separator);
            let place = |name: &str| names.iter().position(|other| other == name);
            let needed = needed.iter().map(|name| place(name)).collect::<Option<_>>()?;
            let weight = ["weight", "probability", "prob"].into_iter().find_map(place);
            Some(Self { separator, names, needed, weight })
        })
    }

    pub fn has_weights(&self) -> bool {
        self.weight.is_some()
    }

    /// The places and names of the columns that are not read.
    pub fn others(&self) -> impl Iterator<Item = (usize, &str)> {
        let names = self.names.iter().map(String::as_str).enumerate();
        names.filter(|(at, name)| !self.needed.contains(at) && self.weight != Some(*at) && !name.is_empty())
    }

    pub fn cell(&self, row: &str, at: usize) -> String {
        cells(row, self.separator).into_iter().nth(at).unwrap_or_default()
    }

    /// A row's needed cells, and then its weight, which may be empty. `None` for a row of empty cells.
    pub fn pick(&self, row: &str) -> Result<Option<Vec<String>>> {
        let cells = cells(row, self.separator);
        if cells.iter().all(String::is_empty) {
            return Ok(None);
        } else if cells.iter().skip(self.names.len()).any(|cell| !cell.is_empty()) {
            bail!("this row has {} cells, and the header names {} columns", cells.len(), self.names.len());
        }
        let cell = |at: usize| cells.get(at).cloned().unwrap_or_default();
        if let Some(&at) = self.needed.iter().find(|&&at| cell(at).is_empty()) {
            bail!("this row has nothing in the column `{}`", self.names[at]);
        }
        let weight = self.weight.map(cell).unwrap_or_default();
        Ok(Some(self.needed.iter().map(|&at| cell(at)).chain([weight]).collect()))
    }
}
