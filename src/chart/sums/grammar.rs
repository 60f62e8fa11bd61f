//! A span grammar with weights, indexed for sums.

use crate::chart::plan::ids::{Production, SpanSymbol};
use crate::chart::plan::span_grammar::{Numbering, SpanGrammar};
use crate::util::components::strongly_connected;
use crate::util::ragged::Ragged;

/// Every number that is not zero lies within this factor of 1. So no product of three is rounded to zero, and a sum is
/// zero just where there is no derivation.
const RANGE: f64 = 1e100;
/// TTS may make a symbol's loop to itself weigh 1 or more, although the grammar's sums converge.
const HEAVIEST_LOOP: f64 = 0.999;
/// The sums over empty derivations are iterated so often after the last symbol has got one.
const NULL_ROUNDS: usize = 16;

#[inline(always)]
pub(crate) fn in_range(weight: f64) -> f64 {
    if weight > 0.0 { weight.clamp(1.0 / RANGE, RANGE) } else { 0.0 }
}

/// The weight of a cost, which is zero only if that is infinite.
pub(crate) fn weight_of(cost: f64) -> f64 {
    if cost == f64::INFINITY { 0.0 } else { (-cost).exp().clamp(1.0 / RANGE, RANGE) }
}

/// A symbol, and the weight of a production that leads to it.
pub(super) type Link = (SpanSymbol, f64);

#[derive(Debug)]
pub(crate) struct SumGrammar {
    pub numbering: Numbering,
    pub root: SpanSymbol,
    pub has_nullables: bool,
    /// By left child: each right child, with the pair's row among the `parents`.
    pub(super) pairs: Ragged<(SpanSymbol, u32)>,
    pub(super) parents: Ragged<Link>,
    /// The ways to another symbol over the same span, by child and by parent.
    pub(super) upward: Ragged<Link>,
    pub(super) downward: Ragged<Link>,
    /// By symbol, the sum of the series of its loop to itself.
    pub(super) loops: Vec<f64>,
    /// By symbol, the sum of its empty derivations.
    pub nulls: Vec<f64>,
    /// All symbols but terminals, as far as possible after their children.
    pub(super) order: Vec<SpanSymbol>,
}

fn nulls(grammar: &SpanGrammar, weight: impl Fn(&Production) -> f64) -> Vec<f64> {
    let mut nulls = vec![0.0; grammar.productions.len()];
    nulls[grammar.numbering.epsilon] = 1.0;
    let mut rounds_left = if grammar.has_nullables { NULL_ROUNDS } else { 0 };
    while rounds_left > 0 {
        rounds_left -= 1;
        for (symbol, productions) in grammar.productions.rows().enumerate().filter(|(_, row)| !row.is_empty()) {
            let sum =
                in_range(productions.iter().map(|each| weight(each) * nulls[each.rhs[0]] * nulls[each.rhs[1]]).sum());
            if std::mem::replace(&mut nulls[symbol], sum) == 0.0 && sum > 0.0 {
                rounds_left = NULL_ROUNDS;
            }
        }
    }
    nulls
}

impl SumGrammar {
    /// `weights` are by transition.
    pub fn new(grammar: &SpanGrammar, weights: &[f64]) -> Self {
        let (symbols, numbering) = (grammar.productions.len(), grammar.numbering);
        // A transition of weight zero has no production.
        let weight =
            |each: &Production| weights.get(each.transition.index()).map_or(1.0, |&own| in_range(own).max(1.0 / RANGE));
        let (nulls, mut loops) = (nulls(grammar, weight), vec![0.0; symbols]);
        let (mut binary, mut unary) = (Vec::new(), Vec::new());
        for production @ &Production { lhs, rhs: [left, right], .. } in grammar.productions.items() {
            if right != numbering.epsilon {
                binary.push(([left, right], (lhs, weight(production))));
            }
            for (child, sibling) in [(left, right), (right, left)] {
                let weight = in_range(weight(production) * nulls[sibling]);
                if child == lhs {
                    loops[lhs] += weight;
                } else if child != numbering.epsilon && weight > 0.0 {
                    unary.push((child, lhs, weight));
                }
            }
        }
        binary.sort_by_key(|&(children, _)| children);
        let (mut pairs, mut parents) = (Vec::new(), Ragged::default());
        for alike in binary.chunk_by(|one, next| one.0 == next.0) {
            pairs.push((alike[0].0[0], (alike[0].0[1], parents.len() as u32)));
            parents.push(alike.iter().map(|&(_, link)| link));
        }
        let children = Ragged::grouped(symbols, unary.iter().map(|&(child, parent, _)| (parent, child.raw())));
        let order = strongly_connected(symbols, 0..symbols as u32, |symbol| &children[symbol as usize]);
        let has_productions = |symbol: &SpanSymbol| !grammar.productions[*symbol].is_empty();
        Self {
            numbering,
            root: grammar.root,
            has_nullables: grammar.has_nullables,
            pairs: Ragged::grouped(symbols, pairs.iter().copied()),
            parents,
            upward: Ragged::grouped(symbols, unary.iter().map(|&(child, parent, weight)| (child, (parent, weight)))),
            downward: Ragged::grouped(symbols, unary.iter().map(|&(child, parent, weight)| (parent, (child, weight)))),
            loops: loops.into_iter().map(|weight: f64| 1.0 / (1.0 - weight.min(HEAVIEST_LOOP))).collect(),
            nulls,
            order: order.items().iter().copied().map(SpanSymbol::from_raw).filter(has_productions).collect(),
        }
    }
}
