//! What a binary grammar's symbols can derive, whatever the sentence.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::ids::{Production, SpanSymbol, TransitionId};
use crate::util::components;
use crate::util::ragged::Ragged;

/// The longest yield of a symbol that may have no longest.
pub(super) const UNBOUNDED: u32 = u32::MAX;
/// The null cost of a symbol that does not derive the empty word.
pub(super) const NOT_NULLABLE: u32 = u32::MAX;
/// Rounded costs stop here, so that three of them sum without overflow.
pub(super) const MAX_UNITS: u32 = 1 << 30;

/// The most words that each symbol derives, given the `productions` by left-hand side.
pub(super) fn longest_yields(productions: &Ragged<Production>, terminals: Range<usize>) -> Vec<u32> {
    let symbols = productions.len();
    let mut longest = vec![0_u32; symbols];
    longest[terminals].fill(1);
    let edges = productions.items().iter().flat_map(|each| each.rhs.map(|child| (each.lhs, child.raw())));
    let children = Ragged::grouped(symbols, edges);
    let children_of = |symbol: u32| &children[symbol as usize];
    for component in components::strongly_connected(symbols, 0..symbols as u32, children_of).rows() {
        let is_cyclic = components::is_cyclic(component, children_of);
        for symbol in component.iter().copied().map(SpanSymbol::from_raw) {
            let lengths =
                productions[symbol].iter().map(|each| longest[each.rhs[0]].saturating_add(longest[each.rhs[1]]));
            longest[symbol] = if is_cyclic { UNBOUNDED } else { lengths.fold(longest[symbol], u32::max) };
        }
    }
    longest
}

/// Each symbol's least cost of deriving the empty word, or [`NOT_NULLABLE`], by Knuth's algorithm.
pub(super) fn null_costs(
    productions: &[Production],
    symbols: usize,
    epsilon: SpanSymbol,
    cost: impl Fn(TransitionId) -> u32,
) -> Vec<u32> {
    let mut nulls = vec![NOT_NULLABLE; symbols];
    if productions.iter().all(|production| production.rhs[0] != epsilon) {
        nulls[epsilon] = 0;
        return nulls;
    }
    let users = Ragged::grouped(symbols, productions.iter().flat_map(|each| each.rhs.map(|child| (child, each))));
    let mut agenda = BinaryHeap::from([Reverse((0, epsilon))]);
    while let Some(Reverse((null, symbol))) = agenda.pop() {
        if nulls[symbol] != NOT_NULLABLE {
            continue;
        }
        nulls[symbol] = null;
        for production in &users[symbol] {
            let [left, right] = production.rhs.map(|child| nulls[child]);
            if left != NOT_NULLABLE && right != NOT_NULLABLE {
                agenda.push(Reverse(((left + right + cost(production.transition)).min(MAX_UNITS), production.lhs)));
            }
        }
    }
    nulls
}
