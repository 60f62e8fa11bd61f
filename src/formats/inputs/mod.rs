//! A parser's input, in any format. Of the other formats, may import all but `models`.

mod conllu;
mod fst;
mod lattice;
mod prose;

use std::path::Path;

use serde::Deserialize;

use self::lattice::read_lattice;
use crate::formats::irtg::corpus::{Instance, Instances};
use crate::formats::text::allowance::{Allowance, Layout};
use crate::formats::text::lines::Lines;
use crate::formats::text::source::{Source, extension};
use crate::formats::treebanks::sentences::{looks_tagged, read_tagged};
use crate::formats::treebanks::stream::{TreeFormat, read_treebank};
use crate::irtg::{Interpretation, Irtg};
use crate::parser::{Ability, Parser};
use crate::query::sentence::{Sentence, Value, read_tokens, split_tokens};
use crate::util::error::{Result, bail, refuse};

/// How the sentences in a file are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum InputFormat {
    /// Words with white space between them
    #[default]
    Tokens,
    /// Running text, whose sentences and words are to be found
    Text,
    /// word/TAG
    Tagged,
    /// JSON Lines with weighted tags for each word, and scores for spans
    Lattice,
    /// Trees in any format; also called export, discbracket, bracket, tiger or alpino
    #[cfg_attr(feature = "cli", value(aliases = ["export", "discbracket", "bracket", "tiger", "alpino"]))]
    #[serde(alias = "export", alias = "discbracket", alias = "bracket")]
    #[serde(alias = "tiger", alias = "alpino")]
    Treebank,
    /// CoNLL-U, with the column of tags that the grammar knows
    Conllu,
    /// Word lattices, in the text forms of OpenFst and Kaldi
    Fst,
}

impl InputFormat {
    /// The format that a file's extension names. A folder holds a treebank.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        Some(match extension(path.as_ref()).as_str() {
            "conllu" | "conllup" => Self::Conllu,
            "fst" | "lat" => Self::Fst,
            "jsonl" => Self::Lattice,
            "tagged" => Self::Tagged,
            other if other == "psd" || path.as_ref().is_dir() || TreeFormat::of_path(&path).is_some() => Self::Treebank,
            _ => return None,
        })
    }
}

/// Each input with the number by which its record names it.
pub(crate) type Inputs<'a> = Box<dyn Iterator<Item = (usize, Result<Sentence>)> + Send + 'a>;

/// How to read a file of inputs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reading<'a> {
    pub format: InputFormat,
    /// Whether nothing has named the format, so that a line in another one is an error.
    pub is_assumed: bool,
    /// Whether the words keep their tags. By default, a tree's are kept where the parser needs them.
    pub keeps_tags: Option<bool>,
    /// Whether they are for a scorer, which takes words alone. The parser then only cuts running text.
    pub is_bare: bool,
    /// Those that an IRTG's input has values of. By default, a corpus's own, or else the first.
    pub interpretations: &'a [String],
    /// The words of a word lattice's numbered labels.
    pub symbols: Option<&'a Source>,
    /// An input that passes it is an error.
    pub allowance: Option<&'a Allowance>,
}

/// The sentences of a file, as `parser` reads them. One that cannot be read is an error, and the next one follows.
pub fn read_sentences(
    file: impl Into<Source>,
    format: InputFormat,
    parser: &Parser,
) -> Result<impl Iterator<Item = Result<Sentence>> + Send> {
    Ok(Reading { format, ..Reading::default() }.open(&file.into(), Some(parser))?.map(|(_, sentence)| sentence))
}

/// The same for word lattices whose labels are numbers, with the table of their words.
pub fn read_numbered_lattices(
    file: impl Into<Source>,
    symbols: impl Into<Source>,
    parser: &Parser,
) -> Result<impl Iterator<Item = Result<Sentence>> + Send> {
    let reading = Reading { format: InputFormat::Fst, symbols: Some(&symbols.into()), ..Reading::default() };
    Ok(reading.open(&file.into(), Some(parser))?.map(|(_, sentence)| sentence))
}

/// The sentences of a file with just their words and ids, for a tagger or scorer to read.
pub fn read_words(
    file: impl Into<Source>,
    format: InputFormat,
) -> Result<Box<dyn Iterator<Item = Result<Sentence>> + Send>> {
    Ok(Box::new(Reading { format, ..Reading::default() }.open(&file.into(), None)?.map(|(_, sentence)| sentence)))
}

fn bare(sentence: Sentence) -> Sentence {
    let words: Sentence = sentence.words().collect();
    words.standing_for(sentence)
}

/// The format of a line that is hardly meant as tokens.
fn other_format(line: &str, is_known: impl Fn(&str) -> bool) -> Option<&'static str> {
    let (line, mut tokens) = (line.trim(), split_tokens(line));
    let starts_with_any = |marks: &[&str]| marks.iter().any(|mark| line.starts_with(mark));
    let is_tree = line.starts_with('(') && line.ends_with("))");
    match () {
        () if conllu::is_row(line) => Some("conllu"),
        () if tokens.next().is_none_or(&is_known) => None,
        () if starts_with_any(&["{\"", "[{"]) => Some("lattice"),
        () if is_tree || starts_with_any(&["#BOS ", "<?xml "]) => Some("treebank"),
        () => (looks_tagged(line) && !tokens.any(is_known)).then_some("tagged"),
    }
}

impl Reading<'_> {
    fn read_line(&self, line: &str, parser: Option<&Parser>) -> Result<Sentence> {
        let is_known = |word: &str| parser.and_then(Parser::reader).is_some_and(|reader| reader.has_terminal(word));
        match self.format {
            InputFormat::Tagged => read_tagged(line),
            InputFormat::Lattice => read_lattice(line),
            _ => match self.is_assumed.then(|| other_format(line, is_known)).flatten() {
                Some(format) => {
                    bail!("this line looks like the input format `{format}`; name that or `tokens` with --input-format")
                }
                None => Ok(parser.map_or_else(|| read_tokens(line, |_| true), |parser| parser.read(line))),
            },
        }
    }

    /// The inputs as a `parser` reads them, or without one their bare words.
    pub fn open<'p>(self, source: &Source, parser: Option<&'p Parser>) -> Result<Inputs<'p>> {
        let Self { format, keeps_tags, allowance, .. } = self;
        if format == InputFormat::Text {
            let Some(parser) = parser else {
                refuse!("running text needs a parser, whose model says what its words are")
            };
            return Ok(Box::new((1..).zip(prose::sentences(Lines::open(source)?, parser.segmenter()?))));
        }
        let parser = parser.filter(|_| !self.is_bare);
        let lines = |layout| Lines::open(source).map(|lines| lines.within(allowance, layout));
        let fit = move |mut sentence: Sentence| match parser {
            Some(parser) => {
                sentence.tokens.iter_mut().filter(|_| keeps_tags == Some(false)).for_each(|token| token.tags.clear());
                parser.check(&sentence).map(|()| parser.respelt(sentence))
            }
            None => Ok(bare(sentence)),
        };
        let sentences: Box<dyn Iterator<Item = Result<Sentence>> + Send> = match (format, parser.and_then(Parser::irtg))
        {
            (InputFormat::Tokens, Some(irtg)) => return self.values(irtg, lines),
            (InputFormat::Treebank, _) => {
                let trees = read_treebank([&source.path]).encoding(&source.encoding).within(allowance);
                let own = parser.filter(|_| keeps_tags.is_none());
                Box::new(trees.map(move |tree| {
                    let tree = tree?;
                    fit(own.map_or_else(|| Sentence::of_tree(&tree, true), |parser| parser.sentence_of(&tree)))
                }))
            }
            (InputFormat::Fst, _) => {
                let Some(parser) = parser else {
                    refuse!("a word lattice is no one sentence, so no tagger or scorer can read it")
                };
                parser.require(Ability::Lattices)?;
                let (mut lines, symbols) =
                    (lines(Layout::Lines)?, self.symbols.map(fst::SymbolTable::read).transpose()?);
                let is_known = |word: &str| parser.reader().is_some_and(|reader| reader.has_terminal(word));
                Box::new(std::iter::from_fn(move || fst::read(&mut lines, symbols.as_ref(), &is_known).transpose()))
            }
            (InputFormat::Conllu, _) => {
                let (mut lines, reader) = (lines(Layout::Lines)?, parser.and_then(Parser::reader));
                let mut columns = conllu::Columns::default();
                Box::new(std::iter::from_fn(move || {
                    let is_known = |tag: &str| reader.and_then(|reader| reader.tag(tag)).is_some();
                    let sentence = conllu::read(&mut lines, &mut columns, is_known).transpose()?;
                    Some(sentence.and_then(|sentence| match (keeps_tags, reader) {
                        (None, Some(reader)) => fit(reader.with_usable_tags(sentence)),
                        (None, None) => fit(bare(sentence)),
                        (Some(_), _) => fit(sentence),
                    }))
                }))
            }
            _ => {
                let reading = Reading { format, is_assumed: self.is_assumed, ..Reading::default() };
                let mut lines = lines(if format == InputFormat::Lattice { Layout::Lines } else { Layout::Sentences })?;
                Box::new(std::iter::from_fn(move || {
                    let sentence = lines.next_line().transpose()?.and_then(|line| reading.read_line(line, parser));
                    Some(sentence.and_then(fit).map_err(|error| lines.locate(error)))
                }))
            }
        };
        Ok(Box::new((1..).zip(sentences)))
    }

    fn values(self, irtg: &Irtg, lines: impl Fn(Layout) -> Result<Lines>) -> Result<Inputs<'static>> {
        let supported = || irtg.interpretations().iter().filter(|each| each.is_parsed());
        let named = |name: &str| supported().find(|each| each.name() == name);
        self.interpretations.iter().try_for_each(|name| irtg.prepare(name))?;
        let layout = match self.interpretations.first().map_or(supported().next(), |name| named(name)) {
            Some(first) if self.interpretations.len() > 1 || first.class().contains("Tree") => Layout::Lines,
            Some(first) if first.has_graphs() => Layout::Blocks(&[""]),
            _ => Layout::Sentences,
        };
        let mut instances = Instances::new(
            lines(layout)?,
            self.interpretations,
            &Vec::from_iter(supported().map(Interpretation::name)),
        )?;
        instances.has_graphs =
            matches!(&instances.chosen[..], [only] if named(only).is_some_and(Interpretation::has_graphs));
        instances.chosen.iter().try_for_each(|name| irtg.prepare(name))?;
        let value = |(interpretation, text, line)| Value { interpretation, text, line: Some(line) };
        let sentence = move |Instance { id, values, .. }| Sentence {
            id,
            values: values.into_iter().map(value).collect(),
            ..Sentence::default()
        };
        Ok(Box::new(instances.map(move |(line, instance)| (line, instance.map(sentence)))))
    }
}
