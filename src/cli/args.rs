//! Flags that several commands share.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::wrong_usage;
use crate::formats::models::detection::Opened;
use crate::formats::{self, ReadOptions};
use crate::irtg::Irtg;
use crate::ltag::Ltag;
use crate::parser::{Distinct, Engine, Model, Parser, ParserBuilder, Strategies};
use crate::util::error::Result;
use crate::util::scaled::check_scale;

#[derive(clap::Args)]
pub(super) struct GrammarArgs {
    /// A .pmcfg, .cfg, .readable, .rules, .tsa, .pda, .irtg, .auto, .hrg or .cribble file, gzipped or not; a table of LTAG skeletons; or XTAG's folder
    pub grammar: PathBuf,
    /// `auto`, `none`, or strategies from fine to coarse: tts, rlb=fanout, rlb=stts, rlb=base, rlb=FILE.classes, ptk=HEIGHT
    #[arg(long, value_name = "SPEC", default_value = "auto")]
    pub chain: String,
    /// Multiply every rule's cost by X; the input's own weights stay
    #[arg(long, value_name = "X", value_parser = scale, default_value_t = 1.0, allow_negative_numbers = true)]
    grammar_scale: f64,
    #[command(flatten)]
    pub reading: ReadingArgs,
}

#[derive(clap::Args)]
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
}

impl ReadingArgs {
    pub fn options(&self) -> ReadOptions {
        let options = self.start.iter().fold(ReadOptions::new(), |options, start| options.start(start));
        self.lexicon.iter().fold(options, ReadOptions::lexicon).normalize(self.normalize)
    }
}

#[allow(clippy::large_enum_variant, reason = "there is one for each run")]
pub(super) enum Loaded {
    Irtg(Arc<Irtg>),
    Ltag(Arc<Ltag>),
    Parser(Parser),
}

impl GrammarArgs {
    pub fn strategies(&self) -> Result<Option<Strategies>> {
        match formats::read_chain(&self.chain) {
            Err(error) if error.file().is_none() => wrong_usage(format_args!("--chain: {error}")),
            read => read,
        }
    }

    pub fn scaled(&self, model: Model) -> Result<Model> {
        Ok(match model {
            _ if self.grammar_scale == 1.0 => model,
            Model::Grammar(grammar) => Model::Grammar(grammar.scaled(self.grammar_scale)?),
            Model::Irtg(mut irtg) => {
                Arc::get_mut(&mut irtg).expect("it has just been read").automaton.scale(self.grammar_scale)?;
                Model::Irtg(irtg)
            }
            Model::Latent(_) => wrong_usage("--grammar-scale is for one grammar, and this model has several"),
            _ => wrong_usage("--grammar-scale is for grammars and IRTGs, not for automata or LTAGs"),
        })
    }

    /// `look` sees a grammar before a parser is made of it, which may fail.
    pub fn load(
        &self,
        engine: Option<Engine>,
        distinct: Option<Distinct>,
        look: Option<&mut dyn FnMut(&Model)>,
    ) -> Result<Loaded> {
        let (options, given) = (self.reading.options(), self.strategies()?);
        let (model, strategies) = match options.open(&self.grammar)? {
            Opened::Compiled(file)
                if options.is_plain()
                    && self.grammar_scale == 1.0
                    && !file.is_irtg()
                    && (given.is_none() && engine.is_none() && distinct.is_none() && look.is_none()) =>
            {
                return file.parser().map(Loaded::Parser);
            }
            Opened::Compiled(file) => (options.unpack(&file)?, given.or(file.strategies()?)),
            Opened::Model(model) => (model, given),
        };
        let model = self.scaled(model)?;
        look.into_iter().for_each(|look| look(&model));
        let model = match model {
            Model::Irtg(irtg) => return Ok(Loaded::Irtg(irtg)),
            Model::Ltag(ltag) => return Ok(Loaded::Ltag(ltag)),
            model => model,
        };
        let builder = strategies.into_iter().fold(Parser::builder(model), ParserBuilder::chain);
        let builder = distinct.into_iter().fold(builder, ParserBuilder::distinct);
        engine.into_iter().fold(builder, ParserBuilder::engine).build().map(Loaded::Parser)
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

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds above 0".into())
}

/// Bytes, or multiples of 1024 such as `500M`, `1.5G` or `2GiB`.
pub(super) fn size(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_uppercase();
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|prefix| ["", "B", "IB"].iter().any(|end| format!("{prefix}{end}") == unit));
    let bytes =
        number.trim().parse::<f64>().ok().zip(power).map(|(number, power)| number * 1024_f64.powi(power as i32));
    bytes.filter(|&bytes| bytes >= 1.0).map(|bytes| bytes as usize).ok_or("expected a size such as 500M or 1G".into())
}
