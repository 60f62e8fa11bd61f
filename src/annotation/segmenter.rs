//! From running text to sentences, as it arrives. It holds no more than one sentence and a few pieces.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;

use smol_str::SmolStr;

use super::boundaries::{Boundary, Gap, LOOKAHEAD};
use super::pieces::{APOSTROPHES, Piece, pieces, plain_quote};
use crate::grammar::conventions::{BOUNDARY_CLASSES, Conventions};
use crate::query::sentence::Sentence;
use crate::util::classifier::{best_class, naming};

/// A sentence is cut at its likeliest end once it has so many words, and not before a quarter of them.
const MOST_WORDS: usize = 100;
/// A run without white space is cut after so many bytes, and a word after so many pieces.
const LONGEST_RUN: usize = 4096;
const MOST_PIECES: usize = 256;
/// What the usual boundary scores before any feature, so that it stands where the treebank has shown nothing.
const USUAL: f32 = 1.0;

/// A word that has ended.
struct Ended {
    /// The number of the piece after it.
    end: usize,
    /// How much likelier the end of a sentence is there.
    odds: f32,
}

pub(crate) struct Segmenter<'a> {
    conventions: Option<&'a Conventions>,
    /// Without conventions, it says which words the grammar has.
    is_known: Box<dyn Fn(&str) -> bool + Send + 'a>,
    /// The characters that have been read, the last of them since white space, and the line ends since the last run.
    offset: u64,
    run: String,
    line_ends: usize,
    follows_return: bool,
    /// From the start of the sentence on, with the number of those whose boundaries before them are known.
    pieces: Vec<Piece>,
    decided: usize,
    words: Vec<Ended>,
    pub sentences: VecDeque<Sentence>,
}

impl<'a> Segmenter<'a> {
    pub fn new(conventions: Option<&'a Conventions>, is_known: impl Fn(&str) -> bool + Send + 'a) -> Self {
        let (run, pieces, words, sentences) = Default::default();
        let is_known = Box::new(is_known);
        Self {
            conventions,
            is_known,
            offset: 0,
            run,
            line_ends: 0,
            follows_return: false,
            pieces,
            decided: 1,
            words,
            sentences,
        }
    }

    pub fn push(&mut self, text: &str) {
        for next in text.chars() {
            let is_blank = next.is_whitespace() || next.is_control() || ['\u{feff}', '\u{200b}'].contains(&next);
            if is_blank || self.run.len() >= LONGEST_RUN {
                self.end_run();
            }
            self.line_ends += match next {
                '\n' => usize::from(!self.follows_return),
                '\r' | '\u{85}' | '\u{2028}' => 1,
                '\u{c}' | '\u{2029}' => 2,
                _ => 0,
            };
            if !is_blank {
                self.run.push(next);
                self.line_ends = 0;
            } else if self.line_ends > 1 {
                self.finish();
            }
            (self.offset, self.follows_return) = (self.offset + 1, next == '\r');
        }
    }

    /// Ends the paragraph.
    pub fn finish(&mut self) {
        self.end_run();
        self.decide(1);
        if !self.pieces.is_empty() {
            self.words.push(Ended { end: self.pieces.len(), odds: 0.0 });
            self.end_sentence(self.words.len());
        }
        self.decided = 1;
    }

    fn end_run(&mut self) {
        static NO_CLITICS: BTreeSet<SmolStr> = BTreeSet::new();
        let (start, clitics) =
            (self.offset - self.run.chars().count() as u64, self.conventions.map_or(&NO_CLITICS, |own| &own.clitics));
        self.pieces.extend(pieces(&self.run, start, clitics));
        self.run.clear();
        self.decide(LOOKAHEAD);
    }

    /// Finds the boundaries that have so many pieces after them.
    fn decide(&mut self, lookahead: usize) {
        while self.decided + lookahead <= self.pieces.len() {
            let word_start = self.words.last().map_or(0, |word| word.end);
            let scores = self.scores(Gap { pieces: &self.pieces, at: self.decided, word_start });
            let class = best_class(&scores);
            if class != Boundary::None as usize {
                let odds = scores[Boundary::Sentence as usize] - scores[Boundary::Word as usize];
                self.words.push(Ended { end: self.decided, odds });
            }
            self.decided += 1;
            if class == Boundary::Sentence as usize {
                self.end_sentence(self.words.len());
            } else if self.words.len() == MOST_WORDS {
                let by_odds = |one: &usize, other: &usize| self.words[*one].odds.total_cmp(&self.words[*other].odds);
                self.end_sentence((MOST_WORDS / 4..MOST_WORDS).max_by(by_odds).map_or(MOST_WORDS, |last| last + 1));
            }
        }
    }

    fn scores(&self, gap: Gap) -> [f32; BOUNDARY_CLASSES] {
        let mut scores = [0.0; BOUNDARY_CLASSES];
        scores[gap.usual() as usize] = USUAL;
        let may_join = gap.allows(Boundary::None) && gap.at - gap.word_start < MOST_PIECES;
        match self.conventions {
            Some(own) => gap.features(&mut naming(|name| own.boundaries.add(name, &mut scores))),
            None if may_join && (self.is_known)(&typed(&gap.pieces[gap.word_start..=gap.at])) => {
                return [1.0, 0.0, 0.0];
            }
            // The stop of an abbreviation is no sentence's.
            None if gap.at - gap.word_start > 1 && gap.pieces[gap.at - 1].text == "." => {
                scores[Boundary::Sentence as usize] = 0.0
            }
            None => {}
        }
        if !may_join {
            scores[Boundary::None as usize] = f32::MIN;
        }
        scores
    }

    /// Makes a sentence of the first so many words.
    fn end_sentence(&mut self, count: usize) {
        let starts = std::iter::once(0).chain(self.words.iter().map(|word| word.end));
        let ranges = Vec::from_iter(starts.zip(&self.words[..count]).map(|(start, word)| start..word.end));
        let mut sentence = Sentence::from_iter(ranges.iter().map(|range| self.spelt(range.clone())));
        let offsets =
            |range: &Range<usize>| self.pieces[range.start].offsets.start..self.pieces[range.end - 1].offsets.end;
        sentence.offsets = ranges.iter().map(offsets).collect();
        self.sentences.push_back(sentence);
        let used = self.words[count - 1].end;
        self.pieces.drain(..used);
        self.words.drain(..count);
        self.words.iter_mut().for_each(|word| word.end -= used);
        self.decided = self.decided.saturating_sub(used);
    }

    /// The word of some pieces, with the treebank's quotation marks and apostrophes where it lacks those that are typed.
    fn spelt(&self, range: Range<usize>) -> String {
        let word = typed(&self.pieces[range.clone()]);
        let is_known =
            |mark: &str| self.conventions.map_or_else(|| (self.is_known)(mark), |own| own.quotes.contains(mark));
        let opens = self.pieces[range.start].follows_space
            && self.pieces.get(range.end).is_some_and(|next| !next.follows_space);
        let others: &[&str] = match (word.parse().ok().and_then(plain_quote), opens) {
            (Some('"'), true) => &["\"", "``", "„", "“", "«"],
            (Some('"'), false) => &["\"", "''", "”", "“", "»"],
            (Some(_), true) => &["`", "‘", "'"],
            (Some(_), false) => &["'", "’"],
            (None, _) => {
                let seen = self.conventions.map(|own| &own.apostrophes).filter(|seen| seen.len() == 1);
                return seen
                    .and_then(BTreeSet::first)
                    .map_or(word.clone(), |own| word.replace(APOSTROPHES, &own.to_string()));
            }
        };
        std::iter::once(&*word).chain(others.iter().copied()).find(|mark| is_known(mark)).unwrap_or(&word).to_owned()
    }
}

fn typed(pieces: &[Piece]) -> String {
    pieces.iter().map(|piece| &*piece.text).collect()
}
