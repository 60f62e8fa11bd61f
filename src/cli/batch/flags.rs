//! The flags of `cribble parse`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use crate::cli::args::{self, GrammarArgs};
use crate::cli::report::Format;
use crate::formats::InputFormat;
use crate::irtg::Algorithm;
use crate::parser::Engine;
use crate::query::options::Options;

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    pub grammar: GrammarArgs,
    /// One sentence on each line; `-` for standard input
    #[arg(default_value = "-", help_heading = None)]
    pub input: PathBuf,
    /// How the input is written
    #[arg(long, value_name = "F", default_value = "tokens", help_heading = None)]
    pub input_format: InputFormat,
    /// With a model of words, take a treebank's tags as given; those of other input formats always are
    #[arg(long, help_heading = None)]
    pub use_tags: bool,

    /// Find the N best parses
    #[arg(short, default_value = "1", help_heading = "Searching")]
    pub n: NonZeroUsize,
    /// List different trees, each with its best derivation
    #[arg(long, conflicts_with = "verify", help_heading = "Searching")]
    pub distinct: bool,
    /// Give up exactness for speed: each layer keeps the items within B nats of its best run
    #[arg(long, value_name = "B", value_parser = args::not_negative, allow_negative_numbers = true, help_heading = "Searching")]
    pub beam: Option<f64>,
    /// How to search the chain [default: chart wherever it applies]
    #[arg(long, help_heading = "Searching")]
    pub engine: Option<Engine>,
    /// Parse this many inputs at a time [default: all cores]
    #[arg(long, value_name = "T", help_heading = "Searching")]
    pub(super) threads: Option<NonZeroUsize>,
    /// Give up on a sentence after this time
    #[arg(long, value_name = "SECONDS", value_parser = args::seconds, help_heading = "Searching")]
    pub(super) timeout: Option<Duration>,
    /// Give up on a sentence that needs more memory
    #[arg(long, value_name = "SIZE", value_parser = args::size, default_value = "2G", help_heading = "Searching")]
    pub max_memory: usize,
    /// Skip a finite layer that has more states
    #[arg(long, value_name = "N", default_value_t = 1_000_000, help_heading = "Searching")]
    max_states: usize,

    /// Switch these optimisations off, to time them; the costs stay the same
    #[arg(long, value_name = "NAME", value_delimiter = ',', hide_short_help = true, help_heading = "Searching")]
    without: Vec<crate::query::options::Optimization>,

    /// How to write the results
    #[arg(long, value_name = "F", default_value = "text", help_heading = "Output")]
    pub format: Format,
    /// Write to this file, which is replaced only once all is done
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub(super) output: Option<PathBuf>,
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
    /// Also report how probable each phrase is, and the sum of the weights
    #[arg(long, conflicts_with = "distinct", help_heading = "Output")]
    pub marginals: bool,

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

impl Args {
    pub fn options(&self) -> Options {
        let options =
            Options::best(self.n.get()).max_memory(self.max_memory).max_states(self.max_states).stats(self.stats);
        let options = self.beam.into_iter().fold(options, Options::beam);
        let options = self.without.iter().copied().fold(options, Options::without);
        match self.timeout {
            Some(timeout) => options.timeout(timeout),
            None => options,
        }
    }
}
