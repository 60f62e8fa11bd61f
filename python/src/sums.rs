//! Marginals and re-estimation, as Python gets them.

use std::sync::Arc;

use cribble::{Marginals, Prefixes, Reestimate};

use crate::grammar::Grammar;
use crate::sentence::Label;

/// Label, blocks and probability.
type Phrase = (String, Vec<(usize, usize)>, f64);
/// Label, start, end and expected number.
type Span = (Label, usize, usize, f64);
/// Total cost, whether it is complete, its share, entropy, phrases, rule counts, spans and tags.
pub type Sums = (f64, bool, f64, f64, Vec<Phrase>, Vec<(usize, f64)>, Vec<Span>, Vec<Vec<f64>>);

/// Grammar, total cost, and the sentences that were parsed, pruned and stopped.
pub type Step = (Grammar, f64, usize, usize, usize);

pub fn sums(marginals: Marginals) -> Sums {
    let Marginals { total_cost, complete, share, entropy, phrases, rule_counts, spans, tags, .. } = marginals;
    let phrase = |phrase: cribble::Phrase| {
        (phrase.label, phrase.blocks.iter().map(|block| (block.start, block.end)).collect(), phrase.probability)
    };
    let spans =
        spans.into_iter().map(|(label, span, count)| ((label.name, label.component), span.start, span.end, count));
    (
        total_cost,
        complete,
        share,
        entropy,
        phrases.into_iter().map(phrase).collect(),
        rule_counts,
        spans.collect(),
        tags,
    )
}

pub fn step(Reestimate { grammar, total_cost, parsed, pruned, stopped, .. }: Reestimate<cribble::Model>) -> Step {
    (Grammar(Arc::new(grammar)), total_cost, parsed, pruned, stopped)
}

/// The words, each prefix's cost and entropy, each word's surprisal and entropy in bits, and the plot as text and as SVG.
pub type Surprisal = (Vec<String>, Vec<Option<(f64, f64)>>, Vec<[Option<f64>; 2]>, String, String);

pub fn surprisal(found: Prefixes) -> Surprisal {
    let prefixes = found.prefixes.iter().map(|prefix| prefix.map(|prefix| (prefix.cost, prefix.entropy))).collect();
    (found.words.clone(), prefixes, found.bits().map(|(_, bits)| bits).collect(), found.to_string(), found.svg())
}
