//! Brill's error-driven learning: again and again, add the rule that mends the most brackets.
//!
//! A round estimates the gain of all candidates at once. It then tries the most promising ones on all trees, in turn,
//! and keeps those that gain about as much as they promised.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::candidates::{Candidate, Edit, each_candidate};
use super::rule::{Pattern, Rule, Rules};
use super::workspace::{Match, Workspace};
use crate::grammar::names::nonterminals::without_functions;
use crate::grammar::names::punctuation::is_punctuation;
use crate::query::sentence::Sentence;
use crate::tree::Tree;
use crate::util::error::{Result, bail};
use crate::util::ragged::NONE;

/// The label of the brackets that only hold a first tree together. They count as neither right nor wrong.
const SCAFFOLDING: &str = "@";

/// A right bracket gains this much, and a wrong one loses that much. F1 rises with a bracket that is right more often
/// than half of F1.
const RIGHT: i32 = 3;
const WRONG: i32 = 2;

/// A right-branching tree over tagged words, with `@` as the label of all phrases below the root.
pub fn right_branching(sentence: &Sentence) -> Tree {
    let (mut tree, mut parent) = (Tree { id: sentence.id.clone(), ..Tree::new("ROOT") }, Tree::ROOT);
    for (position, token) in sentence.tokens.iter().enumerate() {
        parent = tree.add_phrase(parent, SCAFFOLDING);
        let tag = tree.add_phrase(parent, token.best_tag().unwrap_or("--"));
        tree.add_word(tag, position, &token.word);
    }
    tree
}

/// A rewritten [`right_branching`] tree without the phrases that are still labelled `@`.
pub fn without_scaffolding(mut tree: Tree) -> Tree {
    tree.dissolve(|label| label == SCAFFOLDING);
    tree
}

/// A set of words other than punctuation, as the sum of a number for each.
type Extent = u64;

struct Example {
    tree: Workspace,
    /// For each node of the first tree: whether it is a word or a tag, and a word's number.
    lexical: Vec<Option<Extent>>,
    gold: FxHashMap<Extent, SmallVec<[u32; 1]>>,
    phrases: Vec<u32>,
    extents: Vec<Extent>,
    /// What each node adds to the score.
    values: Vec<i32>,
    /// The gold brackets that no node has.
    missing: FxHashMap<Extent, SmallVec<[u32; 1]>>,
}

impl Example {
    fn lexical(&self, node: u32) -> Option<Extent> {
        self.lexical.get(self.tree.nodes[node as usize].origin as usize).copied().flatten()
    }

    /// Scores the tree anew.
    fn assess(&mut self, scaffolding: u32) -> i32 {
        let mut order = Vec::new();
        self.tree.postorder(&mut order, &mut Vec::new());
        (self.extents, self.values, self.missing) =
            (vec![0; self.tree.nodes.len()], vec![0; self.tree.nodes.len()], self.gold.clone());
        for &node in &order {
            let own = &self.tree.nodes[node as usize];
            let extent = own
                .children
                .iter()
                .fold(self.lexical(node).unwrap_or(0), |sum, &child| sum.wrapping_add(self.extents[child as usize]));
            self.extents[node as usize] = extent;
            if node != 0 && extent != 0 && own.label != scaffolding && self.lexical(node).is_none() {
                let found = self
                    .missing
                    .get_mut(&extent)
                    .and_then(|labels| Some(labels.swap_remove(labels.iter().position(|&label| label == own.label)?)));
                self.values[node as usize] = if found.is_some() { RIGHT } else { -WRONG };
            }
        }
        self.phrases = order.into_iter().filter(|&node| self.lexical(node).is_none()).collect();
        self.values.iter().sum()
    }

    /// What a candidate gains here if its new bracket is wrong, and the labels with which that is right.
    fn effect(&self, candidate: &Candidate) -> (i32, &[u32]) {
        let removed: i32 = candidate.opened.iter().map(|&node| self.values[node as usize]).sum();
        let (removed, extent) = match &candidate.edit {
            Edit::Nothing => (removed, 0),
            Edit::Group(group) => (
                removed,
                candidate.row[group.clone()]
                    .iter()
                    .fold(0, |sum: Extent, &node| sum.wrapping_add(self.extents[node as usize])),
            ),
            Edit::Relabel(at) => (self.values[candidate.row[*at] as usize], self.extents[candidate.row[*at] as usize]),
            Edit::RelabelRoot => (self.values[candidate.node as usize], self.extents[candidate.node as usize]),
        };
        (-removed - if extent == 0 { 0 } else { WRONG }, self.missing.get(&extent).map_or(&[], |labels| labels))
    }
}

/// Learns rules that turn first trees into gold ones.
pub struct Learner {
    rules: Rules,
    examples: Vec<Example>,
}

impl Default for Learner {
    fn default() -> Self {
        let mut rules = Rules::default();
        rules.labels.intern(SCAFFOLDING);
        Self { rules, examples: Vec::new() }
    }
}

impl Learner {
    /// Adds a gold tree, with the tree that the rules will start from: a parser's, or a [`right_branching`] one.
    pub fn add(&mut self, mut gold: Tree, first: &Tree) -> Result<()> {
        gold.remove_traces();
        let (wanted, found) = (gold.tagged_words(), first.tagged_words());
        if let Some(at) = (0..wanted.len().max(found.len()))
            .find(|&at| wanted.get(at).map(|word| word.0) != found.get(at).map(|word| word.0))
        {
            bail!("the two trees differ in word {}", at + 1);
        }
        let number = |position: usize| {
            if is_punctuation(wanted[position].0, wanted[position].1, true) {
                0
            } else {
                xxhash_rust::xxh3::xxh3_64(&position.to_le_bytes())
            }
        };
        let (mut extents, mut brackets) = (vec![0; gold.nodes.len()], FxHashMap::<Extent, SmallVec<_>>::default());
        for node in gold.postorder() {
            extents[node] = gold
                .children(node)
                .fold(gold.position(node).map_or(0, number), |sum, child| sum.wrapping_add(extents[child]));
            if gold.position(node).is_none()
                && !gold.is_tag(node)
                && extents[node] != 0
                && (node != Tree::ROOT || !gold.has_virtual_root())
            {
                brackets
                    .entry(extents[node])
                    .or_default()
                    .push(self.rules.labels.intern(without_functions(gold.label(node))).index() as u32);
            }
        }
        let lexical = (0..first.nodes.len())
            .map(|node| first.position(node).map(number).or(first.is_tag(node).then_some(0)))
            .collect();
        let mut example = Example {
            tree: Workspace::default(),
            lexical,
            gold: brackets,
            phrases: Vec::new(),
            extents: Vec::new(),
            values: Vec::new(),
            missing: FxHashMap::default(),
        };
        example.tree.load(first, |label| self.rules.labels.intern(label).index() as u32);
        example.tree.link(&first.postorder().map(|node| node as u32).collect::<Vec<_>>());
        example.assess(0);
        self.examples.push(example);
        Ok(())
    }

    /// Gives `visit` each candidate in each tree, with its left side and a number for both.
    fn each(&self, mut visit: impl FnMut(&Example, &Candidate, &Pattern, u64)) {
        let mut left = Vec::new();
        for example in &self.examples {
            for &node in &example.phrases {
                each_candidate(
                    &example.tree,
                    node,
                    0,
                    |node| example.lexical(node).is_none() && !example.tree.nodes[node as usize].children.is_empty(),
                    |candidate| {
                        candidate.left(&example.tree, &mut left);
                        visit(
                            example,
                            candidate,
                            &left,
                            FxBuildHasher.hash_one((&left, &candidate.edit, candidate.opened.len())),
                        );
                    },
                );
            }
        }
    }

    /// The `count` rules that promise the most, and at least `least`.
    fn promising(&self, count: usize, least: i32) -> Vec<(i32, Rule)> {
        let (mut if_wrong, mut hits) = (FxHashMap::<u64, i32>::default(), FxHashMap::<(u64, u32), i32>::default());
        self.each(|example, candidate, _, key| {
            let (gain, labels) = example.effect(candidate);
            *if_wrong.entry(key).or_default() += gain;
            labels.iter().for_each(|&label| *hits.entry((key, label)).or_default() += RIGHT + WRONG);
            if matches!(candidate.edit, Edit::Nothing) {
                hits.insert((key, NONE), 0);
            }
        });
        let mut best: Vec<(i32, u64, u32)> = hits
            .into_iter()
            .map(|((key, label), gain)| (gain + if_wrong[&key], key, label))
            .filter(|each| each.0 >= least)
            .collect();
        best.sort_unstable();
        let mut wanted: FxHashMap<u64, (i32, u32)> =
            best[best.len().saturating_sub(count)..].iter().map(|&(gain, key, label)| (key, (gain, label))).collect();
        let mut rules = Vec::new();
        self.each(|example, candidate, left, key| {
            rules.extend(wanted.remove(&key).map(|(gain, label)| {
                (
                    gain,
                    Rule {
                        left: left.clone(),
                        right: candidate.right(&example.tree, label),
                        line: 0,
                        remark: String::new(),
                    },
                )
            }));
        });
        rules.sort_by_key(|(gain, rule)| (-gain, rule.left.len()));
        rules
    }

    /// Applies a rule to all trees if it gains at least so much, and returns its gain then.
    fn try_rule(&mut self, rule: &Rule, least: i32, sites: &mut FxHashMap<(u32, u32, u32), Vec<u32>>) -> Option<i32> {
        let (mut found, mut changed, mut before, mut gain) = (Match::default(), Vec::new(), Vec::new(), 0);
        let mut trees = sites.get(&(rule.left[0].0, rule.left[0].1, rule.left[1].0)).cloned().unwrap_or_default();
        trees.sort_unstable();
        trees.dedup();
        for number in trees {
            let example = &mut self.examples[number as usize];
            if let Some(first) =
                example.phrases.iter().position(|&node| example.tree.matches(&rule.left, node, &mut found))
            {
                before.push((number, example.tree.clone()));
                for &node in &example.phrases[first..] {
                    example
                        .tree
                        .matches(&rule.left, node, &mut found)
                        .then(|| example.tree.replace(rule, node, &mut found, &mut changed));
                }
                gain -= example.values.iter().sum::<i32>();
                gain += example.assess(0);
            }
        }
        for (number, old) in before {
            let example = &mut self.examples[number as usize];
            if gain < least {
                example.tree = old;
                example.assess(0);
            } else {
                note_sites(example, number, sites);
            }
        }
        (gain >= least).then_some(gain)
    }

    /// Up to `most` rules. Each gains at least as much as `least` right brackets do; `progress` hears of each round.
    pub fn learn(mut self, most: usize, least: usize, mut progress: impl FnMut(usize)) -> Rules {
        let (least, mut share) = (RIGHT.saturating_mul(least.clamp(1, 1 << 20) as i32), 0.7);
        while self.rules.len() < most {
            let (known, mut sites) = (self.rules.len(), FxHashMap::default());
            self.examples.iter().zip(0..).for_each(|(example, number)| note_sites(example, number, &mut sites));
            for (promise, rule) in self.promising(20 + known, least) {
                if self.rules.len() < most
                    && let Some(gain) = self.try_rule(&rule, least.max((share * f64::from(promise)) as i32), &mut sites)
                {
                    self.rules.list.push(Rule {
                        line: self.rules.len() + 1,
                        remark: format!("gains {:.1}", f64::from(gain) / f64::from(RIGHT)),
                        ..rule
                    });
                }
            }
            progress(self.rules.len());
            // Where all promises are too high, any gain will do.
            share = if self.rules.len() > known {
                0.7
            } else if share > 0.0 {
                0.0
            } else {
                break;
            };
        }
        self.rules
    }
}

/// Enters a tree under the label, number of children and first child's label of each phrase.
fn note_sites(example: &Example, number: u32, sites: &mut FxHashMap<(u32, u32, u32), Vec<u32>>) {
    for own in example.phrases.iter().map(|&node| &example.tree.nodes[node as usize]) {
        for first in own
            .children
            .first()
            .map(|&child| [example.tree.nodes[child as usize].label, super::rule::ANY])
            .into_iter()
            .flatten()
        {
            let trees = sites.entry((own.label, own.children.len() as u32, first)).or_default();
            trees.extend((trees.last() != Some(&number)).then_some(number));
        }
    }
}

impl std::fmt::Debug for Learner {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a learner with {} trees", self.examples.len())
    }
}
