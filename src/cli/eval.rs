//! `cribble eval`

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::Exit;
use super::output::Output;
use crate::formats;
use crate::treebank::{Evaluation, Scores};
use crate::util::error::{Result, bail};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Tables
    Text,
    /// One object
    Json,
}

#[derive(clap::Args)]
pub(super) struct Args {
    /// The right trees, in any treebank format
    gold: PathBuf,
    /// One parse for each of them, in the same order; `-` for standard input
    parsed: PathBuf,
    /// An EVALB parameter file [default: leave out the root and punctuation]
    #[arg(long, value_name = "FILE")]
    params: Option<PathBuf>,
    /// How to write the scores
    #[arg(long, value_name = "F", default_value = "text")]
    format: Format,
    /// Write to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    let mut evaluation =
        Evaluation::new(args.params.as_ref().map(formats::read_parameters).transpose()?.unwrap_or_default());
    let [mut gold, mut parsed] = [&args.gold, &args.parsed].map(|path| formats::read_treebank([path]));
    for number in 1.. {
        let trees = (gold.next().transpose()?, parsed.next().transpose()?);
        let id =
            trees.0.iter().chain(&trees.1).find_map(|tree| Some(format!(" (id {})", tree.id()?))).unwrap_or_default();
        let fault = match trees {
            (Some(gold), Some(parsed)) => evaluation.add(gold, parsed).err().map(|error| error.to_string()),
            (Some(_), None) => Some("it has no parse, for that file ends".to_owned()),
            (None, Some(_)) => Some("it has no gold tree, for that file ends".to_owned()),
            (None, None) if number == 1 => bail!("{}: there are no trees", args.gold.display()),
            (None, None) => break,
        };
        if let Some(fault) = fault {
            let (gold, parsed) = (args.gold.display(), args.parsed.display());
            bail!(
                "{gold} and {parsed} first differ in sentence {number}{id}: {fault}\n`parse --fallback` gives each sentence a tree"
            );
        }
    }
    let text = match args.format {
        Format::Text => tables(&evaluation),
        Format::Json => format!("{}\n", object(&evaluation)),
    };
    Output::write(args.output.as_deref(), &text).map(|()| Exit::Done)
}

fn lengths(evaluation: &Evaluation) -> impl Iterator<Item = (String, &Scores)> {
    evaluation.by_length.iter().map(|(&most, scores)| (format!("{}-{most}", most.saturating_sub(9)), scores))
}

fn object(evaluation: &Evaluation) -> Value {
    let fields = |scores: &Scores| {
        json!({
            "precision": scores.precision(), "recall": scores.recall(), "f1": scores.f1(), "exact_match": scores.exact_match(),
            "sentences": scores.sentences, "gold_brackets": scores.gold, "parsed_brackets": scores.parsed, "matched_brackets": scores.matched,
        })
    };
    let mut all = fields(&evaluation.all);
    all["disc_f1"] = evaluation.discontinuous.f1().into();
    all["tag_accuracy"] = evaluation.tag_accuracy().into();
    all["discontinuous"] = fields(&evaluation.discontinuous);
    all["up_to_cutoff"] = fields(&evaluation.short);
    all["by_length"] = lengths(evaluation).map(|(name, scores)| (name, fields(scores))).collect::<Map<_, _>>().into();
    all["by_category"] = evaluation
        .by_category
        .iter()
        .map(|(name, scores)| (name.clone(), fields(scores)))
        .collect::<Map<_, _>>()
        .into();
    all
}

fn tables(evaluation: &Evaluation) -> String {
    let mut categories: Vec<_> =
        evaluation.by_category.iter().map(|(name, scores)| (name.replace(char::is_control, " "), scores)).collect();
    categories.sort_by_key(|(_, scores)| std::cmp::Reverse(scores.gold));
    let summary = vec![
        ("all".to_owned(), &evaluation.all),
        (format!("up to {} words", evaluation.cutoff()), &evaluation.short),
        ("discontinuous".to_owned(), &evaluation.discontinuous),
    ];
    let mut out = String::new();
    for (title, rows) in [("brackets", summary), ("words", lengths(evaluation).collect()), ("category", categories)] {
        let _ = writeln!(out, "{title:<16} sentences     gold   parsed precision   recall       F1    exact");
        for (name, scores @ Scores { sentences, gold, parsed, .. }) in rows {
            let [precision, recall, f1, exact] =
                [scores.precision(), scores.recall(), scores.f1(), scores.exact_match()];
            let _ = writeln!(
                out,
                "{name:<16} {sentences:>9} {gold:>8} {parsed:>8} {precision:>9.2} {recall:>8.2} {f1:>8.2} {exact:>8.2}"
            );
        }
        out.push('\n');
    }
    out + &format!("tag accuracy {:.2}\n", evaluation.tag_accuracy())
}
