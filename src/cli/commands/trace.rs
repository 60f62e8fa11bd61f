//! `cribble trace`

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use crate::cli::args::{GrammarArgs, LimitArgs};
use crate::cli::ending::Exit;
use crate::cli::output::Output;
use crate::formats::Encoding;
use crate::formats::treebanks::sentences::read_tagged;
use crate::parser::{Distinct, Engine, ParserBuilder};
use crate::query::outcome::Status;
use crate::util::error::Result;

/// A coarse layer's runs may take exponential time.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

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
pub(in crate::cli) struct Args {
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
    /// List different trees, each with its best derivation
    #[arg(long, help_heading = "Searching")]
    distinct: bool,
    /// How to search the chain [default: chart wherever it applies]
    #[arg(long, help_heading = "Searching")]
    engine: Option<Engine>,
    #[command(flatten)]
    limits: LimitArgs,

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

pub(in crate::cli) fn run(args: &Args, encoding: &Encoding) -> Result<Exit> {
    let distinct = args.distinct.then_some(Distinct::RestoredTrees);
    let customise = |builder: ParserBuilder| builder.engine(args.engine).distinct(distinct);
    let parser = args.grammar.parser(encoding, (args.engine.is_some() || args.distinct).then_some(&customise))?;
    let sentence = match args.input_format {
        InputFormat::Tokens => parser.read(&args.sentence),
        InputFormat::Tagged => parser.respelt(read_tagged(&args.sentence)?),
    };
    let options = args.limits.options().n(args.n.get()).timeout(args.limits.timeout.unwrap_or(DEFAULT_TIMEOUT));
    let trace = parser.trace(&sentence, &options)?;
    let written = if args.format() == Format::Html { trace.html() } else { trace.to_string() };
    let mut output = Output::open(args.output.as_deref())?;
    output.put(&written)?;
    output.end(match trace.outcome().status {
        Status::Exact | Status::Pruned | Status::NoParse => Exit::Done,
        Status::Limit => Exit::Limit,
        _ => Exit::Failed,
    })
}
