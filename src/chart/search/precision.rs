//! Which numbers the span charts count in. Narrow ones fill twice the lanes, but their sums may saturate.

use crate::chart::input::Input;
use crate::chart::plan::Level;
use crate::chart::plan::costs::{MAX_SHIFT, UNIT_BITS};

/// What the rules above the tags of a treebank grammar typically cost for each word: three nats.
const STRUCTURE_PER_WORD: u64 = 3 << UNIT_BITS;

#[derive(Clone, Copy, Debug)]
pub(super) enum Precision {
    /// 16 bits, in units that are `1 << shift` times the finest.
    Narrow { shift: u32 },
    /// 32 bits, in the finest unit.
    Wide,
}

impl Precision {
    /// The precisions to try, from the finest in which the sentence's cost is likely to fit. A wrong guess only costs time.
    pub fn ladder(finest: &Level, input: Input) -> impl Iterator<Item = Self> + use<> {
        let Level { grammar, costs, .. } = finest;
        let cheapest_tag = |position: usize| {
            let terminals = input.coarse_terminals(position).map(|(terminal, _)| grammar.numbering.terminal(terminal));
            let rules = terminals.flat_map(|terminal| &grammar.unaries[terminal]);
            u64::from(rules.map(|unary| costs.transitions[unary.transition]).min().unwrap_or(0))
        };
        let guess: u64 = (0..input.len()).map(|position| cheapest_tag(position) + STRUCTURE_PER_WORD).sum();
        let first_shift = (guess >> u16::BITS).checked_ilog2().map_or(0, |bits| bits + 1);
        (first_shift..=MAX_SHIFT).map(|shift| Self::Narrow { shift }).chain([Self::Wide])
    }
}
