//! The rules that the coarse sums of one sentence leave a chance, listed for a symbol when it is first expanded. Most
//! rules of a treebank's grammar have a piece that is nowhere in a given sentence.

use std::ops::Range;

use super::packed::Span;
use crate::chart::plan::ids::{FineSymbol, RuleId, SpanSymbol};
use crate::chart::plan::normal::form::NormalForm;
use crate::chart::sums::chart::{Slot, SumChart};
use crate::chart::sums::grammar::SumGrammar;
use crate::util::ragged::{NONE, Ragged};

/// A component's first piece, and the symbol for the rest or none.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pairing {
    first: SpanSymbol,
    rest: SpanSymbol,
    /// Theirs, if both have weight over some words.
    slots: Option<(Slot, Slot)>,
}

impl Pairing {
    #[inline(always)]
    pub fn sum(&self, grammar: &SumGrammar, chart: &SumChart, span: Span) -> f64 {
        let (start, length, mut sum) = (span.start(), span.length(), 0.0);
        if self.rest == SpanSymbol::NONE {
            return chart.sum(grammar, self.first, start, length);
        } else if let Some((left, right)) = self.slots {
            for split in left.splits(right, length) {
                sum += chart.at(left, start, split) * chart.at(right, start + split, length - split);
            }
        }
        if grammar.has_nullables {
            sum += grammar.nulls[self.first] * chart.sum(grammar, self.rest, start, length);
            if length > 0 {
                sum += chart.sum(grammar, self.first, start, length) * grammar.nulls[self.rest];
            }
        }
        sum
    }
}

/// Where a symbol's lists lie.
#[derive(Clone, Debug)]
pub(super) struct Listed {
    pub rules: Range<usize>,
    pub first_place: usize,
    /// Among the `pairings`, that of its first component.
    pub first_row: usize,
}

#[derive(Debug, Default)]
pub(super) struct Applicable {
    /// By symbol, its number among the `listed`.
    numbers: Vec<u32>,
    listed: Vec<(FineSymbol, Listed)>,
    pub rules: Vec<RuleId>,
    /// For each of the rules and each component, the place of its pairing in the component's row.
    pub places: Vec<u32>,
    pub pairings: Ragged<Pairing>,
}

impl Applicable {
    pub fn reset(&mut self, normal: &NormalForm) {
        self.listed.drain(..).for_each(|(symbol, _)| self.numbers[symbol] = NONE);
        self.numbers.resize(normal.fan_outs.len(), NONE);
        self.rules.clear();
        self.places.clear();
        self.pairings = Ragged::default();
    }

    pub fn of(&mut self, symbol: FineSymbol, normal: &NormalForm, grammar: &SumGrammar, chart: &SumChart) -> Listed {
        if let Some((_, listed)) = self.listed.get(self.numbers[symbol] as usize) {
            return listed.clone();
        }
        let (first_rule, first_place, first_row) = (self.rules.len(), self.places.len(), self.pairings.len());
        let occurs =
            |piece: SpanSymbol| piece.get().is_none_or(|own| chart.slot(own).is_some() || grammar.nulls[own] > 0.0);
        let mut components = Vec::new();
        for component in 0..normal.fan_outs[symbol].into() {
            let all = normal.pairings.of_component(normal.nonterminal(symbol), component);
            let firsts = all.fans.iter().flat_map(|fan| std::iter::repeat_n(fan.first, fan.rests as usize));
            let singles = all.singles.iter().map(|&only| (only, SpanSymbol::NONE));
            let (mut row, mut places) = (Vec::new(), Vec::new());
            for (first, rest) in singles.chain(firsts.zip(all.rests.iter().copied())) {
                let is_applicable = occurs(first) && occurs(rest);
                places.push(if is_applicable { row.len() as u32 } else { NONE });
                if is_applicable {
                    let slots = rest.get().and_then(|rest| chart.slot(first).zip(chart.slot(rest)));
                    row.push(Pairing { first, rest, slots });
                }
            }
            self.pairings.push(row);
            components.push((all.of_rules, places));
        }
        for (number, &rule) in normal.index[symbol].iter().enumerate() {
            let places = components.iter().map(|(of_rules, places)| places[of_rules[number] as usize]);
            if places.clone().all(|place| place != NONE) {
                self.rules.push(rule);
                self.places.extend(places);
            }
        }
        let listed = Listed { rules: first_rule..self.rules.len(), first_place, first_row };
        self.numbers[symbol] = self.listed.len() as u32;
        self.listed.push((symbol, listed.clone()));
        listed
    }
}
