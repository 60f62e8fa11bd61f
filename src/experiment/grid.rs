//! Running the cells of a plan, and keeping them.

use std::path::Path;

use super::cell::{Cell, Measurement, Row};
use super::plan::{Plan, Subject};
use super::{report, tables};
use crate::formats::text::atomic::AtomicFile;
use crate::formats::text::inputs::{FileId, refuse_as_output};
use crate::parser::Engine;
use crate::util::error::{Error, Result};

/// The folder of the cells' files. It names their format's version.
const CELLS: &str = "cells-1";

fn save(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.put(bytes)?;
    file.commit()
}

/// A cell, and whether it was in `folder` already.
fn stored_or_run(
    folder: &Path,
    plan: &Plan,
    subject: &Subject,
    chain: &str,
    engine: Option<Engine>,
    n: usize,
) -> Result<(Cell, bool)> {
    let key = format!(
        "{} {chain} {:?} {engine:?} {n} {} {:?}",
        subject.fingerprint,
        plan.files_of(chain),
        plan.time_limit,
        (plan.timeout, plan.max_states)
    );
    let path = folder.join(CELLS).join(format!("{:016x}.json", xxhash_rust::xxh3::xxh3_64(key.as_bytes())));
    match std::fs::read(&path).ok().map(|bytes| serde_json::from_slice(&bytes)) {
        Some(Ok(cell)) => return Ok((cell, true)),
        Some(Err(error)) => log::warn!("{} is damaged ({error}); running its cell again", path.display()),
        None => {}
    }
    let cell = Cell::run(plan, subject, chain, engine, n)?;
    save(&path, &serde_json::to_vec(&cell).expect("a cell has no maps")).map(|()| (cell, false))
}

fn agrees((found, exact): (&Measurement, &Measurement)) -> Option<bool> {
    let same_costs = found.costs.len() == exact.costs.len()
        && found.costs.iter().zip(&exact.costs).all(|(a, b)| (a - b).abs() < 1e-6);
    exact.is_decided().then_some(same_costs && (found.is_decided() || !found.costs.is_empty()))
}

/// Runs the cells that `folder` does not hold yet, and writes the tables and the report there.
pub(crate) fn run(file: &Path, folder: &Path, progress: impl Fn(String)) -> Result<()> {
    let plan = Plan::read(file)?;
    let (subjects, mut rows) = (plan.subjects()?, Vec::new());
    let [results, sentences, page] = ["results.csv", "sentences.csv", "report.html"].map(|name| folder.join(name));
    for path in [&results, &sentences, &page] {
        refuse_as_output(FileId::of_path(path).as_ref(), path.display())?;
    }
    std::fs::create_dir_all(folder.join(CELLS)).map_err(|error| Error::from(error).in_file(folder.display()))?;
    let total = subjects.len() * plan.n.len() * plan.engines.len() * plan.chains.len();
    for (subject, n) in subjects.iter().flat_map(|subject| plan.n.iter().map(move |n| (subject, n.get()))) {
        let (exact, _) = stored_or_run(folder, &plan, subject, "auto", None, n)?;
        for (&engine, chain) in
            plan.engines.iter().flat_map(|engine| plan.chains.iter().map(move |chain| (engine, chain)))
        {
            let (cell, was_stored) = stored_or_run(folder, &plan, subject, chain, Some(engine), n)?;
            let (grammar, engine) = (subject.name.as_str(), format!("{engine:?}").to_lowercase());
            let result = cell.error.clone().unwrap_or_else(|| format!("{:.3} s", cell.seconds()));
            progress(format!(
                "[{}/{total}] {grammar}; {engine}; {chain}; n={n}: {result}{}",
                rows.len() + 1,
                if was_stored { " (stored)" } else { "" }
            ));
            rows.push(Row {
                grammar,
                chain,
                engine,
                n,
                agrees: cell.sentences.iter().zip(&exact.sentences).map(agrees).collect(),
                cell,
            });
        }
    }
    save(&results, &tables::csv(tables::by_cell(&rows)))?;
    save(&sentences, &tables::csv(tables::by_sentence(&rows)))?;
    save(&page, report::html(&plan, &rows).as_bytes())
}
