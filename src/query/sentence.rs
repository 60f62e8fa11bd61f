//! What a parser reads.

use std::ops::Range;
use std::sync::Arc;

use cribble_approximations::LogProbability;
use num_traits::One;
use smallvec::SmallVec;
use smol_str::SmolStr;
use unicode_normalization::UnicodeNormalization;

use super::constraints::Constraint;
use super::lattice::{SortedLattice, WordLattice};
use super::span_scores::{SpanScores, checked_cost, cost_of_weight};
use crate::tree::Tree;
use crate::util::error::Result;
use crate::util::escape::unescape;

/// The most words that a sentence may have.
pub const MAX_WORDS: usize = 20_000;

/// White space that belongs to a word, as in `10 000`.
pub(crate) const NO_BREAK_SPACES: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];

/// The parts of `text` between white space. A no-break space within a part stays there.
pub(crate) fn split_tokens(text: &str) -> impl Iterator<Item = &str> {
    let parts = text.split(|next: char| next.is_whitespace() && !NO_BREAK_SPACES.contains(&next));
    parts.map(str::trim).filter(|part| !part.is_empty())
}

/// A no-break space separates words only where the parser could not read them as one.
pub(crate) fn read_tokens(line: &str, can_read: impl Fn(&str) -> bool) -> Sentence {
    let words = split_tokens(line).flat_map(|token| {
        let is_several = token.contains(NO_BREAK_SPACES) && !can_read(token);
        token.split(move |next: char| is_several && next.is_whitespace()).filter(|word| !word.is_empty())
    });
    words.map(|word| unescape(word, false)).collect()
}

/// A sequence of words, each with any number of weighted tags, and perhaps with scores and constraints for its spans.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sentence {
    pub(crate) id: Option<String>,
    pub(crate) tokens: Vec<InputToken>,
    pub(crate) spans: Option<Arc<SpanScores>>,
    pub(crate) offsets: Vec<Range<u64>>,
    pub(crate) constraints: Vec<Constraint>,
    /// It is parsed in place of the words, which are those of its best path.
    pub(crate) lattice: Option<Arc<SortedLattice>>,
    /// For an IRTG, in place of the words.
    pub(crate) values: Vec<Value>,
}

/// The text of a value in one of an IRTG's interpretations.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Value {
    pub interpretation: String,
    pub text: String,
    /// The line of its file on which it starts.
    pub line: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct InputToken {
    pub word: SmolStr,
    pub tags: SmallVec<[(SmolStr, LogProbability); 1]>,
}

impl InputToken {
    /// As `word/TAG`.
    pub fn name(&self) -> String {
        self.tags.iter().fold(self.word.to_string(), |name, (tag, _)| name + "/" + tag)
    }

    pub fn best_tag(&self) -> Option<&str> {
        self.tags.iter().max_by_key(|(_, weight)| *weight).map(|(tag, _)| tag.as_str())
    }
}

pub(crate) fn composed(text: &str) -> SmolStr {
    if text.is_ascii() { text.into() } else { text.nfc().collect() }
}

impl Sentence {
    /// Splits `text` at white space, but not at a no-break space within a word.
    pub fn from_text(text: &str) -> Self {
        split_tokens(text).collect()
    }

    /// The input of an IRTG: the names of one or more interpretations, each with the text of a value.
    pub fn of_values<'a>(values: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let value = |(name, text): (&str, &str)| Value {
            interpretation: name.to_owned(),
            text: composed(text).into(),
            line: None,
        };
        Self { values: values.into_iter().map(value).collect(), ..Self::default() }
    }

    /// The input whose parses are those of any of the lattice's paths. Its words are those of the best one. Fails if
    /// there is a cycle, or no path.
    pub fn of_lattice(lattice: WordLattice) -> Result<Self> {
        Self::of_lattice_in_lines(lattice, &[])
    }

    pub(crate) fn of_lattice_in_lines(mut lattice: WordLattice, lines: &[usize]) -> Result<Self> {
        lattice.arcs.iter_mut().filter_map(|arc| arc.word.as_mut()).for_each(|word| *word = composed(word));
        let lattice = SortedLattice::new(lattice, lines)?;
        let best = Self::from_iter(lattice.best_words()?);
        Ok(Self { lattice: Some(Arc::new(lattice)), ..best })
    }

    /// The word lattice, if it was made of one.
    pub fn lattice(&self) -> Option<&WordLattice> {
        self.lattice.as_ref().map(|lattice| &lattice.given)
    }

    /// Lets only the derivations count whose [restored](crate::Parser::restore) trees have a phrase over just these
    /// stretches of the words so far, with this label if one is given.
    ///
    /// ```
    /// use cribble::{Options, Parser, Scratch, Sentence, formats};
    ///
    /// let parser = Parser::new(formats::read_model("corpora/particles.pmcfg")?)?;
    /// let mut sentence = Sentence::from_text("looks it over");
    /// sentence.require(Some("V"), &[0..1, 2..3])?;
    /// let outcome = parser.try_parse(&sentence, &Options::best(10), &mut Scratch::default())?;
    /// assert_eq!(outcome.parses.len(), 1);
    /// # Ok::<(), cribble::Error>(())
    /// ```
    pub fn require(&mut self, label: Option<&str>, blocks: &[Range<usize>]) -> Result<()> {
        Constraint::new(true, label.map(composed), blocks, self.len()).map(|phrase| self.constraints.push(phrase))
    }

    /// The same for those whose trees have no such phrase.
    pub fn forbid(&mut self, label: Option<&str>, blocks: &[Range<usize>]) -> Result<()> {
        Constraint::new(false, label.map(composed), blocks, self.len()).map(|phrase| self.constraints.push(phrase))
    }

    /// Its words, or those in the text of its values, with blanks between them.
    pub(crate) fn text(&self) -> String {
        let in_values = self.values.iter().flat_map(|value| split_tokens(&value.text));
        self.words().chain(in_values).collect::<Vec<_>>().join(" ")
    }

    /// Appends a word with the tags that it may have. Their weights lie between 0 and 1.
    pub fn push_tagged<'a>(&mut self, word: &str, tags: impl IntoIterator<Item = (&'a str, f64)>) -> Result<()> {
        self.push_scored(word, tags, cost_of_weight)
    }

    /// Appends a word with the tags that it may have, each with its cost: 0 or more, and infinite to forbid it.
    pub fn push_tag_costs<'a>(&mut self, word: &str, tags: impl IntoIterator<Item = (&'a str, f64)>) -> Result<()> {
        self.push_scored(word, tags, checked_cost)
    }

    fn push_scored<'a>(
        &mut self,
        word: &str,
        tags: impl IntoIterator<Item = (&'a str, f64)>,
        to_cost: fn(f64) -> Result<f64>,
    ) -> Result<()> {
        let weigh = |(tag, score): (&str, f64)| {
            let cost = to_cost(score).map_err(|error| error.about(&format!("the tag `{tag}` of `{word}`")))?;
            Ok((composed(tag), LogProbability::from_cost(cost)))
        };
        let tags = tags.into_iter().map(weigh).collect::<Result<_>>()?;
        self.tokens.push(InputToken { word: composed(word), tags });
        Ok(())
    }

    /// Gives the words so far these span scores, in place of any earlier ones. Fails if a span lies outside the sentence
    /// or is scored twice for one label.
    pub fn score_spans(&mut self, mut scores: SpanScores) -> Result<()> {
        scores.check(self.len())?;
        self.spans = (!scores.is_neutral()).then(|| Arc::new(scores));
        Ok(())
    }

    /// A tree's words without its traces, with or without their tags.
    pub fn of_tree(tree: &Tree, with_tags: bool) -> Self {
        let words = tree.tagged_words().into_iter().filter(|&(_, tag)| tag != Some("-NONE-"));
        let token = |(word, tag): (&str, Option<&str>)| InputToken {
            word: word.into(),
            tags: tag.filter(|_| with_tags).map(|tag| (tag.into(), LogProbability::one())).into_iter().collect(),
        };
        Self { id: tree.id.clone(), tokens: words.map(token).collect(), ..Self::default() }
    }

    /// Puts the words at the positions that are `loose` below the tree's root, each with its best tag.
    pub(crate) fn attach_loose(&self, tree: &mut Tree, loose: impl Fn(usize) -> bool) {
        for (position, token) in self.tokens.iter().enumerate().filter(|&(position, _)| loose(position)) {
            let tag = tree.add_phrase(Tree::ROOT, token.best_tag().unwrap_or("--"));
            tree.add_word(tag, position, &token.word);
        }
        tree.sort_children();
    }

    /// Its id in the input, if it had one.
    pub fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    /// Each word's start and end in the running text that it was read from, in characters. Empty for any other input.
    pub fn offsets(&self) -> &[Range<u64>] {
        &self.offsets
    }

    /// These words with the id, offsets and constraints of another sentence.
    pub(crate) fn standing_for(self, other: Self) -> Self {
        Self { id: other.id, offsets: other.offsets, constraints: other.constraints, ..self }
    }

    /// The number of words.
    pub fn len(&self) -> usize {
        self.tokens.len()
    }

    /// Whether it has no words.
    pub fn is_empty(&self) -> bool {
        self.tokens.is_empty()
    }

    /// The words, in order.
    pub fn words(&self) -> impl ExactSizeIterator<Item = &str> {
        self.tokens.iter().map(|token| token.word.as_str())
    }
}

impl<S: AsRef<str>> FromIterator<S> for Sentence {
    fn from_iter<I: IntoIterator<Item = S>>(words: I) -> Self {
        let token = |word: S| InputToken { word: composed(word.as_ref()), tags: SmallVec::new() };
        Self { tokens: words.into_iter().map(token).collect(), ..Self::default() }
    }
}
