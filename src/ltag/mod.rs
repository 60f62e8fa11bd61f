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

// May import `util`, `grammar`, `tree`, `forest` and `query`.

mod automaton;
mod derived;
pub(crate) mod lexicon;
mod mcfg;
mod recognition;
mod recovery;
pub(crate) mod tree;

use std::sync::{Arc, Mutex, PoisonError};

use cribble_approximations::{Budget, Limit};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

pub use self::automaton::Sizes;
use self::automaton::{Automaton, Member};
use self::lexicon::{Entry, Lexicon};
use self::recognition::Table;
use self::tree::{Constituent, ElementaryTree};
use crate::grammar::{Derivation, Grammar};
use crate::query::derivations::{Application, Derivations, Rules};
use crate::query::outcome::{Analysis, Count, Outcome, Parse};
use crate::util::error::Error;

/// The most words that a sentence may have.
pub(crate) const MAX_WORDS: usize = 500;

/// Elementary trees with a lexicon. Threads can share it.
///
/// In its [`Derivation`]s a rule is an elementary tree; read them with [`derived_tree`](Self::derived_tree) and
/// [`derivation_tree`](Self::derivation_tree).
#[derive(Debug, Serialize, Deserialize)]
pub struct Ltag {
    trees: Vec<ElementaryTree>,
    pub(crate) lexicon: Lexicon,
    pub(crate) start: SmolStr,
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

/// For each of a forest's labels, its elementary tree and weight.
struct Anchored<'a>(&'a Ltag, Vec<(u32, f64)>);

impl Rules for Anchored<'_> {
    fn application(&self, label: u32) -> Application {
        let (rule, weight) = self.1[label as usize];
        Application { rule, rank: self.0.rank(rule as usize), weight }
    }

    fn gains_weight(&self, _: u32) -> Error {
        unreachable!("each tree reads a word, so there is no cycle")
    }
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
    pub(crate) fn new(trees: Vec<ElementaryTree>, mut lexicon: Lexicon, start: &str) -> Self {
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
        Self { trees, lexicon, start: start.into(), automata: Mutex::default() }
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

    fn automaton(&self, word: &str) -> Arc<Automaton> {
        let Automata { by_word, by_entries } = &mut *self.automata.lock().unwrap_or_else(PoisonError::into_inner);
        let member = |entry: &Entry| {
            let tree = &self.trees[entry.tree as usize];
            Member {
                tree: Some(entry.tree),
                weight: tree.weight * f64::from_bits(entry.weight),
                kind: tree.kind.clone(),
                steps: tree.steps(&entry.others),
            }
        };
        let build = || {
            by_entries
                .entry(self.lexicon.entries(word))
                .or_insert_with_key(|entries| Arc::new(Automaton::new(entries.iter().map(member).collect())))
                .clone()
        };
        by_word.entry(self.lexicon.listed_as(word).into()).or_insert_with(build).clone()
    }

    /// The sizes of the automaton for the trees that a word is the first anchor of.
    pub fn sizes(&self, word: &str) -> Sizes {
        self.automaton(word).sizes()
    }

    fn table(&self, words: &[&str], shares: bool, budget: &Budget) -> Result<Table, Limit> {
        if words.len() > MAX_WORDS {
            return Err(Limit::Memory);
        }
        let mut automata: Vec<(Arc<Automaton>, Vec<u16>)> = Vec::new();
        for (automaton, position) in words.iter().map(|word| self.automaton(word)).zip(0..) {
            match automata.iter_mut().find(|(known, _)| Arc::ptr_eq(known, &automaton)) {
                Some((_, positions)) => positions.push(position),
                None => automata.push((automaton, vec![position])),
            }
        }
        if !shares {
            let members = automata
                .iter()
                .flat_map(|(automaton, positions)| automaton.members.iter().map(move |member| (member, positions)));
            let usable = members
                .filter(|(member, _)| member.steps.iter().all(|step| step.can_scan(&|word| words.contains(&word))));
            automata = usable
                .map(|(member, positions)| (Arc::new(Automaton::new(vec![member.clone()])), positions.clone()))
                .collect();
        }
        Table::recognise(automata, words, &Constituent::Initial(self.start.clone()), budget)
    }

    /// Recognises a sentence and recovers its derivations. Unless it `shares`, each tree has an automaton of its own.
    pub fn chart(&self, words: &[&str], shares: bool, budget: &Budget) -> Result<Chart<'_>, Limit> {
        let table = self.table(words, shares, budget)?;
        let (forest, labels) = recovery::forest(&table, words, &Constituent::Initial(self.start.clone()), budget)?;
        Ok(Chart { all: Derivations::new(forest, Anchored(self, labels)), items: table.items.len() })
    }

    /// The anchored trees whose words are all among `words`, as a grammar of fan-out 2.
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
