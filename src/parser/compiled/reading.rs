//! From a sentence to the terminals that the automata read.

use cribble_approximations::{LogProbability, Symbol, Symbols, Word};
use num_traits::One;
use smol_str::SmolStr;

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

    pub fn has_terminal(self, word: &str) -> bool {
        look_up(self.terminals, word).is_some()
    }

    /// Whether a word without a tag can be part of a parse.
    pub fn can_read(self, word: &str) -> bool {
        self.terminal(word, false).is_some()
    }

    /// The terminal for a word without a tag.
    pub fn terminal(self, word: &str, is_first: bool) -> Option<Symbol> {
        look_up(self.terminals, word)
            .or_else(|| self.has_words().then(|| guess_terminal(self.terminals, word, is_first))?)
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
    /// themselves. The tags `--` and `_` stand for none, unless the grammar has them.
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
            tags.retain(|(tag, _)| !["--", "_"].contains(&tag.as_str()) || self.tag(tag).is_some());
        }
    }

    /// The tokens that are parsed, with their positions. A grammar without punctuation skips that.
    pub fn parsed_tokens<'s>(
        self,
        sentence: &'s Sentence,
    ) -> impl Iterator<Item = (usize, &'s InputToken)> + use<'a, 's> {
        let skipping = self.settings.filter(|settings| settings.punctuation == Punctuation::Remove);
        let is_skipped = move |token: &InputToken| {
            let tag = || Some(token.best_tag().unwrap_or(&token.word)).filter(|_| !self.has_words());
            skipping.is_some_and(|settings| settings.is_punctuation(&token.word, tag()))
        };
        sentence.tokens.iter().enumerate().filter(move |(_, token)| !is_skipped(token))
    }

    fn lacks_tags(self, token: &InputToken) -> bool {
        !token.tags.is_empty() && token.tags.iter().all(|(tag, _)| self.tag(tag).is_none())
    }

    /// Says which words have only tags that the grammar lacks, if any do.
    pub fn unknown_tags(self, sentence: &Sentence) -> Option<String> {
        let tokens = self.parsed_tokens(sentence).filter(|(_, token)| self.lacks_tags(token));
        let names: Vec<String> = tokens.map(|(_, token)| token.name()).collect();
        (!names.is_empty()).then(|| format!("unknown tags: {}", names.join(" ")))
    }

    /// For a format that has tags whether or not they are meant. A grammar that does not say what its terminals are gets
    /// the word in place of a tag that it lacks.
    pub fn with_usable_tags(self, mut sentence: Sentence) -> Sentence {
        for token in &mut sentence.tokens {
            if self.settings.is_none() && self.lacks_tags(token) && self.has_terminal(&token.word) {
                token.tags.clear();
            }
        }
        sentence
    }

    pub fn parsed_positions(self, sentence: &Sentence) -> Vec<usize> {
        self.parsed_tokens(sentence).map(|(position, _)| position).collect()
    }

    /// A word's tags if it has any, or else the word. A grammar that was extracted with words has classes for the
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
            let tags = token.tags.iter().filter_map(|(tag, weight)| Some((tagged(tag)?, *weight)));
            let itself = token.tags.is_empty().then(|| self.terminal(&token.word, position == 0)).flatten();
            visit(&mut tags.chain(itself.map(|terminal| (terminal, LogProbability::one()))));
        }
    }

    /// The tokens at which the sentence's `word` has no terminal, each once.
    pub fn unknown(self, sentence: &Sentence, word: &Word<LogProbability>) -> Vec<String> {
        let mut seen = rustc_hash::FxHashSet::default();
        let unknown = self.parsed_tokens(sentence).enumerate().filter(|&(position, _)| word.at(position).is_empty());
        unknown.map(|(_, (_, token))| token.name()).filter(|name| seen.insert(name.clone())).collect()
    }
}
