//! `cribble draw`

use std::io::{self, BufRead, BufReader, Seek, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use tempfile::SpooledTempFile;

use crate::cli::ending::Exit;
use crate::cli::output::Output;
use crate::formats;
use crate::formats::Encoding;
use crate::formats::text::source::extension;
use crate::tree::draw::Picture;
use crate::util::error::{Error, Result, bail};

/// A picture's size comes before its trees, so they wait: this many bytes in memory, or else in a file without a name.
const HELD_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Box-drawing characters
    Text,
    /// One picture of all the trees
    Svg,
}

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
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

fn in_temporary_folder(error: io::Error) -> Error {
    Error::from(error).in_file(std::env::temp_dir().display())
}

fn copy(mut held: SpooledTempFile, output: &mut Output) -> Result<()> {
    held.rewind().map_err(in_temporary_folder)?;
    let mut reader = BufReader::new(held);
    let mut lines = String::new();
    while reader.read_line(&mut lines).map_err(in_temporary_folder)? > 0 {
        if lines.len() >= HELD_BYTES {
            output.put(&lines)?;
            lines.clear();
        }
    }
    output.put(&lines)
}

pub(in crate::cli) fn run(args: &Args, encoding: &Encoding) -> Result<Exit> {
    let is_svg = args
        .format
        .map_or_else(|| args.output.iter().any(|path| extension(path) == "svg"), |format| format == Format::Svg);
    let mut missing = args.id.clone();
    let mut picture = Picture::new();
    let mut held = SpooledTempFile::new(HELD_BYTES);
    let trees = formats::read_treebank([&args.treebank])
        .encoding(encoding)
        .zip(1_usize..)
        .map(|(tree, number)| tree.map(|tree| (tree.id().map_or_else(|| number.to_string(), str::to_owned), tree)));
    let mut output = Output::open(args.output.as_deref())?;
    let chosen = trees.filter(|tree| args.id.is_empty() || tree.iter().all(|(id, _)| args.id.contains(id)));
    for tree in chosen.take(args.first.map_or(usize::MAX, usize::from)) {
        let (id, tree) = tree?;
        missing.retain(|wanted| *wanted != id);
        match is_svg {
            true => held.write_all(picture.add(&tree).as_bytes()).map_err(in_temporary_folder)?,
            false => {
                let title = format!("sentence {}", id.replace(char::is_control, " "));
                let rows = tree.rows().map_err(|error| error.about(&title))?;
                [title + "\n"]
                    .into_iter()
                    .chain(rows)
                    .chain(["\n".to_owned()])
                    .try_for_each(|rows| output.put(&rows))?
            }
        }
    }
    if let (Some(id), None) = (missing.first(), args.first) {
        bail!("{}: no sentence has the id `{id}`", args.treebank.display());
    } else if is_svg {
        output.put(&picture.header())?;
        copy(held, &mut output)?;
        output.put(Picture::FOOTER)?;
    }
    output.finish().map(|()| Exit::Done)
}
