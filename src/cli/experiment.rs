//! `cribble experiment`

use std::path::PathBuf;

use super::{Exit, note};
use crate::experiment::Experiment;
use crate::util::error::Result;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The experiment's description
    #[arg(value_name = "FILE.toml")]
    file: PathBuf,
    /// The folder for the results. Cells that it holds already are not run again
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    Experiment::read(&args.file)?.progress(|line| note(line)).run_in(&args.output)?;
    note(format_args!("wrote {}", args.output.join("report.html").display()));
    Ok(Exit::Done)
}
