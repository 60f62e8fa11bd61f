//! `cribble experiment`

use std::path::PathBuf;

use crate::cli::ending::{Exit, note};
use crate::experiment::Experiment;
use crate::formats::Encoding;
use crate::util::error::Result;

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// The experiment's description
    #[arg(value_name = "FILE.toml")]
    file: PathBuf,
    /// The folder for the results. Cells that it holds already are not run again
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub(in crate::cli) fn run(args: &Args, encoding: &Encoding) -> Result<Exit> {
    Experiment::read(encoding.of(&args.file))?.progress(|line| note(line)).run_in(&args.output)?;
    note(format_args!("wrote {}", args.output.join("report.html").display()));
    Ok(Exit::Done)
}
