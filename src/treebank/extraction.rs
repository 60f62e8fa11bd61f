//! Reading a grammar off trees, with relative frequencies as weights.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::heads::is_marked_as_head;
use super::word_model::WordModel;
use super::{HeadRules, Punctuation, Settings, Terminals};
use crate::grammar::lexicon::{ANNOTATED, BINARIZED, context_part, is_punctuation, protected, without_functions};
use crate::grammar::{Grammar, GrammarBuilder, Token};
use crate::tree::Tree;
use crate::tree::transform::{Blocks, union};
use crate::util::error::{Result, bail};

/// The root of trees that have no virtual root of their own.
const ROOT: &str = "ROOT";

/// A symbol with the words that it covers in one tree.
#[derive(Clone, Default)]
struct Constituent {
    symbol: String,
    blocks: Blocks,
}

impl Constituent {
    fn new(name: &str, blocks: Blocks) -> Self {
        Self { symbol: if blocks.len() > 1 { format!("{name}_{}", blocks.len()) } else { name.to_owned() }, blocks }
    }
}

/// A left-hand side, the children, and each component as pairs of a child and its component.
type Production = (String, Vec<String>, Vec<Vec<(usize, usize)>>);

/// Counts the rules in trees.
#[derive(Debug)]
pub struct Extractor {
    settings: Settings,
    heads: HeadRules,
    /// The label of the first tree's root, which all trees get.
    start: Option<String>,
    productions: BTreeMap<Production, f64>,
    /// By preterminal and terminal, unless the word model makes those rules.
    lexical: BTreeMap<(String, String), f64>,
    words: WordModel,
    /// How much punctuation the treebank has within phrases, and how much at the root.
    punctuation: [usize; 2],
}

impl Extractor {
    /// No trees yet.
    pub fn new(settings: Settings) -> Self {
        let (heads, productions, lexical, words, punctuation) = Default::default();
        Self { settings, heads, start: None, productions, lexical, words, punctuation }
    }

    /// Finds heads with these rules where no edge is labelled `HD`. Without either, the head is the first child.
    #[must_use]
    pub fn head_rules(self, heads: HeadRules) -> Self {
        Self { heads, ..self }
    }

    /// Removes traces and function tags, gives each word a tag and the tree a root, and deals with punctuation.
    /// Returns the nodes that the treebank marks as heads.
    fn prepare(&mut self, tree: &mut Tree) -> FxHashSet<usize> {
        tree.remove_traces();
        let own_root = Some(tree.label(Tree::ROOT)).filter(|label| tree.has_virtual_root() && !label.is_empty());
        tree.set_root(self.start.get_or_insert_with(|| own_root.unwrap_or(ROOT).to_owned()));
        let is_head = |&node: &usize| tree.position(node).is_none() && is_marked_as_head(tree, node);
        let marked_heads = tree.preorder().filter(is_head).collect();
        let parents = tree.parents();
        for node in (1..tree.nodes.len()).filter(|_| tree.has_function_tags).collect::<Vec<_>>() {
            if tree.position(node).is_none() && !tree.is_tag(node) {
                tree.nodes[node].label = without_functions(tree.label(node)).into();
            }
        }
        for leaf in tree
            .leaves()
            .into_iter()
            .filter(|&leaf| !tree.is_tag(parents[leaf]) || parents[leaf] == Tree::ROOT)
            .collect::<Vec<_>>()
        {
            let word = std::mem::replace(&mut tree.nodes[leaf], Tree::new("--").nodes.remove(0));
            tree.add_word(leaf, word.position as usize, &word.label);
        }
        // A parser of words has no tags to tell punctuation by.
        let sees_tags = self.settings.terminals == Terminals::Tags || self.settings.punctuation != Punctuation::Remove;
        let marks: Vec<bool> =
            tree.tagged_words().iter().map(|&(word, tag)| is_punctuation(word, tag.filter(|_| sees_tags))).collect();
        let parents = tree.parents();
        for (leaf, _) in tree.leaves().into_iter().zip(&marks).filter(|(_, is_mark)| **is_mark) {
            self.punctuation[usize::from(parents[parents[leaf]] == Tree::ROOT)] += 1;
        }
        match self.settings.punctuation {
            Punctuation::Move => tree.lower_from_root(|position| marks[position]),
            Punctuation::Remove => tree.retain_words(|position| !marks[position]),
            Punctuation::Keep => {}
        }
        marked_heads
    }

    /// Counts a tree's rules.
    pub fn add(&mut self, mut tree: Tree) {
        let marked_heads = self.prepare(&mut tree);
        let (parents, blocks) = (tree.parents(), tree.blocks());
        let mut constituents = vec![Constituent::default(); tree.nodes.len()];
        for node in tree.postorder().filter(|&node| tree.children(node).len() > 0) {
            let ancestors = std::iter::successors(Some(node), |&node| (node != Tree::ROOT).then(|| parents[node]));
            let ancestors = ancestors
                .take(if tree.is_tag(node) { 1 } else { self.settings.vertical })
                .skip(1)
                .map(|node| tree.label(node));
            let function = Some(&*tree.annotation(node).edge)
                .filter(|edge| self.settings.functions && !edge.is_empty() && !tree.is_tag(node));
            let context: Vec<_> = function.into_iter().chain(ancestors).map(context_part).collect();
            let label = protected(tree.label(node));
            let name = if context.is_empty() {
                label.to_string()
            } else {
                format!("{label}{ANNOTATED}{}>", context.join(";"))
            };
            constituents[node] = Constituent::new(&name, blocks[node].clone());
            let children: Vec<usize> = tree.children(node).collect();
            match (tree.position(children[0]), self.settings.terminals) {
                (Some(_), Terminals::Tags) => {
                    *self.lexical.entry((name, tree.label(node).to_owned())).or_default() += 1.0
                }
                (Some(_), Terminals::Words) if !self.settings.unknown_words => {
                    *self.lexical.entry((name, tree.label(children[0]).to_owned())).or_default() += 1.0
                }
                (Some(position), Terminals::Words) => {
                    self.words.add(tree.label(children[0]), position == 0, &name, tree.label(node))
                }
                (None, _) if self.settings.binarize => {
                    let marked = children.iter().position(|child| marked_heads.contains(child));
                    let head = marked.unwrap_or_else(|| self.heads.head(&tree, node, &children));
                    self.binarize(&tree, node, head, &constituents)
                }
                (None, _) => {
                    self.count(&constituents[node], children.iter().map(|&child| &constituents[child]).collect())
                }
            }
        }
    }

    /// From the top down, the phrase gives up its children left of the head, and then those on the right. The
    /// head gets a rule of its own, which lets far more sentences parse.
    fn binarize(&mut self, tree: &Tree, phrase: usize, head: usize, constituents: &[Constituent]) {
        let children: Vec<usize> = tree.children(phrase).collect();
        let order: Vec<usize> = children[..head].iter().chain(children[head..].iter().rev()).copied().collect();
        let mut parent = constituents[phrase].clone();
        for done in 1..order.len() {
            let siblings = order[done.saturating_sub(self.settings.horizontal)..done]
                .iter()
                .map(|&sibling| protected(tree.label(sibling)));
            let side = if done <= head { "L" } else { "R" };
            let name = format!(
                "{}{BINARIZED}{side}:{}>",
                protected(tree.label(phrase)),
                siblings.collect::<Vec<_>>().join(";")
            );
            let rest = Constituent::new(
                &name,
                union(order[done..].iter().flat_map(|&child| constituents[child].blocks.iter().copied())),
            );
            self.count(&parent, vec![&constituents[order[done - 1]], &rest]);
            parent = rest;
        }
        self.count(&parent, vec![&constituents[children[head]]]);
    }

    fn count(&mut self, parent: &Constituent, mut children: Vec<&Constituent>) {
        children.sort_by_key(|child| child.blocks[0]);
        let pieces = children
            .iter()
            .enumerate()
            .flat_map(|(at, child)| child.blocks.iter().enumerate().map(move |(index, &block)| (block, (at, index))));
        let mut pieces: Vec<_> = pieces.collect();
        pieces.sort_unstable();
        let components =
            pieces.chunk_by(|a, b| a.0.1 == b.0.0).map(|block| block.iter().map(|piece| piece.1).collect()).collect();
        let symbols = children.iter().map(|child| child.symbol.clone()).collect();
        *self.productions.entry((parent.symbol.clone(), symbols, components)).or_default() += 1.0;
    }

    /// The grammar of all trees so far.
    pub fn grammar(&self) -> Result<Grammar> {
        if self.productions.is_empty() {
            bail!("there is no tree with words to read a grammar off");
        }
        let mut builder = GrammarBuilder::new();
        let start = builder.nonterminal(self.start.as_deref().unwrap_or(ROOT));
        builder.start(start);
        for ((lhs, children, components), &count) in &self.productions {
            let (lhs, children): (_, Vec<_>) =
                (builder.nonterminal(lhs), children.iter().map(|child| builder.nonterminal(child)).collect());
            let tokens = |pairs: &Vec<(usize, usize)>| {
                pairs.iter().map(|&(child, component)| Token::variable(child, component)).collect::<Vec<_>>()
            };
            builder.rule(lhs, &children, components.iter().map(tokens), count);
        }
        let mut lexical = |preterminal: &str, terminal: &str, count: f64| {
            let (lhs, terminal) = (builder.nonterminal(preterminal), builder.terminal(terminal));
            builder.rule(lhs, &[], [[Token::Terminal(terminal)]], count);
        };
        self.lexical.iter().for_each(|((preterminal, terminal), &count)| lexical(preterminal, terminal, count));
        self.words.rules(lexical);
        let mut grammar = builder.build()?;
        grammar.normalize();
        let root_punctuation =
            self.settings.punctuation == Punctuation::Move && self.punctuation[1] > 4 * self.punctuation[0];
        grammar.settings = Some(Settings { root_punctuation, ..self.settings.clone() });
        Ok(grammar)
    }
}
