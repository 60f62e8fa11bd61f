//! The flags of `cribble parse`, and the course of a run over many inputs.

use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::args::{self, GrammarArgs};
use super::output::Output;
use super::report::{self, Answer, Format, Verification};
use super::{Exit, note, pipeline};
use crate::formats::InputFormat;
use crate::irtg::Algorithm;
use crate::parser::Engine;
use crate::query::outcome::{LayerReport, Options, Status};
use crate::util::error::Result;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    pub grammar: GrammarArgs,
    /// One sentence on each line; `-` for standard input
    #[arg(default_value = "-", help_heading = None)]
    pub input: PathBuf,
    /// How the input is written
    #[arg(long, value_name = "F", default_value = "tokens", help_heading = None)]
    pub input_format: InputFormat,

    /// Find the N best parses
    #[arg(short, default_value = "1", help_heading = "Searching")]
    pub n: NonZeroUsize,
    /// List different trees, each with its best derivation
    #[arg(long, conflicts_with = "verify", help_heading = "Searching")]
    pub distinct: bool,
    /// How to search the chain [default: chart wherever it applies]
    #[arg(long, help_heading = "Searching")]
    pub engine: Option<Engine>,
    /// Parse this many inputs at a time [default: all cores]
    #[arg(long, value_name = "T", help_heading = "Searching")]
    threads: Option<NonZeroUsize>,
    /// Give up on a sentence after this time
    #[arg(long, value_name = "SECONDS", value_parser = args::seconds, help_heading = "Searching")]
    timeout: Option<Duration>,
    /// Give up on a sentence that needs more memory
    #[arg(long, value_name = "SIZE", value_parser = args::size, default_value = "2G", help_heading = "Searching")]
    max_memory: usize,
    /// Skip a finite layer that has more states
    #[arg(long, value_name = "N", default_value_t = 1_000_000, help_heading = "Searching")]
    max_states: usize,

    /// How to write the results
    #[arg(long, value_name = "F", default_value = "text", help_heading = "Output")]
    pub format: Format,
    /// Write to this file, which is replaced only once all is done
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// Where there is no parse, give a best-effort tree, marked as such
    #[arg(long, help_heading = "Output")]
    pub fallback: bool,
    /// In JSON, also give each tree with binarisation and annotation undone
    #[arg(long, help_heading = "Output")]
    pub treebank_trees: bool,
    /// Report items, candidates, time and best cost for each layer
    #[arg(long, help_heading = "Output")]
    pub stats: bool,
    /// Check each result against the exhaustive IRTG chart
    #[arg(long, help_heading = "Output")]
    pub verify: bool,
    /// Also count the derivations and sum their weights
    #[arg(long, help_heading = "Output")]
    pub count: bool,

    /// The interpretation that the input is a value of; several for values with tabs between them [default: the first]
    #[arg(long, value_name = "NAME", value_delimiter = ',', help_heading = "IRTGs")]
    pub interpretation: Vec<String>,
    /// How to build the chart [default: the fastest for the algebra]
    #[arg(long, help_heading = "IRTGs")]
    pub algorithm: Option<Algorithm>,

    /// Give each tree an automaton of its own
    #[arg(long, help_heading = "LTAGs")]
    pub no_sharing: bool,
}

#[derive(Default)]
struct Summary {
    exact: usize,
    no_parse: usize,
    limit: usize,
    unreadable: usize,
    verified: usize,
    mismatched: usize,
    /// Not verified or not counted.
    unchecked: usize,
    /// Items and time in all, by layer.
    layers: Vec<LayerReport>,
}

impl Summary {
    fn add(&mut self, Answer { line, outcome, verification, count, .. }: &Answer) {
        *match outcome.status {
            Status::Exact => &mut self.exact,
            Status::NoParse => &mut self.no_parse,
            Status::Limit => &mut self.limit,
        } += 1;
        match (verification, count) {
            (Some(Verification::Failed(report)), _) => {
                log::error!("line {line} fails verification: {report}");
                self.mismatched += 1;
            }
            (Some(Verification::Undecided(reason)), _) | (_, Some(Err(reason))) => {
                log::warn!(
                    "line {line} is not {}: {reason}",
                    if verification.is_some() { "verified" } else { "counted" }
                );
                self.unchecked += 1;
            }
            _ => self.verified += usize::from(verification.is_some()),
        }
        self.layers.resize_with(outcome.layers.len().max(self.layers.len()), LayerReport::default);
        for (total, layer) in self.layers.iter_mut().zip(&outcome.layers) {
            if let (Some(limit), None) = (layer.skipped, total.skipped) {
                log::warn!(
                    "skipping the layer `{}` on line {line} and any like it ({limit}); the results stay exact",
                    layer.name
                );
            }
            total.name.clone_from(&layer.name);
            (total.items, total.time) = (total.items + layer.items, total.time + layer.time);
            total.skipped = total.skipped.or(layer.skipped);
        }
    }

    fn print(&self, time: Duration, wants_stats: bool) {
        let Self { exact, no_parse, limit, .. } = self;
        let rare = [
            (self.unreadable, "unreadable"),
            (self.verified, "verified"),
            (self.mismatched, "failed verification"),
            (self.unchecked, "unchecked"),
        ];
        let rare: String =
            rare.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!(", {count} {what}")).collect();
        note(format_args!(
            "{exact} exact, {no_parse} without a parse, {limit} at a limit{rare} in {:.3} s",
            time.as_secs_f64()
        ));
        for layer in self.layers.iter().filter(|_| wants_stats) {
            note(format_args!("  {:<12} {:>11} items {:>9.3} s", layer.name, layer.items, layer.time.as_secs_f64()));
        }
    }
}

impl Args {
    pub fn options(&self) -> Options {
        let options =
            Options::best(self.n.get()).max_memory(self.max_memory).max_states(self.max_states).stats(self.stats);
        self.timeout.into_iter().fold(options, Options::timeout)
    }

    /// A bar on a terminal, unless the results or the input share it.
    fn progress(&self, total: impl FnOnce() -> Option<usize>) -> ProgressBar {
        let shares_terminal = self.output.is_none() && std::io::stdout().is_terminal();
        let is_typed = self.input == Path::new("-") && std::io::stdin().is_terminal();
        if !std::io::stderr().is_terminal() || shares_terminal || is_typed || !log::log_enabled!(log::Level::Warn) {
            return ProgressBar::hidden();
        }
        let (bar, template) = match self.input.is_file().then(total).flatten() {
            Some(total) => (ProgressBar::new(total as u64), "{wide_bar} {pos}/{len}, {eta} left"),
            None => (ProgressBar::no_length(), "{spinner} {pos} done"),
        };
        bar.with_style(ProgressStyle::with_template(template).expect("the template is well-formed"))
    }

    /// Answers all inputs, which `open` gives with their line numbers, and writes the records and the summary.
    pub fn answer_all<I: Iterator<Item = (usize, Result<T>)> + Send, T, S: Default>(
        &self,
        started: Instant,
        open: impl Fn() -> Result<I>,
        answer: impl Fn(usize, T, &mut S) -> Result<(String, Answer)> + Sync,
    ) -> Result<Exit> {
        // Nothing can be read after an error of input or output.
        let inputs = || {
            let is_fatal = |input: &Result<T>| input.as_ref().is_err_and(|error| error.io_kind().is_some());
            open().map(|inputs| {
                inputs.scan(false, move |ended, input| (!std::mem::replace(ended, is_fatal(&input.1))).then_some(input))
            })
        };
        let threads = self.threads.map_or_else(args::all_cores, usize::from).min(1024);
        log::info!("ready after {:.3} s; threads: {threads}", started.elapsed().as_secs_f64());
        let (jobs, mut output) = (inputs()?, Output::open(self.output.as_deref())?);
        let (bar, mut summary) = (self.progress(|| inputs().ok().map(Iterator::count)), Summary::default());
        let work = |(line, input): (usize, Result<T>), scratch: &mut S| match input
            .and_then(|input| answer(line, input, scratch))
        {
            Ok((text, mut answer)) => {
                answer.outcome.parses = Vec::new();
                (text, Ok(answer))
            }
            Err(error) => (report::unreadable(self.format, line, error.message()), Err(error)),
        };
        pipeline::in_order(threads, jobs, work, |text, answer| {
            match answer {
                Ok(answer) => bar.suspend(|| summary.add(&answer)),
                Err(error) if error.io_kind().is_some() => return Err(error),
                Err(error) => {
                    bar.suspend(|| log::error!("{error}"));
                    summary.unreadable += 1;
                }
            }
            bar.inc(1);
            output.put(text)
        });
        bar.finish_and_clear();
        output.finish()?;
        summary.print(started.elapsed(), self.stats);
        Ok(match (summary.unreadable + summary.mismatched, summary.limit + summary.unchecked) {
            (1.., _) => Exit::Failed,
            (0, 1..) => Exit::Limit,
            (0, 0) => Exit::Done,
        })
    }
}
