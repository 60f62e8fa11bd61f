//! What a parser reads.

use smallvec::SmallVec;
use smol_str::SmolStr;
use unicode_normalization::UnicodeNormalization;

use crate::tree::Tree;
use crate::util::error::{Result, bail};

/// The most words that a sentence may have.
pub const MAX_WORDS: usize = 20_000;

/// White space that belongs to a word, as in `10 000`.
pub(crate) const NO_BREAK_SPACES: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];

/// The parts of `text` between white space. A no-break space within a part stays there.
pub(crate) fn split_tokens(text: &str) -> impl Iterator<Item = &str> {
    let parts = text.split(|next: char| next.is_whitespace() && !NO_BREAK_SPACES.contains(&next));
    parts.map(str::trim).filter(|part| !part.is_empty())
}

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

impl InputToken {
    pub fn best_tag(&self) -> Option<&str> {
        self.tags.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(tag, _)| tag.as_str())
    }
}

fn composed(text: &str) -> SmolStr {
    if text.is_ascii() { text.into() } else { text.nfc().collect() }
}

impl Sentence {
    /// Splits `text` at white space, but not at a no-break space within a word.
    pub fn from_text(text: &str) -> Self {
        split_tokens(text).collect()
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

    /// A tree's words without its traces, with or without their tags.
    pub fn of_tree(tree: &Tree, with_tags: bool) -> Self {
        let words = tree.tagged_words().into_iter().filter(|&(_, tag)| tag != Some("-NONE-"));
        let token = |(word, tag): (&str, Option<&str>)| InputToken {
            word: word.into(),
            tags: tag.filter(|_| with_tags).map(|tag| (tag.into(), 1.0)).into_iter().collect(),
        };
        Self { id: tree.id.clone(), tokens: words.map(token).collect() }
    }

    /// Puts the words at the positions that are `loose` below the tree's root, each with its best tag.
    pub(crate) fn attach_loose(&self, tree: &mut Tree, loose: impl Fn(usize) -> bool) {
        for (position, token) in self.tokens.iter().enumerate().filter(|&(position, _)| loose(position)) {
            let tag = tree.add_phrase(Tree::ROOT, token.best_tag().unwrap_or("--"));
            tree.add_word(tag, position, &token.word);
        }
        tree.sort_children();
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
