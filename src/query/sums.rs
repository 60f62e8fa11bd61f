//! Sums over a sentence's derivations.

use std::ops::Range;

use smol_str::SmolStr;

use crate::grammar::SpanLabel;
use crate::util::error::Error;

/// What a sentence's derivations weigh together, and how often each of their parts occurs on average.
///
/// Each such expected number is also the derivative of `total_cost` by the part's cost.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Marginals {
    /// −ln of the summed weight. Infinite if there is no parse.
    pub total_cost: f64,
    /// False if a beam may have left derivations out of the sums.
    pub complete: bool,
    /// The search's estimate of how much of all weight the sums hold; 1 if they are complete.
    pub share: f64,
    /// That of the distribution over the derivations that are summed, in nats.
    pub entropy: f64,
    /// The nodes of the [restored](crate::Parser::restore) trees, tags too, ordered by their blocks. An LTAG's are
    /// its anchored trees, each over all that it derives. Where an IRTG has no spans, they are its rules, without blocks.
    pub phrases: Vec<Phrase>,
    /// By rule number, in order, for the rules that occur.
    pub rule_counts: Vec<(usize, f64)>,
    /// By what a [span score](crate::SpanScores) would name, for the spans that occur.
    pub spans: Vec<(SpanLabel, Range<usize>, f64)>,
    /// For each word of the sentence, the expected number for each of the tags that it was given, in their order.
    pub tags: Vec<Vec<f64>>,
    /// For an LTAG, by elementary tree and its anchors.
    pub(crate) anchored_counts: Vec<(u32, Vec<SmolStr>, f64)>,
}

/// A label over some words.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Phrase {
    /// As in a restored tree.
    pub label: String,
    /// The stretches of the sentence that it covers, in order. In a word lattice, each runs from one state to another.
    pub blocks: Vec<Range<usize>>,
    /// The expected number of such nodes. It passes 1 only where one may stand on top of another.
    pub probability: f64,
}

pub(crate) fn divergence() -> Error {
    Error::new(
        "cycles weigh so much that the sum diverges, or the expected size of a derivation does; if the rules are not normalised, try --normalize",
    )
}
