//! `cribble learn-rewrites`

use std::path::PathBuf;

use crate::cli::ending::{Exit, note};
use crate::cli::output::Output;
use crate::formats;
use crate::formats::Encoding;
use crate::query::sentence::Sentence;
use crate::rewrite::{Algorithm, Learner, Rewriter, right_branching, without_scaffolding};
use crate::treebank::Evaluation;
use crate::util::error::{Result, bail};

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// The right trees, in any treebank format
    gold: PathBuf,
    /// A parser's trees for the same sentences, to correct [default: start from right-branching trees]
    #[arg(long, value_name = "FILE")]
    parsed: Option<PathBuf>,
    /// Learn at most N rules
    #[arg(long, value_name = "N", default_value_t = 1000)]
    rules: usize,
    /// Stop when no rule gains as much as N right brackets
    #[arg(long, value_name = "N", default_value_t = 2)]
    min_gain: usize,
    /// Read only the first N trees
    #[arg(long, value_name = "N")]
    first: Option<usize>,
    /// Write to this file
    #[arg(short, long, value_name = "RULES")]
    output: Option<PathBuf>,
}

pub(in crate::cli) fn run(args: &Args, encoding: &Encoding) -> Result<Exit> {
    let (mut learner, mut pairs, mut parsed) = (
        Learner::default(),
        Vec::new(),
        args.parsed.as_ref().map(|path| formats::read_treebank([path]).encoding(encoding)),
    );
    for (gold, number) in
        formats::read_treebank([&args.gold]).encoding(encoding).take(args.first.unwrap_or(usize::MAX)).zip(1_usize..)
    {
        let gold = gold?;
        let first =
            parsed.as_mut().map_or_else(|| Some(Ok(right_branching(&Sentence::of_tree(&gold, true)))), Iterator::next);
        let Some(first) = first.transpose()? else {
            bail!("{}: sentence {number} has no parse, for that file ends", args.gold.display())
        };
        learner
            .add(gold.clone(), &first)
            .map_err(|error| error.about(&format!("sentence {number}")).in_file(args.gold.display()))?;
        pairs.push((gold, first));
    }
    if pairs.is_empty() {
        bail!("{}: there are no trees", args.gold.display());
    }
    let (mut output, rules) = (
        Output::open(args.output.as_deref())?,
        learner.learn(args.rules, args.min_gain, |count| log::info!("{count} rules")),
    );
    output.put(&rules.to_string())?;
    output.finish()?;
    let (mut rewriter, [mut before, mut after]) =
        (Rewriter::new(&rules, Algorithm::Automaton), [(); 2].map(|()| Evaluation::new(Default::default())));
    for (gold, mut tree) in pairs {
        before.add(gold.clone(), without_scaffolding(tree.clone()))?;
        rewriter.rewrite(&mut tree);
        after.add(gold, without_scaffolding(tree))?;
    }
    note(format_args!(
        "{} rules; F1 on the training trees goes from {:.2} to {:.2}",
        rules.len(),
        before.all.f1(),
        after.all.f1()
    ));
    Ok(Exit::Done)
}
