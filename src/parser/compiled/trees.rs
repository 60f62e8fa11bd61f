//! From a derivation back to a treebank's tree.

use super::grammar::Compiled;
use crate::grammar::Derivation;
use crate::grammar::names::nonterminals::Meaning;
use crate::query::sentence::Sentence;
use crate::tree::Tree;
use crate::util::ragged::NONE;

use cribble_approximations::Symbol;

impl Compiled {
    /// In the grammar's own symbols.
    pub fn tree(&self, derivation: &Derivation, sentence: &Sentence) -> Tree {
        let parsed = self.reader().parsed_positions(sentence);
        let mut tree =
            Tree::of_derivation(&self.grammar, derivation, |at| (parsed[at], &sentence.tokens[parsed[at]].word));
        if parsed.len() < sentence.len() {
            sentence.attach_loose(&mut tree, |position| parsed.binary_search(&position).is_err());
        }
        tree
    }

    /// `None` for a label that is not the grammar's, such as a skipped mark's tag.
    fn meaning(&self, label: &str) -> Option<&Meaning> {
        Some(self.grammar.meaning(self.grammar.nonterminals().get(label)?))
    }

    /// Whether binarisation has added a treebank grammar's symbol.
    fn is_part(&self, meaning: &Meaning) -> bool {
        if self.grammar.settings.is_some() { meaning.is_part() } else { meaning.is_foreign_part() }
    }

    /// A symbol's label in a restored tree, unless it has no node there.
    pub fn restored_label(&self, symbol: Symbol) -> Option<&str> {
        if !self.is_from_treebank {
            return Some(self.grammar.nonterminals().name(symbol));
        }
        Some(self.grammar.meaning(symbol)).filter(|meaning| !self.is_part(meaning)).map(|meaning| &*meaning.label)
    }

    /// Gives each phrase that has no annotation yet the edge label in its symbol. An annotation starts with one if it
    /// is longer than its list of ancestors, which is cut short near the root. Unless the tree `is_whole`, its depths
    /// say nothing about that.
    pub fn label_edges(&self, tree: &mut Tree, is_whole: bool) {
        let Some(settings) = self.grammar.settings.as_ref().filter(|settings| settings.functions) else { return };
        let most_ancestors = settings.vertical.saturating_sub(1);
        let mut agenda = vec![(Tree::ROOT, 0)];
        while let Some((node, depth)) = agenda.pop() {
            let phrases = tree.children(node).filter(|&child| tree.position(child).is_none() && !tree.is_tag(child));
            agenda.extend(phrases.map(|child| (child, depth + 1)));
            if tree.nodes[node].annotation.is_none() {
                let ancestors = if is_whole { most_ancestors.min(depth) } else { most_ancestors };
                let context = self.meaning(tree.label(node)).map_or(&[][..], |meaning| &meaning.context);
                let edge = if context.len() > ancestors { &*context[0] } else { "" }.into();
                tree.annotation_mut(node).edge = edge;
            }
        }
    }

    /// Whether a token is punctuation that the treebank has at the root.
    pub fn goes_to_root(&self, word: &str, tag: Option<&str>) -> bool {
        self.grammar
            .settings
            .as_ref()
            .is_some_and(|settings| settings.root_punctuation && settings.is_punctuation(word, tag))
    }

    /// See [`Parser::restore`](crate::Parser::restore).
    pub fn restore(&self, mut tree: Tree) -> Tree {
        if !self.is_from_treebank {
            return tree;
        }
        tree.dissolve(|label| self.meaning(label).is_some_and(|meaning| self.is_part(meaning)));
        self.label_edges(&mut tree, true);
        for node in tree.nodes.iter_mut().filter(|node| node.position == NONE) {
            if let Some(meaning) = self.meaning(&node.label) {
                node.label = meaning.label.clone();
            }
        }
        if self.grammar.settings.as_ref().is_some_and(|settings| settings.root_punctuation) {
            let marks: Vec<bool> =
                tree.tagged_words().iter().map(|&(word, tag)| self.goes_to_root(word, tag)).collect();
            tree.raise_to_root(|position| marks[position]);
        }
        tree
    }
}
