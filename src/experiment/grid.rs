//! Running the cells of an experiment, and keeping them.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use super::cell::{Cell, Method};
use super::results::{Results, prepare_folder, save};
use super::row::Row;
use super::setup::Experiment;
use super::subject::Subject;
use crate::util::error::{Error, Result, bail};

/// The folder of the cells' files. It names their format's version; the first had elapsed times.
const CELLS: &str = "cells-2";

impl Experiment {
    /// Runs all cells, one after the other on this thread. It writes nothing.
    pub fn run(&self) -> Result<Results> {
        self.check().map_err(|error| self.in_plan(error))?;
        self.run_cells(None)
    }

    /// Runs the cells that `folder` does not hold yet, keeps them there, and [saves](Results::save) the results.
    pub fn run_in(&self, folder: impl AsRef<Path>) -> Result<Results> {
        self.check().map_err(|error| self.in_plan(error))?;
        let (folder, cells) = (folder.as_ref(), folder.as_ref().join(CELLS));
        prepare_folder(folder)?;
        std::fs::create_dir_all(&cells).map_err(|error| Error::from(error).in_file(cells.display()))?;
        let results = self.run_cells(Some(&cells))?;
        results.save(folder).map(|()| results)
    }

    /// The ways to find `n` parses.
    fn methods(&self, n: usize) -> Vec<Method<'_>> {
        let mut methods = Vec::new();
        for &engine in &self.engines {
            for chain in &self.chains {
                let beams = self.beams.iter().map(|&beam| beam.is_finite().then_some(beam));
                methods.extend(beams.map(|beam| Method {
                    chain,
                    engine: Some(engine),
                    n,
                    beam,
                    repeats: self.repeats,
                }));
            }
        }
        methods
    }

    fn run_cells(&self, store: Option<&Path>) -> Result<Results> {
        let total = self.subjects.len() * self.n.len() * self.methods(1).len();
        let mut rows = Vec::new();
        for subject in &self.subjects {
            let store = store.and_then(|folder| Some((folder, subject.fingerprint()?)));
            let cell = |method| {
                let path =
                    store.and_then(|(folder, fingerprint)| Some(folder.join(self.file_name(fingerprint, method)?)));
                self.stored_or_run(path, subject, method)
            };
            for &n in &self.n {
                let (reference, _) = cell(Method { chain: "auto", engine: None, n, beam: None, repeats: 0 })?;
                for method in self.methods(n) {
                    let (cell, was_stored) = cell(method)?;
                    let row = Row::new(subject, method, cell, &reference);
                    let stored = if was_stored { " (stored)" } else { "" };
                    (self.progress)(&format!("[{}/{total}] {row}{stored}", rows.len() + 1));
                    rows.push(row);
                }
            }
        }
        Ok(Results::new(&self.title, rows))
    }

    /// Changes with whatever the cell depends on. `None` if that cannot be known.
    fn file_name(&self, subject: u64, method: Method) -> Option<String> {
        let files = method.chain.split([',', '=']).filter_map(|name| std::fs::read(self.locate(name.trim())).ok());
        let settings = (self.time_limit, self.timeout, self.max_states, &self.parameters);
        let key = format!("{} {subject} {method:?} {:?} {settings:?}", env!("CRIBBLE_SOURCES"), Vec::from_iter(files));
        (!self.has_own_step(method.chain)).then(|| format!("{:016x}.json", xxhash_rust::xxh3::xxh3_64(key.as_bytes())))
    }

    /// A cell, and whether it was at `path` already.
    fn stored_or_run(&self, path: Option<PathBuf>, subject: &Subject, method: Method) -> Result<(Cell, bool)> {
        if let Some(path) = &path {
            match std::fs::read(path).ok().map(|bytes| serde_json::from_slice(&bytes)) {
                Some(Ok(cell)) => return Ok((cell, true)),
                Some(Err(error)) => log::warn!("{} is damaged ({error}); running its cell again", path.display()),
                None => {}
            }
        }
        let cell = Cell::run(self, subject, method)?;
        if self.stop.load(Ordering::Relaxed) {
            bail!("the experiment was stopped");
        } else if let Some(path) = &path {
            save(path, &serde_json::to_vec(&cell).expect("a cell has no maps"))?;
        }
        Ok((cell, false))
    }
}
