//! How a grammar was read off a treebank. Its file records that, so that a parser knows what to read and what to undo.

use std::fmt;

use serde::Deserialize;

use super::names::punctuation::is_punctuation;
use crate::util::error::{Error, Result, bail};
use crate::util::escape::{push_escaped, unescape};

/// What a grammar's terminals are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Terminals {
    /// Words, with classes for unknown ones
    Words,
    /// Part-of-speech tags
    Tags,
}

/// What becomes of punctuation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Punctuation {
    /// Moved from the root into phrases, so that it leaves no gaps
    Move,
    /// Left where it is
    Keep,
    /// Left out of the grammar, and skipped in parsing
    Remove,
}

/// The settings of an extraction. Change the fields of the default.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct Settings {
    /// What the terminals are.
    pub terminals: Terminals,
    /// What becomes of punctuation.
    pub punctuation: Punctuation,
    /// Whether rules are binarised, from the head outward.
    pub binarize: bool,
    /// How many siblings a binarisation symbol remembers.
    pub horizontal: usize,
    /// How many ancestors a phrase's symbol names, itself included.
    pub vertical: usize,
    /// Whether a phrase's symbol has the label of the edge to its parent.
    pub functions: bool,
    /// Whether a grammar of words gets classes for unknown ones, and terminals for tags.
    pub unknown_words: bool,
    /// Whether punctuation was moved from the root, where the treebank has it, and so goes back there.
    #[serde(skip)]
    pub(crate) root_punctuation: bool,
    /// Whether the marks of all scripts were punctuation. A file that does not say so had only the Latin ones.
    #[serde(skip)]
    pub(crate) all_scripts: bool,
    /// The head rules as JSON; empty if there were none.
    #[serde(skip)]
    pub(crate) heads: String,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            terminals: Terminals::Words,
            punctuation: Punctuation::Move,
            binarize: true,
            horizontal: 1,
            vertical: 2,
            functions: true,
            unknown_words: true,
            root_punctuation: false,
            all_scripts: false,
            heads: String::new(),
        }
    }
}

impl Settings {
    pub(crate) fn is_punctuation(&self, word: &str, tag: Option<&str>) -> bool {
        is_punctuation(word, tag, self.all_scripts)
    }
}

/// Pairs such as `terminals=tags`, with spaces between them.
impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            terminals,
            punctuation,
            binarize,
            horizontal,
            vertical,
            functions,
            unknown_words,
            root_punctuation,
            all_scripts,
            heads,
        } = self;
        let names = format!("terminals={terminals:?} punctuation={punctuation:?}").to_lowercase();
        write!(
            f,
            "{names} binarize={binarize} horizontal={horizontal} vertical={vertical} functions={functions} unknown-words={unknown_words} root-punctuation={root_punctuation} all-scripts={all_scripts}"
        )?;
        if heads.is_empty() {
            return Ok(());
        }
        let mut pair = " heads=".to_owned();
        push_escaped(&mut pair, heads, false, false);
        f.write_str(&pair)
    }
}

impl std::str::FromStr for Settings {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut this = Self::default();
        for pair in text.split_whitespace() {
            let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
            match (key, value, value.parse(), value.parse()) {
                ("terminals", "words", ..) => this.terminals = Terminals::Words,
                ("terminals", "tags", ..) => this.terminals = Terminals::Tags,
                ("punctuation", "move", ..) => this.punctuation = Punctuation::Move,
                ("punctuation", "keep", ..) => this.punctuation = Punctuation::Keep,
                ("punctuation", "remove", ..) => this.punctuation = Punctuation::Remove,
                ("binarize", _, Ok(flag), _) => this.binarize = flag,
                ("functions", _, Ok(flag), _) => this.functions = flag,
                ("unknown-words", _, Ok(flag), _) => this.unknown_words = flag,
                ("root-punctuation", _, Ok(flag), _) => this.root_punctuation = flag,
                ("all-scripts", _, Ok(flag), _) => this.all_scripts = flag,
                ("heads", ..) => this.heads = unescape(value, false).into(),
                ("horizontal", _, _, Ok(number)) => this.horizontal = number,
                ("vertical", _, _, Ok(number)) => this.vertical = number,
                _ => bail!("`{pair}` is not a setting that this version knows"),
            }
        }
        Ok(this)
    }
}

pub(super) mod as_text {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::Settings;

    pub fn serialize<S: Serializer>(settings: &Option<Settings>, serializer: S) -> Result<S::Ok, S::Error> {
        settings.as_ref().map(Settings::to_string).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Settings>, D::Error> {
        Option::<String>::deserialize(deserializer)?
            .map(|text| text.parse())
            .transpose()
            .map_err(serde::de::Error::custom)
    }
}
