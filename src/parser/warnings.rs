//! Input that parses, but probably not as it was meant. A parser warns of each kind once.

use std::sync::Once;

use super::compiled::grammar::Compiled;
use super::compiled::reading::Reader;
use super::routes::Route;
use crate::grammar::SpanLabel;
use crate::query::sentence::{NO_BREAK_SPACES, Sentence};

/// How many tags or labels a warning names.
const SHOWN_NAMES: usize = 8;
/// An unknown word of fewer letters before a full stop may well be an abbreviation.
const LEAST_UNABBREVIATED: usize = 4;

#[derive(Debug)]
pub(crate) struct Warnings {
    tags: Once,
    tokenisation: Once,
    format: Once,
    labels: Once,
}

impl Default for Warnings {
    fn default() -> Self {
        Self { tags: Once::new(), tokenisation: Once::new(), format: Once::new(), labels: Once::new() }
    }
}

impl Warnings {
    /// Says that the input seems to be in another format than the one that it is read in.
    pub fn of_format(&self, message: &str) {
        self.format.call_once(|| log::warn!("{message}"));
    }

    pub(super) fn check(&self, route: &Route, sentence: &Sentence) {
        let warn = |once: &Once, check: &dyn Fn() -> Option<String>| {
            if let Some(message) = (!once.is_completed()).then(check).flatten() {
                once.call_once(|| log::warn!("{message}"));
            }
        };
        warn(&self.tags, &|| route.reader()?.unknown_tags(sentence));
        warn(&self.tokenisation, &|| route.reader()?.untokenised(sentence));
        warn(&self.labels, &|| route.compiled()?.unknown_labels(sentence));
    }
}

impl Reader<'_> {
    fn unknown_tags(&self, sentence: &Sentence) -> Option<String> {
        let mut unknown: Vec<&str> = Vec::new();
        for (tag, _) in self.parsed_tokens(sentence).flat_map(|(_, token)| &token.tags) {
            if unknown.len() < SHOWN_NAMES && !unknown.contains(&tag.as_str()) && self.tag(tag).is_none() {
                unknown.push(tag);
            }
        }
        let effect = if self.reads_tags_only() { "has no parse" } else { "is read as if it had no tag" };
        (!unknown.is_empty()).then(|| {
            format!(
                "the grammar lacks tags of the input, such as `{}`; a word with no other tag {effect}",
                unknown.join("`, `")
            )
        })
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

impl Compiled {
    fn unknown_labels(&self, sentence: &Sentence) -> Option<String> {
        let named = &sentence.spans.as_ref()?.labels;
        let known = &self.labels().own.keys;
        // A model that scores all later blocks alike also names some that no nonterminal has.
        let unknown = named
            .iter()
            .filter(|(name, component)| !known.contains(&(name.clone(), component.and(Some(0)))))
            .take(SHOWN_NAMES);
        let unknown: Vec<String> = unknown.map(|label| SpanLabel::of_key(label).to_string()).collect();
        (!unknown.is_empty()).then(|| {
            format!(
                "the grammar lacks labels of the span scores, such as {}; those scores have no effect, and `cribble inspect --labels` lists the labels that it has",
                unknown.join(", ")
            )
        })
    }
}
