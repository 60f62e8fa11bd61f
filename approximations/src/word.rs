//! The input of an automaton.

use smallvec::SmallVec;

use crate::symbols::Symbol;
use crate::weight::Weight;

/// A sequence of positions, each with the terminals that can be read there and a weight for each.
///
/// A plain word has one terminal of weight one at each position, and none where a token is unknown.
#[derive(Clone, Debug)]
pub struct Word<W> {
    positions: Vec<SmallVec<[(Symbol, W); 1]>>,
}

impl<W: Weight> Default for Word<W> {
    fn default() -> Self {
        Self { positions: Vec::new() }
    }
}

impl<W: Weight> Word<W> {
    /// Appends a position. Of a terminal's weights, the best counts; none may be greater than one.
    pub fn push(&mut self, alternatives: impl IntoIterator<Item = (Symbol, W)>) {
        let mut position: SmallVec<_> = alternatives.into_iter().filter(|(_, weight)| !weight.is_zero()).collect();
        position.sort_unstable_by(|a: &(Symbol, W), b| a.0.cmp(&b.0).then(b.1.cmp(&a.1)));
        position.dedup_by_key(|(terminal, _)| *terminal);
        self.positions.push(position);
    }

    /// The number of positions.
    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// Whether this is the empty word.
    pub fn is_empty(&self) -> bool {
        self.positions.is_empty()
    }

    /// The terminals at a position; none past the end.
    pub fn at(&self, position: usize) -> &[(Symbol, W)] {
        self.positions.get(position).map_or(&[], |alternatives| alternatives)
    }

    /// The weight of reading `terminals` from `position` on, if they are there.
    pub fn read(&self, position: usize, terminals: &[Symbol]) -> Option<W> {
        terminals.iter().zip(position..).try_fold(W::one(), |product, (terminal, at)| {
            self.at(at).iter().find(|(found, _)| found == terminal).map(|&(_, weight)| product * weight)
        })
    }
}
