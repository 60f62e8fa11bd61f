//! Fewer joins for the same costs.
//!
//! Joining two symbols takes a step for each split point, and applying a unary rule only one. So productions that agree
//! in two of their three symbols share one join, and a helper symbol with unary rules stands for the third.

use std::collections::BinaryHeap;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::ids::{Production, SpanSymbol, TransitionId};
use crate::util::ragged::Ragged;

/// The fewest productions that are worth a helper.
const LEAST_GROUP: usize = 2;
/// The same if a child is one word long: such a join has one split point, and costs little more than a unary rule.
const LEAST_GROUP_WITH_WORD: usize = 4;

/// A production's children and then its left-hand side. In a pattern, the place that differs is open.
type Pattern = [SpanSymbol; 3];
const PARENT: usize = 2;
const OPEN: SpanSymbol = SpanSymbol::NONE;

fn symbols(production: &Production) -> Pattern {
    [production.rhs[0], production.rhs[1], production.lhs]
}

pub(super) struct Factored {
    /// A unary one has ε as its second child.
    pub productions: Vec<Production>,
    pub helpers: usize,
    /// By transition, the children of the join that it shares with others for the same left-hand side.
    pub shared_joins: Vec<Option<[SpanSymbol; 2]>>,
}

/// All patterns, and for each the numbers of the productions that fit it.
fn groups(
    binary: &[Production],
    is_word: impl Fn(SpanSymbol) -> bool,
) -> (IndexSet<Pattern, FxBuildHasher>, Ragged<u32>) {
    let mut patterns = IndexSet::with_capacity_and_hasher(2 * binary.len(), FxBuildHasher);
    let mut memberships = Vec::with_capacity(3 * binary.len());
    for (production, number) in binary.iter().zip(0_u32..) {
        for open in 0..=PARENT {
            let mut pattern = symbols(production);
            // A word that is left out would turn one split point into many.
            if open == PARENT || !is_word(pattern[open]) || is_word(pattern[1 - open]) {
                pattern[open] = OPEN;
                memberships.push((patterns.insert_full(pattern).0 as u32, number));
            }
        }
    }
    let members = Ragged::grouped(patterns.len(), memberships.iter().copied());
    (patterns, members)
}

/// Productions that give the symbols below `first_helper` the same costs as the `binary` ones do. The largest groups
/// are taken first.
pub(super) fn factor(
    binary: &[Production],
    is_word: impl Fn(SpanSymbol) -> bool,
    first_helper: SpanSymbol,
    epsilon: SpanSymbol,
    free: TransitionId,
) -> Factored {
    let (patterns, groups) = groups(binary, &is_word);
    let mut agenda: BinaryHeap<(usize, usize)> =
        groups.rows().map(<[u32]>::len).zip(0..).filter(|&(size, _)| size >= LEAST_GROUP).collect();
    let mut is_done = vec![false; binary.len()];
    let mut factored = Factored {
        productions: Vec::with_capacity(binary.len() * 5 / 4),
        helpers: 0,
        shared_joins: vec![None; free.index() + 1],
    };
    while let Some((size, group)) = agenda.pop() {
        let members: Vec<usize> =
            groups[group].iter().map(|&number| number as usize).filter(|&number| !is_done[number]).collect();
        let mut shared = patterns[group];
        let has_word = shared[..PARENT].iter().any(|&child| child != OPEN && is_word(child));
        if members.len() < if has_word { LEAST_GROUP_WITH_WORD } else { LEAST_GROUP } {
            continue;
        } else if members.len() < size {
            agenda.push((members.len(), group));
            continue;
        }
        let helper = SpanSymbol::new(first_helper.index() + factored.helpers);
        let open = shared.iter().position(|&symbol| symbol == OPEN).expect("a pattern has an open place");
        shared[open] = helper;
        let [left, right, parent] = shared;
        for number in members {
            let transition = binary[number].transition;
            let own = symbols(&binary[number])[open];
            let (lhs, child) = if open == PARENT { (own, helper) } else { (helper, own) };
            factored.productions.push(Production { lhs, rhs: [child, epsilon], transition });
            factored.shared_joins[transition] = (open != PARENT).then_some([left, right]);
            is_done[number] = true;
        }
        factored.productions.push(Production { lhs: parent, rhs: [left, right], transition: free });
        factored.helpers += 1;
    }
    let rest = binary.iter().zip(is_done).filter(|(_, is_done)| !is_done);
    factored.productions.extend(rest.map(|(production, _)| *production));
    factored
}
