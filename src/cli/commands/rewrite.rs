//! `cribble rewrite`

use std::io::Write;
use std::path::PathBuf;

use crate::cli::ending::{Exit, note};
use crate::cli::output::Output;
use crate::formats::Encoding;
use crate::formats::text::lines::Lines;
use crate::formats::treebanks::gaps::Spaced;
use crate::formats::treebanks::{rewrites, sentences};
use crate::formats::{self, TreeFormat};
use crate::query::sentence::Sentence;
use crate::rewrite::{Algorithm, Rewriter, right_branching, without_scaffolding};
use crate::tree::Tree;
use crate::util::error::Result;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum InputFormat {
    /// Trees in any treebank format
    Trees,
    /// word/TAG, parsed from a right-branching tree
    Tagged,
}

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// One rule on each line, such as `(A B (C D _)) -> (A (C B D) _)`
    rules: PathBuf,
    /// The trees; `-` for standard input
    #[arg(default_value = "-")]
    trees: PathBuf,
    /// How the input is written
    #[arg(long, value_name = "F", default_value = "trees")]
    input_format: InputFormat,
    /// Parse the trees' tagged words, from right-branching trees
    #[arg(long)]
    right_branching: bool,
    /// How to write the trees [default: bracket for Penn brackets and word/TAG, or else discbracket]
    #[arg(long, value_name = "F")]
    format: Option<TreeFormat>,
    /// How to find the matches
    #[arg(long, default_value = "automaton")]
    algorithm: Algorithm,
    /// Tell on standard error which rule applies where
    #[arg(long)]
    trace: bool,
    /// Write to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// The failed parses before a tree or the end, and the tree with whether plain brackets are its form.
type Input = (usize, Option<(Tree, bool)>);

fn inputs(args: &Args, encoding: &Encoding) -> Result<Box<dyn Iterator<Item = Result<Input>>>> {
    if args.input_format == InputFormat::Tagged {
        let mut lines = Lines::open(&encoding.of(&args.trees))?;
        let sentences = std::iter::from_fn(move || {
            Some(lines.next_line().transpose()?.and_then(sentences::read_tagged).map_err(|error| lines.locate(error)))
        });
        return Ok(Box::new(sentences.map(|sentence| Ok((0, Some((right_branching(&sentence?), true)))))));
    }
    let parses = args.right_branching;
    let start = move |tree: Tree| {
        let is_plain = tree.has_function_tags || tree.leaves().is_empty();
        (if parses { right_branching(&Sentence::of_tree(&tree, true)) } else { tree }, is_plain)
    };
    let trees = Spaced::new(formats::read_treebank([&args.trees]).encoding(encoding));
    Ok(Box::new(
        trees.map(move |(gap, tree)| Ok((if gap.is_failure { gap.lines } else { 0 }, tree.transpose()?.map(start)))),
    ))
}

pub(in crate::cli) fn run(args: &Args, encoding: &Encoding) -> Result<Exit> {
    let (rules, mut output) =
        (formats::read_rewrites(encoding.of(&args.rules))?, Output::open(args.output.as_deref())?);
    let (mut rewriter, [header, footer]) =
        (Rewriter::new(&rules, args.algorithm), args.format.map_or([""; 2], TreeFormat::frame));
    let (mut trees, mut applications) = (0, 0);
    let inputs = inputs(args, encoding)?;
    output.put(header)?;
    for input in inputs {
        let (failures, tree) = input?;
        output.put(&args.format.unwrap_or(TreeFormat::Bracket).failures(failures))?;
        let Some((mut tree, is_plain)) = tree else { break };
        trees += failures + 1;
        for application in if args.trace { rewriter.trace(&mut tree) } else { Vec::new() } {
            let (rule, address) = (
                &rules.list[application.rule],
                application.address.iter().map(usize::to_string).collect::<Vec<_>>().join("."),
            );
            let address = if address.is_empty() { "the root" } else { &address };
            writeln!(
                std::io::stderr(),
                "tree {trees}: rule {} (line {}) at {address}: {}",
                application.rule + 1,
                rule.line,
                rewrites::show(&rules, rule)
            )?;
            applications += 1;
        }
        applications += if args.trace { 0 } else { rewriter.rewrite(&mut tree) };
        if args.right_branching || args.input_format == InputFormat::Tagged {
            tree = without_scaffolding(tree);
        }
        output.put(
            &args
                .format
                .unwrap_or(if is_plain { TreeFormat::Bracket } else { TreeFormat::Discbracket })
                .write(&tree, trees)?,
        )?;
    }
    output.put(footer)?;
    output.finish()?;
    note(format_args!("{applications} applications in {trees} trees"));
    Ok(Exit::Done)
}
