//! Inside and outside sums over a sentence's forest, in the user's terms.

use std::collections::BTreeMap;
use std::ops::Range;

use cribble_approximations::{Budget, Limit, Symbol};
use rustc_hash::FxHashMap;

use super::grammar::Compiled;
use super::places::Places;
use crate::forest::{Posteriors, SentenceForest};
use crate::grammar::SpanLabel;
use crate::query::sentence::{InputToken, Sentence};
use crate::query::span_table::MAX_INPUT_COST;
use crate::query::sums::{Marginals, Phrase, divergence};
use crate::tree::transform::{Blocks, union};
use crate::util::error::{Error, Result};
use crate::util::ragged::NONE;

/// What a forest's positions are.
#[derive(Clone, Copy)]
pub(crate) enum Positions<'a> {
    Words(&'a Sentence),
    /// The state of a lattice at each boundary.
    States(&'a [u32]),
}

impl Compiled {
    /// `items` are of the grammar that is searched, and `None` if there is no parse. The user's derivations cost the
    /// `discount` more.
    pub fn marginals(
        &self,
        positions: Positions,
        items: Option<SentenceForest>,
        discount: f64,
        budget: &Budget,
    ) -> Result<Marginals> {
        let tokens = if let Positions::Words(sentence) = positions { &sentence.tokens[..] } else { &[] };
        let mut marginals = Marginals {
            total_cost: f64::INFINITY,
            complete: true,
            share: 1.0,
            entropy: 0.0,
            phrases: Vec::new(),
            anchored_counts: Vec::new(),
            rule_counts: Vec::new(),
            spans: Vec::new(),
            tags: tokens.iter().map(|token| vec![0.0; token.tags.len()]).collect(),
        };
        let Some(items) = items else { return Ok(marginals) };
        let posteriors = items.forest.posteriors(budget).map_err(Error::stopped)?.ok_or_else(divergence)?;
        // Such a cost may have been counted as less than it is.
        if posteriors.total.cost() > MAX_INPUT_COST / 2.0 {
            return Err(Error::stopped(Limit::Cost));
        }
        let sums = Sums { compiled: self, items: &items, posteriors: &posteriors };
        marginals.total_cost = posteriors.total.cost() + discount;
        (marginals.complete, marginals.share) = (items.share.is_none(), items.share.unwrap_or(1.0));
        marginals.entropy = items.forest.entropy(&posteriors);
        marginals.rule_counts = sums.rule_counts();
        match positions {
            Positions::Words(sentence) => {
                let places = Places::new(self, sentence);
                marginals.phrases = sums.phrases(|spans, is_start| places.blocks(spans, is_start));
                marginals.spans = sums.spans(&places.parsed);
                sums.add_tags(sentence, &places.parsed, &mut marginals.tags);
            }
            Positions::States(states) => {
                let between = |(start, end): (u32, u32)| (states[start as usize], states[end as usize]);
                let blocks = |spans: &[(u32, u32)]| union(spans.iter().copied().filter(|(start, end)| start < end));
                marginals.phrases = sums.phrases(|spans, _| blocks(spans).into_iter().map(between).collect());
            }
        }
        Ok(marginals)
    }
}

/// A forest's posteriors in the user's terms.
struct Sums<'a> {
    compiled: &'a Compiled,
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

    /// `blocks` takes a node's spans, and whether it has a start symbol.
    fn phrases(&self, blocks: impl Fn(&[(u32, u32)], bool) -> Blocks) -> Vec<Phrase> {
        let grammar = &self.compiled.grammar;
        let mut counts: FxHashMap<(Blocks, Symbol), f64> = FxHashMap::default();
        for (searched, spans, count) in self.nodes() {
            let Some(own) = self.compiled.own_nonterminal(searched) else { continue };
            if self.compiled.restored_label(own).is_some() {
                *counts.entry((blocks(spans, grammar.starts().contains(&own)), own)).or_default() += count;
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

    fn spans(&self, parsed: &[usize]) -> Vec<(SpanLabel, Range<usize>, f64)> {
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
            let span = parsed[start as usize]..parsed[end as usize - 1] + 1;
            (SpanLabel::of_key(&labels.own.keys[label as usize]), span, count)
        };
        counts.into_iter().map(span).collect()
    }

    fn add_tags(&self, sentence: &Sentence, parsed: &[usize], tags: &mut [Vec<f64>]) {
        let terminals = |(position, token): (usize, &InputToken)| {
            let is_first = parsed.first() == Some(&position);
            token.tags.iter().map(|(tag, _)| self.compiled.reader().tagged(tag, &token.word, is_first)).collect()
        };
        let terminals: Vec<Vec<Option<Symbol>>> = sentence.tokens.iter().enumerate().map(terminals).collect();
        for (readings, count) in self.items.readings.rows().zip(&self.posteriors.edges) {
            for reading in readings {
                let position = parsed[reading.position as usize];
                if let Some(place) = terminals[position].iter().position(|&each| each == Some(reading.terminal)) {
                    tags[position][place] += count;
                }
            }
        }
    }
}
