//! EVALB's rules: each tree loses words by its own tags, and names are equal only in the pairs given.

use super::comparison::{Bracket, Comparison, Token, Unscored, brackets, check_words};
use super::parameters::{Parameters, penn_spelling};
use crate::tree::Tree;

/// The words that `QUOTE_LABEL` applies to.
const QUOTES: [&str; 3] = ["'", "\"", "/"];

/// A word that one tree may have as punctuation and the other as a word, such as a possessive `'`.
struct Quote {
    position: usize,
    /// How many words that count are before it.
    index: usize,
    is_deleted: bool,
}

struct Side {
    tokens: Vec<Token>,
    /// The positions of the words that count.
    kept: Vec<usize>,
    quotes: Vec<Quote>,
}

impl Side {
    fn new(tree: &Tree, parameters: &Parameters) -> Self {
        let mut side = Self { tokens: Vec::new(), kept: Vec::new(), quotes: Vec::new() };
        for (position, (word, tag)) in tree.tagged_words().into_iter().enumerate() {
            let tag = penn_spelling(tag.unwrap_or_default());
            let is_deleted = !tag.is_empty() && parameters.deleted_labels.contains(&tag);
            if QUOTES.contains(&word) && parameters.quote_labels.contains(&tag) {
                side.quotes.push(Quote { position, index: side.kept.len(), is_deleted });
            }
            side.kept.extend((!is_deleted).then_some(position));
            side.tokens.push(Token { word: penn_spelling(word), tag });
        }
        side
    }

    /// As in EVALB, the quote stays a candidate, so that in a run of quotes the first can come back twice.
    fn restore(&mut self, quote: usize) {
        let Quote { position, index, .. } = self.quotes[quote];
        self.kept.insert(index.min(self.kept.len()), position);
        self.quotes[quote..].iter_mut().for_each(|quote| quote.index += 1);
    }

    fn kept_tokens(&self) -> Vec<&Token> {
        self.kept.iter().map(|&position| &self.tokens[position]).collect()
    }

    fn brackets(&self, tree: &Tree, parameters: &Parameters) -> Vec<Bracket> {
        let mut widths = vec![0; self.tokens.len()];
        self.kept.iter().for_each(|&position| widths[position] += 1);
        brackets(tree, &widths, |_, label| {
            let mut label = penn_spelling(label);
            label.truncate(label.find(['-', '=']).unwrap_or(label.len()));
            let is_deleted =
                parameters.deleted_labels.iter().any(|deleted| parameters.equal_labels.pairs(&label, deleted));
            (!is_deleted).then_some(label)
        })
    }
}

/// Puts back the quotes that only one of the trees lost.
fn restore_quotes(gold: &mut Side, parsed: &mut Side) {
    for in_parse in 0..parsed.quotes.len() {
        let index = parsed.quotes[in_parse].index;
        for in_gold in 0..gold.quotes.len() {
            match (gold.quotes[in_gold].is_deleted, parsed.quotes[in_parse].is_deleted) {
                _ if gold.quotes[in_gold].index != index => {}
                (true, false) => gold.restore(in_gold),
                (false, true) => parsed.restore(in_parse),
                _ => {}
            }
        }
    }
}

pub(super) fn compare(gold_tree: &Tree, parse: &Tree, parameters: &Parameters) -> Result<Comparison, Unscored> {
    let [mut gold, mut parsed] = [gold_tree, parse].map(|tree| Side::new(tree, parameters));
    if parsed.kept.is_empty() {
        return Err(Unscored::NoParse);
    } else if gold.kept.len() != parsed.kept.len() {
        restore_quotes(&mut gold, &mut parsed);
    }
    let [wanted, found] = [&gold, &parsed].map(Side::kept_tokens);
    check_words(&wanted, &found, |one, other| parameters.equal_words.pairs(one, other))?;
    let tags = wanted.iter().zip(&found);
    Ok(Comparison {
        gold: gold.brackets(gold_tree, parameters),
        parsed: parsed.brackets(parse, parameters),
        length: gold.tokens.iter().filter(|token| !parameters.unmeasured_labels.contains(&token.tag)).count(),
        words: wanted.len(),
        right_tags: tags.filter(|(wanted, found)| parameters.equal_labels.pairs(&wanted.tag, &found.tag)).count(),
    })
}
