//! From a sentence to the terminals that the automata read, and from a derivation back to a treebank's tree.

use cribble_approximations::{LogProbability, Symbol, Word};
use num_traits::One;

use super::Parser;
use crate::grammar::lexicon::{
    BINARIZED, context, guess_terminal, is_foreign_part, is_punctuation, look_up, look_up_tagged, plain_label,
    tag_terminal,
};
use crate::grammar::settings::{Punctuation, Settings, Terminals};
use crate::query::outcome::Parse;
use crate::query::sentence::{InputToken, Sentence};
use crate::tree::Tree;

impl Parser {
    fn settings(&self) -> Option<&Settings> {
        self.grammar()?.settings.as_ref()
    }

    fn has_words(&self) -> bool {
        self.settings().is_some_and(|settings| settings.terminals == Terminals::Words)
    }

    pub(super) fn reads_tags_only(&self) -> bool {
        self.settings().is_some() && !self.has_words()
    }

    pub(crate) fn has_terminal(&self, word: &str) -> bool {
        look_up(self.terminals(), word).is_some()
    }

    /// Whether a word without a tag can be part of a parse.
    pub(crate) fn can_read(&self, word: &str) -> bool {
        self.has_terminal(word) || (self.has_words() && self.guess(word, false).is_some())
    }

    /// The terminal that a tag of the input stands for.
    pub(crate) fn tag(&self, tag: &str) -> Option<Symbol> {
        if self.has_words() { self.terminals().get(&tag_terminal(tag)) } else { look_up(self.terminals(), tag) }
    }

    /// The terminal for a word with a tag of the input. Only a grammar with latent states looks at the word.
    pub(super) fn tagged(&self, tag: &str, word: &str, is_first: bool) -> Option<Symbol> {
        let alone = self.tag(tag)?;
        let has_pairs = || self.terminals().iter().any(|(_, name)| name.starts_with("<tag:") && !name.ends_with('>'));
        let looks = self.has_words() && *self.caches.has_tagged_words.get_or_init(has_pairs);
        looks.then(|| look_up_tagged(self.terminals(), tag, word, is_first)).flatten().or(Some(alone))
    }

    /// The terminal for a word that a grammar of words has not seen.
    fn guess(&self, word: &str, is_first: bool) -> Option<Symbol> {
        guess_terminal(self.terminals(), word, is_first)
    }

    /// The sentence of a treebank's tree: its words, with their tags unless this parser is known to read words.
    pub fn sentence_of(&self, tree: &Tree) -> Sentence {
        Sentence::of_tree(tree, !self.has_words())
    }

    /// The tokens that are parsed, with their positions. A grammar without punctuation skips that.
    pub(super) fn parsed_tokens<'a>(
        &self,
        sentence: &'a Sentence,
    ) -> impl Iterator<Item = (usize, &'a InputToken)> + use<'a> {
        let (skips, has_words) =
            (self.settings().is_some_and(|settings| settings.punctuation == Punctuation::Remove), self.has_words());
        let is_skipped = move |token: &InputToken| {
            skips && is_punctuation(&token.word, Some(token.best_tag().unwrap_or(&token.word)).filter(|_| !has_words))
        };
        sentence.tokens.iter().enumerate().filter(move |(_, token)| !is_skipped(token))
    }

    /// The terminals that the automata read for a sentence: a word's tags if the grammar knows any, or else the word.
    /// A grammar that was extracted with words has classes for the unknown ones.
    pub fn word(&self, sentence: &Sentence) -> Word<LogProbability> {
        let mut word = Word::default();
        self.each_position(sentence, |alternatives| word.push(alternatives));
        word
    }

    /// Gives `visit` the terminals at each position, those of weight zero too.
    pub(super) fn each_position(
        &self,
        sentence: &Sentence,
        mut visit: impl FnMut(&mut dyn Iterator<Item = (Symbol, LogProbability)>),
    ) {
        let (terminals, has_words) = (self.terminals(), self.has_words());
        for (position, (_, token)) in self.parsed_tokens(sentence).enumerate() {
            let tagged = |tag| self.tagged(tag, &token.word, position == 0);
            let mut tags = token.tags.iter().filter_map(|(tag, weight)| Some((tagged(tag)?, *weight))).peekable();
            let guess = || self.guess(&token.word, position == 0);
            let reads_word = tags.peek().is_none() && (token.tags.is_empty() || !self.reads_tags_only());
            let itself =
                reads_word.then(|| look_up(terminals, &token.word).or_else(|| has_words.then(guess)?)).flatten();
            visit(&mut tags.chain(itself.map(|terminal| (terminal, LogProbability::one()))));
        }
    }

    /// The names of the terminals that a sentence stands for; `None` if a word has weighted alternatives. An unknown
    /// word gets a name that no terminal has.
    pub fn terminals_of(&self, sentence: &Sentence) -> Option<Vec<&str>> {
        let word = self.word(sentence);
        let name = |position| match word.at(position) {
            [] => Some("\0"),
            [(terminal, weight)] if weight.is_one() => Some(self.terminals().name(*terminal)),
            _ => None,
        };
        (0..word.len()).map(name).collect()
    }

    /// The tree of one of this parser's parses of `sentence`, in the grammar's own symbols. An automaton's run has a
    /// flat one.
    pub fn tree(&self, parse: &Parse, sentence: &Sentence) -> Tree {
        let parsed: Vec<usize> = self.parsed_tokens(sentence).map(|(position, _)| position).collect();
        let Some((grammar, derivation)) = self.grammar().zip(parse.derivation()) else {
            let mut tree = Tree::new("RUN");
            sentence.words().enumerate().for_each(|(position, word)| _ = tree.add_word(Tree::ROOT, position, word));
            return Tree { id: sentence.id.clone(), ..tree };
        };
        let mut tree = Tree::of_derivation(grammar, derivation, |at| (parsed[at], &sentence.tokens[parsed[at]].word));
        if parsed.len() < sentence.len() {
            sentence.attach_loose(&mut tree, |position| parsed.binary_search(&position).is_err());
        }
        Tree { id: sentence.id.clone(), ..tree }
    }

    /// Whether [`restore`](Self::restore) changes trees: the grammar was extracted from a treebank, or is binarised.
    pub fn restores(&self) -> bool {
        self.compiled.as_ref().is_some_and(|compiled| compiled.is_from_treebank)
    }

    /// Gives each phrase that has no annotation yet the edge label in its symbol. An annotation starts with one if it
    /// is longer than its list of ancestors, which is cut short near the root. Unless the tree `is_whole`, its depths
    /// say nothing about that.
    pub(super) fn label_edges(&self, tree: &mut Tree, is_whole: bool) {
        let Some(settings) = self.settings().filter(|settings| settings.functions) else { return };
        let most_ancestors = settings.vertical.saturating_sub(1);
        let mut agenda = vec![(Tree::ROOT, 0)];
        while let Some((node, depth)) = agenda.pop() {
            let phrases = tree.children(node).filter(|&child| tree.position(child).is_none() && !tree.is_tag(child));
            agenda.extend(phrases.map(|child| (child, depth + 1)));
            if tree.nodes[node].annotation.is_none() {
                let ancestors = if is_whole { most_ancestors.min(depth) } else { most_ancestors };
                let context = context(tree.label(node));
                let edge = if context.len() > ancestors { &*context[0] } else { "" }.into();
                tree.annotation_mut(node).edge = edge;
            }
        }
    }

    /// Whether binarisation has added a treebank grammar's symbol.
    fn is_part(&self, symbol: &str) -> bool {
        if self.settings().is_some() { symbol.contains(BINARIZED) } else { is_foreign_part(symbol) }
    }

    /// A symbol's label in a restored tree, unless it has no node there.
    pub(super) fn restored_label(&self, symbol: &str) -> Option<String> {
        match self.restores() {
            true => (!self.is_part(symbol)).then(|| plain_label(symbol).into_owned()),
            false => Some(symbol.to_owned()),
        }
    }

    /// Undoes the binarisation and annotation of a treebank grammar, and the moving of punctuation. Edge labels go from
    /// the symbols to the edges.
    pub fn restore(&self, mut tree: Tree) -> Tree {
        if !self.restores() {
            return tree;
        }
        tree.dissolve(|symbol| self.is_part(symbol));
        self.label_edges(&mut tree, true);
        tree.nodes
            .iter_mut()
            .filter(|node| node.position == crate::util::ragged::NONE)
            .for_each(|node| node.label = plain_label(&node.label).into());
        if self.settings().is_some_and(|settings| settings.root_punctuation) {
            let marks: Vec<bool> = tree.tagged_words().iter().map(|&(word, tag)| is_punctuation(word, tag)).collect();
            tree.raise_to_root(|position| marks[position]);
        }
        tree
    }
}
