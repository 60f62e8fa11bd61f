//! The parts of a word that classifiers look at.

/// `Xx-d` for `Euro-2000`.
pub(crate) fn shape(word: &str) -> String {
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

pub(crate) fn ending(word: &str, letters: usize) -> &str {
    &word[word.char_indices().nth_back(letters - 1).map_or(0, |(at, _)| at)..]
}

pub(crate) fn beginning(word: &str, letters: usize) -> &str {
    &word[..word.char_indices().nth(letters).map_or(word.len(), |(at, _)| at)]
}
