//! The weights of anchored trees, as parameters to estimate.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::Ltag;
use super::lexicon::{Entry, UNLISTED};
use super::tree::{Constituent, Node};

/// What can stand at a site: the anchored trees of some words, and then for each category no adjunction.
pub(crate) struct Choices<'a> {
    ltag: &'a Ltag,
    anchored: Vec<(SmolStr, Entry)>,
    numbers: FxHashMap<(u32, Vec<SmolStr>), usize>,
    without_adjunction: BTreeMap<&'a SmolStr, usize>,
}

/// The least probability of no adjunction, by which weights are divided.
const LEAST: f64 = 1e-12;

impl Ltag {
    /// The word whose weights these words have.
    pub(crate) fn weighted_as<'a>(&'a self, word: &'a str) -> &'a str {
        Some(self.lexicon.listed_as(word)).filter(|&listed| listed != UNLISTED).unwrap_or(word)
    }

    /// In order: the vocabulary, or where that is open, the words that have been given weights.
    pub(crate) fn weighted_words(&self) -> BTreeSet<&str> {
        self.vocabulary().filter(|_| !self.lexicon.guesses()).chain(self.weights.keys().map(SmolStr::as_str)).collect()
    }

    /// A copy in which these words have just these entries.
    pub(crate) fn with_weights(&self, weights: FxHashMap<SmolStr, Vec<Entry>>) -> Self {
        let (trees, lexicon, start) = (self.trees.clone(), self.lexicon.clone(), self.start.clone());
        Self { trees, lexicon, start, weights, is_tabular: self.is_tabular, automata: Default::default() }
    }

    fn adjunction_sites(&self, tree: u32) -> impl Iterator<Item = &SmolStr> {
        let nodes = self.trees[tree as usize].root.preorder().into_iter();
        nodes.filter_map(
            |(node, _)| if let Node::Inner { category, adjoins: true, .. } = node { Some(category) } else { None },
        )
    }
}

impl<'a> Choices<'a> {
    /// Those of the words that have weights, and of these.
    pub fn new(ltag: &'a Ltag, words: impl Iterator<Item = &'a str>) -> Self {
        let words = BTreeSet::from_iter(words.map(|word| ltag.weighted_as(word)).chain(ltag.weighted_words()));
        let anchored = Vec::from_iter(
            words
                .into_iter()
                .flat_map(|word| ltag.entries(word).into_iter().map(move |entry| (SmolStr::new(word), entry))),
        );
        let keys =
            anchored.iter().map(|(word, entry)| (entry.tree, [std::slice::from_ref(word), &entry.others].concat()));
        let categories = BTreeSet::from_iter((0..ltag.trees.len() as u32).flat_map(|tree| ltag.adjunction_sites(tree)));
        Self {
            ltag,
            numbers: keys.zip(0..).collect(),
            without_adjunction: categories.into_iter().zip(anchored.len()..).collect(),
            anchored,
        }
    }

    /// Each with its present weight, and the number of the kind of site that it stands at.
    pub fn weights(&self) -> Vec<(usize, f64)> {
        let mut kinds = FxHashMap::default();
        let mut number = |kind: Constituent| {
            let next = kinds.len();
            *kinds.entry(kind).or_insert(next)
        };
        let trees = self
            .anchored
            .iter()
            .map(|(_, entry)| (&self.ltag.trees[entry.tree as usize], f64::from_bits(entry.weight)));
        let nothing = self.without_adjunction.keys().map(|&category| (Constituent::Auxiliary(category.clone()), 1.0));
        trees
            .map(|(tree, own)| (tree.kind.clone(), tree.weight * own))
            .chain(nothing)
            .map(|(kind, weight)| (number(kind), weight))
            .collect()
    }

    pub fn number(&self, tree: u32, anchors: &[SmolStr]) -> usize {
        self.numbers[&(tree, [&[self.ltag.weighted_as(&anchors[0]).into()], &anchors[1..]].concat())]
    }

    /// For each of an anchored tree's sites, the number of no adjunction; then that at the site which it takes.
    fn displaced(&self, entry: &Entry) -> (impl Iterator<Item = usize>, Option<usize>) {
        let own = match &self.ltag.trees[entry.tree as usize].kind {
            Constituent::Auxiliary(category) => self.without_adjunction.get(category).copied(),
            _ => None,
        };
        (self.ltag.adjunction_sites(entry.tree).map(|category| self.without_adjunction[category]), own)
    }

    /// Adds the counts of no adjunction to those of the anchored trees.
    pub fn complete(&self, counts: &mut [f64]) {
        for (number, (_, entry)) in self.anchored.iter().enumerate() {
            let ((sites, own), count) = (self.displaced(entry), counts[number]);
            sites.for_each(|site| counts[site] += count);
            own.into_iter().for_each(|site| counts[site] -= count);
        }
        counts.iter_mut().for_each(|count| *count = count.max(0.0));
    }

    /// The grammar whose derivations weigh the product of these `probabilities`. A site without adjunction has no weight
    /// of its own, so each tree pays for all its sites, and an auxiliary tree pays one back.
    pub fn with(&self, probabilities: &[f64]) -> Ltag {
        let mut weights: FxHashMap<SmolStr, Vec<Entry>> = FxHashMap::default();
        for ((word, entry), probability) in self.anchored.iter().zip(probabilities) {
            let ((sites, own), share) = (self.displaced(entry), |site: usize| probabilities[site].max(LEAST));
            let weight = probability * sites.map(share).product::<f64>() / own.map_or(1.0, share);
            let own = if weight > 0.0 { weight / self.ltag.trees[entry.tree as usize].weight } else { 0.0 };
            weights.entry(word.clone()).or_default().push(Entry { weight: own.to_bits(), ..entry.clone() });
        }
        self.ltag.with_weights(weights)
    }
}
