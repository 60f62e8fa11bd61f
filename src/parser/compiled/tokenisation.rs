//! Input that parses as it is given, but was probably meant to be tokenised first.

use std::sync::Once;

use super::reading::Reader;
use crate::query::sentence::{NO_BREAK_SPACES, Sentence};

/// An unknown word of fewer letters before a full stop may well be an abbreviation.
const LEAST_UNABBREVIATED: usize = 4;

impl Reader<'_> {
    pub fn warn_if_untokenised(&self, sentence: &Sentence, once: &Once) {
        if let Some(message) = (!once.is_completed()).then(|| self.untokenised(sentence)).flatten() {
            once.call_once(|| log::warn!("{message}"));
        }
    }

    fn untokenised(&self, sentence: &Sentence) -> Option<String> {
        let mut untagged = sentence.tokens.iter().enumerate().filter(|(_, token)| token.tags.is_empty());
        untagged.find_map(|(position, token)| {
            let word = token.word.as_str();
            let advice = if word.contains(NO_BREAK_SPACES) {
                "a no-break space does not separate words"
            } else if self.has_attached_mark(word, position + 1 == sentence.len()) {
                "put spaces around punctuation"
            } else {
                return None;
            };
            (!self.has_terminal(word)).then(|| format!("the input looks untokenised, as in `{word}`; {advice}"))
        })
    }

    fn has_attached_mark(&self, word: &str, is_last: bool) -> bool {
        let is_word = |stem: &str| stem.ends_with(char::is_alphabetic);
        let ends_sentence = |stem: &str| {
            stem.chars().all(char::is_alphabetic)
                && (stem.chars().count() >= LEAST_UNABBREVIATED || self.has_terminal(stem))
        };
        let unquoted = word.trim_end_matches(['"', '”', '“', '»', '«', ')']);
        unquoted.strip_suffix([',', ';', ':', '!', '?']).is_some_and(is_word)
            || (is_last && unquoted.strip_suffix('.').is_some_and(ends_sentence))
            || word.strip_prefix(['"', '„', '“', '«', '»']).is_some_and(|stem| stem.starts_with(char::is_alphabetic))
    }
}
