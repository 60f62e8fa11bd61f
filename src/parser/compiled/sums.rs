//! Inside and outside sums over a sentence's forest, in the user's terms.

use std::collections::BTreeMap;
use std::ops::Range;

use cribble_approximations::{Budget, Limit, Symbol};
use rustc_hash::FxHashMap;

use super::grammar::Compiled;
use crate::forest::{Posteriors, SentenceForest};
use crate::grammar::SpanLabel;
use crate::query::sentence::{InputToken, Sentence};
use crate::query::span_table::MAX_INPUT_COST;
use crate::query::sums::{Marginals, Phrase};
use crate::tree::transform::{Blocks, union};
use crate::util::error::{Error, Result, bail};
use crate::util::ragged::NONE;

impl Compiled {
    /// `items` are of the grammar that is searched, and `None` if there is no parse.
    pub fn marginals(&self, sentence: &Sentence, items: Option<SentenceForest>, budget: &Budget) -> Result<Marginals> {
        let mut marginals = Marginals {
            total_cost: f64::INFINITY,
            complete: true,
            share: 1.0,
            phrases: Vec::new(),
            rule_counts: Vec::new(),
            spans: Vec::new(),
            tags: sentence.tokens.iter().map(|token| vec![0.0; token.tags.len()]).collect(),
        };
        let Some(items) = items else { return Ok(marginals) };
        let Some(posteriors) = items.forest.posteriors(budget).map_err(Error::stopped)? else {
            bail!(
                "cycles weigh so much that the sum diverges, or the expected size of a derivation does; if the rules are not normalised, try --normalize"
            );
        };
        // Such a cost may have been counted as less than it is.
        if posteriors.total.cost() > MAX_INPUT_COST / 2.0 {
            return Err(Error::stopped(Limit::Cost));
        }
        let parsed = self.reader().parsed_positions(sentence);
        let sums = Sums { compiled: self, sentence, parsed, items: &items, posteriors: &posteriors };
        marginals.total_cost = posteriors.total.cost() + self.discount(sums.parsed.len());
        (marginals.complete, marginals.share) = (items.share.is_none(), items.share.unwrap_or(1.0));
        marginals.phrases = sums.phrases();
        marginals.rule_counts = sums.rule_counts();
        marginals.spans = sums.spans();
        sums.add_tags(&mut marginals.tags);
        Ok(marginals)
    }
}

/// A forest's posteriors in the user's terms.
struct Sums<'a> {
    compiled: &'a Compiled,
    sentence: &'a Sentence,
    /// The position of each word that is parsed.
    parsed: Vec<usize>,
    items: &'a SentenceForest,
    posteriors: &'a Posteriors,
}

impl Sums<'_> {
    /// The nodes that stand for a nonterminal that is searched: its number, their spans and their expected number.
    fn nodes(&self) -> impl Iterator<Item = (usize, &[(u32, u32)], f64)> {
        let known = self.compiled.searched().0.nonterminals().len();
        let nodes = self.items.nonterminals.iter().zip(self.items.spans.rows()).zip(&self.posteriors.nodes);
        nodes
            .map(|((&symbol, spans), &count)| (symbol as usize, spans, count))
            .filter(move |&(symbol, ..)| symbol < known)
    }

    fn phrases(&self) -> Vec<Phrase> {
        let grammar = &self.compiled.grammar;
        let is_raised = self.raised_marks();
        let mut counts: FxHashMap<(Blocks, Symbol), f64> = FxHashMap::default();
        for (searched, spans, count) in self.nodes() {
            let Some(own) = self.compiled.own_nonterminal(searched) else { continue };
            if self.compiled.restored_label(own).is_some() {
                let is_root = grammar.starts().contains(&own) && covered(spans) == self.parsed.len();
                *counts.entry((self.blocks(spans, is_root, &is_raised), own)).or_default() += count;
            }
        }
        // Sums in a fixed order, so that the last digits are always the same.
        let mut counts: Vec<_> = counts.into_iter().filter(|((blocks, _), _)| !blocks.is_empty()).collect();
        counts.sort_unstable_by(|(one, _), (other, _)| one.cmp(other));
        let mut merged: BTreeMap<(Blocks, &str), f64> = BTreeMap::new();
        for ((blocks, own), count) in counts {
            *merged.entry((blocks, self.compiled.restored_label(own).unwrap_or_default())).or_default() += count;
        }
        let phrase = |((blocks, label), probability): ((Blocks, &str), f64)| Phrase {
            label: label.to_owned(),
            blocks: blocks.iter().map(|&(start, end)| start as usize..end as usize).collect(),
            probability,
        };
        merged.into_iter().map(phrase).collect()
    }

    /// For each word, whether restoring a tree moves it to the root. Empty if that moves none.
    fn raised_marks(&self) -> Vec<bool> {
        let raises = self.compiled.grammar.settings.as_ref().is_some_and(|settings| settings.root_punctuation);
        let tokens = self.sentence.tokens.iter().filter(|_| raises);
        tokens.map(|token| self.compiled.goes_to_root(&token.word, token.best_tag())).collect()
    }

    /// The words that a node covers in the restored tree.
    fn blocks(&self, spans: &[(u32, u32)], is_root: bool, is_raised: &[bool]) -> Blocks {
        if is_root {
            return Blocks::from_iter((!self.sentence.is_empty()).then_some((0, self.sentence.len() as u32)));
        }
        let positions = spans.iter().flat_map(|&(start, end)| &self.parsed[start as usize..end as usize]).copied();
        let blocks = |positions: &mut dyn Iterator<Item = usize>| union(positions.map(|at| (at as u32, at as u32 + 1)));
        let kept = blocks(&mut positions.clone().filter(|&position| is_raised.get(position) != Some(&true)));
        // No phrase gives up its last word.
        if kept.is_empty() { blocks(&mut positions.max().into_iter()) } else { kept }
    }

    fn rule_counts(&self) -> Vec<(usize, f64)> {
        let mut counts: FxHashMap<usize, f64> = FxHashMap::default();
        for (&label, count) in self.items.forest.labels().iter().zip(&self.posteriors.edges) {
            if let Some(rule) = (label != NONE).then(|| self.compiled.own_rule(label as usize)).flatten() {
                *counts.entry(rule).or_default() += count;
            }
        }
        let mut counts: Vec<_> = counts.into_iter().collect();
        counts.sort_unstable_by_key(|&(rule, _)| rule);
        counts
    }

    fn spans(&self) -> Vec<(SpanLabel, Range<usize>, f64)> {
        let labels = self.compiled.labels();
        let mut counts: FxHashMap<(u32, u32, u32), f64> = FxHashMap::default();
        for (searched, spans, count) in self.nodes() {
            for (&label, &(start, end)) in labels.searched[searched].iter().zip(spans) {
                if label != NONE && start < end {
                    *counts.entry((start, end, label)).or_default() += count;
                }
            }
        }
        let mut counts: Vec<_> = counts.into_iter().collect();
        counts.sort_unstable_by_key(|&(key, _)| key);
        let span = |((start, end, label), count): ((u32, u32, u32), f64)| {
            let span = self.parsed[start as usize]..self.parsed[end as usize - 1] + 1;
            (SpanLabel::of_key(&labels.own.keys[label as usize]), span, count)
        };
        counts.into_iter().map(span).collect()
    }

    fn add_tags(&self, tags: &mut [Vec<f64>]) {
        let terminals = |(position, token): (usize, &InputToken)| {
            let is_first = self.parsed.first() == Some(&position);
            token.tags.iter().map(|(tag, _)| self.compiled.reader().tagged(tag, &token.word, is_first)).collect()
        };
        let terminals: Vec<Vec<Option<Symbol>>> = self.sentence.tokens.iter().enumerate().map(terminals).collect();
        for (readings, count) in self.items.readings.rows().zip(&self.posteriors.edges) {
            for reading in readings {
                let position = self.parsed[reading.position as usize];
                if let Some(place) = terminals[position].iter().position(|&each| each == Some(reading.terminal)) {
                    tags[position][place] += count;
                }
            }
        }
    }
}

fn covered(spans: &[(u32, u32)]) -> usize {
    spans.iter().map(|&(start, end)| (end - start) as usize).sum()
}
