//! How probable each tag is for a word among its neighbours: a logistic regression on words, shapes and affixes.

use std::fmt::Write;

use crate::grammar::names::spelling::{beginning, ending, shape};
use crate::util::classifier::{Classifier, IDENTITY, log_softmax};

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

/// For each word a row with ln P(tag) for each of the `tags`.
pub(crate) fn log_probabilities(tagger: &Classifier, words: &[&str], tags: usize) -> Vec<f32> {
    let mut scores = vec![0.0; words.len() * tags];
    each_feature(words, |position, name| tagger.add(name, &mut scores[position * tags..][..tags]));
    scores.chunks_exact_mut(tags).for_each(log_softmax);
    scores
}
