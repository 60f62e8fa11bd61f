//! Treebanks in any format, as a stream of trees.

use std::path::{Path, PathBuf};

use super::bracket::{self, BracketReader};
use super::export::{self, ExportReader};
use super::{alpino, conllu, sentences, tiger, unread};
use crate::formats::text::allowance::{Allowance, Layout};
use crate::formats::text::lines::Lines;
use crate::formats::text::protection::{Protection, note_input};
use crate::formats::text::source::Encoding;
use crate::formats::text::source::extension;
use crate::formats::text::xml::{Tag, XmlReader};
use crate::query::sentence::Sentence;
use crate::tree::Tree;
use crate::util::error::{Error, Result, bail};

enum Reader {
    Export(ExportReader),
    Bracket(Box<BracketReader>),
    /// With whether it has had a sentence or a treebank's root element.
    Xml(Box<XmlReader>, bool),
}

const FORMATS_READ: &str = "export, brackets, TIGER XML or Alpino XML";

fn not_read(format: &str) -> Error {
    Error::new(format!("this is {format}, which is not read as a treebank: expected {FORMATS_READ}"))
}

#[derive(Clone, Copy)]
enum Syntax {
    Export,
    Bracket,
    Xml,
}

impl Syntax {
    fn is_xml(lines: &mut Lines) -> bool {
        let start = lines.ahead();
        start.starts_with(b"<") && !bracket::is_within_sgml(start)
    }

    /// Tells the format by the first line that is no comment. The export format's comments are added to `preamble`.
    /// Also counts the empty lines before it, unless there are comments too.
    fn detect(lines: &mut Lines, preamble: &mut String) -> Result<(Self, usize)> {
        let has_brackets = bracket::is_within_sgml(lines.ahead());
        // The line of the first comment that the export format does not allow.
        let mut other_comment = None;
        let first = loop {
            let number = lines.number + 1;
            let Some(line) = lines.next_line()? else { break None };
            let text = line.trim_start();
            if let Some(format) = unread::format_of_line(text) {
                return Err(lines.locate(not_read(format)));
            } else if text.is_empty() || export::names_columns(text) {
                continue;
            } else if text.starts_with("%%") {
                preamble.extend([line, "\n"]);
            } else if bracket::is_comment(text) && !["#BOS", "#BOT", "#FORMAT"].iter().any(|key| text.starts_with(key))
            {
                other_comment.get_or_insert(number);
            } else {
                let first = text.chars().next();
                lines.put_back();
                break first;
            }
        };
        let empty_lines = if other_comment.is_none() && preamble.is_empty() { lines.number } else { 0 };
        let syntax = match (first, other_comment) {
            (Some('<'), _) if !has_brackets => Ok(Self::Xml),
            (Some('(' | '<'), _) => Ok(Self::Bracket),
            (Some('#') | None, None) => Ok(Self::Export),
            (Some('#') | None, Some(line)) => Err(lines.locate(
                Error::new("expected a tree, `#BOS`, `#BOT`, `#FORMAT`, or a comment after `%%`").at_line(line),
            )),
            _ => Err(Error::new(format!("this is no treebank: expected {FORMATS_READ}"))
                .in_file(&lines.name)
                .at_line(lines.number + 1)),
        };
        Ok((syntax?, empty_lines))
    }

    fn layout(self) -> Layout {
        match self {
            Self::Export => Layout::Blocks(&["#BOS"]),
            Self::Bracket => Layout::Blocks(&["("]),
            Self::Xml => Layout::Elements(&["s", "alpino_ds"]),
        }
    }
}

impl Reader {
    fn new(syntax: Syntax, lines: Lines, preamble: String, empty_lines: usize) -> Self {
        let lines = lines.laid_out(syntax.layout());
        match syntax {
            Syntax::Export => Self::Export(ExportReader::new(lines, preamble)),
            Syntax::Bracket => {
                let mut reader = BracketReader::new(lines);
                reader.setting.empty_lines = empty_lines;
                Self::Bracket(Box::new(reader))
            }
            Syntax::Xml => Self::Xml(Box::new(XmlReader::new(lines)), false),
        }
    }

    /// Goes on after a tree that was faulty or too large.
    fn resumed(self) -> Self {
        match self {
            Self::Xml(xml, _) => Self::Xml(Box::new(xml.resumed()), true),
            other => other,
        }
    }

    /// `given` are all the files and folders that are read.
    fn next_tree(&mut self, given: &[PathBuf]) -> Result<Option<Tree>> {
        match self {
            Self::Export(reader) => reader.next_tree(),
            Self::Bracket(reader) => reader.next_tree(),
            Self::Xml(xml, is_treebank) => {
                next_xml_tree(xml, is_treebank, given).map_err(|error| xml.lines().locate(error))
            }
        }
    }
}

/// Whether the file that a link in `from` names is among those that are `given`.
fn is_given(link: &str, from: &str, given: &[PathBuf]) -> bool {
    let linked = Path::new(from).with_file_name(link.strip_prefix("file:").unwrap_or(link)).canonicalize();
    let holds = |path: PathBuf| {
        linked.as_ref().is_ok_and(|linked| *linked == path || (linked.starts_with(&path) && extension(linked) == "xml"))
    };
    given.iter().flat_map(|path| path.canonicalize()).any(holds)
}

fn next_xml_tree(xml: &mut XmlReader, is_treebank: &mut bool, given: &[PathBuf]) -> Result<Option<Tree>> {
    while let Some(tag) = xml.next_tag()? {
        let Tag::Open(element) = tag else { continue };
        *is_treebank |= ["s", "alpino_ds", "corpus", "subcorpus"].contains(&element.name.as_str());
        match element.name.as_str() {
            "s" => return tiger::read(xml, &element).map(Some),
            "alpino_ds" => {
                let mut tree = alpino::read(xml, &element)?;
                let name = Path::new(&xml.lines().name).file_name().and_then(|name| name.to_str());
                let stem = name.map(|name| &name[..name.to_ascii_lowercase().find(".xml").unwrap_or(name.len())]);
                tree.id = tree.id.take().or(stem.map(str::to_owned));
                return Ok(Some(tree));
            }
            "subcorpus" | "include" => {
                let link = element.get("external").or(element.get("href"));
                if let Some(part) = link.filter(|link| !is_given(link, &xml.lines().name, given)) {
                    bail!(
                        "a part of the corpus is in `{part}`, and links are not followed; give that file as an input too"
                    );
                }
            }
            name => {
                if let Some(format) = unread::format_of_element(name).filter(|_| !*is_treebank) {
                    return Err(not_read(format));
                }
            }
        }
        // A corpus's header is no part of its first sentence.
        if let Some(allowance) = xml.lines().allowance() {
            allowance.renew();
        }
    }
    if *is_treebank { Ok(None) } else { bail!("this XML is neither TIGER's nor Alpino's") }
}

/// The trees of a treebank, read one at a time. It ends after an error.
pub struct Trees {
    /// The next one last.
    paths: Vec<PathBuf>,
    given: Vec<PathBuf>,
    /// Whether the next tree follows a faulty one.
    goes_on: bool,
    /// Why they must not be read.
    refusal: Option<Error>,
    encoding: Encoding,
    reader: Option<Reader>,
    allowance: Option<Allowance>,
    /// A file in which no tree has been small enough to tell the format by.
    opened: Option<Lines>,
    /// The tables and comments after the last tree of an export file.
    pub(crate) epilogue: String,
}

/// Reads files, or folders of files, in NEGRA's export format, TIGER XML, Alpino XML, Penn brackets or discbracket.
///
/// Format and gzip are detected, and `-` is standard input. A folder's files are read in the order of their
/// names, with numbers by value; if some are `.xml` files, only those.
pub fn read_treebank(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Trees {
    let mut paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
    let refusal = paths.iter().filter(|_| Protection::is_on()).try_for_each(|path| note_inputs(path)).err();
    paths.reverse();
    Trees {
        refusal,
        given: paths.clone(),
        goes_on: false,
        paths,
        encoding: Encoding::default(),
        reader: None,
        allowance: None,
        opened: None,
        epilogue: String::new(),
    }
}

/// Notes also the files that a command stops short of.
fn note_inputs(path: &Path) -> Result<()> {
    if path.is_dir() {
        list_folder(path).iter().flatten().try_for_each(|entry| note_inputs(entry))
    } else {
        note_input(path)
    }
}

fn list_folder(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut entries =
        std::fs::read_dir(folder)?.map(|entry| entry.map(|entry| entry.path())).collect::<std::io::Result<Vec<_>>>()?;
    let name = |path: &PathBuf| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let is_xml = |path: &PathBuf| extension(path) == "xml";
    let has_xml = entries.iter().any(is_xml);
    entries.retain(|path| {
        !name(path).starts_with('.') && !name(path).starts_with("README") && (!has_xml || is_xml(path) || path.is_dir())
    });
    entries.sort_by_cached_key(|path| {
        let parts = name(path)
            .into_bytes()
            .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
            .map(<[u8]>::to_vec)
            .collect::<Vec<_>>();
        parts
            .into_iter()
            .map(|part| (if part[0].is_ascii_digit() { part.len() } else { usize::MAX }, part))
            .collect::<Vec<_>>()
    });
    Ok(entries)
}

impl Trees {
    /// Reads the files in this encoding.
    #[must_use]
    pub fn encoding(self, encoding: &Encoding) -> Self {
        Self { encoding: encoding.clone(), ..self }
    }

    /// How the last tree stands in its file, if that is in brackets; after the last, how the file ends.
    #[cfg(feature = "cli")]
    pub(super) fn setting(&self) -> bracket::Setting {
        if let Some(Reader::Bracket(reader)) = &self.reader { reader.setting } else { Default::default() }
    }

    /// Makes a tree that is faulty or passes the `allowance` an error, after which the next follows.
    pub(crate) fn within(self, allowance: Option<&Allowance>) -> Self {
        Self { allowance: allowance.cloned(), goes_on: true, ..self }
    }

    fn open(&self, path: &Path) -> Result<Lines> {
        let mut lines = Lines::open(&self.encoding.of(path))?;
        let Some(allowance) = &self.allowance else { return Ok(lines) };
        let layout = if Syntax::is_xml(&mut lines) { Syntax::Xml.layout() } else { Layout::Blocks(&["(", "#BOS"]) };
        Ok(lines.within(Some(allowance), layout))
    }

    /// Finds the format of the file that has been opened, if any.
    fn start_reading(&mut self) -> Result<()> {
        let Some(lines) = &mut self.opened else { return Ok(()) };
        let (syntax, empty_lines) = Syntax::detect(lines, &mut self.epilogue)?;
        let preamble = std::mem::take(&mut self.epilogue);
        self.reader = self.opened.take().map(|lines| Reader::new(syntax, lines, preamble, empty_lines));
        Ok(())
    }

    fn next_tree(&mut self) -> Result<Option<Tree>> {
        self.refusal.take().map_or(Ok(()), Err)?;
        loop {
            self.start_reading()?;
            if let Some(tree) = self.reader.as_mut().map(|reader| reader.next_tree(&self.given)).transpose()?.flatten()
            {
                return Ok(Some(tree));
            }
            if let Some(Reader::Export(ended)) = &mut self.reader {
                self.epilogue.push_str(&std::mem::take(&mut ended.preamble));
            }
            let Some(path) = self.paths.pop() else { return Ok(None) };
            self.reader = None;
            if path.is_dir() {
                self.paths.extend(
                    list_folder(&path).map_err(|error| Error::from(error).in_file(path.display()))?.into_iter().rev(),
                );
            } else {
                self.opened = Some(self.open(&path)?);
            }
        }
    }
}

impl Iterator for Trees {
    type Item = Result<Tree>;

    fn next(&mut self) -> Option<Result<Tree>> {
        let tree = self.next_tree();
        let is_read = !matches!(self.reader, None | Some(Reader::Xml(_, false)));
        match &tree {
            Ok(_) => {}
            Err(error) if error.is_limit() || (self.goes_on && is_read && error.io_kind().is_none()) => {
                self.reader = self.reader.take().map(Reader::resumed)
            }
            Err(_) => {
                self.paths.clear();
                self.reader = None;
                self.opened = None;
            }
        }
        tree.transpose()
    }
}

/// The formats in which trees can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum TreeFormat {
    /// NEGRA's export format 4.
    Export,
    /// Brackets with the position of each word.
    Discbracket,
    /// Penn brackets, for trees whose branches do not cross.
    Bracket,
    /// TIGER XML.
    Tiger,
    /// Dependencies in CoNLL-U, by the edges that mark heads.
    Conllu,
    /// Only the words.
    Tokens,
    /// Only `word/TAG`.
    Tagged,
}

impl TreeFormat {
    /// The format that a file's extension names.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        Some(match extension(path.as_ref()).as_str() {
            "export" | "negra" => Self::Export,
            "discbracket" | "dbr" => Self::Discbracket,
            "bracket" | "mrg" | "ptb" | "penn" => Self::Bracket,
            "xml" | "tiger" => Self::Tiger,
            "conllu" => Self::Conllu,
            "tagged" => Self::Tagged,
            _ => return None,
        })
    }

    /// What a file has before its trees, and after them.
    pub fn frame(self) -> [&'static str; 2] {
        match self {
            Self::Export => ["#FORMAT 4\n", ""],
            Self::Tiger => [tiger::HEADER, tiger::FOOTER],
            _ => ["", ""],
        }
    }

    /// What keeps the places of so many sentences without a parse. Formats with ids only leave their numbers out.
    #[cfg(feature = "cli")]
    pub(crate) fn failures(self, count: usize) -> String {
        if matches!(self, Self::Export | Self::Tiger | Self::Conllu) { String::new() } else { "\n".repeat(count) }
    }

    /// One tree's record. `number` is its place in the file, from 1.
    pub fn write(self, tree: &Tree, number: usize) -> Result<String> {
        let mut out = String::new();
        match self {
            Self::Export => export::write(tree, number, &mut out),
            Self::Tiger => tiger::write(tree, number, &mut out),
            Self::Conllu => return Ok(conllu::write_conllu(tree, number, &Default::default())),
            Self::Discbracket => bracket::write(tree, &mut out),
            Self::Bracket => bracket::write_continuous(tree, &mut out)
                .map_err(|error| Error::new(format!("tree {number}: {error}")))?,
            Self::Tokens | Self::Tagged => {
                sentences::write(&Sentence::of_tree(tree, self == Self::Tagged), self == Self::Tagged, &mut out)
            }
        }
        out.extend((!out.ends_with('\n')).then_some('\n'));
        Ok(out)
    }
}
