//! How probable each tag is for a word among its neighbours: a logistic regression on words, shapes and affixes.

use std::fmt::Write;

use smol_str::SmolStr;

use crate::util::indexed::FxIndexSet;
use crate::util::ragged::Ragged;

/// Starts the features that only a word that was seen in training has.
pub(crate) const IDENTITY: char = 'w';

#[derive(Debug, Default)]
pub(crate) struct Tagger {
    pub features: FxIndexSet<SmolStr>,
    /// For each feature, the tags that it was seen with and its weight for each.
    pub weights: Ragged<(u32, f32)>,
}

/// `Xx-d` for `Euro-2000`.
fn shape(word: &str) -> String {
    let kind = |next: char| match next {
        _ if next.is_uppercase() => 'X',
        _ if next.is_alphabetic() => 'x',
        _ if next.is_numeric() => 'd',
        _ => next,
    };
    let mut kinds: Vec<char> = word.chars().map(kind).collect();
    kinds.dedup();
    kinds.into_iter().take(5).collect()
}

fn ending(word: &str, letters: usize) -> &str {
    &word[word.char_indices().nth_back(letters - 1).map_or(0, |(at, _)| at)..]
}

fn beginning(word: &str, letters: usize) -> &str {
    &word[..word.char_indices().nth(letters).map_or(word.len(), |(at, _)| at)]
}

/// Gives `visit` each position with each of its features. Stored models depend on these names.
pub(crate) fn each_feature(words: &[&str], mut visit: impl FnMut(usize, &str)) {
    let lowered: Vec<String> = words.iter().map(|word| word.to_lowercase()).collect();
    let shapes: Vec<String> = words.iter().map(|word| shape(word)).collect();
    let mut name = String::new();
    for (position, (word, shape)) in lowered.iter().zip(&shapes).enumerate() {
        let mut feature = |parts: std::fmt::Arguments| {
            name.clear();
            _ = name.write_fmt(parts);
            visit(position, &name);
        };
        let near = |offset: isize| position.checked_add_signed(offset).filter(|&at| at < words.len());
        let word_at = |offset| near(offset).map_or("", |at| &lowered[at]);
        let shape_at = |offset| near(offset).map_or("", |at| &shapes[at]);
        // A capital says little at the start of a sentence.
        let case = if position == 0 { "^" } else { beginning(shape, 1) };
        feature(format_args!("1"));
        feature(format_args!("{IDENTITY} {word}"));
        feature(format_args!("{IDENTITY}c {case} {word}"));
        feature(format_args!("{IDENTITY}-1 {} {word}", word_at(-1)));
        feature(format_args!("{IDENTITY}+1 {word} {}", word_at(1)));
        feature(format_args!("s {case} {shape}"));
        let length = word.chars().count();
        feature(format_args!("l {case} {}", length.min(12)));
        (1..length.min(6)).for_each(|letters| feature(format_args!("e {}", ending(word, letters))));
        (1..length.min(4)).for_each(|letters| feature(format_args!("ec {case} {}", ending(word, letters))));
        (1..length.min(5)).for_each(|letters| feature(format_args!("b {}", beginning(word, letters))));
        feature(format_args!("be {} {}", beginning(word, 2), ending(word, 1)));
        for offset in [-2, -1, 1, 2] {
            feature(format_args!("n{offset:+} {}", word_at(offset)));
        }
        for offset in [-1, 1] {
            feature(format_args!("ne{offset:+} {}", ending(word_at(offset), 2)));
            feature(format_args!("ns{offset:+} {case} {}", shape_at(offset)));
        }
    }
}

/// Turns scores into the logarithms of probabilities.
pub(crate) fn log_softmax(scores: &mut [f32]) {
    let best = scores.iter().copied().fold(f32::MIN, f32::max);
    let total = best + scores.iter().map(|score| (score - best).exp()).sum::<f32>().ln();
    scores.iter_mut().for_each(|score| *score -= total);
}

impl Tagger {
    /// For each word a row with ln P(tag) for each of the `tags`.
    pub fn log_probabilities(&self, words: &[&str], tags: usize) -> Vec<f32> {
        let mut scores = vec![0.0; words.len() * tags];
        each_feature(words, |position, name| {
            for &(tag, weight) in self.features.get_index_of(name).map_or(&[][..], |feature| &self.weights[feature]) {
                scores[position * tags + tag as usize] += weight;
            }
        });
        scores.chunks_exact_mut(tags).for_each(log_softmax);
        scores
    }
}
