//! The lexical rules of a grammar of words: rare words stand in for unknown ones.

use std::collections::BTreeMap;

use crate::grammar::names::punctuation::is_mark;
use crate::grammar::names::terminals::{WordClass, tag_terminal};

/// A word is rare if it occurs no more often.
const RARE: f64 = 2.0;
/// A class needs this many rare words to be told apart from a wider one.
const LEAST_CLASS: f64 = 8.0;
/// How many occurrences a rare word borrows from its class, and the least share that a tag needs to get some.
const BORROWED: f64 = 0.5;
const LEAST_SHARE: f64 = 0.03;

/// Counts by preterminal.
type Counts = BTreeMap<String, f64>;

#[derive(Debug, Default)]
pub(super) struct WordModel {
    /// By word, and whether it starts its sentence.
    words: BTreeMap<String, [Counts; 2]>,
    /// Each preterminal's tag.
    tags: BTreeMap<String, String>,
}

impl WordModel {
    pub fn add(&mut self, word: &str, is_first: bool, preterminal: &str, tag: &str) {
        *self.words.entry(word.to_owned()).or_default()[usize::from(is_first)]
            .entry(preterminal.to_owned())
            .or_default() += 1.0;
        self.tags.entry(preterminal.to_owned()).or_insert_with(|| tag.to_owned());
    }

    /// Gives `rule` each preterminal, terminal and count.
    pub fn rules(&self, mut rule: impl FnMut(&str, &str, f64)) {
        let total = |counts: &Counts| counts.values().sum::<f64>();
        let is_rare = |counts: &[Counts; 2]| counts.iter().map(total).sum::<f64>() <= RARE;
        let mut classes: BTreeMap<String, Counts> = BTreeMap::new();
        for (word, counts) in self.words.iter().filter(|(word, counts)| is_rare(counts) && !is_mark(word)) {
            for (counts, is_first) in counts.iter().zip([false, true]).filter(|(counts, _)| !counts.is_empty()) {
                for class in WordClass::all_of(word, is_first) {
                    let class = classes.entry(class.to_string()).or_default();
                    counts
                        .iter()
                        .for_each(|(preterminal, count)| *class.entry(preterminal.clone()).or_default() += count);
                }
            }
        }
        classes.retain(|class, counts| total(counts) >= LEAST_CLASS || *class == WordClass::Any.to_string());
        for (word, [later, first]) in &self.words {
            let mut counts = later.clone();
            first.iter().for_each(|(preterminal, count)| *counts.entry(preterminal.clone()).or_default() += count);
            // Marks are few and seldom rare, so each stands in for unknown ones, with its commonest tag.
            if let Some((preterminal, _)) = counts.iter().max_by(|a, b| a.1.total_cmp(b.1)).filter(|_| is_mark(word)) {
                *classes.entry(WordClass::Mark.to_string()).or_default().entry(preterminal.clone()).or_default() += 1.0;
            }
            let class = (total(&counts) <= RARE && !is_mark(word)).then(|| {
                WordClass::all_of(word, later.is_empty()).iter().find_map(|class| classes.get(&class.to_string()))
            });
            for (preterminal, share) in class
                .flatten()
                .into_iter()
                .flat_map(|class| class.iter().map(|(name, count)| (name, count / total(class))))
            {
                if share >= LEAST_SHARE {
                    *counts.entry(preterminal.clone()).or_default() += BORROWED * share;
                }
            }
            counts.iter().for_each(|(preterminal, &count)| rule(preterminal, word, count));
        }
        // A rare word is in up to five classes, and should not count five times.
        classes.iter().for_each(|(class, counts)| {
            counts.iter().for_each(|(preterminal, count)| rule(preterminal, class, count / 5.0))
        });
        // Each of a tag's preterminals gets the same probability, the inverse of the tag's count. Times a tagger's
        // P(tag | word), that is in proportion to P(word | tag).
        let (mut by_preterminal, mut by_tag) = (BTreeMap::<&str, f64>::new(), BTreeMap::<&str, f64>::new());
        for (preterminal, count) in self.words.values().flatten().flatten() {
            *by_preterminal.entry(preterminal).or_default() += count;
            *by_tag.entry(&self.tags[preterminal]).or_default() += count;
        }
        self.tags.iter().for_each(|(preterminal, tag)| {
            rule(preterminal, &tag_terminal(tag), by_preterminal[&**preterminal] / by_tag[&**tag])
        });
    }
}
