//! `cribble reestimate`

use std::num::NonZeroUsize;
use std::path::PathBuf;

use crate::cli::args::{self, LimitArgs, ReadingArgs};
use crate::cli::ending::{Exit, note};
use crate::cli::output::Output;
use crate::formats::inputs::Reading;
use crate::formats::{Encoding, GrammarFormat, InputFormat};
use crate::parser::{Ability, Parser, Reestimate, Reestimator};
use crate::query::options::Options;
use crate::query::sentence::Sentence;
use crate::util::error::Result;
use crate::util::threads::cores;

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// A grammar in any format, an IRTG or an LTAG
    grammar: PathBuf,
    /// One sentence on each line, or a corpus of Alto's; `-` for standard input
    #[arg(default_value = "-")]
    input: PathBuf,
    /// How the input is written [default: by the extension, or else tokens]
    #[arg(long, value_name = "F")]
    input_format: Option<InputFormat>,
    /// For an IRTG, the interpretations that the input has values of [default: the first, or all of a corpus]
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    interpretation: Vec<String>,
    /// Write to this file; an LTAG's weights alone go to a .lex file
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
    /// Sum what has a probability of about e^-B or more; `inf` for all [default: all, or at least 97% of the weight]
    #[arg(long, value_name = "B", value_parser = args::beam)]
    beam: Option<f64>,
    /// Work on this many sentences at a time [default: all cores]
    #[arg(long, value_name = "T")]
    threads: Option<NonZeroUsize>,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub(in crate::cli) fn run(args: &Args, encoding: &Encoding) -> Result<Exit> {
    let mut grammar = args.reading.options(encoding).read(&args.grammar)?;
    grammar.require(Ability::Reestimate)?;
    if !args.interpretation.is_empty() {
        grammar.require(Ability::Interpretations)?;
    }
    let format = args.input_format.or(InputFormat::of_path(&args.input)).unwrap_or_default();
    let (reading, reader) = (
        Reading { format, interpretations: &args.interpretation, ..Reading::default() },
        Parser::new(grammar.clone())?,
    );
    let inputs = reading.open(&encoding.of(&args.input), Some(&reader))?;
    let sentences: Vec<Sentence> = inputs.map(|(_, sentence)| sentence).collect::<Result<_>>()?;
    let options = args.limits.options();
    let reestimator = Reestimator::new()
        .options(args.beam.into_iter().fold(options, Options::beam))
        .threads(args.threads.map_or_else(cores, usize::from))
        .prior(args.prior);
    let mut exit = Exit::Done;
    for iteration in 1..=args.iterations.get() {
        let Reestimate { grammar: next, total_cost, parsed, pruned, stopped } =
            reestimator.step_model(&grammar, &sentences)?;
        let unparsed = sentences.len() - parsed - stopped;
        note(format_args!(
            "iteration {iteration}: total cost {total_cost:.6} of {parsed} sentences, {pruned} of them pruned; {unparsed} without a parse, {stopped} at a limit"
        ));
        exit = exit.max(if stopped > 0 { Exit::Limit } else { Exit::Done });
        grammar = next;
    }
    Output::write_model(args.output.as_deref(), &grammar, args.to)?;
    Ok(exit)
}
