//! `cribble compile`

use std::path::PathBuf;

use crate::cli::args::GrammarArgs;
use crate::cli::ending::Exit;
use crate::formats;
use crate::formats::Encoding;
use crate::util::error::Result;

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// The file to write
    #[arg(short, long, value_name = "FILE.cribble")]
    output: PathBuf,
    #[command(flatten)]
    grammar: GrammarArgs,
}

pub(in crate::cli) fn run(Args { output, grammar }: &Args, encoding: &Encoding) -> Result<Exit> {
    formats::compiled(grammar.model(&grammar.reading.options(encoding), encoding)?.0, &grammar.chain, encoding, output)?
        .write()
        .map(|()| Exit::Done)
}
