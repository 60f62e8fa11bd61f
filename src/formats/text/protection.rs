//! The files that a command reads and writes, so that none is both.
//!
//! Nothing is noted outside a [`Protection`]: a program that uses the library may load a file and save over it.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use same_file::Handle;

use crate::util::error::{Error, Result};

#[derive(Default)]
struct Files {
    /// By name, since a treebank may have more files than can be open.
    inputs: Vec<PathBuf>,
    outputs: Vec<(Handle, String)>,
}

static FILES: Mutex<Option<Files>> = Mutex::new(None);

fn files() -> MutexGuard<'static, Option<Files>> {
    FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// That of a regular file, or of the `standard` stream for `-`. Writing takes nothing from a device or a pipe.
fn handle(path: &Path, standard: fn() -> std::io::Result<Handle>) -> Option<Handle> {
    let handle = if path == Path::new("-") { standard() } else { path.is_file().then(|| Handle::from_path(path))? };
    handle.ok().filter(|handle| handle.as_file().metadata().is_ok_and(|metadata| metadata.is_file()))
}

fn refusal(input: &Path, output: &str) -> Error {
    let input = if input == Path::new("-") { Path::new("standard input") } else { input }.display();
    Error::new(format!("this output is also an input ({input}); write to another file")).in_file(output)
}

/// While it lives, files are noted.
pub(crate) struct Protection(());

impl Protection {
    pub fn start() -> Self {
        *files() = Some(Files::default());
        Self(())
    }

    pub fn is_on() -> bool {
        files().is_some()
    }
}

impl Drop for Protection {
    fn drop(&mut self) {
        *files() = None;
    }
}

/// Fails if the file is an output. `-` is standard input.
pub(crate) fn note_input(path: &Path) -> Result<()> {
    let mut files = files();
    let Some(Files { inputs, outputs }) = files.as_mut() else { return Ok(()) };
    inputs.push(path.to_owned());
    let input = outputs.first().and_then(|_| handle(path, Handle::stdin));
    outputs
        .iter()
        .find(|(output, _)| Some(output) == input.as_ref())
        .map_or(Ok(()), |(_, name)| Err(refusal(path, name)))
}

/// Fails if the file is an input. `-` is standard output.
pub(crate) fn note_output(path: &Path) -> Result<()> {
    let mut files = files();
    let Some((Files { inputs, outputs }, output)) = files.as_mut().zip(handle(path, Handle::stdout)) else {
        return Ok(());
    };
    let name = if path == Path::new("-") { "standard output".to_owned() } else { path.display().to_string() };
    if let Some(input) = inputs.iter().find(|input| handle(input, Handle::stdin).as_ref() == Some(&output)) {
        return Err(refusal(input, &name));
    }
    outputs.push((output, name));
    Ok(())
}

/// The inputs that have been noted.
#[cfg(feature = "cli")]
pub(crate) fn inputs() -> Vec<PathBuf> {
    files().as_ref().map_or(Vec::new(), |files| files.inputs.clone())
}
