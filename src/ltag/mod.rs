//! Lexicalised tree-adjoining grammars, parsed with automata that share structure (Evans and Weir 1998).
//!
//! ```
//! use cribble::approximations::Budget;
//! use cribble::{Model, formats};
//!
//! let Model::Ltag(grammar) = formats::read_model("corpora/english-ltag.tsv")? else { unreachable!() };
//! let (words, budget) = (["Kim", "often", "sleeps"], Budget::default());
//! let best = grammar.chart(&words, true, &budget)?.best(1, &budget);
//! let tree = grammar.derived_tree(best.parses[0].derivation().unwrap(), &words);
//! assert_eq!(tree.to_string(), "(S (NP (N 0=Kim)) (VP (Ad 1=often) (VP (V 2=sleeps))))");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// May import `util`, `grammar`, `features`, `tree`, `forest` and `query`.

mod automaton;
mod chart;
mod derived;
mod features;
pub(crate) mod lexicon;
mod mcfg;
mod recognition;
mod recovery;
mod refinement;
pub(crate) mod tree;
pub(crate) mod weights;

use std::sync::{Arc, Mutex, PoisonError};

use cribble_approximations::{Budget, Limit};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

pub use self::automaton::Sizes;
use self::automaton::{Automaton, Member};
use self::features::Featured;
use self::lexicon::{Entry, Lexicon};
use self::tree::ElementaryTree;
use crate::grammar::{Derivation, Grammar};
use crate::query::derivations::Derivations;
use crate::query::outcome::{Analysis, Count, Outcome, Parse};

/// The most words that a sentence may have.
pub(crate) const MAX_WORDS: usize = 500;

/// Elementary trees with a lexicon. Threads can share it.
///
/// In its [`Derivation`]s a rule is an elementary tree; read them with [`derived_tree`](Self::derived_tree) and
/// [`derivation_tree`](Self::derivation_tree).
#[derive(Debug, Serialize, Deserialize)]
pub struct Ltag {
    pub(crate) trees: Arc<Vec<ElementaryTree>>,
    pub(crate) lexicon: Arc<Lexicon>,
    pub(crate) start: SmolStr,
    /// The entries of the words whose weights are not the lexicon's.
    weights: FxHashMap<SmolStr, Vec<Entry>>,
    /// Whether it has been read from two tables, which can thus hold all of it.
    pub(crate) is_tabular: bool,
    #[serde(skip)]
    automata: Mutex<Automata>,
}

/// The automata that have been needed so far.
#[derive(Debug, Default)]
struct Automata {
    by_word: FxHashMap<SmolStr, Arc<Automaton>>,
    by_entries: FxHashMap<Vec<Entry>, Arc<Automaton>>,
}

/// All derivations of one sentence.
#[derive(Debug)]
pub struct Chart<'a> {
    pub(crate) all: Derivations<'a>,
    items: usize,
}

/// An LTAG, or its part for some words, as a multiple context-free grammar with the same derivations.
#[derive(Debug)]
pub struct Mcfg<'a> {
    ltag: &'a Ltag,
    grammar: Grammar,
    origins: Vec<Option<u32>>,
}

impl Ltag {
    /// A tree without anchors is entered under its first word.
    pub(crate) fn new(trees: Vec<ElementaryTree>, mut lexicon: Lexicon, start: &str, is_tabular: bool) -> Self {
        for (tree, number) in trees.iter().zip(0..) {
            lexicon.vocabulary.extend(tree.fixed_words().cloned());
            if let (0, Some(word)) = (tree.anchors, tree.fixed_words().next()) {
                lexicon.by_word.entry(word.clone()).or_default().push(Entry {
                    tree: number,
                    others: Vec::new(),
                    weight: 1_f64.to_bits(),
                });
            }
        }
        let (weights, automata) = Default::default();
        Self { trees: trees.into(), lexicon: lexicon.into(), start: start.into(), weights, is_tabular, automata }
    }

    /// The number of elementary trees.
    pub(crate) fn tree_count(&self) -> usize {
        self.trees.len()
    }

    /// The words that it knows, in no order.
    pub(crate) fn vocabulary(&self) -> impl ExactSizeIterator<Item = &str> {
        self.lexicon.vocabulary.iter().map(SmolStr::as_str)
    }

    /// Whether the word is in its vocabulary, or it guesses the trees of other words, as an XTAG distribution does.
    pub(crate) fn knows(&self, word: &str) -> bool {
        self.lexicon.vocabulary.contains(word) || self.lexicon.guesses()
    }

    /// Whether it has feature structures, which its derivations must unify.
    pub fn has_features(&self) -> bool {
        self.lexicon.features.is_some()
    }

    fn featured(&self) -> Option<Featured<'_>> {
        Some(Featured { trees: &self.trees, lexicon: &self.lexicon, features: self.lexicon.features.as_ref()? })
    }

    /// Those that a word is the first anchor of.
    pub(crate) fn entries(&self, word: &str) -> Vec<Entry> {
        self.weights.get(self.weighted_as(word)).cloned().unwrap_or_else(|| self.lexicon.entries(word))
    }

    fn automaton(&self, word: &str) -> Arc<Automaton> {
        let Automata { by_word, by_entries } = &mut *self.automata.lock().unwrap_or_else(PoisonError::into_inner);
        let member = |entry: &Entry| {
            let tree = &self.trees[entry.tree as usize];
            Member {
                tree: Some(entry.tree),
                others: entry.others.clone(),
                weight: tree.weight * f64::from_bits(entry.weight),
                kind: tree.kind.clone(),
                steps: tree.steps(&entry.others),
            }
        };
        let build = || {
            by_entries
                .entry(self.entries(word))
                .or_insert_with_key(|entries| Arc::new(Automaton::new(entries.iter().map(member).collect())))
                .clone()
        };
        let key = Some(self.weighted_as(word)).filter(|&own| self.weights.contains_key(own));
        by_word.entry(key.unwrap_or(self.lexicon.listed_as(word)).into()).or_insert_with(build).clone()
    }

    /// The sizes of the automaton for the trees that a word is the first anchor of.
    pub fn sizes(&self, word: &str) -> Sizes {
        self.automaton(word).sizes()
    }

    /// The anchored trees whose words are all among `words`, as a grammar of fan-out 2. It has no features.
    pub fn to_mcfg<'a>(&self, words: impl IntoIterator<Item = &'a str>) -> Mcfg<'_> {
        let words: std::collections::BTreeSet<&str> = words.into_iter().collect();
        let (automata, mut compiler) =
            (words.iter().map(|&word| (word, self.automaton(word))).collect::<Vec<_>>(), mcfg::Compiler::default());
        for (word, automaton) in &automata {
            let usable = automaton
                .members
                .iter()
                .filter(|member| member.steps.iter().all(|step| step.can_scan(&|word| words.contains(word))));
            usable.for_each(|member| compiler.add(word, member));
        }
        let (grammar, origins) = compiler.finish(&self.start);
        Mcfg { ltag: self, grammar, origins }
    }

    /// The number of a tree's sites. A site without adjunction has a tree that is none of the grammar's.
    fn rank(&self, tree: usize) -> usize {
        self.trees.get(tree).map_or(0, |tree| tree.sites.len())
    }
}

impl Chart<'_> {
    /// The number of items that recognition has found.
    pub fn items(&self) -> usize {
        self.items
    }

    /// The number of derivations and the sum of their weights.
    pub fn count(&self, budget: &Budget) -> Result<Count, Limit> {
        self.all.count(budget)
    }

    /// The `n` best derivations.
    pub fn best(&self, n: usize, budget: &Budget) -> Outcome {
        self.all.best(n, budget).unwrap_or_else(|error| Outcome::of_error(&error))
    }
}

impl Mcfg<'_> {
    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The LTAG's parse for one of the grammar's.
    pub fn restore(&self, parse: &Parse) -> Parse {
        let trees: Vec<u32> = parse
            .derivation()
            .into_iter()
            .flat_map(Derivation::preorder)
            .filter_map(|rule| self.origins[rule])
            .collect();
        Parse::new(
            parse.cost,
            parse.weight,
            Analysis::Derivation(Derivation::from_preorder(&trees, |tree| self.ltag.rank(tree))),
        )
    }
}
