//! `cribble trace`

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use super::args::{self, GrammarArgs, Loaded};
use super::output::Output;
use super::{Exit, wrong_usage};
use crate::formats::treebanks::sentences::{read_tagged, read_tokens};
use crate::parser::Engine;
use crate::query::options::Options;
use crate::query::outcome::Status;
use crate::util::error::Result;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// For the terminal
    Text,
    /// One page that steps through the runs, with the span charts and the trees
    Html,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum InputFormat {
    /// Words between white space
    Tokens,
    /// word/TAG
    Tagged,
}

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    grammar: GrammarArgs,
    /// The sentence, as one argument
    #[arg(help_heading = None)]
    sentence: String,
    /// How the sentence is written
    #[arg(long, value_name = "F", default_value = "tokens", help_heading = None)]
    input_format: InputFormat,

    /// Show the N best runs of each layer
    #[arg(short, default_value = "3", help_heading = "Searching")]
    n: NonZeroUsize,
    /// How to search the chain [default: chart wherever it applies]
    #[arg(long, help_heading = "Searching")]
    engine: Option<Engine>,
    /// Give up on the search, or on one layer's runs, after this time
    #[arg(long, value_name = "SECONDS", value_parser = args::seconds, default_value = "30", help_heading = "Searching")]
    timeout: Duration,
    /// Give up on the search, or on one layer's runs, if that needs more memory
    #[arg(long, value_name = "SIZE", value_parser = args::size, default_value = "2G", help_heading = "Searching")]
    max_memory: usize,
    /// Skip a finite layer that has more states
    #[arg(long, value_name = "N", default_value_t = 1_000_000, help_heading = "Searching")]
    max_states: usize,

    /// How to write the trace [default: html for -o FILE.html, or else text]
    #[arg(long, value_name = "F", help_heading = "Output")]
    format: Option<Format>,
    /// Write to this file
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

impl Args {
    fn format(&self) -> Format {
        let extension = self.output.as_ref().and_then(|path| path.extension());
        let is_page = extension.is_some_and(|found| ["html", "htm"].iter().any(|end| found.eq_ignore_ascii_case(end)));
        self.format.unwrap_or(if is_page { Format::Html } else { Format::Text })
    }
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    let Loaded::Parser(parser) = args.grammar.load(args.engine, None, None)? else {
        wrong_usage("an IRTG or an LTAG has no layers to trace");
    };
    let sentence = match args.input_format {
        InputFormat::Tokens => read_tokens(&args.sentence, |word| parser.can_read(word)),
        InputFormat::Tagged => read_tagged(&args.sentence)?,
    };
    let options =
        Options::best(args.n.get()).timeout(args.timeout).max_memory(args.max_memory).max_states(args.max_states);
    let trace = parser.trace(&sentence, &options)?;
    let written = if args.format() == Format::Html { trace.html() } else { trace.to_string() };
    Output::write(args.output.as_deref(), &written)?;
    Ok(match trace.outcome().status {
        Status::Exact | Status::NoParse => Exit::Done,
        Status::Limit => Exit::Limit,
        _ => Exit::Failed,
    })
}
