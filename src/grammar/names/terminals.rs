//! The terminals of a grammar of words: the words, classes for unknown ones, and given tags.

use std::fmt;

use cribble_approximations::{Symbol, Symbols};
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::nonterminals::protected;
use super::punctuation::{is_mark, similar_marks};

/// What kind of characters a word has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    /// Digits and letters.
    Mixed,
    Number,
    Symbol,
    Capitals,
    /// A capital at the start of the sentence, where it tells little.
    Initial,
    Capital,
    Lower,
}

impl Shape {
    const NAMES: [(Self, &str); 7] = [
        (Self::Mixed, "mixed"),
        (Self::Number, "number"),
        (Self::Symbol, "symbol"),
        (Self::Capitals, "capitals"),
        (Self::Initial, "initial"),
        (Self::Capital, "capital"),
        (Self::Lower, "lower"),
    ];

    fn of(word: &str, is_first: bool) -> Self {
        let has = |test: fn(char) -> bool| word.chars().any(test);
        match (has(char::is_numeric), has(char::is_alphabetic)) {
            (true, true) => Self::Mixed,
            (true, false) => Self::Number,
            (false, false) => Self::Symbol,
            _ if !word.starts_with(char::is_uppercase) => Self::Lower,
            _ if !has(char::is_lowercase) => Self::Capitals,
            _ if is_first => Self::Initial,
            _ => Self::Capital,
        }
    }
}

/// Some unknown words. It displays as its terminal, such as `<unknown:lower-dash:ing>`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum WordClass {
    Any,
    /// A grammar that lacks it reads marks as similar ones, or else as other words.
    Mark,
    Shaped {
        shape: Shape,
        has_dash: bool,
        ending: SmolStr,
    },
}

impl WordClass {
    /// A word's classes, from the most telling on: its shape with ever shorter endings, and at last [`Any`](Self::Any).
    pub fn all_of(word: &str, is_first: bool) -> SmallVec<[Self; 5]> {
        let (shape, has_dash) = (Shape::of(word, is_first), word.contains('-'));
        let letters: Vec<char> = word.to_lowercase().chars().collect();
        let lengths = (0..=3).rev().filter(|&length| length == 0 || letters.len() > length + 1);
        let endings = lengths.map(|length| &letters[letters.len() - length..]);
        let endings = endings.filter(|ending| ending.iter().all(|letter| letter.is_alphabetic()));
        let shaped = |ending: &[char]| Self::Shaped { shape, has_dash, ending: ending.iter().copied().collect() };
        endings.map(shaped).chain([Self::Any]).collect()
    }

    /// The class that a terminal stands for, if it stands for one.
    pub fn of_terminal(terminal: &str) -> Option<Self> {
        let described = match terminal.strip_prefix("<unknown")?.strip_suffix('>')? {
            "" => return Some(Self::Any),
            ":punctuation" => return Some(Self::Mark),
            rest => rest.strip_prefix(':')?,
        };
        let (form, ending) = described.split_once(':').unwrap_or((described, ""));
        let name = form.strip_suffix("-dash").unwrap_or(form);
        let (shape, _) = Shape::NAMES.into_iter().find(|&(_, known)| known == name)?;
        Some(Self::Shaped { shape, has_dash: name != form, ending: ending.into() })
    }

    /// The class that a sentence's first word would have further on.
    pub fn later(self) -> Self {
        match self {
            Self::Shaped { shape: Shape::Initial, has_dash, ending } => {
                Self::Shaped { shape: Shape::Capital, has_dash, ending }
            }
            other => other,
        }
    }
}

impl fmt::Display for WordClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => f.write_str("<unknown>"),
            Self::Mark => f.write_str("<unknown:punctuation>"),
            Self::Shaped { shape, has_dash, ending } => {
                let (dash, colon) = (if *has_dash { "-dash" } else { "" }, if ending.is_empty() { "" } else { ":" });
                write!(f, "<unknown:{}{dash}{colon}{ending}>", Shape::NAMES[*shape as usize].1)
            }
        }
    }
}

/// The terminal that stands for any word with this tag, in a grammar of words.
pub(crate) fn tag_terminal(tag: &str) -> String {
    format!("<tag:{tag}>")
}

/// The tag that a terminal stands for, if `symbol` is that tag's.
pub(crate) fn tag_of_terminal<'a>(terminal: &'a str, symbol: &str) -> Option<&'a str> {
    terminal.strip_prefix("<tag:")?.strip_suffix('>').filter(|tag| protected(tag) == symbol)
}

/// The terminal for a word or a class with a given tag, in a grammar whose tags have latent states.
pub(crate) fn tagged_terminal(tag: &str, terminal: &str) -> String {
    tag_terminal(tag) + terminal
}

/// The most telling terminal for a word with a given tag, if the grammar has any but the tag's own.
pub(crate) fn look_up_tagged(terminals: &Symbols, tag: &str, word: &str, is_first: bool) -> Option<Symbol> {
    let find = |name: &str| terminals.get(&tagged_terminal(tag, name));
    let lowered = || is_first.then(|| find(&word.to_lowercase())).flatten();
    find(word)
        .or_else(lowered)
        .or_else(|| WordClass::all_of(word, is_first).iter().find_map(|class| find(&class.to_string())))
}

/// The terminal of this name, or of the name with its round brackets as other tools write them.
pub(crate) fn look_up(terminals: &Symbols, name: &str) -> Option<Symbol> {
    let mut spellings = [["-LRB-", "-RRB-"], ["[", "]"]].into_iter().filter(|_| name.contains(['(', ')']));
    terminals
        .get(name)
        .or_else(|| spellings.find_map(|[open, close]| terminals.get(&name.replace('(', open).replace(')', close))))
}

/// Whether there are any [`tagged_terminal`]s.
pub(crate) fn has_tagged_terminals(terminals: &Symbols) -> bool {
    terminals.iter().any(|(_, name)| name.starts_with("<tag:") && !name.ends_with('>'))
}

/// The terminal for a word that a grammar of words has not seen.
pub(crate) fn guess_terminal(terminals: &Symbols, word: &str, is_first: bool) -> Option<Symbol> {
    let of_class = |class: &WordClass| terminals.get(&class.to_string());
    let as_mark =
        || similar_marks(word).iter().find_map(|mark| look_up(terminals, mark)).or_else(|| of_class(&WordClass::Mark));
    if let Some(mark) = is_mark(word).then(as_mark).flatten() {
        return Some(mark);
    }
    let lowered = is_first.then(|| terminals.get(&word.to_lowercase())).flatten();
    lowered.or_else(|| WordClass::all_of(word, is_first).iter().find_map(of_class))
}
