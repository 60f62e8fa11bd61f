//! `cribble eval`

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::{Map, Value, json};

use crate::cli::ending::Exit;
use crate::cli::output::Output;
use crate::cli::pairing::pair_up;
use crate::formats;
use crate::formats::Encoding;
use crate::formats::treebanks::gaps::Spaced;
use crate::treebank::evaluation::parameters::Scorer;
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
pub(in crate::cli) struct Args {
    /// The right trees, in any treebank format
    gold: PathBuf,
    /// One parse for each of them, in the same order; `-` for standard input
    parsed: PathBuf,
    /// An EVALB parameter file [default: leave out the root and punctuation]
    #[arg(long, value_name = "FILE")]
    params: Option<PathBuf>,
    /// Whose scores to give [default: evalb for Penn brackets, unless the parameters need disco-dop]
    #[arg(long, value_name = "PROGRAM", requires = "params")]
    like: Option<Scorer>,
    /// How to write the scores
    #[arg(long, value_name = "F", default_value = "text")]
    format: Format,
    /// Write to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

fn evaluate(args: &Args, encoding: &Encoding) -> Result<Evaluation> {
    let mut parameters =
        args.params.as_ref().map(|path| formats::read_parameters(encoding.of(path))).transpose()?.unwrap_or_default();
    parameters.scorer = args.like.or(parameters.scorer);
    let max_errors = parameters.max_errors;
    let mut evaluation = Evaluation::new(parameters);
    let [gold, parsed] = [&args.gold, &args.parsed].map(|path| formats::read_treebank([path]).encoding(encoding));
    let files = format!("{} and {}", args.gold.display(), args.parsed.display());
    let count = pair_up(gold, Spaced::new(parsed), |number, gold, parsed| {
        let trees = (gold, parsed);
        let id =
            trees.0.iter().chain(&trees.1).find_map(|tree| Some(format!(" (id {})", tree.id()?))).unwrap_or_default();
        let place = format!("sentence {number}{id}");
        let difference = match trees {
            (Some(gold), Some(parsed)) => evaluation.score(gold, parsed),
            (Some(_), None) => bail!(
                "{files} differ in {place}: it has no parse, for that file ends\n\
                 a failed parse needs a blank line or `(())` in its place"
            ),
            (None, _) if number == 1 => bail!("{}: there are no trees", args.gold.display()),
            (None, _) => bail!("{files} differ in {place}: it has no gold tree, for that file ends"),
        };
        let Some(difference) = difference else { return Ok(()) };
        if evaluation.scorer() != Some(Scorer::Evalb) {
            bail!("{files} first differ in {place}: {difference}");
        } else if evaluation.errors > max_errors {
            // EVALB too lets one more pass than the key says.
            bail!("{files} differ in more sentences than MAX_ERROR {max_errors} allows; in {place}, {difference}");
        }
        log::warn!("{place} is left out: without the deleted words, {difference}");
        evaluation.errors += 1;
        Ok(())
    })?;
    if count == 0 {
        bail!("{}: there are no trees", args.gold.display());
    }
    Ok(evaluation)
}

/// Says how many sentences have no parse or are in no score, if any.
fn left_out(evaluation: &Evaluation) -> Option<String> {
    let Evaluation { skipped, errors, .. } = evaluation;
    (skipped + errors > 0).then(|| match evaluation.skips_failures() {
        true => format!("sentences left out: {skipped} without a parse, {errors} with other words"),
        false => format!("sentences without a parse, whose brackets count as not found: {skipped}"),
    })
}

pub(in crate::cli) fn run(args: &Args, encoding: &Encoding) -> Result<Exit> {
    let evaluation = evaluate(args, encoding)?;
    if let Some(left_out) = left_out(&evaluation).filter(|_| evaluation.skips_failures()) {
        log::warn!("{left_out}");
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
    all["edge_accuracy"] = evaluation.edge_accuracy().into();
    all["skipped_sentences"] = evaluation.skipped.into();
    all["error_sentences"] = evaluation.errors.into();
    all["like"] = if evaluation.scorer() == Some(Scorer::Evalb) { "evalb" } else { "disco-dop" }.into();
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
    out.extend(left_out(evaluation).map(|line| line + "\n"));
    out.extend(evaluation.edge_accuracy().map(|accuracy| format!("edge label accuracy {accuracy:.2}\n")));
    out + &format!("tag accuracy {:.2}\n", evaluation.tag_accuracy())
}
