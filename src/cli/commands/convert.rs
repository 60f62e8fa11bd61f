//! `cribble convert`

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::ValueEnum;
use clap::builder::{PossibleValue, PossibleValuesParser};

use crate::cli::args::ReadingArgs;
use crate::cli::ending::{Exit, note};
use crate::cli::output::Output;
use crate::formats::Encoding;
use crate::formats::irtg::corpus::{Instance, Instances};
use crate::formats::text::lines::Lines;
use crate::formats::text::source::display_name;
use crate::formats::treebanks::gaps::Spaced;
use crate::formats::{self, GrammarFormat, TreeFormat};
use crate::grammar::Grammar;
use crate::parser::Model;
use crate::sgraph::{SGraph, bolinas};
use crate::util::error::{Result, bail, refuse};
use crate::util::escape::with_hash_brackets;

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// Treebanks, as files or folders; files of graphs; or one grammar; `-` for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The format to write
    #[arg(long, value_name = "FORMAT", value_parser = format_names())]
    to: String,
    /// Write to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Convert only the first N trees
    #[arg(long, value_name = "N")]
    first: Option<usize>,
    /// Cut each phrase with a gap into its blocks, so that no branches cross
    #[arg(long)]
    split_gaps: bool,
    /// Number the sentences from 1 in place of their ids; treetools and rparse need numbers, and disco-dop distinct ids
    #[arg(long)]
    renumber: bool,
    /// Write brackets in words and labels as #LRB# and #RRB#, for disco-dop, in place of -LRB- and -RRB-
    #[arg(long)]
    hash_brackets: bool,
    /// For conllu, find the heads that no edge label marks with these rules [default: the first child]
    #[arg(long, value_name = "FILE")]
    head_rules: Option<PathBuf>,
    /// What empty lines between trees in brackets are [default: failed parses, if each tree has a line]
    #[arg(long, value_name = "WHAT")]
    empty_lines: Option<EmptyLines>,
    /// Write just the K-th grammar of a trained model, from 1; alone it is less accurate
    #[arg(long, value_name = "K")]
    only_grammar: Option<NonZeroUsize>,
    #[command(flatten)]
    reading: ReadingArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum EmptyLines {
    /// Sentences without a parse, which keep their places
    Failures,
    /// Nothing
    Spacing,
}

fn format_names() -> PossibleValuesParser {
    let trees = TreeFormat::value_variants().iter().filter_map(ValueEnum::to_possible_value);
    PossibleValuesParser::new(
        trees
            .chain([
                PossibleValue::new("penman").help("Graphs, one on each line"),
                PossibleValue::new("dot").help("Graphs, for Graphviz"),
            ])
            .chain(GrammarFormat::value_variants().iter().filter_map(ValueEnum::to_possible_value)),
    )
}

pub(in crate::cli) fn run(args: &Args, encoding: &Encoding) -> Result<Exit> {
    let tree_format = TreeFormat::from_str(&args.to, false).ok();
    if args.renumber && !matches!(tree_format, Some(TreeFormat::Export | TreeFormat::Tiger | TreeFormat::Conllu)) {
        refuse!("--renumber is for --to export or tiger, or conllu");
    } else if args.head_rules.is_some() && tree_format != Some(TreeFormat::Conllu) {
        refuse!("--head-rules is for --to conllu");
    } else if args.hash_brackets && !matches!(tree_format, Some(TreeFormat::Bracket | TreeFormat::Discbracket)) {
        refuse!("--hash-brackets is for --to bracket or discbracket");
    }
    if ["penman", "dot"].contains(&args.to.as_str()) {
        return convert_graphs(args, encoding);
    }
    match GrammarFormat::from_str(&args.to, false) {
        Ok(format) => convert_grammar(args, encoding, format),
        Err(_) => convert_trees(args, encoding, tree_format.expect("the format is of one of two kinds")),
    }
    .map(|()| Exit::Done)
}

fn convert_grammar(args: &Args, encoding: &Encoding, format: GrammarFormat) -> Result<()> {
    let ([path], None, false) = (&args.files[..], args.first, args.split_gaps) else {
        refuse!("a grammar is converted alone, and without --first or --split-gaps; `extract` reads one off a treebank",)
    };
    let write = |grammar: &Grammar| Output::write_grammar(args.output.as_deref(), grammar, Some(format));
    match args.reading.options(encoding).read(path)? {
        Model::Latent(model) => match args.only_grammar.and_then(|number| model.grammar(number.get() - 1)) {
            Some(grammar) => write(&grammar),
            None => bail!(
                "{}: the model has {} grammars and a tagger, and this format holds one grammar; choose it with --only-grammar",
                path.display(),
                model.grammar_count()
            ),
        },
        _ if args.only_grammar.is_some() => refuse!("--only-grammar is for a trained model of several grammars"),
        Model::Grammar(grammar) => write(&grammar),
        Model::Ltag(ltag) if ltag.lexicon.guesses() => {
            bail!(
                "{}: a distribution has trees for every word, so it has no finite MCFG; `parse --chain tts` makes one for each sentence",
                path.display()
            )
        }
        Model::Ltag(ltag) if ltag.has_features() => {
            bail!(
                "{}: an MCFG has no features; with --ignore-features it has the skeletons, which accept more",
                path.display()
            )
        }
        Model::Ltag(ltag) => write(ltag.to_mcfg(ltag.vocabulary()).grammar()),
        Model::Irtg(irtg) if format == GrammarFormat::Irtg => {
            Output::write(args.output.as_deref(), &formats::write_irtg(&irtg)?)
        }
        Model::Irtg(_) => bail!("{}: an IRTG can only be written as an IRTG", path.display()),
        _ => bail!("{}: this is an automaton; `cribble inspect --format text` writes it", path.display()),
    }
}

/// A faulty graph is reported, and the others are still written.
fn convert_graphs(args: &Args, encoding: &Encoding) -> Result<Exit> {
    let (mut output, mut exit, mut left) =
        (Output::open(args.output.as_deref())?, Exit::Done, 0..args.first.unwrap_or(usize::MAX));
    for path in &args.files {
        let mut instances = Instances::new(Lines::open(&encoding.of(path))?, &[], &["graph"])?;
        instances.has_graphs = true;
        for (_, (line, instance)) in left.by_ref().zip(instances) {
            let Instance { id, values, remarks } = instance?;
            let text = &values[0].1;
            match (
                if bolinas::is_notation_of(text) { bolinas::read(text) } else { SGraph::read_penman(text, true) },
                id,
            ) {
                (Ok(graph), _) if args.to == "dot" => output.put(&graph.dot())?,
                (Ok(graph), _) if remarks.is_empty() => output.put(&format!("{graph}\n"))?,
                (Ok(graph), _) => output.put(&format!("{remarks}{graph}\n\n"))?,
                (Err(error), id) => {
                    log::error!(
                        "{}",
                        id.iter()
                            .fold(error, |error, id| error.about(id))
                            .starting_at(line)
                            .in_file(display_name(path))
                    );
                    exit = Exit::Failed;
                }
            }
        }
    }
    output.end(exit)
}

fn convert_trees(args: &Args, encoding: &Encoding, format: TreeFormat) -> Result<()> {
    let heads = args.head_rules.as_ref().map(|path| formats::read_head_rules(encoding.of(path))).transpose()?;
    let (mut output, [mut header, footer]) = (Output::open(args.output.as_deref())?, format.frame());
    let (mut trees, mut words) = (0, 0);
    let mut treebank = Spaced::new(formats::read_treebank(&args.files).encoding(encoding));
    for (gap, tree) in treebank.by_ref().take(args.first.unwrap_or(usize::MAX)) {
        if gap.lines > 0 && args.empty_lines.map_or(gap.is_failure, |given| given == EmptyLines::Failures) {
            if matches!(format, TreeFormat::Export | TreeFormat::Tiger | TreeFormat::Conllu)
                && args.empty_lines.is_none()
            {
                bail!(
                    "the line for sentence {} is empty; --empty-lines says whether such lines are `failures` of a parser or `spacing`",
                    trees + 1
                );
            }
            output.put(&format.failures(gap.lines))?;
            trees += gap.lines;
        }
        let Some(mut tree) = tree.transpose()? else { break };
        if args.split_gaps {
            tree.split_gaps();
        }
        if args.renumber {
            tree.id = None;
        }
        (trees, words) = (trees + 1, words + tree.leaves().len());
        let record = heads
            .as_ref()
            .map_or_else(|| format.write(&tree, trees), |heads| Ok(formats::write_conllu(&tree, trees, heads)))?;
        let record = if args.hash_brackets { with_hash_brackets(&record) } else { record };
        output.put(&(std::mem::take(&mut header).to_owned() + &record))?;
    }
    let epilogue = if format == TreeFormat::Export { treebank.trees.epilogue.as_str() } else { "" };
    output.put(&[header, epilogue, footer].concat())?;
    output.finish()?;
    note(format_args!("{trees} sentences, {words} tokens"));
    Ok(())
}
