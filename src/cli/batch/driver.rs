//! The course of a run: read the inputs, answer them on all cores, and write the records in order.

use std::io::IsTerminal;
use std::path::Path;
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};

use super::flags::Args;
use super::summary::Summary;
use super::watch::Watch;
use crate::cli::output::Output;
use crate::cli::report::{self, Answer, Format};
use crate::cli::{Exit, pipeline};
use crate::formats::text::allowance::Allowance;
use crate::query::outcome::{Outcome, Status};
use crate::util::cores;
use crate::util::error::{Error, Result};

/// Keeps a slip in `--threads` from using up the system's threads.
const MAX_THREADS: usize = 1024;

/// Nothing can be read after an error of input or output.
fn is_fatal(error: &Error) -> bool {
    error.io_kind().is_some()
}

/// The inputs up to and with the first fatal error.
fn until_fatal<T>(inputs: impl Iterator<Item = (usize, Result<T>)>) -> impl Iterator<Item = (usize, Result<T>)> {
    inputs.scan(false, |has_ended, (line, input)| {
        if *has_ended {
            return None;
        }
        *has_ended = input.as_ref().is_err_and(is_fatal);
        Some((line, input))
    })
}

impl Args {
    /// Answers all inputs, which `open` gives with their line numbers, and writes the records and the summary.
    pub fn answer_all<I: Iterator<Item = (usize, Result<T>)> + Send, T, S: Default>(
        &self,
        started: Instant,
        open: impl Fn(&Allowance) -> Result<I>,
        answer: impl Fn(usize, T, &mut S) -> Result<(String, Answer)> + Sync,
    ) -> Result<Exit> {
        let threads = self.threads.map_or_else(cores, usize::from).min(MAX_THREADS);
        log::info!("ready after {:.3} s; threads: {threads}", started.elapsed().as_secs_f64());
        let open = || -> Result<_> {
            let allowance = Allowance::for_memory(self.max_memory);
            Ok(until_fatal(open(&allowance)?.inspect(move |_| allowance.renew())))
        };
        let inputs = open()?;
        let mut output = Output::open(self.output.as_deref())?;
        let bar = self.progress(|| Some(open().ok()?.count()));
        let mut summary = Summary::default();
        let watch = Watch::new(self.timeout);

        let work = |(line, input): (usize, Result<T>), scratch: &mut S| {
            let answered = input.and_then(|input| watch.on_line(line, || answer(line, input, scratch)));
            match answered {
                Ok((record, mut answer)) => {
                    // The record has the parses, and an answer may wait long for its turn.
                    answer.outcome.parses = Vec::new();
                    answer.marginals.take_if(|marginals| marginals.is_ok());
                    (record, Ok(answer))
                }
                Err(error) if error.is_limit() => {
                    let answer = Answer::new(line, Outcome::failed(Status::Limit, error.message().to_owned()));
                    let record = match self.format {
                        Format::Jsonl => answer.json(None, &[], self.stats),
                        format => report::without_parse(format, line, &answer.verdict()),
                    };
                    (record, Ok(answer))
                }
                Err(error) => (report::unreadable(self.format, line, error.message()), Err(error)),
            }
        };
        let deliver = |record: &str, answer: Result<Answer>| {
            match answer {
                Ok(answer) => bar.suspend(|| summary.add(&answer)),
                Err(error) if is_fatal(&error) => return Err(error),
                Err(error) => bar.suspend(|| summary.add_unreadable(&error)),
            }
            bar.inc(1);
            output.put(record)
        };
        watch.during(&bar, || pipeline::in_order(threads, inputs, work, deliver));

        bar.finish_and_clear();
        output.finish()?;
        summary.print(started.elapsed());
        if self.stats {
            summary.print_layers();
        }
        Ok(summary.exit())
    }

    /// A bar on a terminal, unless the results or the input share it.
    fn progress(&self, total: impl FnOnce() -> Option<usize>) -> ProgressBar {
        let shares_terminal = self.output.is_none() && std::io::stdout().is_terminal();
        let is_typed = self.input == Path::new("-") && std::io::stdin().is_terminal();
        if !std::io::stderr().is_terminal() || shares_terminal || is_typed || !log::log_enabled!(log::Level::Warn) {
            return ProgressBar::hidden();
        }
        let (bar, template) = match self.input.is_file().then(total).flatten() {
            Some(total) => (ProgressBar::new(total as u64), "{wide_bar} {pos}/{len}, {eta} left{msg}"),
            None => (ProgressBar::no_length(), "{spinner} {pos} done{msg}"),
        };
        bar.with_style(ProgressStyle::with_template(template).expect("the template is well-formed"))
    }
}
