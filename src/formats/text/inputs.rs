//! The files that a command reads, so that it writes to none of them.
//!
//! Nothing is noted outside a [`Protection`]: a program that uses the library may load a file and save over it.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::util::error::{Error, Result};

/// The name under which each file was first read.
type Names = BTreeMap<FileId, String>;

static INPUTS: Mutex<Option<Names>> = Mutex::new(None);

fn inputs() -> MutexGuard<'static, Option<Names>> {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What all names of a regular file have in common. Devices and pipes have none, for writing takes nothing from them.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct FileId {
    #[cfg(unix)]
    device_and_inode: (u64, u64),
    #[cfg(not(unix))]
    canonical: std::path::PathBuf,
}

#[cfg(unix)]
impl FileId {
    pub fn of_path(path: &Path) -> Option<Self> {
        Self::of_metadata(&path.metadata().ok()?)
    }

    pub fn of_stream(stream: impl std::os::fd::AsFd) -> Option<Self> {
        Self::of_metadata(&std::fs::File::from(stream.as_fd().try_clone_to_owned().ok()?).metadata().ok()?)
    }

    fn of_metadata(metadata: &std::fs::Metadata) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;
        metadata.is_file().then(|| Self { device_and_inode: (metadata.dev(), metadata.ino()) })
    }
}

#[cfg(not(unix))]
impl FileId {
    pub fn of_path(path: &Path) -> Option<Self> {
        Some(Self { canonical: path.canonicalize().ok().filter(|path| path.is_file())? })
    }

    pub fn of_stream<S>(_stream: S) -> Option<Self> {
        None
    }
}

/// While it lives, inputs are noted.
pub(crate) struct Protection(());

impl Protection {
    pub fn start() -> Self {
        *inputs() = Some(Names::new());
        Self(())
    }

    pub fn is_on() -> bool {
        inputs().is_some()
    }
}

impl Drop for Protection {
    fn drop(&mut self) {
        *inputs() = None;
    }
}

/// Notes a file as an input; `-` is standard input.
pub(crate) fn note(path: &Path) {
    let mut inputs = inputs();
    let Some(names) = inputs.as_mut() else { return };
    let (file, name) = match path == Path::new("-") {
        true => (FileId::of_stream(std::io::stdin()), "standard input".to_owned()),
        false => (FileId::of_path(path), path.display().to_string()),
    };
    if let Some(file) = file {
        names.entry(file).or_insert(name);
    }
}

/// Fails if `output`, which goes by `name`, has been noted.
pub(crate) fn refuse_as_output(output: Option<&FileId>, name: impl std::fmt::Display) -> Result<()> {
    match output.and_then(|output| inputs().as_ref()?.get(output).cloned()) {
        Some(input) => {
            Err(Error::new(format!("this output is also an input ({input}); write to another file")).in_file(name))
        }
        None => Ok(()),
    }
}
