//! The course of a run: read the inputs, answer them on all cores, and write the records in order.

use std::io::IsTerminal;
use std::path::Path;
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};

use super::flags::Args;
use super::records::Printer;
use super::report::Format;
use super::scoring::Scorer;
use super::sink::Sink;
use super::watch::Watch;
use crate::chart::vector_instructions;
use crate::cli::ending::{Exit, fail};
use crate::formats::inputs::{Inputs, Reading};
use crate::formats::text::allowance::Allowance;
use crate::formats::text::protection::note_input;
use crate::formats::{Encoding, InputFormat};
use crate::parser::{Ability, Batch, Distinct, Parser, ParserBuilder, Scratch};
use crate::query::options::Options;
use crate::query::outcome::Outcome;
use crate::query::sentence::Sentence;
use crate::util::error::{Error, Result, refuse};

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

pub(in crate::cli) fn run(args: &Args, encoding: &Encoding, scorer: Option<&Scorer>) -> Result<Exit> {
    let started = Instant::now();
    let format = args.format(scorer.is_some());
    let shows_symbols = matches!(format, Format::Jsonl | Format::Run) && scorer.is_none();
    scorer.iter().flat_map(|scorer| &scorer.files).try_for_each(|file| note_input(file))?;
    let (parser, options) = (
        &args.parser(encoding, format, shows_symbols)?,
        &args.options().fallback(args.fallback || format == Format::Conllu),
    );
    log::info!("ready after {:.3} s; vector instructions: {}", started.elapsed().as_secs_f64(), vector_instructions());

    let (printer, source) = (Printer::new(parser, args, format, shows_symbols), encoding.of(&args.input));
    let open = || -> Result<Inputs> {
        let allowance = Allowance::for_memory(options.memory());
        let (format, interpretations) = (args.input_format(), &args.interpretation);
        let keeps_tags = (args.use_tags || args.ignore_tags).then_some(args.use_tags);
        let is_assumed = args.input_format.is_none();
        let symbols = args.symbols.as_ref().map(|path| encoding.of(path));
        let reading = Reading {
            format,
            is_assumed,
            is_bare: scorer.is_some(),
            keeps_tags,
            interpretations,
            symbols: symbols.as_ref(),
            allowance: Some(&allowance),
        };
        let inputs = reading.open(&source, Some(parser))?;
        Ok(Box::new(until_fatal(inputs.inspect(move |_| allowance.renew()))))
    };
    let inputs = open()?;
    let mut sink = Sink::open(args, encoding, format)?;
    let (done, mut summary) = sink.finished();
    let inputs = scorer
        .into_iter()
        .fold(Box::new(inputs.skip(done)) as Inputs, |inputs, scorer| scorer.scored(inputs, args.is_typed()));
    let bar = args.progress(|| Some(open().ok()?.count()));
    bar.set_position(done as u64);
    let watch = Watch::new(args.limits.timeout);

    let work = |(line, input): (usize, Result<Sentence>), scratch: &mut Scratch| {
        let answered = input.and_then(|sentence| {
            let answer = || {
                printer.record(line, &sentence, parse(parser, &sentence, &options.for_input(line), scorer, scratch)?)
            };
            let about = |error: Error| {
                sentence.id().filter(|_| !sentence.values.is_empty()).into_iter().fold(error, Error::about)
            };
            watch.on_line(line, answer).map_err(|error| about(error).in_file(source.name()).at_line(line))
        });
        let (record, answer) =
            answered.map_or_else(|error| printer.without_input(line, error), |(record, answer)| (record, Ok(answer)));
        let bytes = record.len();
        ((record, answer), bytes)
    };
    let deliver = |(record, answer): (String, Result<_>)| {
        match answer {
            Ok(answer) => bar.suspend(|| summary.add(&answer)),
            Err(error) if is_fatal(&error) => return Err(error),
            Err(error) => bar.suspend(|| summary.add_unreadable(&error)),
        }
        bar.inc(1);
        sink.put(&record, &summary).map_err(|error| fail(error))
    };
    let delivered =
        watch.during(&bar, || Batch::default().stream(args.threads.map(usize::from), inputs, work, deliver));
    bar.finish_and_clear();
    delivered?;

    let exit = sink.end(summary.exit());
    summary.print(started.elapsed());
    if args.stats {
        summary.print_layers();
    }
    exit
}

fn parse(
    parser: &Parser,
    sentence: &Sentence,
    options: &Options,
    scorer: Option<&Scorer>,
    scratch: &mut Scratch,
) -> Result<Outcome> {
    let Some(Scorer { most_words, .. }) = scorer.filter(|scorer| !scorer.takes(sentence)) else {
        return parser.try_parse(sentence, options, scratch);
    };
    let reason = format!("the sentence has {} words; the scorer's limit is {most_words}", sentence.len());
    let outcome = Outcome::of_error(&Error::limit(reason));
    Ok(Outcome { fallback: Some(parser.restore(parser.fallback(sentence, &outcome, options, scratch))), ..outcome })
}

impl Args {
    /// Fails unless the model can do all that the flags ask for.
    fn parser(&self, encoding: &Encoding, format: Format, shows_symbols: bool) -> Result<Parser> {
        let trees = if shows_symbols && !self.treebank_trees { Distinct::Trees } else { Distinct::RestoredTrees };
        let distinct = self.distinct.then_some(trees);
        let customise = |builder: ParserBuilder| {
            builder.engine(self.engine).algorithm(self.algorithm).show_features(self.show_features).distinct(distinct)
        };
        let is_custom = self.engine.is_some() || self.algorithm.is_some() || self.show_features || self.distinct;
        let parser = self.grammar.parser(encoding, is_custom.then_some(&customise))?;
        parser.check_options(&self.options())?;
        let asked = [
            format.needs(),
            (!self.interpretation.is_empty()).then_some(Ability::Interpretations),
            (self.use_tags || (self.input_format() == InputFormat::Tagged && !self.ignore_tags))
                .then_some(Ability::Tags),
        ];
        asked.into_iter().flatten().try_for_each(|ability| parser.require(ability))?;
        if format == Format::Conllu {
            parser.require_conventions("edge labels")?;
        }
        let has_graphs = parser.irtg().is_some_and(|irtg| irtg.interpretations().iter().any(|each| each.has_graphs()));
        if format == Format::Dot && !has_graphs {
            refuse!("--format dot draws graphs, and the grammar has none");
        } else if (self.marginals || self.count) && !matches!(format, Format::Text | Format::Jsonl) {
            refuse!("--marginals and --count need --format text or jsonl");
        } else if self.surprisal && !matches!(format, Format::Text | Format::Jsonl | Format::Tsv) {
            refuse!("--surprisal needs --format text, jsonl or tsv");
        } else if format == Format::Tsv && !self.surprisal {
            refuse!("--format tsv is the table of --surprisal");
        } else if self.symbols.is_some() && self.input_format() != InputFormat::Fst {
            refuse!("--symbols names the labels of --input-format fst");
        }
        Ok(parser)
    }

    fn is_typed(&self) -> bool {
        self.input == Path::new("-") && std::io::stdin().is_terminal()
    }

    /// A bar on a terminal, unless the results or the input share it.
    fn progress(&self, total: impl FnOnce() -> Option<usize>) -> ProgressBar {
        let shares_terminal = self.output.is_none() && std::io::stdout().is_terminal();
        if !std::io::stderr().is_terminal()
            || shares_terminal
            || self.is_typed()
            || !log::log_enabled!(log::Level::Warn)
        {
            return ProgressBar::hidden();
        }
        let (bar, template) = match self.input.is_file().then(total).flatten() {
            Some(total) => (ProgressBar::new(total as u64), "{wide_bar} {pos}/{len}, {eta} left{msg}"),
            None => (ProgressBar::no_length(), "{spinner} {pos} done{msg}"),
        };
        bar.with_style(ProgressStyle::with_template(template).expect("the template is well-formed"))
    }
}
