//! Text in the pieces of Unicode's word boundaries (UAX 29). Each word is one piece or several.

use std::collections::BTreeSet;
use std::ops::Range;

use smol_str::SmolStr;
use unicode_segmentation::UnicodeSegmentation;

use crate::grammar::names::spelling::shape;
use crate::query::sentence::composed;

const DOUBLE_QUOTES: &str = "\"„“”‟«»";
const SINGLE_QUOTES: &str = "'‚‘’‹›`´";
pub(crate) const APOSTROPHES: [char; 2] = ['\'', '’'];

/// The plain form of a quotation mark.
pub(crate) fn plain_quote(next: char) -> Option<char> {
    [(DOUBLE_QUOTES, '"'), (SINGLE_QUOTES, '\'')]
        .into_iter()
        .find(|(all, _)| all.contains(next))
        .map(|(_, plain)| plain)
}

/// The form that features know a piece by: with plain quotation marks, and an ellipsis of three stops.
pub(crate) fn plain(text: &str) -> SmolStr {
    if text == "…" {
        "...".into()
    } else {
        composed(text).chars().map(|next| plain_quote(next).unwrap_or(next)).collect()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Piece {
    /// As it was typed.
    pub text: SmolStr,
    pub plain: SmolStr,
    pub shape: String,
    /// In characters.
    pub offsets: Range<u64>,
    pub follows_space: bool,
    pub is_clitic: bool,
}

impl Piece {
    pub fn is_word(&self) -> bool {
        self.text.starts_with(char::is_alphanumeric)
    }
}

/// The pieces of a run of text without white space, which starts at this `offset`. They are also cut at the `clitics`.
pub(crate) fn pieces(run: &str, mut offset: u64, clitics: &BTreeSet<SmolStr>) -> Vec<Piece> {
    /// The most characters in a clitic.
    const LONGEST: usize = 4;
    let is_clitic = |text: &str| {
        !clitics.is_empty() && text.contains(APOSTROPHES) && clitics.contains(&*plain(text).to_lowercase())
    };
    let mut found = Vec::new();
    for whole in run.split_word_bounds() {
        let inner = whole.char_indices().skip(1).map(|(at, _)| at);
        let suffix = whole
            .char_indices()
            .rev()
            .take(LONGEST)
            .map(|(at, _)| at)
            .filter(|&at| at > 0 && is_clitic(&whole[at..]))
            .last();
        let cut = suffix.or_else(|| inner.take(LONGEST).find(|&at| is_clitic(&whole[..at])));
        let (first, second) = whole.split_at(cut.unwrap_or(0));
        for text in [first, second].into_iter().filter(|text| !text.is_empty()) {
            let (start, plain) = (offset, plain(text));
            offset += text.chars().count() as u64;
            let (follows_space, is_clitic) = (found.is_empty(), cut.is_some() && is_clitic(text));
            found.push(Piece {
                text: text.into(),
                shape: shape(&plain),
                plain,
                offsets: start..offset,
                follows_space,
                is_clitic,
            });
        }
    }
    found
}
