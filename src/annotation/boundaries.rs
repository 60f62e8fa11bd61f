//! What lies between two pieces of text: nothing, the end of a word, or that of a sentence.

use std::fmt::Arguments;

use unicode_segmentation::UnicodeSegmentation;

use super::pieces::Piece;
use crate::grammar::names::spelling::ending;
use crate::util::classifier::IDENTITY;

/// As the classifier numbers them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Boundary {
    None,
    Word,
    Sentence,
}

/// So many pieces after a boundary must be known, unless its paragraph ends sooner.
pub(crate) const LOOKAHEAD: usize = 3;

/// The place before one of a paragraph's pieces.
#[derive(Clone, Copy)]
pub(crate) struct Gap<'a> {
    /// From the start of the sentence on.
    pub pieces: &'a [Piece],
    pub at: usize,
    /// The first piece of the word before it.
    pub word_start: usize,
}

impl Gap<'_> {
    fn near(&self, offset: isize) -> Option<&Piece> {
        self.pieces.get(self.at.checked_add_signed(offset)?)
    }

    /// Whether white space, or the paragraph's edge, lies before a piece.
    fn is_spaced(&self, offset: isize) -> bool {
        self.near(offset).is_none_or(|piece| piece.follows_space)
    }

    pub fn allows(&self, boundary: Boundary) -> bool {
        let touches_clitic = self.pieces[self.at].is_clitic || self.pieces[self.at - 1].is_clitic;
        boundary != Boundary::None || !(self.is_spaced(0) || touches_clitic)
    }

    /// By Unicode's rules alone, but that a hyphen joins letters and that a run of one mark stays whole.
    pub fn usual(&self) -> Boundary {
        let is_inner_hyphen = |offset: isize| {
            self.near(offset).is_some_and(|piece| ["-", "‐", "‑"].contains(&&*piece.text))
                && [offset - 1, offset + 1].into_iter().all(|side| self.near(side).is_some_and(Piece::is_word))
                && !(self.is_spaced(offset) || self.is_spaced(offset + 1))
        };
        let (left, right) = (&self.pieces[self.at - 1], &self.pieces[self.at]);
        let is_run = left.text == right.text && [".", "-", "'", "`", ","].contains(&&*left.text);
        if self.allows(Boundary::None) && (is_inner_hyphen(0) || is_inner_hyphen(-1) || is_run) {
            return Boundary::None;
        } else if left.is_word() {
            return Boundary::Word;
        }
        let typed = |offsets: std::ops::Range<isize>| -> String {
            offsets
                .filter_map(|offset| self.near(offset))
                .flat_map(|piece| [if piece.follows_space { " " } else { "" }, &piece.plain])
                .collect()
        };
        let (before, after) = (typed(-4..0), typed(0..LOOKAHEAD as isize));
        let start = before.len() + usize::from(right.follows_space);
        let is_end = (before + &after).split_sentence_bound_indices().any(|(at, _)| at == start);
        if is_end && (right.follows_space || !left.text.is_ascii()) { Boundary::Sentence } else { Boundary::Word }
    }

    /// Stored models depend on these names.
    pub fn features(&self, feature: &mut dyn FnMut(Arguments)) {
        let text = |offset| self.near(offset).map_or("", |piece| &piece.plain);
        let shape = |offset| self.near(offset).map_or("", |piece| &piece.shape);
        // A mark stands for itself, and a word for its shape.
        let space = |offset| if self.is_spaced(offset) { " " } else { "" };
        let (left, right, gap, usual) = (text(-1), text(0), space(0), self.usual() as u8);
        let word: String = self.pieces[self.word_start.max(self.at.saturating_sub(8))..self.at]
            .iter()
            .map(|piece| &*piece.plain)
            .collect();
        let (lowered, letters) = (word.to_lowercase(), word.chars().count().min(6));
        let quotes = self.pieces[..self.at].iter().filter(|piece| piece.plain == "\"").count() % 2;
        let (before, after) =
            (format!("{}{}{}", shape(-2), space(-1), shape(-1)), format!("{}{}{}", shape(0), space(1), shape(1)));
        feature(format_args!("u {usual}{gap}"));
        feature(format_args!("s {usual} {}{gap}{}", shape(-1), shape(0)));
        feature(format_args!("sl {before}{gap}{}", shape(0)));
        feature(format_args!("sr {}{gap}{after}", shape(-1)));
        feature(format_args!("sb {before}{gap}{after}"));
        feature(format_args!("sf {}{gap}{after}{}{}", shape(-1), space(2), shape(2)));
        feature(format_args!("q {quotes} {before}{gap}{}", shape(0)));
        feature(format_args!("n {} {}{gap}{}", self.at.ilog2(), shape(-1), shape(0)));
        feature(format_args!("r {}{gap}{right}", shape(-1)));
        feature(format_args!("l {lowered}{gap}{}", shape(0)));
        if gap.is_empty() {
            feature(format_args!("{IDENTITY} {lowered}|{right}"));
            feature(format_args!("c {letters} {}|{after}", shape(-1)));
            feature(format_args!("e {}|{right}", ending(&lowered, 2)));
            feature(format_args!("rr {}|{right}{}{}", shape(-1), space(1), text(1)));
            feature(format_args!("ll {}{}{}|{}", text(-2), space(-1), shape(-1), shape(0)));
            feature(format_args!("v {} {}|{after}", self.at - self.word_start > 1, left.contains('.')));
        } else {
            feature(format_args!("o {right}"));
            feature(format_args!("p {right} {}", text(1)));
            feature(format_args!("x {} {} {}", shape(-1), shape(0), ending(right, 3)));
            feature(format_args!("k {} {letters} {before} {}", self.at - self.word_start > 1, shape(0)));
            feature(format_args!("f {} {} {}", self.pieces[0].plain, shape(-1), shape(0)));
            feature(format_args!("m {} {} {}", text(-2), left, shape(0)));
        }
    }
}
