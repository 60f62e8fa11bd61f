//! A parser's input, in any format.

use std::path::Path;

use serde::Deserialize;
use smol_str::SmolStr;

use super::conllu;
use super::lattice::read_lattice;
use super::sentences::{looks_tagged, read_tagged, read_tokens};
use super::stream::read_treebank;
use crate::formats::text::allowance::{Allowance, Layout};
use crate::formats::text::decoding::Lines;
use crate::parser::Parser;
use crate::query::sentence::{InputToken, Sentence};
use crate::util::error::Result;

/// How the sentences in a file are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum InputFormat {
    /// Words with white space between them
    #[default]
    Tokens,
    /// word/TAG
    Tagged,
    /// JSON Lines with weighted tags for each word, and scores for spans
    Lattice,
    /// Trees in any format; also called export, discbracket, bracket, tiger or alpino
    #[cfg_attr(feature = "cli", value(aliases = ["export", "discbracket", "bracket", "brackets", "tiger", "tigerxml", "alpino"]))]
    #[serde(alias = "export", alias = "discbracket", alias = "bracket", alias = "brackets")]
    #[serde(alias = "tiger", alias = "tigerxml", alias = "alpino")]
    Treebank,
    /// CoNLL-U, with the column of tags that the grammar knows
    #[cfg_attr(feature = "cli", value(alias = "conll-u"))]
    #[serde(alias = "conll-u")]
    Conllu,
}

/// The sentences of a file, as `parser` reads them. A line that cannot be read is an error, and the next one follows.
pub fn read_sentences(
    path: impl AsRef<Path>,
    format: InputFormat,
    parser: &Parser,
) -> Result<Box<dyn Iterator<Item = Result<Sentence>> + Send + '_>> {
    read_sentences_within(path.as_ref(), format, parser, false, None)
}

/// The sentences of a file with just their words and ids, for a tagger or scorer to read.
pub fn read_words(
    path: impl AsRef<Path>,
    format: InputFormat,
) -> Result<Box<dyn Iterator<Item = Result<Sentence>> + Send>> {
    let bare = |sentence: Sentence| {
        let mut words: Sentence = sentence.words().collect();
        words.id = sentence.id;
        words
    };
    let read: fn(&str) -> Result<Sentence> = match format {
        InputFormat::Tokens => |line| Ok(read_tokens(line, |_| true)),
        InputFormat::Tagged => read_tagged,
        InputFormat::Lattice => read_lattice,
        InputFormat::Treebank => {
            return Ok(Box::new(read_treebank([path]).map(|tree| Ok(Sentence::of_tree(&tree?, false)))));
        }
        InputFormat::Conllu => {
            let mut lines = Lines::open(path.as_ref())?;
            let next = move || Some(conllu::read(&mut lines, |_| false).transpose()?.map(bare));
            return Ok(Box::new(std::iter::from_fn(next)));
        }
    };
    let mut lines = Lines::open(path.as_ref())?;
    Ok(Box::new(std::iter::from_fn(move || {
        Some(lines.next_line().transpose()?.and_then(read).map(bare).map_err(|error| lines.locate(error)))
    })))
}

/// Text for a Penn-style treebank spells brackets as its files do, but a grammar from those has the brackets themselves.
fn with_known_brackets(mut sentence: Sentence, parser: &Parser) -> Sentence {
    let respell = |name: &mut SmolStr, is_known: &dyn Fn(&str) -> bool| {
        let bracket = match name.as_str() {
            "-LRB-" => "(",
            "-RRB-" => ")",
            _ => return,
        };
        if !is_known(name) && is_known(bracket) {
            *name = bracket.into();
        }
    };
    for InputToken { word, tags } in &mut sentence.tokens {
        respell(word, &|word| parser.has_terminal(word));
        tags.iter_mut().for_each(|(tag, _)| respell(tag, &|tag| parser.tag(tag).is_some()));
    }
    sentence
}

/// As [`read_sentences`], and an input that passes the `allowance` is an error too. With `keeps_tags`, a tree has its
/// tags whatever the parser.
pub(crate) fn read_sentences_within<'a>(
    path: &Path,
    format: InputFormat,
    parser: &'a Parser,
    keeps_tags: bool,
    allowance: Option<&Allowance>,
) -> Result<Box<dyn Iterator<Item = Result<Sentence>> + Send + 'a>> {
    let open = |layout: Layout| -> Result<Lines> {
        let lines = Lines::open(path)?;
        Ok(match allowance {
            Some(allowance) => lines.within(allowance, layout),
            None => lines,
        })
    };
    let read: fn(&str, &Parser) -> Result<Sentence> = match format {
        InputFormat::Tokens => |line, parser| {
            let sentence = read_tokens(line, |word| parser.can_read(word));
            if looks_tagged(line) && !sentence.words().any(|word| parser.has_terminal(word)) {
                parser.warn_of_format(format_args!(
                    "the input looks like word/TAG; read it with the input format `tagged`"
                ));
            }
            Ok(sentence)
        },
        InputFormat::Tagged => |line, _| read_tagged(line),
        InputFormat::Lattice => {
            |line, parser| read_lattice(line).and_then(|sentence| parser.check(&sentence).map(|()| sentence))
        }
        InputFormat::Treebank => {
            let sentence =
                move |tree| if keeps_tags { Sentence::of_tree(&tree, true) } else { parser.sentence_of(&tree) };
            return Ok(Box::new(read_treebank([path]).within(allowance).map(move |tree| tree.map(sentence))));
        }
        InputFormat::Conllu => {
            let mut lines = open(Layout::Lines)?;
            let next = move || {
                let sentence = conllu::read(&mut lines, |tag| parser.tag(tag).is_some()).transpose()?;
                Some(sentence.map(|sentence| with_known_brackets(sentence, parser)))
            };
            return Ok(Box::new(std::iter::from_fn(next)));
        }
    };
    let read = move |line: &str| {
        if conllu::is_row(line) {
            parser.warn_of_format(format_args!("the input looks like CoNLL-U; read it with the input format `conllu`"));
        }
        read(line, parser).map(|sentence| with_known_brackets(sentence, parser))
    };
    let mut lines = open(if format == InputFormat::Lattice { Layout::Lines } else { Layout::Sentences })?;
    Ok(Box::new(std::iter::from_fn(move || {
        Some(lines.next_line().transpose()?.and_then(read).map_err(|error| lines.locate(error)))
    })))
}
