//! Flags that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use crate::formats::models::detection::Opened;
use crate::formats::{self, Encoding, ReadOptions};
use crate::parser::{Model, Parser, ParserBuilder, Strategies};
use crate::query::options::Options;
use crate::util::error::{Result, refuse};
use crate::util::scaled::check_scale;

#[derive(clap::Args, Clone, Debug)]
pub(super) struct GrammarArgs {
    /// A .pmcfg, .cfg, .readable, .rules, .tsa, .pda, .irtg, .auto, .hrg, .wmcfg, .lt or .cribble file, gzipped or not; a table of LTAG skeletons; or XTAG's folder
    pub grammar: PathBuf,
    /// `auto`, `none`, or strategies from fine to coarse: tts, rlb=fanout, rlb=stts, rlb=base, rlb=round-K, rlb=unsplit, rlb=FILE.classes, ptk=HEIGHT
    #[arg(long, value_name = "SPEC", default_value = "auto")]
    pub chain: String,
    /// Multiply every rule's cost by X; the input's own weights stay
    #[arg(long, value_name = "X", value_parser = scale, default_value_t = 1.0, allow_negative_numbers = true)]
    grammar_scale: f64,
    #[command(flatten)]
    pub reading: ReadingArgs,
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Reading the grammar")]
pub(super) struct ReadingArgs {
    /// Make this the only start symbol
    #[arg(long, value_name = "SYMBOL")]
    start: Option<String>,
    /// The lexicon of a .rules file or of a table of skeletons [default: the .lex file beside it]
    #[arg(long, value_name = "FILE")]
    lexicon: Option<PathBuf>,
    /// Divide each rule's weight by the total of its left-hand side
    #[arg(long)]
    normalize: bool,
    /// Parse with the skeleton of a grammar that has feature structures, which accepts more
    #[arg(long)]
    ignore_features: bool,
}

impl ReadingArgs {
    pub fn options(&self, encoding: &Encoding) -> ReadOptions {
        let options =
            self.start.iter().fold(ReadOptions::new().encoding(encoding), |options, start| options.start(start));
        self.lexicon
            .iter()
            .fold(options, ReadOptions::lexicon)
            .normalize(self.normalize)
            .ignore_features(self.ignore_features)
    }
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitArgs {
    /// Give up on a sentence after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Give up on a sentence that needs more memory [default: 2G, or a thread's share of the memory that there is]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_memory: Option<usize>,
    /// Skip a finite layer that has more states
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    max_states: usize,
}

impl LimitArgs {
    pub fn options(&self) -> Options {
        let options = self.max_memory.into_iter().fold(Options::default(), Options::max_memory);
        self.timeout.into_iter().fold(options.max_states(self.max_states), Options::timeout)
    }
}

/// What a command sets beside the chain.
pub(super) type Customise<'a> = &'a dyn Fn(ParserBuilder) -> ParserBuilder;

impl GrammarArgs {
    pub fn strategies(&self, encoding: &Encoding) -> Result<Option<Strategies>> {
        match formats::ClassFiles::default().read_chain(&self.chain, |name| encoding.of(name)) {
            Err(error) if error.file().is_none() => refuse!("--chain: {error}"),
            read => read,
        }
    }

    /// The model with its chain: the one that is named, or else a compiled file's.
    pub fn model(&self, options: &ReadOptions, encoding: &Encoding) -> Result<(Model, Option<Strategies>)> {
        let given = self.strategies(encoding)?;
        self.unpack(options.open(&self.grammar)?, given, options)
    }

    fn unpack(
        &self,
        opened: Opened,
        given: Option<Strategies>,
        options: &ReadOptions,
    ) -> Result<(Model, Option<Strategies>)> {
        let (stored, model) = match opened {
            Opened::Model(model) => (None, model),
            Opened::Compiled(file) => {
                let model = options.unpack(&file)?;
                (file.strategies_for(&model)?, model)
            }
        };
        Ok((if self.grammar_scale == 1.0 { model } else { model.scaled(self.grammar_scale)? }, given.or(stored)))
    }

    pub fn parser(&self, encoding: &Encoding, customise: Option<Customise>) -> Result<Parser> {
        let (options, given) = (self.reading.options(encoding), self.strategies(encoding)?);
        let is_as_stored = options.is_plain()
            && !self.reading.ignore_features
            && self.grammar_scale == 1.0
            && given.is_none()
            && customise.is_none();
        let (model, strategies) = match options.open(&self.grammar)? {
            Opened::Compiled(file) if is_as_stored => return file.parser(),
            opened => self.unpack(opened, given, &options)?,
        };
        customise
            .into_iter()
            .fold(Parser::builder(model).chain(strategies), |builder, customise| customise(builder))
            .build()
    }
}

fn scale(text: &str) -> Result<f64, String> {
    check_scale(text.parse().map_err(|_| "expected a number")?)
}

pub(super) fn not_negative(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|number: &f64| number.is_finite() && *number >= 0.0)
        .ok_or("expected a number, 0 or more".into())
}

pub(super) fn beam(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|&nats: &f64| nats >= 0.0).ok_or("expected a number, 0 or more, or inf".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds above 0".into())
}

/// Bytes, or multiples of 1024 such as `500M`, `1.5G` or `2GiB`.
fn size(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_uppercase();
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|prefix| ["", "B", "IB"].iter().any(|end| format!("{prefix}{end}") == unit));
    let bytes =
        number.trim().parse::<f64>().ok().zip(power).map(|(number, power)| number * 1024_f64.powi(power as i32));
    bytes.filter(|&bytes| bytes >= 1.0).map(|bytes| bytes as usize).ok_or("expected a size such as 500M or 1G".into())
}
