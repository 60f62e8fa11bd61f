//! `cribble compile`

use std::path::PathBuf;

use super::Exit;
use super::args::GrammarArgs;
use crate::formats;
use crate::util::error::Result;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The file to write
    #[arg(short, long, value_name = "FILE.cribble")]
    output: PathBuf,
    #[command(flatten)]
    grammar: GrammarArgs,
}

pub(super) fn run(Args { output, grammar }: &Args) -> Result<Exit> {
    grammar.strategies()?;
    let model = grammar.scaled(grammar.reading.options().read(&grammar.grammar)?)?;
    formats::compile(model, &grammar.chain, output).map(|()| Exit::Done)
}
