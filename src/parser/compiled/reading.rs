//! From a sentence to the terminals that the automata read.

use cribble_approximations::{LogProbability, Symbol, Symbols, Word};
use num_traits::One;
use smol_str::SmolStr;

use crate::grammar::names::punctuation::is_punctuation;
use crate::grammar::names::terminals::{guess_terminal, look_up, look_up_tagged, tag_terminal};
use crate::grammar::settings::{Punctuation, Settings, Terminals};
use crate::query::sentence::{InputToken, Sentence};

/// The terminals of a grammar or automaton, with what an extraction has recorded about them.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    pub terminals: &'a Symbols,
    pub settings: Option<&'a Settings>,
    /// Whether there are terminals for a word with a tag.
    pub has_tagged_terminals: bool,
}

impl<'a> Reader<'a> {
    pub fn plain(terminals: &'a Symbols) -> Self {
        Self { terminals, settings: None, has_tagged_terminals: false }
    }

    pub fn has_words(self) -> bool {
        self.settings.is_some_and(|settings| settings.terminals == Terminals::Words)
    }

    pub fn reads_tags_only(self) -> bool {
        self.settings.is_some() && !self.has_words()
    }

    pub fn has_terminal(self, word: &str) -> bool {
        look_up(self.terminals, word).is_some()
    }

    /// Whether a word without a tag can be part of a parse.
    pub fn can_read(self, word: &str) -> bool {
        self.has_terminal(word) || (self.has_words() && guess_terminal(self.terminals, word, false).is_some())
    }

    /// The terminal that a tag of the input stands for.
    pub fn tag(self, tag: &str) -> Option<Symbol> {
        if self.has_words() { self.terminals.get(&tag_terminal(tag)) } else { look_up(self.terminals, tag) }
    }

    /// The terminal for a word with a tag of the input. Only a grammar with latent states looks at the word.
    pub fn tagged(self, tag: &str, word: &str, is_first: bool) -> Option<Symbol> {
        let alone = self.tag(tag)?;
        let looks = self.has_words() && self.has_tagged_terminals;
        looks.then(|| look_up_tagged(self.terminals, tag, word, is_first)).flatten().or(Some(alone))
    }

    /// Text for a Penn-style treebank spells brackets as its files do, but a grammar from those has the brackets
    /// themselves.
    pub fn respell(self, sentence: &mut Sentence) {
        let respell = |name: &mut SmolStr, is_known: &dyn Fn(&str) -> bool| {
            let bracket = match name.as_str() {
                "-LRB-" => "(",
                "-RRB-" => ")",
                _ => return,
            };
            if !is_known(name) && is_known(bracket) {
                *name = bracket.into();
            }
        };
        for InputToken { word, tags } in &mut sentence.tokens {
            respell(word, &|word| self.has_terminal(word));
            tags.iter_mut().for_each(|(tag, _)| respell(tag, &|tag| self.tag(tag).is_some()));
        }
    }

    /// The tokens that are parsed, with their positions. A grammar without punctuation skips that.
    pub fn parsed_tokens<'s>(self, sentence: &'s Sentence) -> impl Iterator<Item = (usize, &'s InputToken)> + use<'s> {
        let skips = self.settings.is_some_and(|settings| settings.punctuation == Punctuation::Remove);
        let has_words = self.has_words();
        let is_skipped = move |token: &InputToken| {
            skips && is_punctuation(&token.word, Some(token.best_tag().unwrap_or(&token.word)).filter(|_| !has_words))
        };
        sentence.tokens.iter().enumerate().filter(move |(_, token)| !is_skipped(token))
    }

    pub fn parsed_positions(self, sentence: &Sentence) -> Vec<usize> {
        self.parsed_tokens(sentence).map(|(position, _)| position).collect()
    }

    /// A word's tags if any are known, or else the word. A grammar that was extracted with words has classes for the
    /// unknown ones.
    pub fn word(self, sentence: &Sentence) -> Word<LogProbability> {
        let mut word = Word::default();
        self.each_position(sentence, |alternatives| word.push(alternatives));
        word
    }

    /// Gives `visit` the terminals at each position, those of weight zero too.
    pub fn each_position(
        self,
        sentence: &Sentence,
        mut visit: impl FnMut(&mut dyn Iterator<Item = (Symbol, LogProbability)>),
    ) {
        for (position, (_, token)) in self.parsed_tokens(sentence).enumerate() {
            let tagged = |tag| self.tagged(tag, &token.word, position == 0);
            let mut tags = token.tags.iter().filter_map(|(tag, weight)| Some((tagged(tag)?, *weight))).peekable();
            let guess = || self.has_words().then(|| guess_terminal(self.terminals, &token.word, position == 0))?;
            let reads_word = tags.peek().is_none() && (token.tags.is_empty() || !self.reads_tags_only());
            let itself = reads_word.then(|| look_up(self.terminals, &token.word).or_else(guess)).flatten();
            visit(&mut tags.chain(itself.map(|terminal| (terminal, LogProbability::one()))));
        }
    }

    /// The tokens at which the sentence's `word` has no terminal, each once.
    pub fn unknown(self, sentence: &Sentence, word: &Word<LogProbability>) -> Vec<String> {
        let mut seen = rustc_hash::FxHashSet::default();
        let unknown = self.parsed_tokens(sentence).enumerate().filter(|&(position, _)| word.at(position).is_empty());
        let name =
            |token: &InputToken| token.tags.iter().fold(token.word.to_string(), |name, (tag, _)| name + "/" + tag);
        unknown.map(|(_, (_, token))| name(token)).filter(|name| seen.insert(name.clone())).collect()
    }
}
