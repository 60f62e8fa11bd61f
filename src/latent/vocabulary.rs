//! The words that each tag was seen with, and a tree of classes over them, by shape and ever longer endings.

use smol_str::SmolStr;

use crate::grammar::names::terminals::WordClass;
use crate::util::indexed::{FxIndexMap, FxIndexSet};

/// A class needs this many words. Else a word would learn its states from itself, by way of its class.
const LEAST_CLASS: usize = 4;

/// A word with one of its tags.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry<'a> {
    pub tag: usize,
    pub word: &'a str,
    /// Its narrowest class.
    pub class: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Class {
    pub tag: usize,
    /// The next wider class, which has a lower number. A tag's widest class has the tag's number, and no parent.
    pub parent: Option<usize>,
}

/// What is known of a word with a given tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    Entry(usize),
    Class(usize),
}

#[derive(Debug)]
pub(crate) struct Vocabulary {
    /// With each entry's class.
    entries: FxIndexMap<(usize, SmolStr), usize>,
    classes: FxIndexMap<(usize, WordClass), Class>,
}

/// A word's classes, from the widest on, without the one that all words have.
fn classes_of(word: &str) -> Vec<WordClass> {
    WordClass::all_of(word, false).into_iter().rev().skip(1).collect()
}

impl Vocabulary {
    /// Numbers the pairs of a tag and a word in the order given.
    pub fn new(tags: usize, pairs: FxIndexSet<(usize, SmolStr)>) -> Self {
        let names: Vec<Vec<WordClass>> = pairs.iter().map(|(_, word)| classes_of(word)).collect();
        let mut sizes = FxIndexMap::<(usize, &WordClass), usize>::default();
        for (&(tag, _), names) in pairs.iter().zip(&names) {
            names.iter().for_each(|name| *sizes.entry((tag, name)).or_default() += 1);
        }
        let widest = |tag| ((tag, WordClass::Any), Class { tag, parent: None });
        let mut classes: FxIndexMap<_, _> = (0..tags).map(widest).collect();
        let mut entries = FxIndexMap::default();
        for ((tag, word), names) in pairs.into_iter().zip(&names) {
            let large = names.iter().take_while(|name| sizes[&(tag, *name)] >= LEAST_CLASS);
            let class = large.fold(tag, |parent, name| {
                classes.insert_full((tag, name.clone()), Class { tag, parent: Some(parent) }).0
            });
            entries.insert((tag, word), class);
        }
        Self { entries, classes }
    }

    pub fn entries(&self) -> impl ExactSizeIterator<Item = Entry<'_>> {
        self.entries.iter().map(|((tag, word), &class)| Entry { tag: *tag, word, class })
    }

    pub(super) fn classes(&self) -> impl ExactSizeIterator<Item = Class> + DoubleEndedIterator {
        self.classes.values().copied()
    }

    /// The word's entry, or that of the word in lower case if it starts its sentence, or else its narrowest class.
    pub fn read(&self, tag: usize, word: &str, is_first: bool) -> Reading {
        let entry = |word: &str| self.entries.get_index_of(&(tag, SmolStr::from(word)));
        let known = is_first.then(|| entry(&word.to_lowercase())).flatten().or_else(|| entry(word));
        known.map_or_else(
            || Reading::Class(classes_of(word).into_iter().rev().find_map(|name| self.class(tag, name)).unwrap_or(tag)),
            Reading::Entry,
        )
    }

    pub(super) fn class(&self, tag: usize, class: WordClass) -> Option<usize> {
        self.classes.get_index_of(&(tag, class))
    }
}
