//! Tells the build scripts of dependent crates where these sources are, as `DEP_CRIBBLE_APPROXIMATIONS_SOURCES`.
//!
//! `cribble` stores tables that this crate builds, and must notice when the code has changed.

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::metadata=sources={}", std::env::current_dir()?.join("src").display());
    Ok(())
}
