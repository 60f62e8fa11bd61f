//! Files that are replaced whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use flate2::write::GzEncoder;
use tempfile::TempPath;

use super::protection;
use crate::util::error::{Error, Result};

/// The temporary files that an interruption should remove.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Says why no file could be made in `folder`, without the temporary name.
fn folder_error(folder: &Path, error: &io::Error) -> io::Error {
    let message = match error.kind() {
        io::ErrorKind::NotFound if !folder.exists() => format!("the folder {} does not exist", folder.display()),
        io::ErrorKind::NotADirectory => format!("{} is not a folder", folder.display()),
        kind => format!("no file can be made in the folder {}: {kind}", folder.display()),
    };
    io::Error::new(error.kind(), message)
}

/// Where a path leads by its links, whether or not there is a file yet.
fn link_target(given: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = given.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path = path.with_file_name("").join(target);
    }
    Err(io::Error::other("the links form a loop"))
}

enum Sink {
    Plain(BufWriter<File>),
    Gzip(Box<GzEncoder<File>>),
}

/// Writes beside a file, and takes its place on [`commit`](Self::commit). A name that ends in `.gz` is gzipped.
pub(crate) struct AtomicFile {
    sink: Sink,
    /// None for a device or a pipe, which is written directly.
    temporary: Option<TempPath>,
    path: PathBuf,
}

impl AtomicFile {
    pub fn create(path: &Path) -> Result<Self> {
        protection::note_output(path)?;
        Self::try_create(path).map_err(|error| Error::from(error).in_file(path.display()))
    }

    fn try_create(given: &Path) -> io::Result<Self> {
        let existing = fs::metadata(given).ok();
        let (path, file, temporary) = if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            (given.to_owned(), File::create(given)?, None)
        } else {
            if existing.is_some() {
                // Renaming would get past a file's protection.
                File::options().write(true).open(given)?;
            }
            let path = link_target(given)?;
            let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
            // Locked first, so that no signal comes between making the file and listing it.
            let mut unfinished = unfinished();
            let made = tempfile::Builder::new().prefix(".cribble-").make_in(folder, |path| File::create_new(path));
            let (file, temporary) = made.map_err(|error| folder_error(folder, &error))?.into_parts();
            existing.map_or(Ok(()), |metadata| file.set_permissions(metadata.permissions()))?;
            unfinished.push(temporary.to_path_buf());
            (path, file, Some(temporary))
        };
        let sink = match given.extension().is_some_and(|last| last == "gz") {
            true => Sink::Gzip(Box::new(GzEncoder::new(file, flate2::Compression::default()))),
            false => Sink::Plain(BufWriter::new(file)),
        };
        Ok(Self { sink, temporary, path })
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        let written = match &mut self.sink {
            Sink::Plain(file) => file.write_all(bytes),
            Sink::Gzip(file) => file.write_all(bytes),
        };
        written.map_err(|error| Error::from(error).in_file(self.path.display()))
    }

    /// If it would replace anything, gives it a new name beside that, and returns it.
    #[cfg(feature = "cli")]
    pub fn step_aside(&mut self) -> Option<&Path> {
        fs::metadata(&self.path).ok().filter(|old| old.is_file() && old.len() > 0)?;
        let name = self.path.file_name()?.display();
        let mut names = (1..).map(|number| self.path.with_file_name(format!("failed-{number}-{name}")));
        self.path = names.find(|path| path.symlink_metadata().is_err())?;
        Some(&self.path)
    }

    pub fn commit(self) -> Result<()> {
        let file = match self.sink {
            Sink::Plain(file) => file.into_inner().map_err(io::IntoInnerError::into_error),
            Sink::Gzip(file) => file.finish(),
        };
        let replace = |file: File| match self.temporary {
            Some(temporary) => {
                file.sync_all()?;
                let mut unfinished = unfinished();
                unfinished.retain(|path| *path != *temporary);
                Ok(temporary.persist(&self.path)?)
            }
            None => Ok(()),
        };
        file.and_then(replace).map_err(|error| Error::from(error).in_file(self.path.display()))
    }

    /// For a process that is about to exit without unwinding. A thread that then makes or commits a file waits for that.
    pub fn remove_unfinished() {
        let mut unfinished = unfinished();
        unfinished.drain(..).for_each(|path| _ = fs::remove_file(path));
        std::mem::forget(unfinished);
    }
}

/// Files whose content is ready. Making that is what takes time, and changes nothing.
#[derive(Debug)]
#[must_use = "nothing has been written yet"]
pub struct Unwritten(pub(crate) Vec<(PathBuf, Vec<u8>)>);

impl Unwritten {
    /// Replaces each file whole or not at all. A name that ends in `.gz` is gzipped.
    pub fn write(self) -> Result<()> {
        let fill = |(path, bytes): (PathBuf, Vec<u8>)| {
            AtomicFile::create(&path).and_then(|mut file| file.put(&bytes).map(|()| file))
        };
        self.0.into_iter().map(fill).collect::<Result<Vec<_>>>()?.into_iter().try_for_each(AtomicFile::commit)
    }
}
