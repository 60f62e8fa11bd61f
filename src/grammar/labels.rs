//! The names by which a sentence's span scores refer to nonterminals.

use std::fmt;
use std::ops::Range;

use smallvec::SmallVec;
use smol_str::SmolStr;

use super::derivation::Derivation;
use super::rules::{Grammar, Token};
use crate::util::indexed::FxIndexSet;
use crate::util::ragged::{NONE, Ragged};

/// What a span score is for: the nonterminals of one name, or one of their components.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct SpanLabel {
    /// Their name without fan-out mark, annotation, latent state and sibling context.
    pub name: String,
    /// `None` for those of fan-out 1; else a component, from 0, of those of a higher fan-out.
    pub component: Option<usize>,
}

impl SpanLabel {
    /// The label of this name and component.
    pub fn new(name: impl Into<String>, component: Option<usize>) -> Self {
        Self { name: name.into(), component }
    }

    pub(crate) fn of_key((name, component): &LabelKey) -> Self {
        Self::new(name.as_str(), *component)
    }
}

impl fmt::Display for SpanLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.component {
            Some(component) => write!(f, "component {component} of `{}`", self.name),
            None => write!(f, "`{}`", self.name),
        }
    }
}

/// A [`SpanLabel`] that is made without allocating.
pub(crate) type LabelKey = (SmolStr, Option<usize>);

/// A grammar's labels, numbered in sorted order.
#[derive(Debug)]
pub(crate) struct Labels {
    pub keys: FxIndexSet<LabelKey>,
    /// By nonterminal and component; [`NONE`] for a tag's.
    pub numbers: Ragged<u32>,
}

impl Labels {
    pub fn new(grammar: &Grammar) -> Self {
        let mut is_phrase = vec![false; grammar.nonterminals.len()];
        for rule in grammar.rules() {
            is_phrase[rule.lhs().index()] |= !rule.children().is_empty();
        }
        let mut own_keys: Ragged<Option<LabelKey>> = Ragged::default();
        for (nonterminal, _) in grammar.nonterminals.iter() {
            let fan_out = grammar.fan_out(nonterminal);
            let label = is_phrase[nonterminal.index()].then(|| grammar.meaning(nonterminal).span_label());
            own_keys.push((0..fan_out).map(|index| Some((label.clone()?, (fan_out > 1).then_some(index)))));
        }
        let mut keys: FxIndexSet<LabelKey> = own_keys.items().iter().flatten().cloned().collect();
        keys.sort_unstable();
        let number = |key: &Option<LabelKey>| key.as_ref().and_then(|key| keys.get_index_of(key));
        let mut numbers = Ragged::default();
        for row in own_keys.rows() {
            numbers.push(row.iter().map(|key| number(key).map_or(NONE, |number| number as u32)));
        }
        Self { keys, numbers }
    }

    /// The number of the label and the span of each component that a score applies to.
    pub fn spans(&self, grammar: &Grammar, derivation: &Derivation) -> Vec<(u32, Range<usize>)> {
        let label = |node: usize, index: usize| self.numbers[grammar.rule(derivation.rule(node)).lhs().index()][index];
        let spans = component_spans(grammar, derivation).into_iter();
        spans.map(|(node, index, span)| (label(node, index), span)).filter(|&(label, _)| label != NONE).collect()
    }
}

/// Each component that holds a word of the yield, as its node, its index and its span. A parent's comes first.
fn component_spans(grammar: &Grammar, derivation: &Derivation) -> Vec<(usize, usize, Range<usize>)> {
    let mut lengths = vec![SmallVec::<[usize; 2]>::new(); derivation.size()];
    let length = |lengths: &[SmallVec<[usize; 2]>], node: usize, token: &Token| match *token {
        Token::Terminal(_) => 1,
        Token::Variable { child, component } => {
            lengths[derivation.children(node).start + child as usize][component as usize]
        }
    };
    for node in (0..derivation.size()).rev() {
        let sum =
            |tokens: &[Token]| tokens.iter().map(|token| length(&lengths, node, token)).fold(0, usize::saturating_add);
        lengths[node] = grammar.rule(derivation.rule(node)).components().map(sum).collect();
    }
    let mut spans = Vec::from_iter((lengths[0][0] > 0).then(|| (0, 0, 0..lengths[0][0])));
    let mut next = 0;
    while let Some((node, index, span)) = spans.get(next).cloned() {
        let mut start = span.start;
        for token in grammar.rule(derivation.rule(node)).component(index) {
            let end = start + length(&lengths, node, token);
            if let (Token::Variable { child, component }, true) = (*token, end > start) {
                spans.push((derivation.children(node).start + child as usize, component as usize, start..end));
            }
            start = end;
        }
        next += 1;
    }
    spans
}

impl Grammar {
    /// The labels that [span scores](crate::SpanScores) can name, sorted. Tags, which are the nonterminals none of
    /// whose rules has children, have none.
    pub fn span_labels(&self) -> Vec<SpanLabel> {
        Labels::new(self).keys.iter().map(SpanLabel::of_key).collect()
    }

    /// The labels and spans whose scores one of this grammar's derivations pays. Positions count its terminals.
    pub fn labelled_spans(&self, derivation: &Derivation) -> Vec<(SpanLabel, Range<usize>)> {
        let labels = Labels::new(self);
        let spans = labels.spans(self, derivation).into_iter();
        spans.map(|(label, span)| (SpanLabel::of_key(&labels.keys[label as usize]), span)).collect()
    }
}
