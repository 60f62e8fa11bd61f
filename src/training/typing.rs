//! A treebank's words as people would type them, so that a classifier can learn to find them again.

use std::collections::BTreeSet;

use fastrand::Rng;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

use super::regression::Cases;
use crate::annotation::boundaries::{Boundary, Gap};
use crate::annotation::pieces::{Piece, pieces, plain};
use crate::grammar::names::punctuation::is_mark;
use crate::util::classifier::naming;

const SENTENCES_PER_PARAGRAPH: usize = 8;

/// The short words with an apostrophe that are more often alone than at the edge of a longer one.
pub(super) fn clitics(sentences: &[Vec<SmolStr>]) -> BTreeSet<SmolStr> {
    let mut counts = FxHashMap::<SmolStr, usize>::default();
    let plain_words = sentences.iter().flatten().map(|word| plain(word).to_lowercase());
    plain_words.filter(|word| word.contains('\'')).for_each(|word| *counts.entry(word.into()).or_default() += 1);
    let is_clitic = |&(word, &count): &(&SmolStr, &usize)| {
        let is_at_edge = |other: &SmolStr| {
            other != word && if word.ends_with('\'') { other.starts_with(&**word) } else { other.ends_with(&**word) }
        };
        let has_form =
            word.chars().count() <= 4 && word.contains(char::is_alphabetic) && !word.contains(char::is_numeric);
        let is_whole = !word.starts_with('\'') && !word.ends_with('\'') && word.chars().count() > 3;
        has_form
            && !is_whole
            && count > 1
            && count > 4 * counts.iter().filter(|(other, _)| is_at_edge(other)).map(|(_, count)| count).sum::<usize>()
    };
    counts.iter().filter(is_clitic).map(|(word, _)| word.clone()).collect()
}

/// Whether a word is typed without a space before it, and after it. `is_quoted` says whether a quotation is open.
fn attachment(word: &str, is_quoted: &mut bool, clitics: &BTreeSet<SmolStr>, random: &mut Rng) -> [bool; 2] {
    let category = word.chars().next().map(UnicodeGeneralCategory::general_category);
    match (word, category) {
        _ if clitics.contains(&*plain(word).to_lowercase()) => [!word.ends_with('\''), word.ends_with('\'')],
        _ if word.contains(char::is_alphanumeric) => [false; 2],
        ("``" | "`" | ",," | "¿" | "¡", _) | (_, Some(GeneralCategory::OpenPunctuation)) => {
            *is_quoted |= ["``", "`", ",,", "„"].contains(&word);
            [false, true]
        }
        ("''", _) => {
            *is_quoted = false;
            [true, false]
        }
        _ if ["\"", "'"].contains(&&*plain(word)) => {
            *is_quoted = !*is_quoted;
            [!*is_quoted, *is_quoted]
        }
        (_, Some(GeneralCategory::DashPunctuation)) | ("/" | "&", _) => [false; 2],
        // Some treebanks' sources have the spaces.
        _ if is_mark(word) => [random.u8(..20) > 0, false],
        _ => [random.bool(), random.bool()],
    }
}

/// A paragraph's pieces, each with the boundary before it.
fn typed(paragraph: &[Vec<SmolStr>], clitics: &BTreeSet<SmolStr>, random: &mut Rng) -> Vec<(Piece, Boundary)> {
    let (mut runs, mut starts, mut offset) = (Vec::<(String, u64)>::new(), FxHashMap::default(), 0);
    let has_plain_quotes = random.bool();
    for sentence in paragraph {
        let (mut is_quoted, mut is_open) = (false, false);
        for (position, word) in sentence.iter().enumerate() {
            let [joins_left, joins_right] = attachment(word, &mut is_quoted, clitics, random);
            if position == 0 || !(joins_left || is_open) {
                runs.push((String::new(), offset));
            }
            let text = if has_plain_quotes && ["``", "''"].contains(&word.as_str()) { "\"" } else { word };
            starts.insert(offset, if position == 0 { Boundary::Sentence } else { Boundary::Word });
            runs.last_mut().expect("a sentence starts one").0.push_str(text);
            (offset, is_open) = (offset + text.chars().count() as u64, joins_right);
        }
    }
    let all = runs.iter().flat_map(|(run, offset)| pieces(run, *offset, clitics));
    all.map(|piece| (starts.get(&piece.offsets.start).copied().unwrap_or(Boundary::None), piece))
        .map(|(boundary, piece)| (piece, boundary))
        .collect()
}

pub(super) fn boundary_cases(sentences: &[Vec<SmolStr>], clitics: &BTreeSet<SmolStr>, random: &mut Rng) -> Cases {
    let mut cases = Cases::default();
    for paragraph in sentences.chunks(SENTENCES_PER_PARAGRAPH) {
        let (pieces, boundaries): (Vec<Piece>, Vec<Boundary>) = typed(paragraph, clitics, random).into_iter().unzip();
        let (mut sentence_start, mut word_start) = (0, 0);
        for (at, &boundary) in boundaries.iter().enumerate().skip(1) {
            let gap = Gap {
                pieces: &pieces[sentence_start..],
                at: at - sentence_start,
                word_start: word_start - sentence_start,
            };
            let mut features = Vec::new();
            gap.features(&mut naming(|name| features.push(cases.note(name, boundary as usize))));
            cases.push(features, boundary as usize);
            word_start = if boundary == Boundary::None { word_start } else { at };
            sentence_start = if boundary == Boundary::Sentence { at } else { sentence_start };
        }
    }
    cases
}
