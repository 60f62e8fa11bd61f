//! `cribble reestimate`

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use super::args::{self, ReadingArgs};
use super::output::Output;
use super::{Exit, note, wrong_usage};
use crate::formats::{self, GrammarFormat, InputFormat};
use crate::parser::{Model, Parser, Reestimate, Reestimator};
use crate::query::options::Options;
use crate::query::sentence::Sentence;
use crate::util::cores;
use crate::util::error::Result;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A context-free or multiple context-free grammar, in any format
    grammar: PathBuf,
    /// One sentence on each line; `-` for standard input
    #[arg(default_value = "-")]
    input: PathBuf,
    /// How the input is written
    #[arg(long, value_name = "F", default_value = "tokens")]
    input_format: InputFormat,
    /// Write to this file
    #[arg(short, long, value_name = "GRAMMAR")]
    output: Option<PathBuf>,
    /// The new grammar's format [default: by the extension, or else pmcfg]
    #[arg(long, value_name = "FORMAT")]
    to: Option<GrammarFormat>,
    /// How many steps of EM to take
    #[arg(long, value_name = "N", default_value = "5")]
    iterations: NonZeroUsize,
    /// Add so many occurrences to each left-hand side, shared out by its present weights
    #[arg(long, value_name = "N", value_parser = args::not_negative, default_value_t = 0.0)]
    prior: f64,
    /// Sum over the derivations within B nats of the best [default: all, where that is cheap]
    #[arg(long, value_name = "B", value_parser = args::not_negative)]
    beam: Option<f64>,
    /// Work on this many sentences at a time [default: all cores]
    #[arg(long, value_name = "T")]
    threads: Option<NonZeroUsize>,
    /// Leave out a sentence that takes longer
    #[arg(long, value_name = "SECONDS", value_parser = args::seconds)]
    timeout: Option<Duration>,
    /// Leave out a sentence that needs more memory
    #[arg(long, value_name = "SIZE", value_parser = args::size, default_value = "2G")]
    max_memory: usize,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    let mut grammar = match args.reading.options().read(&args.grammar)? {
        Model::Grammar(grammar) => grammar,
        Model::Latent(_) => {
            wrong_usage("reestimate is for one grammar, and this model has several; `convert` writes the first")
        }
        _ => wrong_usage("only a context-free or multiple context-free grammar can be re-estimated"),
    };
    let reader = Parser::new(grammar.clone())?;
    let sentences: Vec<Sentence> =
        formats::read_sentences(&args.input, args.input_format, &reader)?.collect::<Result<_>>()?;
    let options = args.timeout.into_iter().fold(Options::default().max_memory(args.max_memory), Options::timeout);
    let reestimator = Reestimator::new()
        .options(args.beam.into_iter().fold(options, Options::beam))
        .threads(args.threads.map_or_else(cores, usize::from))
        .prior(args.prior);
    let mut exit = Exit::Done;
    for iteration in 1..=args.iterations.get() {
        let Reestimate { grammar: next, total_cost, parsed, pruned, stopped } =
            reestimator.step(&grammar, &sentences)?;
        let unparsed = sentences.len() - parsed - stopped;
        note(format_args!(
            "iteration {iteration}: total cost {total_cost:.6} of {parsed} sentences, {pruned} of them pruned; {unparsed} without a parse, {stopped} at a limit"
        ));
        exit = exit.max(if stopped > 0 { Exit::Limit } else { Exit::Done });
        grammar = next;
    }
    Output::write_grammar(args.output.as_deref(), &grammar, args.to)?;
    Ok(exit)
}
