//! `cribble parse`

use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::args::{self, GrammarArgs};
use super::output::Output;
use super::report::{self, Format, Report};
use super::{Exit, note, pipeline};
use crate::formats::text::Lines;
use crate::{Engine, LayerReport, Options, Outcome, Result, Scratch, Sentence, Status};

#[derive(Clone, Copy, clap::ValueEnum)]
enum EngineName {
    /// Packed sets of runs: the fast one
    Chart,
    /// One run at a time: for every automaton
    Runs,
}

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    grammar: GrammarArgs,
    /// One sentence on each line; `-` for standard input
    #[arg(default_value = "-", help_heading = None)]
    input: PathBuf,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    results: ResultArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Searching")]
struct SearchArgs {
    /// Find the N best parses
    #[arg(short, default_value = "1")]
    n: NonZeroUsize,
    /// [default: chart wherever it applies]
    #[arg(long)]
    engine: Option<EngineName>,
    /// [default: all cores]
    #[arg(long, value_name = "T")]
    threads: Option<NonZeroUsize>,
    /// Give up on a sentence after this time
    #[arg(long, value_name = "SECONDS", value_parser = args::seconds)]
    timeout: Option<Duration>,
    /// Give up on a sentence that needs more memory
    #[arg(long, value_name = "SIZE", value_parser = args::size, default_value = "2G")]
    max_memory: usize,
    /// Skip a finite layer that has more states
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    max_states: usize,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
struct ResultArgs {
    /// How to write the results
    #[arg(long, value_name = "F", default_value = "text")]
    format: Format,
    /// Write to this file, which is replaced only once all is done
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Report items, candidates, time and best cost for each layer
    #[arg(long)]
    stats: bool,
}

#[derive(Default)]
struct Summary {
    exact: usize,
    no_parse: usize,
    limit: usize,
    errors: usize,
    /// Items and time in all, by layer.
    layers: Vec<LayerReport>,
}

impl Summary {
    fn add(&mut self, line: usize, outcome: &Outcome) {
        *match outcome.status {
            Status::Exact => &mut self.exact,
            Status::NoParse => &mut self.no_parse,
            Status::Limit => &mut self.limit,
        } += 1;
        self.layers.resize_with(outcome.layers.len().max(self.layers.len()), LayerReport::default);
        for (total, layer) in self.layers.iter_mut().zip(&outcome.layers) {
            if let (Some(limit), None) = (layer.skipped, total.skipped) {
                log::warn!("skipping the layer `{}` on line {line} and any like it ({limit}); the results stay exact", layer.name);
            }
            total.name.clone_from(&layer.name);
            (total.items, total.time) = (total.items + layer.items, total.time + layer.time);
            total.skipped = total.skipped.or(layer.skipped);
        }
    }

    fn print(&self, time: Duration, wants_stats: bool) {
        let Self { exact, no_parse, limit, errors, .. } = self;
        let errors = if *errors > 0 { format!(", {errors} unreadable") } else { String::new() };
        note(format_args!("{exact} exact, {no_parse} without a parse, {limit} at a limit{errors} in {:.3} s", time.as_secs_f64()));
        for layer in self.layers.iter().filter(|_| wants_stats) {
            note(format_args!("  {:<12} {:>11} items {:>9.3} s", layer.name, layer.items, layer.time.as_secs_f64()));
        }
    }
}

/// A bar on a terminal, unless the results or the input share it.
fn progress(args: &Args) -> ProgressBar {
    let shares_terminal = args.results.output.is_none() && std::io::stdout().is_terminal();
    let is_typed = args.input == Path::new("-") && std::io::stdin().is_terminal();
    if !std::io::stderr().is_terminal() || shares_terminal || is_typed || !log::log_enabled!(log::Level::Warn) {
        return ProgressBar::hidden();
    }
    let lines = args.input.is_file().then(|| inputs(&args.input).ok()).flatten().map(Iterator::count);
    let (bar, template) = match lines {
        Some(lines) => (ProgressBar::new(lines as u64), "{wide_bar} {pos}/{len} sentences, {eta} left"),
        None => (ProgressBar::no_length(), "{spinner} {pos} sentences"),
    };
    bar.with_style(ProgressStyle::with_template(template).expect("the template is well-formed"))
}

/// The sentences with their numbers. They end after an error of input or output.
fn inputs(path: &Path) -> Result<impl Iterator<Item = (usize, Result<Sentence>)> + Send + use<>> {
    let (mut lines, mut is_broken) = (Lines::open(path)?, false);
    let sentences = std::iter::from_fn(move || {
        let sentence = (!is_broken).then(|| lines.next_line().transpose())??.map(Sentence::from_text);
        is_broken = sentence.as_ref().is_err_and(|error| error.io_kind().is_some());
        Some(sentence)
    });
    Ok((1..).zip(sentences))
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    let (clock, search, results) = (Instant::now(), &args.search, &args.results);
    let builder = args.grammar.builder(args.grammar.read()?)?;
    let parser = match search.engine {
        Some(EngineName::Chart) => builder.engine(Engine::Chart),
        Some(EngineName::Runs) => builder.engine(Engine::Runs),
        None => builder,
    }
    .build()?;
    let threads = search.threads.map_or_else(args::all_cores, usize::from).min(1024);
    log::info!("engine {:?}, vector instructions {}, threads {threads}", parser.engine(), crate::vector_instructions());
    log::info!("ready after {:.3} s", clock.elapsed().as_secs_f64());
    let options = Options::best(search.n.get()).max_memory(search.max_memory).max_states(search.max_states).stats(results.stats);
    let options = search.timeout.into_iter().fold(options, Options::timeout);

    let (inputs, mut output) = (inputs(&args.input)?, Output::open(results.output.as_deref())?);
    let (bar, mut summary) = (progress(args), Summary::default());
    let work = |(line, sentence): (usize, Result<Sentence>), scratch: &mut Scratch| match sentence {
        Ok(sentence) => {
            let mut outcome = parser.parse_with(&sentence, &options, scratch);
            let (wants_stats, is_list) = (results.stats, search.n.get() > 1);
            let text = Report { parser: &parser, line, sentence: &sentence, outcome: &outcome, wants_stats, is_list }.write(results.format);
            outcome.parses = Vec::new();
            (text, Ok((line, outcome)))
        }
        Err(error) => (report::unreadable(results.format, line, error.message()), Err(error)),
    };
    pipeline::in_order(threads, inputs, work, |text, answer| {
        match answer {
            Ok((line, outcome)) => bar.suspend(|| summary.add(line, &outcome)),
            Err(error) if error.io_kind().is_some() => return Err(error),
            Err(error) => {
                bar.suspend(|| log::error!("{error}"));
                summary.errors += 1;
            }
        }
        bar.inc(1);
        output.put(text)
    });
    bar.finish_and_clear();
    output.finish()?;
    summary.print(clock.elapsed(), results.stats);
    Ok([(summary.errors, Exit::Failed), (summary.limit, Exit::Limit)].into_iter().find(|(count, _)| *count > 0).map_or(Exit::Done, |(_, exit)| exit))
}
