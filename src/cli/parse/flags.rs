//! The flags of `cribble parse`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::report::Format;
use crate::cli::args::{self, GrammarArgs, LimitArgs};
use crate::formats::InputFormat;
use crate::irtg::Algorithm;
use crate::parser::Engine;
use crate::query::options::{Optimization, Options};

#[derive(clap::Args, Clone, Debug)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    pub grammar: GrammarArgs,
    /// By default, one sentence on each line; `-` for standard input
    #[arg(default_value = "-", help_heading = None)]
    pub input: PathBuf,
    /// How the input is written [default: by the extension, or else tokens]
    #[arg(long, value_name = "F", help_heading = None)]
    pub input_format: Option<InputFormat>,
    /// With a model of words, take a treebank's tags as given; those of other input formats always are
    #[arg(long, help_heading = None)]
    pub use_tags: bool,
    /// Parse the words alone, whatever tags the input has
    #[arg(long, conflicts_with = "use_tags", help_heading = None)]
    pub ignore_tags: bool,
    /// The words of a word lattice's numbered labels, as OpenFst's table of symbols
    #[arg(long, value_name = "FILE", help_heading = None)]
    pub symbols: Option<PathBuf>,
    /// Read each input as how a sentence starts, and parse whole sentences that start so
    #[arg(long, help_heading = None)]
    as_prefix: bool,

    /// Find the N best parses
    #[arg(short, default_value = "1", help_heading = "Searching")]
    n: NonZeroUsize,
    /// Draw N parses at random, by their weights, in place of the best
    #[arg(long, value_name = "N", conflicts_with_all = ["n", "distinct", "verify"], help_heading = "Searching")]
    sample: Option<NonZeroUsize>,
    /// The same seed gives the same draws
    #[arg(long, value_name = "S", default_value_t = 0, requires = "sample", help_heading = "Searching")]
    seed: u64,
    /// List different trees, each with its best derivation
    #[arg(long, conflicts_with = "verify", help_heading = "Searching")]
    pub distinct: bool,
    /// Give up exactness for speed: each layer keeps the items within B nats of its best run, and sums what has a probability of e^-B; `inf` keeps all
    #[arg(long, value_name = "B", value_parser = args::beam, allow_negative_numbers = true, help_heading = "Searching")]
    pub beam: Option<f64>,
    /// How to search the chain [default: chart wherever it applies]
    #[arg(long, help_heading = "Searching")]
    pub engine: Option<Engine>,
    /// Parse this many inputs at a time [default: all cores]
    #[arg(long, value_name = "T", help_heading = "Searching")]
    pub(super) threads: Option<NonZeroUsize>,
    /// Switch these optimisations off, to time them; the costs stay the same
    #[arg(long, value_name = "NAME", value_delimiter = ',', hide_short_help = true, help_heading = "Searching")]
    without: Vec<Optimization>,

    /// How to write the results [default: by the extension of -o, or else text]
    #[arg(long, value_name = "F", help_heading = "Output")]
    pub format: Option<Format>,
    /// Write to this file, which is replaced only once all is done
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub(super) output: Option<PathBuf>,
    /// With -o, keep what is finished, and go on where an interrupted run of the same command has stopped
    #[arg(long, requires = "output", help_heading = "Output")]
    pub(super) resume: bool,
    /// Where there is no parse, give a best-effort tree, marked as such
    #[arg(long, help_heading = "Output")]
    pub fallback: bool,
    /// In JSON, give `treebank_tree` for any grammar, and let --distinct go by it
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
    /// Put each node's features into the labels of an LTAG's derived trees
    #[arg(long, conflicts_with = "ignore_features", help_heading = "LTAGs")]
    pub show_features: bool,
    /// Also report each word's surprisal, and the entropy after it
    #[arg(long, help_heading = "Output")]
    pub surprisal: bool,

    /// The interpretation that the input is a value of; several for values with tabs between them [default: the first]
    #[arg(long, value_name = "NAME", value_delimiter = ',', help_heading = "IRTGs")]
    pub interpretation: Vec<String>,
    /// How to build the chart [default: the fastest for the algebra]
    #[arg(long, help_heading = "IRTGs")]
    pub algorithm: Option<Algorithm>,

    /// Give each tree an automaton of its own
    #[arg(long, help_heading = "LTAGs")]
    pub no_sharing: bool,

    #[command(flatten)]
    pub limits: LimitArgs,
}

impl Args {
    /// A scorer's grammar is its own affair, so by default its symbols are not shown.
    pub fn format(&self, has_scorer: bool) -> Format {
        let default = if has_scorer { Format::Discbracket } else { Format::Text };
        self.format.or(self.output.as_deref().and_then(Format::of_path)).unwrap_or(default)
    }

    /// The threads change no record.
    pub fn without_threads(&self) -> Self {
        Self { threads: None, ..self.clone() }
    }

    /// The length of a list.
    pub fn n(&self) -> usize {
        self.sample.unwrap_or(self.n).get()
    }

    pub fn options(&self) -> Options {
        let options = self
            .limits
            .options()
            .shared_by(self.threads.map(usize::from))
            .n(self.n())
            .stats(self.stats)
            .fallback(self.fallback);
        let options = options.count(self.count).verify(self.verify).marginals(self.marginals);
        let options = options.as_prefix(self.as_prefix).surprisal(self.surprisal);
        let options = if self.sample.is_some() { options.sample(self.seed) } else { options };
        let off = self.without.iter().copied().chain(self.no_sharing.then_some(Optimization::Sharing));
        self.beam.into_iter().fold(off.fold(options, Options::without), Options::beam)
    }

    pub fn input_format(&self) -> InputFormat {
        self.input_format.or(InputFormat::of_path(&self.input)).unwrap_or_default()
    }
}
