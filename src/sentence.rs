//! What a parser reads.

use smallvec::SmallVec;
use smol_str::SmolStr;
use unicode_normalization::UnicodeNormalization;

use crate::Result;
use crate::error::bail;

/// The most words that a sentence may have.
pub const MAX_WORDS: usize = 20_000;

/// A sequence of words, each with any number of weighted tags.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sentence {
    pub(crate) id: Option<String>,
    pub(crate) tokens: Vec<InputToken>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct InputToken {
    pub word: SmolStr,
    pub tags: SmallVec<[(SmolStr, f64); 1]>,
}

fn composed(text: &str) -> SmolStr {
    if text.is_ascii() { text.into() } else { text.nfc().collect() }
}

impl Sentence {
    /// Splits `text` at white space.
    pub fn from_text(text: &str) -> Self {
        text.split_whitespace().collect()
    }

    /// Appends a word with the tags that it may have. Their weights lie between 0 and 1.
    pub fn push_tagged<'a>(&mut self, word: &str, tags: impl IntoIterator<Item = (&'a str, f64)>) -> Result<()> {
        let tags: SmallVec<[_; 1]> = tags.into_iter().map(|(tag, weight)| (composed(tag), weight)).collect();
        if let Some((tag, weight)) = tags.iter().find(|(_, weight)| !(0.0..=1.0).contains(weight)) {
            bail!("the tag `{tag}` of `{word}` weighs {weight}, but a tag's weight lies between 0 and 1");
        }
        self.tokens.push(InputToken { word: composed(word), tags });
        Ok(())
    }

    /// The number of words.
    pub fn len(&self) -> usize {
        self.tokens.len()
    }

    /// Whether it has no words.
    pub fn is_empty(&self) -> bool {
        self.tokens.is_empty()
    }

    /// The words, in order.
    pub fn words(&self) -> impl ExactSizeIterator<Item = &str> {
        self.tokens.iter().map(|token| token.word.as_str())
    }
}

impl<S: AsRef<str>> FromIterator<S> for Sentence {
    fn from_iter<I: IntoIterator<Item = S>>(words: I) -> Self {
        let token = |word: S| InputToken { word: composed(word.as_ref()), tags: SmallVec::new() };
        Self { id: None, tokens: words.into_iter().map(token).collect() }
    }
}
