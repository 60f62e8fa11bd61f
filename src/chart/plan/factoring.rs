//! Fewer joins for the same costs.
//!
//! Joining two symbols takes a step for each split point, and applying a unary rule only one. So productions that agree
//! in two of their three symbols share one join. If they differ in a child, a helper symbol with unary rules stands for that.

use std::collections::BinaryHeap;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use super::ids::{Production, SpanSymbol, TransitionId};
use crate::util::ragged::Ragged;

/// What a join derives, and at which cost.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Target {
    pub parent: SpanSymbol,
    pub transition: TransitionId,
}

/// The one join that a helper takes part in.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Helper {
    pub parent: SpanSymbol,
    pub sibling: SpanSymbol,
}

/// The fewest productions that can share a join, and that are worth a helper.
const LEAST_GROUP: usize = 2;
const LEAST_GROUP_WITH_HELPER: usize = 3;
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
    /// The children of each join, and the left-hand sides that it serves.
    pub joins: Vec<[SpanSymbol; 2]>,
    pub targets: Ragged<Target>,
    /// The helpers' rules, whose second child is ε.
    pub unaries: Vec<Production>,
    pub helpers: Vec<Helper>,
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
        joins: Vec::with_capacity(binary.len()),
        targets: Ragged::default(),
        unaries: Vec::new(),
        helpers: Vec::new(),
    };
    while let Some((size, group)) = agenda.pop() {
        let members: Vec<usize> =
            groups[group].iter().map(|&number| number as usize).filter(|&number| !is_done[number]).collect();
        let mut shared = patterns[group];
        let has_word = shared[..PARENT].iter().any(|&child| child != OPEN && is_word(child));
        let least = match (shared[PARENT], has_word) {
            (OPEN, _) => LEAST_GROUP,
            (_, false) => LEAST_GROUP_WITH_HELPER,
            (_, true) => LEAST_GROUP_WITH_WORD,
        };
        if members.len() < least {
            continue;
        } else if members.len() < size {
            agenda.push((members.len(), group));
            continue;
        }
        members.iter().for_each(|&number| is_done[number] = true);
        let members = members.into_iter().map(|number| &binary[number]);
        let open = shared.iter().position(|&symbol| symbol == OPEN).expect("a pattern has an open place");
        if open == PARENT {
            factored.add_join([shared[0], shared[1]], members.map(target));
            continue;
        }
        let helper = SpanSymbol::new(first_helper.index() + factored.helpers.len());
        factored.helpers.push(Helper { parent: shared[PARENT], sibling: shared[1 - open] });
        shared[open] = helper;
        let [left, right, parent] = shared;
        for &Production { rhs, transition, .. } in members {
            factored.unaries.push(Production { lhs: helper, rhs: [rhs[open], epsilon], transition });
        }
        factored.add_join([left, right], [Target { parent, transition: free }]);
    }
    for (production, _) in binary.iter().zip(is_done).filter(|(_, is_done)| !is_done) {
        factored.add_join(production.rhs, [target(production)]);
    }
    factored
}

fn target(production: &Production) -> Target {
    Target { parent: production.lhs, transition: production.transition }
}

impl Factored {
    fn add_join(&mut self, children: [SpanSymbol; 2], targets: impl IntoIterator<Item = Target>) {
        self.joins.push(children);
        self.targets.push(targets);
    }
}
