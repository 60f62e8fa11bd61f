//! Bracket scores, as EVALB has them, for trees whose branches may cross.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::lexicon::without_functions;
use crate::tree::Tree;
use crate::tree::transform::Blocks;
use crate::util::error::{Result, bail};

/// What an evaluation ignores and equates. The default leaves out the root and all punctuation.
#[derive(Clone, Debug)]
pub struct Parameters {
    pub(crate) labeled: bool,
    pub(crate) discontinuous_only: bool,
    pub(crate) delete_root_tags: bool,
    pub(crate) cutoff: usize,
    pub(crate) deleted_labels: FxHashSet<String>,
    pub(crate) deleted_words: FxHashSet<String>,
    pub(crate) unmeasured_labels: FxHashSet<String>,
    pub(crate) equal_labels: FxHashMap<String, String>,
    pub(crate) equal_words: FxHashMap<String, String>,
}

impl Parameters {
    /// Labelled scores of all brackets.
    pub(crate) fn bare() -> Self {
        let (deleted_labels, deleted_words, unmeasured_labels, equal_labels, equal_words) = Default::default();
        Self {
            labeled: true,
            discontinuous_only: false,
            delete_root_tags: false,
            cutoff: 40,
            deleted_labels,
            deleted_words,
            unmeasured_labels,
            equal_labels,
            equal_words,
        }
    }
}

impl Default for Parameters {
    fn default() -> Self {
        let set = |names: &str| names.split(' ').map(str::to_owned).collect();
        Self {
            deleted_labels: set(
                "ROOT VROOT TOP NOPARSE -NONE- $. $, $( $[ . , : `` '' let let() let[] LET LET() LET[] punct PUNCT",
            ),
            deleted_words: set(". .. ... , ; : ! !!! ? ?? ??? ' '' ` `` \" « » ( ) - / & $"),
            equal_labels: [("PRT".to_owned(), "ADVP".to_owned())].into_iter().collect(),
            ..Self::bare()
        }
    }
}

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

    /// Adds a sentence, given how often each of its brackets is in the gold tree and in the parse.
    fn add(&mut self, brackets: impl Iterator<Item = [usize; 2]>) {
        let mut is_exact = true;
        for [gold, parsed] in brackets {
            (self.gold, self.parsed, self.matched) =
                (self.gold + gold, self.parsed + parsed, self.matched + gold.min(parsed));
            is_exact &= gold == parsed;
        }
        (self.sentences, self.exact) = (self.sentences + 1, self.exact + usize::from(is_exact));
    }
}

/// The scores of the pairs of trees so far.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evaluation {
    parameters: Parameters,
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
    /// The words that count, and those among them with the right tag.
    tags: [usize; 2],
}

impl Evaluation {
    /// No trees yet.
    pub fn new(parameters: Parameters) -> Self {
        let (all, discontinuous, short, by_category, by_length, tags) = Default::default();
        Self { parameters, all, discontinuous, short, by_category, by_length, tags }
    }

    /// The length up to which a sentence is [`short`](Self::short).
    pub fn cutoff(&self) -> usize {
        self.parameters.cutoff
    }

    /// The share of right tags, in per cent.
    pub fn tag_accuracy(&self) -> f64 {
        percent(self.tags[1], self.tags[0])
    }

    /// Scores a parse. Fails if its words are not those of the gold tree. Traces are left out of both.
    pub fn add(&mut self, mut gold: Tree, mut parsed: Tree) -> Result<()> {
        let parameters = &self.parameters;
        let canonical =
            |equal: &FxHashMap<String, String>, name: &str| equal.get(name).map_or(name, String::as_str).to_owned();
        gold.remove_traces();
        parsed.remove_traces();
        let (wanted, found) = (gold.tagged_words(), parsed.tagged_words());
        let differ = |(a, b): &(&(&str, _), &(&str, _))| {
            canonical(&parameters.equal_words, a.0) != canonical(&parameters.equal_words, b.0)
        };
        if let Some(((wanted, found), at)) = wanted.iter().zip(&found).zip(1..).find(|(pair, _)| differ(pair)) {
            bail!("word {at} is `{}` in the gold tree and `{}` in the parse", wanted.0, found.0);
        } else if wanted.len() != found.len() {
            bail!("the gold tree has {} words and the parse {}", wanted.len(), found.len());
        }
        let (parents, leaves) = (gold.parents(), gold.leaves());
        let is_among = |labels: &FxHashSet<String>, tag: Option<&str>| tag.is_some_and(|tag| labels.contains(tag));
        let counts = |(&(word, tag), &leaf): (&(&str, Option<&str>), &usize)| {
            let is_loose = parameters.delete_root_tags && parents[parents[leaf]] == Tree::ROOT;
            !(is_among(&parameters.deleted_labels, tag) || parameters.deleted_words.contains(word) || is_loose)
        };
        let kept: Vec<bool> = wanted.iter().zip(&leaves).map(counts).collect();
        let length = wanted.iter().filter(|(_, tag)| !is_among(&parameters.unmeasured_labels, *tag)).count();
        for ((wanted, found), _) in wanted.iter().zip(&found).zip(&kept).filter(|(_, is_kept)| **is_kept) {
            self.tags = [self.tags[0] + 1, self.tags[1] + usize::from(wanted.1 == found.1)];
        }

        let mut brackets: BTreeMap<(String, Blocks), [usize; 2]> = BTreeMap::new();
        for (side, tree) in [&mut gold, &mut parsed].into_iter().enumerate() {
            let is_phrase: Vec<bool> =
                (0..tree.nodes.len()).map(|node| tree.position(node).is_none() && !tree.is_tag(node)).collect();
            tree.retain_words(|position| kept[position]);
            let blocks = tree.blocks();
            for node in tree
                .preorder()
                .filter(|&node| is_phrase[node] && blocks[node].len() > usize::from(parameters.discontinuous_only))
            {
                let label = canonical(&parameters.equal_labels, without_functions(tree.label(node)));
                if !parameters.deleted_labels.contains(&label) {
                    brackets
                        .entry((if parameters.labeled { label } else { String::new() }, blocks[node].clone()))
                        .or_default()[side] += 1;
                }
            }
        }
        let groups = [&mut self.all, self.by_length.entry(length.next_multiple_of(10)).or_default()];
        for scores in groups.into_iter().chain((length <= parameters.cutoff).then_some(&mut self.short)) {
            scores.add(brackets.values().copied());
        }
        self.discontinuous.add(brackets.iter().filter(|((_, blocks), _)| blocks.len() > 1).map(|(_, counts)| *counts));
        for same in brackets.iter().collect::<Vec<_>>().chunk_by(|a, b| a.0.0 == b.0.0).filter(|_| parameters.labeled) {
            self.by_category.entry(same[0].0.0.clone()).or_default().add(same.iter().map(|(_, counts)| **counts));
        }
        Ok(())
    }
}
