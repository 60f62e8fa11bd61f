//! Which numbers the span charts count in. Narrow ones fill twice the lanes, but their sums may saturate.

use smallvec::SmallVec;

use crate::chart::input::Input;
use crate::chart::plan::Level;
use crate::chart::plan::costs::{MAX_SHIFT, UNITS_PER_USUAL_NAT};

/// What the rules above the tags of a treebank grammar typically cost for each word, and what span scores do, in nats.
const STRUCTURE_PER_WORD: f64 = 3.0;
const SCORES_PER_WORD: f64 = 1.0;

/// In units that are `1 << shift` times the layer's.
#[derive(Clone, Copy, Debug)]
pub(super) enum Precision {
    /// 16 bits.
    Narrow { shift: u32 },
    /// 32 bits.
    Wide { shift: u32 },
}

impl Precision {
    /// The precisions to try, from the finest in which the sentence's cost is likely to fit. A wrong guess only costs time.
    pub fn ladder(finest: &Level, input: Input, tries_narrow: bool) -> SmallVec<[Self; 8]> {
        let Level { grammar, costs, .. } = finest;
        let cheapest_tag = |position: usize| {
            let tags = input.coarse_terminals(position, costs.unit).filter_map(|(terminal, read)| {
                let rules = &grammar.unaries[grammar.numbering.terminal(terminal)];
                Some(u64::from(read) + u64::from(rules.iter().map(|unary| costs.transitions[unary.transition]).min()?))
            });
            tags.min().unwrap_or(0)
        };
        let scores = input.scores.map_or(0, |_| costs.unit.quantize(SCORES_PER_WORD));
        let per_word = u64::from(scores).max((STRUCTURE_PER_WORD * UNITS_PER_USUAL_NAT) as u64);
        let guess: u64 = (0..input.len()).map(|position| cheapest_tag(position) + per_word).sum();
        let first_shift = (guess >> u16::BITS).checked_ilog2().map_or(0, |bits| bits + 1);
        let usual = costs.unit.shift_to_usual();
        let last_shift = if costs.unit.divides_rules() { MAX_SHIFT } else { usual + MAX_SHIFT };
        let narrow = (first_shift..=last_shift).take(1 + MAX_SHIFT as usize).map(|shift| Self::Narrow { shift });
        narrow
            .filter(|_| tries_narrow)
            .chain([Self::Wide { shift: 0 }])
            .chain((usual > 0).then_some(Self::Wide { shift: usual }))
            .collect()
    }
}
