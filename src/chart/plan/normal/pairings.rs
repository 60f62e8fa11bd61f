//! A nonterminal's rules as the span chart sees them.
//!
//! The chart bounds a component by its *pairing*: its first piece and the symbol for the rest, or its only piece. Many
//! rules have the same pairing for a component, and many pairings the same first piece.

use serde::{Deserialize, Serialize};

use crate::chart::plan::costs::Units;
use crate::chart::plan::ids::SpanSymbol;
use crate::util::ragged::Ragged;

/// A nonterminal's rules are taken so many at a time.
pub(crate) const RULES_AT_ONCE: usize = 32;
/// Stands for a rule that cannot apply.
pub(crate) const IMPOSSIBLE: u16 = u16::MAX;

/// The greatest cost of which one for the rule and one for each component sum to less than the [`IMPOSSIBLE`].
pub(crate) fn greatest_share(fan_out: usize) -> u16 {
    (usize::from(IMPOSSIBLE - 1) / (fan_out + 1)) as u16
}

/// The pairings that have one first piece.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Fan {
    pub first: SpanSymbol,
    /// How many they are.
    pub rests: u32,
}

/// The pairings of one component of one nonterminal, which are numbered through the `singles` and then the `rests`.
#[derive(Clone, Copy)]
pub(crate) struct ComponentPairings<'a> {
    /// The only pieces. [`SpanSymbol::NONE`] stands for an empty component.
    pub singles: &'a [SpanSymbol],
    pub fans: &'a [Fan],
    /// Fan by fan.
    pub rests: &'a [SpanSymbol],
    /// The number of each rule's pairing, in the order of the normal form's index.
    pub of_rules: &'a [u32],
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Pairings {
    /// By nonterminal: the row of its first component in the next four lists.
    first_rows: Vec<u32>,
    singles: Ragged<SpanSymbol>,
    fans: Ragged<Fan>,
    rests: Ragged<SpanSymbol>,
    of_rules: Ragged<u32>,
    /// By nonterminal: its rules' costs, rounded down to at most the [`greatest_share`], and filled up to a multiple of
    /// [`RULES_AT_ONCE`].
    costs: Ragged<u16>,
}

impl Pairings {
    /// Starts the next nonterminal, whose components must be added next.
    pub(super) fn add_nonterminal(&mut self, fan_out: usize, costs: impl ExactSizeIterator<Item = Units>) {
        self.first_rows.push(self.singles.len() as u32);
        let (most, padded) = (u32::from(greatest_share(fan_out)), costs.len().next_multiple_of(RULES_AT_ONCE));
        self.costs.push(costs.map(|cost| cost.min(most) as u16).chain(std::iter::repeat(0)).take(padded));
    }

    pub(super) fn add_component(&mut self, pairings: impl Iterator<Item = [SpanSymbol; 2]>) {
        let mut sorted: Vec<_> = pairings.zip(0_u32..).collect();
        sorted.sort_unstable_by_key(|&([first, rest], _)| (rest != SpanSymbol::NONE, first, rest));
        let mut of_rules = vec![0; sorted.len()];
        let mut distinct = Vec::new();
        for (pairing, rule) in sorted {
            if distinct.last() != Some(&pairing) {
                distinct.push(pairing);
            }
            of_rules[rule as usize] = distinct.len() as u32 - 1;
        }
        let (singles, pairs) = distinct.split_at(distinct.partition_point(|&[_, rest]| rest == SpanSymbol::NONE));
        let fans = pairs.chunk_by(|[one, _], [other, _]| one == other);
        self.singles.push(singles.iter().map(|&[only, _]| only));
        self.fans.push(fans.map(|fan| Fan { first: fan[0][0], rests: fan.len() as u32 }));
        self.rests.push(pairs.iter().map(|&[_, rest]| rest));
        self.of_rules.push(of_rules);
    }

    /// The `nonterminal` is numbered as by the normal form.
    #[inline(always)]
    pub fn of_component(&self, nonterminal: usize, component: usize) -> ComponentPairings<'_> {
        let row = self.first_rows[nonterminal] as usize + component;
        ComponentPairings {
            singles: &self.singles[row],
            fans: &self.fans[row],
            rests: &self.rests[row],
            of_rules: &self.of_rules[row],
        }
    }

    #[inline(always)]
    pub fn costs(&self, nonterminal: usize) -> &[u16] {
        &self.costs[nonterminal]
    }
}
