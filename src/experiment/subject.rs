//! A grammar of an experiment, with its sentences.

use xxhash_rust::xxh3::xxh3_64;

use crate::formats;
use crate::parser::{Model, Parser, Strategies};
use crate::query::sentence::Sentence;
use crate::tree::Tree;
use crate::util::error::Result;

/// A grammar, automaton or trained model, with the sentences that it is to parse.
#[derive(Clone, Debug)]
pub struct Subject {
    pub(super) name: String,
    pub(super) family: String,
    pub(super) model: Model,
    /// Each with its gold tree, if it has one.
    pub(super) sentences: Vec<(Sentence, Option<Tree>)>,
}

impl Subject {
    /// A model without sentences yet, which the tables call `name`.
    pub fn new(name: &str, model: impl Into<Model>) -> Self {
        Self { name: name.to_owned(), family: String::new(), model: model.into(), sentences: Vec::new() }
    }

    /// Names the grammars that differ in size alone, which the figures join by a line. By default, all do.
    #[must_use]
    pub fn family(self, family: &str) -> Self {
        Self { family: family.to_owned(), ..self }
    }

    /// Adds sentences.
    #[must_use]
    pub fn sentences(mut self, sentences: impl IntoIterator<Item = Sentence>) -> Self {
        self.sentences.extend(sentences.into_iter().map(|sentence| (sentence, None)));
        self
    }

    /// Adds the sentences of gold trees, against which their parses are scored. Fails if the model has no [`Parser`].
    pub fn trees(mut self, trees: impl IntoIterator<Item = Tree>) -> Result<Self> {
        let reader = self.reader()?;
        self.sentences.extend(trees.into_iter().map(|tree| (reader.sentence_of(&tree), Some(tree))));
        Ok(self)
    }

    /// A parser that is quick to build, and knows how the model takes its sentences.
    pub(super) fn reader(&self) -> Result<Parser> {
        Parser::builder(self.model.clone()).chain(Strategies::none()).build()
    }

    /// Changes with the model and the sentences. `None` for a model that has no bytes.
    pub(super) fn fingerprint(&self) -> Option<u64> {
        let model = xxh3_64(&formats::pack(&self.model).ok()?);
        Some(xxh3_64(format!("{model}{:?}", self.sentences).as_bytes()))
    }

    /// The same for all subjects whose accuracy can be compared.
    pub(super) fn test_set(&self) -> u64 {
        let words = self.sentences.iter().map(|(sentence, gold)| (Vec::from_iter(sentence.words()), gold.is_some()));
        xxh3_64(format!("{:?}", Vec::from_iter(words)).as_bytes())
    }
}
