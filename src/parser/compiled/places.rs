//! Which words of the restored tree an item of the search covers.

use super::grammar::Compiled;
use crate::query::sentence::Sentence;
use crate::tree::transform::{Blocks, union};

pub(crate) struct Places {
    /// The position of each word that is parsed.
    pub parsed: Vec<usize>,
    /// For each word, whether restoring a tree moves it to the root.
    is_raised: Vec<bool>,
}

impl Places {
    pub fn new(compiled: &Compiled, sentence: &Sentence) -> Self {
        let is_raised = sentence.tokens.iter().map(|token| compiled.goes_to_root(&token.word, token.best_tag()));
        Self { parsed: compiled.reader().parsed_positions(sentence), is_raised: is_raised.collect() }
    }

    /// Whether the word that is parsed in this place stays in its phrase.
    pub fn is_solid(&self, place: usize) -> bool {
        !self.is_raised[self.parsed[place]]
    }

    /// `is_start` says whether the item has a start symbol.
    pub fn blocks(&self, spans: &[(u32, u32)], is_start: bool) -> Blocks {
        if is_start && spans.iter().map(|&(start, end)| (end - start) as usize).sum::<usize>() == self.parsed.len() {
            return Blocks::from_iter((!self.is_raised.is_empty()).then_some((0, self.is_raised.len() as u32)));
        }
        let positions = spans.iter().flat_map(|&(start, end)| &self.parsed[start as usize..end as usize]).copied();
        let blocks = |positions: &mut dyn Iterator<Item = usize>| union(positions.map(|at| (at as u32, at as u32 + 1)));
        let kept = blocks(&mut positions.clone().filter(|&position| !self.is_raised[position]));
        // No phrase gives up its last word.
        if kept.is_empty() { blocks(&mut positions.max().into_iter()) } else { kept }
    }
}
