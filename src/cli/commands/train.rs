//! `cribble train`

use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::ending::{Exit, note};
use crate::formats::Encoding;
use crate::formats::text::atomic::AtomicFile;
use crate::formats::{self, GrammarFormat};
use crate::training::{LatentModel, Progress, Trainer};
use crate::tree::Tree;
use crate::util::error::{Result, refuse};

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// Files or folders in any treebank format
    #[arg(required = true, value_name = "TREEBANK")]
    treebanks: Vec<PathBuf>,
    /// The file to write; with --grammars 1 also a grammar's, such as a .pmcfg
    #[arg(short, long, value_name = "MODEL.cribble")]
    output: PathBuf,
    /// Find the heads that no edge label marks with these rules
    #[arg(long, value_name = "FILE")]
    head_rules: Option<PathBuf>,
    /// Train this many grammars, which decode together; 1 gives an ordinary grammar, with exact n-best lists
    #[arg(long, value_name = "K", default_value_t = Trainer::DEFAULT_GRAMMARS as u16, value_parser = clap::value_parser!(u16).range(1..=256))]
    grammars: u16,
    /// Split each grammar's states this often
    #[arg(long, value_name = "R", default_value_t = Trainer::DEFAULT_ROUNDS as u8, value_parser = clap::value_parser!(u8).range(..=6))]
    rounds: u8,
    /// The same seed gives the same model
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Read only the first N trees
    #[arg(long, value_name = "N")]
    first: Option<usize>,
    /// Work on this many threads [default: all cores]
    #[arg(long, value_name = "T")]
    threads: Option<NonZeroUsize>,
}

pub(in crate::cli) fn run(args: &Args, encoding: &Encoding) -> Result<Exit> {
    let started = Instant::now();
    let format = GrammarFormat::of_path(&args.output);
    if format.is_some() && args.grammars > 1 {
        refuse!("a grammar's file holds one grammar; add --grammars 1, or name a .cribble file");
    }
    let heads = args.head_rules.as_ref().map(|path| formats::read_head_rules(encoding.of(path))).transpose()?;
    let trees = formats::read_treebank(&args.treebanks).encoding(encoding).take(args.first.unwrap_or(usize::MAX));
    let trees = trees.collect::<Result<Vec<_>>>()?;
    // A file that cannot be written had better show before the training than after it.
    format.map_or(Ok(()), |format| format.check_target(&args.output))?;
    let mut file = AtomicFile::create(&args.output)?;
    let trainer = Trainer::new().grammars(args.grammars.into()).rounds(args.rounds.into()).seed(args.seed);
    let trainer = args.threads.into_iter().map(usize::from).fold(trainer, Trainer::threads);
    let size = trees.len();
    let model = train(&trainer.head_rules(heads.unwrap_or_default()), trees)?;
    match format.and_then(|format| Some((format, model.grammar(0)?))) {
        Some((format, grammar)) => {
            drop(file);
            format.save(&grammar, &args.output)?;
        }
        None => file.put(&formats::models::trained::write_trained(&model)?).and_then(|()| file.commit())?,
    }
    note(format_args!("{} from {size} trees in {:.1} s", describe(&model), started.elapsed().as_secs_f64()));
    Ok(Exit::Done)
}

pub(super) fn describe(model: &LatentModel) -> String {
    let plural = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    format!("{} of {}", plural(model.grammar_count(), "latent grammar"), plural(model.rounds(), "round"))
}

/// Shows a bar on a terminal, and else a line for each tenth of the work.
fn train(trainer: &Trainer, trees: Vec<Tree>) -> Result<LatentModel> {
    const STEPS: u64 = 1000;
    let has_bar = std::io::stderr().is_terminal() && log::log_enabled!(log::Level::Warn);
    let style = ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left").expect("the template is well-formed");
    let bar = if has_bar { ProgressBar::new(STEPS).with_style(style) } else { ProgressBar::hidden() };
    let mut noted_tenths = 0;
    let model = trainer.train_with_progress(trees, |Progress { done }| {
        bar.set_position((done * STEPS as f64) as u64);
        let tenths = (done * 10.0) as usize;
        if !has_bar && tenths > std::mem::replace(&mut noted_tenths, tenths) {
            note(format_args!("training: {}%", 10 * tenths));
        }
    });
    bar.finish_and_clear();
    model
}
