//! `cribble extract`

use std::path::PathBuf;

use crate::cli::ending::{Exit, note};
use crate::cli::output::Output;
use crate::formats::Encoding;
use crate::formats::{self, GrammarFormat};
use crate::treebank::{Extractor, Punctuation, Settings, Terminals};
use crate::util::error::Result;

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// Files or folders in any treebank format
    #[arg(required = true, value_name = "TREEBANK")]
    treebanks: Vec<PathBuf>,
    /// Write to this file
    #[arg(short, long, value_name = "GRAMMAR")]
    output: Option<PathBuf>,
    /// The grammar's format [default: by the extension, or else pmcfg]
    #[arg(long, value_name = "FORMAT")]
    to: Option<GrammarFormat>,
    /// Read only the first N trees
    #[arg(long, value_name = "N")]
    first: Option<usize>,
    /// What the terminals are
    #[arg(long, default_value = "words")]
    terminals: Terminals,
    /// What becomes of punctuation
    #[arg(long, default_value = "move")]
    punctuation: Punctuation,
    /// Keep each phrase as one rule
    #[arg(long, conflicts_with_all = ["horizontal", "head_rules"])]
    no_binarize: bool,
    /// How many siblings a binarisation symbol remembers
    #[arg(long, value_name = "H", default_value_t = Settings::default().horizontal)]
    horizontal: usize,
    /// How many ancestors a phrase's symbol names, itself included
    #[arg(long, value_name = "V", default_value_t = Settings::default().vertical, value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(1..))]
    vertical: usize,
    /// Leave the edge labels out of the symbols
    #[arg(long)]
    no_functions: bool,
    /// Give a grammar of words only the words that it has seen
    #[arg(long)]
    no_unknown_words: bool,
    /// Find the heads that no edge label marks with these rules
    #[arg(long, value_name = "FILE")]
    head_rules: Option<PathBuf>,
}

pub(in crate::cli) fn run(args: &Args, encoding: &Encoding) -> Result<Exit> {
    let Args { terminals, punctuation, horizontal, vertical, .. } = *args;
    let (binarize, functions, unknown_words) = (!args.no_binarize, !args.no_functions, !args.no_unknown_words);
    let settings = Settings {
        terminals,
        punctuation,
        binarize,
        horizontal,
        vertical,
        functions,
        unknown_words,
        ..Settings::default()
    };
    let heads = args.head_rules.as_ref().map(|path| formats::read_head_rules(encoding.of(path))).transpose()?;
    let (mut extractor, mut trees) = (Extractor::new(settings).head_rules(heads.unwrap_or_default()), 0);
    for tree in formats::read_treebank(&args.treebanks).encoding(encoding).take(args.first.unwrap_or(usize::MAX)) {
        extractor.add(tree?);
        trees += 1;
    }
    let grammar = extractor.grammar()?;
    Output::write_grammar(args.output.as_deref(), &grammar, args.to)?;
    note(format_args!(
        "{} rules for {} nonterminals from {trees} trees",
        grammar.rules().len(),
        grammar.nonterminals().len()
    ));
    Ok(Exit::Done)
}
