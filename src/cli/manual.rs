//! `cribble completions` and `cribble man`

use std::path::Path;

use clap::Command;

use super::ending::Exit;
use super::output::Output;
use crate::util::error::{Error, Result};

fn print(bytes: &[u8]) -> Result<Exit> {
    Output::write(None, &String::from_utf8_lossy(bytes)).map(|()| Exit::Done)
}

pub(super) fn completions(mut command: Command, shell: clap_complete::Shell) -> Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "cribble", &mut script);
    print(&script)
}

pub(super) fn pages(command: Command, folder: Option<&Path>) -> Result<Exit> {
    let Some(folder) = folder else {
        let mut page = Vec::new();
        clap_mangen::Man::new(command).render(&mut page)?;
        return print(&page);
    };
    let written = std::fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(command, folder));
    written.map(|()| Exit::Done).map_err(|error| Error::from(error).in_file(folder.display()))
}
