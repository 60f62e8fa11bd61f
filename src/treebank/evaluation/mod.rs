//! Bracket scores, as EVALB has them for Penn brackets and disco-dop for trees whose branches may cross.

mod comparison;
mod disco_dop;
mod edges;
mod evalb;
pub(crate) mod parameters;

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use self::comparison::{Bracket, Comparison, Unscored};
use self::edges::EdgeCounts;
use self::parameters::{Parameters, Scorer};
use crate::tree::Tree;
use crate::tree::transform::Blocks;
use crate::util::error::{Result, bail};

/// The range of lengths in each group of [`Evaluation::by_length`].
const LENGTH_STEP: usize = 10;

/// Counts of brackets over some sentences. The scores are in per cent, and 0 where there is nothing to score.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scores {
    /// The brackets in the gold trees.
    pub gold: usize,
    /// The brackets in the parses.
    pub parsed: usize,
    /// The brackets in both.
    pub matched: usize,
    /// The sentences.
    pub sentences: usize,
    /// The sentences whose brackets all match.
    pub exact: usize,
}

fn percent(part: usize, whole: usize) -> f64 {
    100.0 * part as f64 / whole.max(1) as f64
}

impl Scores {
    /// The share of the parses' brackets that are right.
    pub fn precision(&self) -> f64 {
        percent(self.matched, self.parsed)
    }

    /// The share of the gold brackets that were found.
    pub fn recall(&self) -> f64 {
        percent(self.matched, self.gold)
    }

    /// The harmonic mean of precision and recall.
    pub fn f1(&self) -> f64 {
        percent(2 * self.matched, self.gold + self.parsed)
    }

    /// The share of the sentences whose brackets all match.
    pub fn exact_match(&self) -> f64 {
        percent(self.exact, self.sentences)
    }

    fn add_sentence(&mut self, brackets: Counts) {
        self.gold += brackets.gold;
        self.parsed += brackets.parsed;
        self.matched += brackets.matched;
        self.sentences += 1;
        self.exact += usize::from(
            !brackets.has_failed && brackets.matched == brackets.gold && brackets.matched == brackets.parsed,
        );
    }
}

/// Some brackets of one sentence.
#[derive(Clone, Copy, Default)]
struct Counts {
    gold: usize,
    parsed: usize,
    matched: usize,
    has_failed: bool,
}

/// The scores of the pairs of trees so far.
///
/// They are EVALB's if the first gold tree was read from Penn brackets and the parameters from a file that needs none
/// of disco-dop's keys. Otherwise they are disco-dop's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evaluation {
    parameters: Parameters,
    scorer: Option<Scorer>,
    /// Of all brackets.
    pub all: Scores,
    /// Of the brackets with a gap.
    pub discontinuous: Scores,
    /// Of the sentences up to the parameters' cut-off length.
    pub short: Scores,
    /// By label.
    pub by_category: BTreeMap<String, Scores>,
    /// By the sentence's length, rounded up to a multiple of ten.
    pub by_length: BTreeMap<usize, Scores>,
    /// The sentences without a parse. Their brackets count as not found, but with parameters from a file they are in no
    /// score, as in EVALB and disco-dop.
    pub skipped: usize,
    /// The sentences that are in no score because, by EVALB's rules, the two trees keep different words.
    pub errors: usize,
    words: usize,
    right_tags: usize,
    edges: EdgeCounts,
}

/// Whether a parser wrote this for want of a tree. The `(())` of many is read as one word in brackets.
fn is_failure(parse: &Tree, gold: &Tree) -> bool {
    match parse.leaves()[..] {
        [] => true,
        [only] => {
            let word = parse.label(only);
            word.starts_with('(') && word.ends_with(')') && gold.leaves().iter().all(|&leaf| gold.label(leaf) != word)
        }
        _ => false,
    }
}

fn spoken_words(tree: &Tree) -> Vec<&str> {
    tree.tagged_words().into_iter().filter(|&(_, tag)| tag != Some("-NONE-")).map(|(word, _)| word).collect()
}

impl Evaluation {
    /// No trees yet.
    pub fn new(parameters: Parameters) -> Self {
        Self {
            parameters,
            scorer: None,
            all: Scores::default(),
            discontinuous: Scores::default(),
            short: Scores::default(),
            by_category: BTreeMap::new(),
            by_length: BTreeMap::new(),
            skipped: 0,
            errors: 0,
            words: 0,
            right_tags: 0,
            edges: EdgeCounts::default(),
        }
    }

    /// The length up to which a sentence is [`short`](Self::short).
    pub(crate) fn cutoff(&self) -> usize {
        self.parameters.cutoff
    }

    /// The share of right tags, in per cent.
    pub fn tag_accuracy(&self) -> f64 {
        percent(self.right_tags, self.words)
    }

    /// The share of right edge labels or function tags, in per cent, among those of the words and of the phrases that are
    /// right. Punctuation at the root does not count. `None` unless both the gold trees and the parses have any.
    pub fn edge_accuracy(&self) -> Option<f64> {
        (self.edges.has_labels == [true; 2]).then(|| percent(self.edges.right, self.edges.compared))
    }

    #[cfg(feature = "cli")]
    pub(crate) fn skips_failures(&self) -> bool {
        self.parameters.is_from_file
    }

    /// Whose rules apply, once there has been a tree.
    #[cfg(feature = "cli")]
    pub(crate) fn scorer(&self) -> Option<Scorer> {
        self.scorer
    }

    /// Scores a parse, or counts it among the [`skipped`](Self::skipped) or the [`errors`](Self::errors). Fails if its
    /// words are not those of the gold tree, but for those that the parameters delete.
    pub fn add(&mut self, gold: Tree, parsed: Tree) -> Result<()> {
        let has_same_words = spoken_words(&gold) == spoken_words(&parsed);
        match self.score(gold, parsed) {
            Some(difference) if has_same_words => {
                log::warn!("a sentence is left out, as its trees keep different words: {difference}");
                self.errors += 1;
            }
            Some(difference) => bail!("{difference}"),
            None => {}
        }
        Ok(())
    }

    /// Scores or skips a parse, or else says how its words differ.
    pub(crate) fn score(&mut self, mut gold: Tree, mut parsed: Tree) -> Option<String> {
        let scorer = *self.scorer.get_or_insert_with(|| self.parameters.choose_scorer(&gold));
        // A tree that was built by hand may leave out positions.
        gold.retain_words(|_| true);
        parsed.retain_words(|_| true);
        let comparison = match scorer {
            _ if is_failure(&parsed, &gold) => Err(Unscored::NoParse),
            Scorer::Evalb => evalb::compare(&gold, &parsed, &self.parameters),
            Scorer::DiscoDop => disco_dop::compare(&gold, &parsed, &self.parameters),
        };
        match comparison {
            Ok(comparison) => {
                self.record(&comparison, scorer, false);
                self.edges.add([gold, parsed]);
            }
            Err(Unscored::NoParse) => {
                self.skipped += 1;
                if let (false, Ok(own)) =
                    (self.parameters.is_from_file, disco_dop::compare(&gold, &gold, &self.parameters))
                {
                    self.record(&Comparison { parsed: Vec::new(), right_tags: 0, ..own }, scorer, true);
                }
            }
            Err(Unscored::OtherWords(difference)) => return Some(difference),
        }
        None
    }

    /// The gold brackets that the parse has. Each takes the first that is free, which matters where equality is not
    /// transitive.
    fn matched<'a>(&self, comparison: &'a Comparison, scorer: Scorer) -> Vec<&'a Bracket> {
        let name = |bracket: &'a Bracket| if self.parameters.labeled { bracket.label.as_str() } else { "" };
        let mut free: FxHashMap<(&Blocks, &str), VecDeque<usize>> = FxHashMap::default();
        for (place, bracket) in comparison.parsed.iter().enumerate() {
            free.entry((&bracket.blocks, name(bracket))).or_default().push_back(place);
        }
        let takes_one = |bracket: &&'a Bracket| {
            let partners = self.parameters.equal_labels.partners(name(bracket)).filter(|_| scorer == Scorer::Evalb);
            let keys = partners.chain([name(bracket)]).map(|label| (&bracket.blocks, label));
            let first = keys.filter_map(|key| Some((*free.get(&key)?.front()?, key))).min_by_key(|&(place, _)| place);
            first.and_then(|(_, key)| free.get_mut(&key)?.pop_front()).is_some()
        };
        comparison.gold.iter().filter(takes_one).collect()
    }

    fn record(&mut self, comparison: &Comparison, scorer: Scorer, has_failed: bool) {
        let Comparison { gold, parsed, length, .. } = comparison;
        self.words += comparison.words;
        self.right_tags += comparison.right_tags;
        if scorer == Scorer::DiscoDop && self.parameters.discontinuous_only && gold.is_empty() && parsed.is_empty() {
            return;
        }
        let matched = self.matched(comparison, scorer);
        let all = Counts { gold: gold.len(), parsed: parsed.len(), matched: matched.len(), has_failed };
        self.all.add_sentence(all);
        self.by_length.entry(length.next_multiple_of(LENGTH_STEP)).or_default().add_sentence(all);
        if *length <= self.parameters.cutoff {
            self.short.add_sentence(all);
        }
        let has_gap = |bracket: &&Bracket| bracket.blocks.len() > 1;
        self.discontinuous.add_sentence(Counts {
            gold: gold.iter().filter(has_gap).count(),
            parsed: parsed.iter().filter(has_gap).count(),
            matched: matched.iter().copied().filter(has_gap).count(),
            has_failed,
        });
        if self.parameters.labeled {
            let equal = &self.parameters.equal_labels;
            let mut categories: BTreeMap<&str, Counts> = BTreeMap::new();
            for bracket in gold {
                categories.entry(equal.representative(&bracket.label)).or_default().gold += 1;
            }
            for bracket in parsed {
                categories.entry(equal.representative(&bracket.label)).or_default().parsed += 1;
            }
            for bracket in matched {
                categories.entry(equal.representative(&bracket.label)).or_default().matched += 1;
            }
            for (category, counts) in categories {
                self.by_category.entry(category.to_owned()).or_default().add_sentence(counts);
            }
        }
    }
}
