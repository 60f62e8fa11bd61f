//! Gives each state of the sources a number, so that a compiled file's tables are only read by the code that wrote them.

use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

fn hash(path: &Path, hasher: &mut Xxh3) -> std::io::Result<()> {
    if path.is_file() {
        return std::fs::read(path).map(|bytes| hasher.update(&bytes));
    }
    let mut entries = std::fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    entries.sort();
    entries.iter().try_for_each(|entry| hash(entry, hasher))
}

fn main() -> std::io::Result<()> {
    let mut hasher = Xxh3::new();
    hasher.update(env!("CARGO_PKG_VERSION").as_bytes());
    // The tables depend on both crates. Once packaged they do not lie side by side, so the other says where it is.
    let approximations = std::env::var_os("DEP_CRIBBLE_APPROXIMATIONS_SOURCES").expect("set by its build script");
    for sources in [Path::new("src"), Path::new(&approximations)] {
        hash(sources, &mut hasher)?;
        println!("cargo::rerun-if-changed={}", sources.display());
    }
    println!("cargo::rustc-env=CRIBBLE_SOURCES={:016x}", hasher.digest());
    Ok(())
}
