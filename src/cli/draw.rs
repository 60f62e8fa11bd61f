//! `cribble draw`

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::Exit;
use super::output::Output;
use crate::formats;
use crate::formats::text::decoding::extension;
use crate::tree;
use crate::util::error::{Result, bail};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Box-drawing characters
    Text,
    /// One picture of all the trees
    Svg,
}

#[derive(clap::Args)]
pub(super) struct Args {
    /// A file or folder in any treebank format; `-` for standard input
    #[arg(default_value = "-")]
    treebank: PathBuf,
    /// How to draw [default: svg for an .svg file, or else text]
    #[arg(long, value_name = "F")]
    format: Option<Format>,
    /// Write to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Draw only the sentences with these ids; one without an id has its number, from 1
    #[arg(long, value_delimiter = ',')]
    id: Vec<String>,
    /// Stop after N trees
    #[arg(long, value_name = "N")]
    first: Option<NonZeroUsize>,
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    let is_svg = args
        .format
        .map_or_else(|| args.output.iter().any(|path| extension(path) == "svg"), |format| format == Format::Svg);
    let (mut output, mut held, mut missing) = (Output::open(args.output.as_deref())?, Vec::new(), args.id.clone());
    let trees = formats::read_treebank([&args.treebank])
        .zip(1_usize..)
        .map(|(tree, number)| tree.map(|tree| (tree.id().map_or_else(|| number.to_string(), str::to_owned), tree)));
    let chosen = trees.filter(|tree| args.id.is_empty() || tree.iter().all(|(id, _)| args.id.contains(id)));
    for tree in chosen.take(args.first.map_or(usize::MAX, usize::from)) {
        let (id, tree) = tree?;
        missing.retain(|wanted| *wanted != id);
        match is_svg {
            true => held.push(tree),
            false => output.put(&format!("sentence {}\n{}\n", id.replace(char::is_control, " "), tree.draw()))?,
        }
    }
    if let (Some(id), None) = (missing.first(), args.first) {
        bail!("{}: no sentence has the id `{id}`", args.treebank.display());
    } else if is_svg {
        output.put(&tree::svg(&held))?;
    }
    output.finish().map(|()| Exit::Done)
}
