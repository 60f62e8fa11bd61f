//! Which words anchor which trees.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use crate::features::{Equation, Names};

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
    /// Each tree with the readings at its further anchors, and the entry's bundle of equations.
    pub by_reading: FxHashMap<Reading, Vec<(u32, Vec<Reading>, u32)>>,
    /// Each with the bundle of the word's inflection.
    pub readings: FxHashMap<SmolStr, Vec<(Reading, u32)>>,
    pub forms: FxHashMap<Reading, Vec<SmolStr>>,
    pub vocabulary: FxHashSet<SmolStr>,
    /// None if the grammar has none, or they are ignored.
    pub features: Option<Features>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Features {
    pub names: Names,
    /// The sets of equations that entries and inflections have. The first is empty.
    pub bundles: Vec<Vec<Equation>>,
    /// What the root of a derived tree must meet.
    pub start: Vec<Equation>,
}

impl Default for Features {
    fn default() -> Self {
        Self { names: Names::default(), bundles: vec![Vec::new()], start: Vec::new() }
    }
}

/// One set of features that the lexicon gives an anchored tree: the bundles of an entry, and of each anchor's inflection.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Variant {
    pub bundle: u32,
    pub inflections: Vec<u32>,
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

    /// At least one.
    pub fn variants(&self, tree: u32, anchors: &[&str]) -> BTreeSet<Variant> {
        let readings = |word: &str| self.readings.get(self.listed_as(word)).into_iter().flatten();
        let mut variants = BTreeSet::new();
        for (reading, inflection) in anchors.first().into_iter().flat_map(|first| readings(first)) {
            for (_, others, bundle) in
                self.by_reading.get(reading).into_iter().flatten().filter(|entry| entry.0 == tree)
            {
                let extend = |lists: Vec<Vec<u32>>, (reading, word): (&Reading, &&str)| {
                    let fitting = readings(word).filter(|(own, _)| own == reading);
                    fitting
                        .flat_map(|&(_, bundle)| lists.iter().map(move |list| [&list[..], &[bundle]].concat()))
                        .collect()
                };
                let lists = others.iter().zip(&anchors[1..]).fold(vec![vec![*inflection]], extend);
                variants.extend(lists.into_iter().map(|inflections| Variant { bundle: *bundle, inflections }));
            }
        }
        variants.extend(variants.is_empty().then(Variant::default));
        variants
    }

    /// In order, each once.
    pub fn entries(&self, word: &str) -> Vec<Entry> {
        let word = self.listed_as(word);
        let mut entries: BTreeSet<Entry> = self.by_word.get(word).into_iter().flatten().cloned().collect();
        for (tree, others, _) in self
            .readings
            .get(word)
            .into_iter()
            .flatten()
            .filter_map(|(reading, _)| self.by_reading.get(reading))
            .flatten()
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
