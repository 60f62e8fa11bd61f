//! Which words anchor which trees.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

/// A tree that some word is the first anchor of.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub tree: u32,
    /// The words for its further anchors.
    pub others: Vec<SmolStr>,
    /// The bits of the entry's own weight.
    pub weight: u64,
}

/// A lemma with its part of speech.
pub(crate) type Reading = (SmolStr, SmolStr);

/// Lists trees by word, by lemma, or both.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Lexicon {
    pub by_word: FxHashMap<SmolStr, Vec<Entry>>,
    /// Each tree with the readings at its further anchors.
    pub by_reading: FxHashMap<Reading, Vec<(u32, Vec<Reading>)>>,
    pub readings: FxHashMap<SmolStr, Vec<Reading>>,
    pub forms: FxHashMap<Reading, Vec<SmolStr>>,
    pub vocabulary: FxHashSet<SmolStr>,
}

/// The word whose readings those outside the vocabulary have, if it has any.
pub(crate) const UNLISTED: &str = "";

impl Lexicon {
    pub fn guesses(&self) -> bool {
        self.readings.contains_key(UNLISTED)
    }

    /// The word under which the entries of `word` are found.
    pub fn listed_as(&self, word: &str) -> &str {
        let lowered = || self.vocabulary.get(word.to_lowercase().as_str()).filter(|_| self.guesses());
        self.vocabulary.get(word).or_else(lowered).map_or(UNLISTED, SmolStr::as_str)
    }

    /// In order, each once.
    pub fn entries(&self, word: &str) -> Vec<Entry> {
        let word = self.listed_as(word);
        let mut entries: BTreeSet<Entry> = self.by_word.get(word).into_iter().flatten().cloned().collect();
        for (tree, others) in
            self.readings.get(word).into_iter().flatten().filter_map(|reading| self.by_reading.get(reading)).flatten()
        {
            let extend = |lists: Vec<Vec<SmolStr>>, reading: &Reading| {
                let forms = self.forms.get(reading).into_iter().flatten();
                forms
                    .flat_map(|form| lists.iter().map(move |list| [&list[..], std::slice::from_ref(form)].concat()))
                    .collect()
            };
            entries.extend(others.iter().fold(vec![Vec::new()], extend).into_iter().map(|others| Entry {
                tree: *tree,
                others,
                weight: 1_f64.to_bits(),
            }));
        }
        entries.into_iter().collect()
    }
}
