//! Reading a grammar off trees, with relative frequencies as weights.

use std::collections::BTreeMap;

use super::heads::HeadRules;
use super::preparation::{Prepared, components, prepare};
use super::word_model::WordModel;
use crate::grammar::settings::{Punctuation, Settings, Terminals};
use crate::grammar::{Grammar, GrammarBuilder, Token};
use crate::tree::Tree;
use crate::util::error::{Result, bail};

/// The root of trees that have no virtual root of their own.
const ROOT: &str = "ROOT";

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
        Self {
            settings: Settings { all_scripts: true, ..settings },
            heads,
            start: None,
            productions,
            lexical,
            words,
            punctuation,
        }
    }

    /// Finds heads with these rules where no edge is labelled `HD`. Without either, the head is the first child.
    #[must_use]
    pub fn head_rules(self, heads: HeadRules) -> Self {
        Self { heads, ..self }
    }

    /// Counts a tree's rules.
    pub fn add(&mut self, tree: Tree) {
        let own_root = Some(tree.label(Tree::ROOT)).filter(|label| tree.has_virtual_root() && !label.is_empty());
        let root = self.start.get_or_insert_with(|| own_root.unwrap_or(ROOT).to_owned());
        let Prepared { tree, tags, punctuation, .. } = prepare(tree, root, &self.settings, &self.heads);
        self.punctuation[0] += punctuation[0];
        self.punctuation[1] += punctuation[1];
        let blocks = tree.blocks();
        for node in tree.preorder() {
            let Some(first_child) = tree.children(node).next() else { continue };
            let symbol = tree.label(node);
            if let Some(position) = tree.position(first_child) {
                self.count_word(symbol, tree.label(first_child), &tags[position], position == 0);
            } else {
                let children = tree.children(node).map(|child| tree.label(child).to_owned()).collect();
                let production = (symbol.to_owned(), children, components(&tree, node, &blocks));
                *self.productions.entry(production).or_default() += 1.0;
            }
        }
    }

    fn count_word(&mut self, preterminal: &str, word: &str, tag: &str, is_first: bool) {
        let terminal = match self.settings.terminals {
            Terminals::Words if self.settings.unknown_words => return self.words.add(word, is_first, preterminal, tag),
            Terminals::Words => word,
            Terminals::Tags => tag,
        };
        *self.lexical.entry((preterminal.to_owned(), terminal.to_owned())).or_default() += 1.0;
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
        grammar.normalize()?;
        let root_punctuation =
            self.settings.punctuation == Punctuation::Move && self.punctuation[1] > 4 * self.punctuation[0];
        grammar.settings = Some(Settings { root_punctuation, heads: self.heads.stored(), ..self.settings.clone() });
        Ok(grammar)
    }
}
