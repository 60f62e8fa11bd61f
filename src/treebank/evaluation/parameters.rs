//! What an evaluation ignores and equates, and whose rules it follows.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::tree::Tree;

/// What EVALB takes where a parameter file has no `MAX_ERROR`.
const DEFAULT_MAX_ERRORS: usize = 10;
/// What both programs take where it has no `CUTOFF_LEN`.
const DEFAULT_CUTOFF: usize = 40;

/// The program whose figures an evaluation gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub(crate) enum Scorer {
    Evalb,
    DiscoDop,
}

/// Pairs of names that count as the same.
#[derive(Clone, Debug, Default)]
pub(crate) struct Equations {
    pairs: Vec<[String; 2]>,
    representatives: FxHashMap<String, String>,
}

impl Equations {
    pub fn insert(&mut self, pair: [String; 2]) {
        let [kept, merged] = pair.each_ref().map(|name| self.representative(name).to_owned());
        self.representatives.values_mut().filter(|class| **class == merged).for_each(|class| class.clone_from(&kept));
        self.representatives.insert(merged, kept);
        self.pairs.push(pair);
    }

    /// One name for all that a chain of pairs links.
    pub fn representative<'a>(&'a self, name: &'a str) -> &'a str {
        self.representatives.get(name).map_or(name, String::as_str)
    }

    /// Whether a chain of pairs links the names.
    pub fn links(&self, one: &str, other: &str) -> bool {
        self.representative(one) == self.representative(other)
    }

    /// The names that form a pair with this one.
    pub fn partners<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        let both_ways = self.pairs.iter().flat_map(|[one, other]| [(one, other), (other, one)]);
        both_ways.filter(move |(own, _)| *own == name).map(|(_, partner)| partner.as_str())
    }

    /// Whether the names are the same or are one pair.
    pub fn pairs(&self, one: &str, other: &str) -> bool {
        one == other || self.pairs.iter().any(|pair| *pair == [one, other] || *pair == [other, one])
    }
}

/// What an evaluation ignores and equates. The default leaves out the root and all punctuation.
#[derive(Clone, Debug)]
pub struct Parameters {
    /// Without one, the gold trees' format and the keys decide.
    pub(crate) scorer: Option<Scorer>,
    /// Only then do the programs' habits hold: failed parses are left out, and only the marks that are named.
    pub(crate) is_from_file: bool,
    pub(crate) labeled: bool,
    pub(crate) discontinuous_only: bool,
    pub(crate) delete_root_tags: bool,
    pub(crate) cutoff: usize,
    pub(crate) max_errors: usize,
    pub(crate) deleted_labels: FxHashSet<String>,
    pub(crate) deleted_words: FxHashSet<String>,
    pub(crate) unmeasured_labels: FxHashSet<String>,
    pub(crate) quote_labels: FxHashSet<String>,
    pub(crate) equal_labels: Equations,
    /// In the [`penn_spelling`].
    pub(crate) equal_words: Equations,
}

impl Parameters {
    /// Labelled scores of all brackets.
    pub(crate) fn bare() -> Self {
        Self {
            scorer: None,
            is_from_file: true,
            labeled: true,
            discontinuous_only: false,
            delete_root_tags: false,
            cutoff: DEFAULT_CUTOFF,
            max_errors: DEFAULT_MAX_ERRORS,
            deleted_labels: FxHashSet::default(),
            deleted_words: FxHashSet::default(),
            unmeasured_labels: FxHashSet::default(),
            quote_labels: FxHashSet::default(),
            equal_labels: Equations::default(),
            equal_words: Equations::default(),
        }
    }

    /// The keys in use that only this program heeds.
    fn keys_of(&self, scorer: Scorer) -> Vec<&'static str> {
        let keys = [
            ("QUOTE_LABEL", Scorer::Evalb, !self.quote_labels.is_empty()),
            ("MAX_ERROR", Scorer::Evalb, self.max_errors != DEFAULT_MAX_ERRORS),
            ("DELETE_WORD", Scorer::DiscoDop, !self.deleted_words.is_empty()),
            ("DISC_ONLY", Scorer::DiscoDop, self.discontinuous_only),
            ("DELETE_ROOT_PRETERMS", Scorer::DiscoDop, self.delete_root_tags),
        ];
        keys.into_iter().filter(|&(_, owner, is_used)| owner == scorer && is_used).map(|(key, ..)| key).collect()
    }

    /// Chooses the rules for a treebank that starts with this tree, and warns of the keys that they ignore.
    pub(super) fn choose_scorer(&self, gold: &Tree) -> Scorer {
        let is_penn = gold.has_function_tags;
        let scorer = match (self.scorer, self.keys_of(Scorer::DiscoDop).first()) {
            (Some(scorer), _) => scorer,
            (None, None) if is_penn => Scorer::Evalb,
            (None, Some(key)) if is_penn => {
                log::warn!("EVALB has no {key}, so these are disco-dop's scores; `eval --like evalb` gives EVALB's");
                Scorer::DiscoDop
            }
            (None, _) => Scorer::DiscoDop,
        };
        let (name, other) = match scorer {
            Scorer::Evalb => ("EVALB", Scorer::DiscoDop),
            Scorer::DiscoDop => ("disco-dop", Scorer::Evalb),
        };
        for key in self.keys_of(other) {
            log::warn!("{key} is ignored: these are {name}'s scores, and it has no use for that key");
        }
        for label in &self.deleted_labels {
            let spelt = if scorer == Scorer::Evalb { penn_spelling(label) } else { square_spelling(label) };
            if !self.deleted_labels.contains(&spelt) {
                log::warn!("`DELETE_LABEL {label}` is ignored: {name} knows that label as `{spelt}`");
            }
        }
        scorer
    }
}

impl Default for Parameters {
    fn default() -> Self {
        let set = |names: &str| names.split(' ').map(str::to_owned).collect();
        let mut parameters = Self {
            scorer: Some(Scorer::DiscoDop),
            is_from_file: false,
            deleted_labels: set(
                "ROOT Root VROOT TOP Top S1 NOPARSE -NONE- $. $, $[ . , : `` '' let let[] LET LET[] punct PUNCT",
            ),
            deleted_words: set(". .. ... , ; : ! !!! ? ?? ??? ' '' ` `` \" « » ( ) -LRB- -RRB- - / & $"),
            unmeasured_labels: set("-NONE-"),
            ..Self::bare()
        };
        // The Penn Treebank's root.
        parameters.deleted_labels.insert(String::new());
        parameters.equal_labels.insert(["ADVP", "PRT"].map(str::to_owned));
        parameters
    }
}

/// A word or label as Penn brackets have it.
pub(crate) fn penn_spelling(name: &str) -> String {
    name.replace('(', "-LRB-").replace(')', "-RRB-")
}

/// A label as disco-dop reads it from a treebank.
pub(super) fn square_spelling(label: &str) -> String {
    label.replace('(', "[").replace(')', "]")
}
