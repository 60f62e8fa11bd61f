//! A treebank's trees as a grammar derives them, for training and for the analysis of errors.

use std::ops::Range;

use cribble_approximations::Symbol;
use rustc_hash::FxHashMap;

use super::heads::HeadRules;
use super::preparation::{Prepared, components, prepare, unchanged};
use crate::grammar::names::nonterminals::Meaning;
use crate::grammar::names::terminals::{guess_terminal, look_up};
use crate::grammar::settings::Terminals;
use crate::grammar::{Derivation, Grammar, Rule, SpanLabel, Token};
use crate::tree::Tree;
use crate::tree::transform::Blocks;
use crate::util::error::{Error, Result, bail};

/// A rule as a tree shows it: with its children in the order of their first words.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Shape {
    lhs: Symbol,
    children: Vec<Symbol>,
    components: Vec<Vec<Token>>,
}

/// Finds the derivations of gold trees in a grammar.
///
/// A grammar from an [`Extractor`](super::Extractor) records its settings and head rules, and trees are prepared and
/// binarised by them. Any other grammar takes trees in its own symbols.
///
/// ```
/// use cribble::treebank::{Deriver, Extractor, Settings};
///
/// let trees = cribble::formats::read_treebank(["corpora/german.export"]).collect::<Result<Vec<_>, _>>()?;
/// let mut extractor = Extractor::new(Settings::default());
/// trees.iter().for_each(|tree| extractor.add(tree.clone()));
/// let grammar = extractor.grammar()?;
/// let derivation = Deriver::new(&grammar).derivation(&trees[0])?;
/// let cost: f64 = derivation.preorder().map(|rule| grammar.rule(rule).cost()).sum();
/// assert!(cost > 0.0);
/// # Ok::<(), cribble::Error>(())
/// ```
#[derive(Debug)]
pub struct Deriver {
    grammar: Grammar,
    heads: HeadRules,
    /// The number of the heaviest rule of each shape.
    rules: FxHashMap<Shape, usize>,
    /// For each nonterminal, whether any of its rules has children.
    has_children: Vec<bool>,
}

impl Deriver {
    /// Indexes the grammar's rules.
    pub fn new(grammar: &Grammar) -> Self {
        let mut rules = FxHashMap::default();
        let mut has_children = vec![false; grammar.nonterminals().len()];
        for rule in grammar.rules() {
            has_children[rule.lhs().index()] |= !rule.children().is_empty();
            let Some(shape) = shape(rule) else { continue };
            let heaviest = rules.entry(shape).or_insert(rule.number());
            if rule.weight() > grammar.rule(*heaviest).weight() {
                *heaviest = rule.number();
            }
        }
        let stored = grammar.settings.as_ref().map_or("", |settings| &settings.heads);
        let heads = HeadRules::of_stored(stored).expect("they were checked on reading");
        Self { grammar: grammar.clone(), heads, rules, has_children }
    }

    /// Binarises with these head rules, for a grammar whose file lacks those of its extraction.
    #[must_use]
    pub fn head_rules(self, heads: HeadRules) -> Self {
        Self { heads, ..self }
    }

    /// The tree in the grammar's own symbols, whether or not the grammar has them. Its words are those that are
    /// parsed: traces are gone, and so is punctuation that the grammar leaves out.
    pub fn grammar_tree(&self, tree: &Tree) -> Tree {
        self.prepared(tree).tree
    }

    fn prepared(&self, tree: &Tree) -> Prepared {
        let root = self.grammar.nonterminals().name(self.grammar.starts()[0]);
        match &self.grammar.settings {
            Some(settings) => prepare(tree.clone(), root, settings, &self.heads),
            None => unchanged(tree.clone()),
        }
    }

    /// The labels and spans whose [scores](crate::SpanScores) the tree would pay, even if the grammar lacks some of its
    /// rules or symbols. Positions are those of the tree's sentence, which has punctuation but no traces.
    pub fn labelled_spans(&self, tree: &Tree) -> Vec<(SpanLabel, Range<usize>)> {
        let Prepared { tree, positions, .. } = self.prepared(tree);
        let blocks = tree.blocks();
        let is_scored = |&node: &usize| {
            let symbol = self.grammar.nonterminals().get(tree.label(node)).filter(|_| tree.position(node).is_none());
            let has_phrases = tree.children(node).any(|child| tree.position(child).is_none());
            has_phrases || symbol.is_some_and(|symbol| self.has_children[symbol.index()])
        };
        let mut spans = Vec::new();
        for node in tree.preorder().filter(is_scored) {
            for (index, &(start, end)) in blocks[node].iter().enumerate() {
                let label = SpanLabel::new(
                    Meaning::of(tree.label(node)).span_label(),
                    (blocks[node].len() > 1).then_some(index),
                );
                spans.push((label, positions[start as usize]..positions[end as usize - 1] + 1));
            }
        }
        spans
    }

    /// The derivation of a tree, or an error that names a rule that the grammar lacks. A grammar of words reads an
    /// unknown word as its parser would. Of rules that differ only in weight, the heaviest counts.
    pub fn derivation(&self, tree: &Tree) -> Result<Derivation> {
        let Prepared { tree, tags, .. } = self.prepared(tree);
        let root = tree.label(Tree::ROOT);
        if tags.is_empty() {
            bail!("the tree has no word that is parsed");
        } else if !self.grammar.nonterminals().get(root).is_some_and(|root| self.grammar.starts().contains(&root)) {
            bail!("the tree's root `{root}` is no start symbol");
        }
        let blocks = tree.blocks();
        let mut derivation = Derivation::open(tree.nodes.len());
        let mut agenda = vec![(Tree::ROOT, 0)];
        while let Some((node, step)) = agenda.pop() {
            let rule = self.rule_at(&tree, node, &blocks, &tags).ok_or_else(|| missing_rule(&tree, node))?;
            let first_child = derivation.choose(step, rule.number(), rule.children().len());
            let phrases = tree.children(node).filter(|&child| tree.position(child).is_none());
            agenda.extend(phrases.zip(children_by_first_use(rule)).map(|(child, place)| (child, first_child + place)));
        }
        Ok(derivation)
    }

    fn rule_at(&self, tree: &Tree, node: usize, blocks: &[Blocks], tags: &[String]) -> Option<Rule<'_>> {
        let symbol = |node: usize| self.grammar.nonterminals().get(tree.label(node));
        let mut children = Vec::new();
        // A word's terminal, or else the place of a phrase among the phrases.
        let mut tokens = Vec::new();
        for child in tree.children(node) {
            match tree.position(child) {
                Some(position) => {
                    tokens.push(Token::Terminal(self.terminal(tree.label(child), &tags[position], position)?));
                }
                None => {
                    tokens.push(Token::variable(children.len(), 0));
                    children.push(symbol(child)?);
                }
            }
        }
        let token = |(place, block): (usize, usize)| match tokens[place] {
            Token::Variable { child, .. } => Token::variable(child as usize, block),
            terminal => terminal,
        };
        let components = components(tree, node, blocks).into_iter().map(|pairs| pairs.into_iter().map(token).collect());
        let shape = Shape { lhs: symbol(node)?, children, components: components.collect() };
        self.rules.get(&shape).map(|&number| self.grammar.rule(number))
    }

    fn terminal(&self, word: &str, tag: &str, position: usize) -> Option<Symbol> {
        let terminals = self.grammar.terminals();
        match self.grammar.settings.as_ref().map(|settings| settings.terminals) {
            Some(Terminals::Tags) => look_up(terminals, tag),
            Some(Terminals::Words) => {
                look_up(terminals, word).or_else(|| guess_terminal(terminals, word, position == 0))
            }
            None => look_up(terminals, word).or_else(|| look_up(terminals, tag)),
        }
    }
}

/// The places of a rule's children, in the order in which its components first name them.
fn children_by_first_use(rule: Rule) -> Vec<usize> {
    let mut order = Vec::new();
    for token in rule.tokens() {
        if let Token::Variable { child, .. } = token
            && !order.contains(&(child as usize))
        {
            order.push(child as usize);
        }
    }
    order
}

/// `None` for a rule that drops a child, which no tree shows.
fn shape(rule: Rule) -> Option<Shape> {
    let order = children_by_first_use(rule);
    let renumbered = |token: &Token| match *token {
        Token::Variable { child, component } => {
            let place = order.iter().position(|&other| other == child as usize).expect("the rule uses it");
            Token::variable(place, component as usize)
        }
        terminal => terminal,
    };
    (order.len() == rule.children().len()).then(|| Shape {
        lhs: rule.lhs(),
        children: order.iter().map(|&place| rule.children()[place]).collect(),
        components: rule.components().map(|tokens| tokens.iter().map(renumbered).collect()).collect(),
    })
}

fn missing_rule(tree: &Tree, node: usize) -> Error {
    let name = |child: usize| match tree.position(child) {
        Some(_) => format!("{:?}", tree.label(child)),
        None => tree.label(child).to_owned(),
    };
    let children: Vec<String> = tree.children(node).map(name).collect();
    Error::new(format!("the grammar has no rule `{} → {}` that fits the tree", tree.label(node), children.join(" ")))
}
