//! Coverage-guided fuzzing of the reader that `FUZZ_READER` names. Without that variable, it lists the readers.
//!
//! The reader's files are written to the folder `FUZZ_SCRATCH`, and its sample to the file `FUZZ_SEED`, if that is set.

#![no_main]

use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};
use std::{env, fs, process};

use cribble::Result;

use targets::{Files, TARGETS};

/// Stands between the files of one input, for a reader that takes several. It is in no UTF-8 text.
const SEPARATOR: u8 = 0xFC;

type Reader = dyn Fn(&Path) -> Result<()> + Send;

struct Target {
    files: Files,
    read: Box<Reader>,
}

macro_rules! targets {
    ($($name:ident: $files:expr, $read:expr;)*) => {
        pub const TARGETS: &[(&str, fn() -> crate::Target)] =
            &[$((stringify!($name), || crate::Target { files: $files, read: Box::new($read) })),*];
    };
}

mod targets;

static TARGET: OnceLock<Mutex<Target>> = OnceLock::new();

impl Target {
    /// Writes the files that `input` holds, and reads them. A file that it lacks is empty.
    fn run(&self, input: &[u8]) -> Result<()> {
        let folder = PathBuf::from(env::var_os("FUZZ_SCRATCH").expect("FUZZ_SCRATCH names a folder"));
        let mut contents = input.splitn(self.files.len(), |&byte| byte == SEPARATOR);
        for (name, _) in &self.files {
            let path = folder.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, contents.next().unwrap_or_default()).unwrap();
        }
        (self.read)(&folder.join(self.files[0].0))
    }
}

fn choose_target() {
    let Ok(reader) = env::var("FUZZ_READER") else {
        TARGETS.iter().for_each(|(name, _)| println!("{name}"));
        process::exit(0);
    };
    let Some((_, make)) = TARGETS.iter().find(|(name, _)| *name == reader) else {
        eprintln!("there is no reader `{reader}`");
        process::exit(2);
    };
    let target = make();
    let samples: Vec<&[u8]> = target.files.iter().map(|(_, sample)| sample.as_slice()).collect();
    let seed = samples.join(&SEPARATOR);
    target.run(&seed).expect("the sample is well-formed");
    if let Some(path) = env::var_os("FUZZ_SEED") {
        fs::write(path, seed).unwrap();
    }
    TARGET.get_or_init(|| target.into());
}

libfuzzer_sys::fuzz_target!(init: choose_target(), |input: &[u8]| {
    if let Err(error) = TARGET.get().unwrap().lock().unwrap().run(input) {
        assert!(!error.to_string().is_empty());
    }
});
