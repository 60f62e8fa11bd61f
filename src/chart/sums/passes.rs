//! Filling a chart of sums, a length at a time, behind the gate of a coarser layer.

use cribble_approximations::{Budget, Limit};
use fearless_simd::{Simd, SimdBase, f64x8};

use super::chart::{LANES, SumChart};
use super::grammar::{SumGrammar, in_range, weight_of};
use crate::chart::input::Input;
use crate::chart::plan::ids::SpanSymbol;
use crate::chart::span::finite::FiniteBounds;
use crate::chart::span::lane::vectors;

/// Around a cycle of unary productions, weight goes on while it adds more than this part. After so many sweeps, only
/// weight that is an item's first goes on.
const TOLERANCE: f64 = 0.02;
const MOST_SWEEPS: usize = 8;
/// A chart whose greatest sum of a length is further than this factor from 1 is scaled anew.
const DRIFT: f64 = 1e30;

/// Which items a coarser layer lets pass.
#[derive(Clone, Copy)]
pub(crate) enum Passing<'a> {
    /// Those that are at least so probable in a chart that has had its outside pass.
    Probable(&'a SumChart, f64),
    /// Those on any run of a finite layer.
    Possible(&'a FiniteBounds),
}

pub(crate) struct Passes<'a> {
    pub grammar: &'a SumGrammar,
    pub input: Input<'a>,
    /// With the coarse symbol for each stack symbol.
    pub gate: Option<(Passing<'a>, &'a [SpanSymbol])>,
    pub budget: &'a Budget,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Inside,
    Outside,
}

#[inline(always)]
fn load<S: Simd>(simd: S, table: &[f64], at: usize) -> f64x8<S> {
    f64x8::from_slice(simd, &table[at..at + LANES])
}

#[inline(always)]
fn add<S: Simd>(simd: S, table: &mut [f64], at: usize, more: f64x8<S>) {
    (load(simd, table, at) + more).store_slice(&mut table[at..at + LANES]);
}

#[inline(always)]
fn has_weight(row: &[f64]) -> bool {
    row.iter().fold(false, |has, &weight| has | (weight > 0.0))
}

impl Passes<'_> {
    pub fn inside(&self, chart: &mut SumChart) -> Result<(), Limit> {
        chart.reset(self.grammar, self.input.len());
        fearless_simd::dispatch!(vectors(), simd => self.all_inside(simd, chart))
    }

    /// Leaves each item's probability in the chart. Returns the sum of those below `least`.
    pub fn outside(&self, chart: &mut SumChart, least: f64) -> Result<f64, Limit> {
        self.budget.check(2 * chart.bytes())?;
        chart.outside.resize(chart.inside.len(), 0.0);
        fearless_simd::dispatch!(vectors(), simd => self.all_outside(simd, chart, least))
    }

    #[inline(always)]
    fn all_inside<S: Simd>(&self, simd: S, chart: &mut SumChart) -> Result<(), Limit> {
        let mut is_open = vec![true; self.grammar.loops.len()];
        for length in 1..=chart.words {
            self.budget.check(0)?;
            self.find_open(length, &mut is_open);
            if length == 1 {
                self.read_words(simd, chart, &is_open)
            } else {
                self.join(simd, chart, length, &is_open)
            }?;
            let greatest = self.close(simd, chart, length, &is_open, Direction::Inside)?;
            if greatest > 0.0 && !(1.0 / DRIFT..DRIFT).contains(&greatest) {
                chart.rescale(greatest.powf(-1.0 / length as f64), length);
            }
        }
        Ok(())
    }

    /// Marks the stack symbols that pass the gate anywhere at this length.
    fn find_open(&self, length: usize, is_open: &mut [bool]) {
        let Some((Passing::Probable(coarse, least), classes)) = self.gate else { return };
        let passes = |&(_, slot): &(_, _)| coarse.outside[coarse.cells(slot, length)].iter().any(|&own| own > least);
        let open_slots: Vec<bool> = coarse.slots.iter().map(passes).collect();
        for (is_open, class) in is_open.iter_mut().zip(classes) {
            *is_open = class.get().and_then(|class| coarse.number(class)).is_some_and(|number| open_slots[number]);
        }
    }

    /// Adds a `row` to what a symbol has pending.
    #[inline(always)]
    fn send<S: Simd>(
        &self,
        simd: S,
        chart: &mut SumChart,
        row: &[f64],
        to: SpanSymbol,
        weight: f64,
    ) -> Result<(), Limit> {
        let number = match chart.number(to) {
            Some(number) => number,
            None => chart.add_slot(to, self.budget)?,
        };
        let first = number * chart.width();
        for start in (0..row.len()).step_by(LANES) {
            add(simd, &mut chart.pending, first + start, load(simd, row, start) * weight);
        }
        chart.is_pending[to] = true;
        Ok(())
    }

    /// Each position gets a factor that makes its heaviest reading weigh 1, so that rare words leave the range alone.
    #[inline(always)]
    fn read_words<S: Simd>(&self, simd: S, chart: &mut SumChart, is_open: &[bool]) -> Result<(), Limit> {
        let grammar = self.grammar;
        for position in 0..chart.words {
            let terminals = self.input.word.at(position).iter().filter(|(_, weight)| weight.cost().is_finite());
            let terminals = terminals.map(|&(terminal, weight)| (grammar.numbering.terminal(terminal), weight.cost()));
            let with_rule = |(terminal, cost): (SpanSymbol, f64)| {
                cost - grammar.upward[terminal].iter().map(|&(_, weight)| weight).reduce(f64::max).unwrap_or(1.0).ln()
            };
            let least = terminals.clone().map(with_rule).reduce(f64::min).unwrap_or(0.0);
            chart.bonus += least;
            for (terminal, cost) in terminals {
                let number = chart.number(terminal).map_or_else(|| chart.add_slot(terminal, self.budget), Ok)?;
                let cell = chart.row(chart.slots[number].1, 1) + position;
                chart.inside[cell] = weight_of(cost - least);
                chart.note_length(number, 1);
            }
        }
        let mut row = vec![0.0; chart.width()];
        for number in 0..chart.slots.len() {
            let (terminal, slot) = chart.slots[number];
            row[..chart.words].copy_from_slice(&chart.inside[chart.cells(slot, 1)]);
            for &(parent, weight) in grammar.upward[terminal].iter().filter(|(parent, _)| is_open[*parent]) {
                self.send(simd, chart, &row, parent, weight)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn join<S: Simd>(&self, simd: S, chart: &mut SumChart, length: usize, is_open: &[bool]) -> Result<(), Limit> {
        let spans = chart.words + 1 - length;
        let mut row = vec![0.0; spans.next_multiple_of(LANES)];
        for number in 0..chart.slots.len() {
            let (symbol, left) = chart.slots[number];
            for &(other, parents) in &self.grammar.pairs[symbol] {
                let Some(right) = chart.slot(other) else { continue };
                let splits = left.splits(right, length);
                let mut parents =
                    self.grammar.parents[parents as usize].iter().filter(|(parent, _)| is_open[*parent]).peekable();
                if splits.is_empty() || parents.peek().is_none() {
                    continue;
                }
                chart.steps += splits.len() * spans;
                for start in (0..row.len()).step_by(LANES) {
                    let mut sum = f64x8::splat(simd, 0.0);
                    for split in splits.clone() {
                        let first = load(simd, &chart.inside, chart.row(left, split) + start);
                        sum += first * load(simd, &chart.inside, chart.row(right, length - split) + start + split);
                    }
                    sum.store_slice(&mut row[start..start + LANES]);
                }
                if has_weight(&row[..spans]) {
                    for &(parent, weight) in parents {
                        self.send(simd, chart, &row, parent, weight)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Multiplies a symbol's `row` by its loop, its scores and its gate.
    #[inline(always)]
    fn weigh(&self, symbol: SpanSymbol, length: usize, row: &mut [f64]) {
        let factor = self.grammar.loops[symbol];
        row.iter_mut().for_each(|weight| *weight = in_range(*weight * factor));
        if !self.grammar.numbering.is_stack_symbol(symbol) {
            return;
        }
        if let Some(scores) = self.input.scores {
            let label = scores.labels[symbol.index()][0];
            for (start, weight) in row.iter_mut().enumerate().filter(|(_, weight)| **weight > 0.0) {
                *weight = in_range(*weight * weight_of(scores.table.cost(label, start, length)));
            }
        }
        match self.gate.map(|(passing, classes)| (passing, classes[symbol])) {
            None => {}
            Some((Passing::Possible(bounds), class)) => row
                .iter_mut()
                .zip(0..)
                .filter(|(_, start)| !bounds.admits(class, *start, length))
                .for_each(|(weight, _)| *weight = 0.0),
            Some((Passing::Probable(coarse, least), class)) => match class.get().and_then(|class| coarse.slot(class)) {
                Some(slot) => {
                    let probabilities = &coarse.outside[coarse.cells(slot, length)];
                    row.iter_mut()
                        .zip(probabilities)
                        .for_each(|(weight, &own)| *weight = if own > least { *weight } else { 0.0 })
                }
                None => row.fill(0.0),
            },
        }
    }

    /// Passes what is pending along the unary productions. Returns the greatest sum.
    #[inline(always)]
    fn close<S: Simd>(
        &self,
        simd: S,
        chart: &mut SumChart,
        length: usize,
        is_open: &[bool],
        direction: Direction,
    ) -> Result<f64, Limit> {
        let (order, spans, mut greatest) = (&self.grammar.order, chart.words + 1 - length, 0.0_f64);
        let links = if direction == Direction::Inside { &self.grammar.upward } else { &self.grammar.downward };
        let mut row = vec![0.0; spans.next_multiple_of(LANES)];
        for sweep in 0.. {
            let tolerance = if sweep < MOST_SWEEPS { TOLERANCE } else { f64::INFINITY };
            let mut has_sent = false;
            for place in 0..order.len() {
                let symbol = order[if direction == Direction::Inside { place } else { order.len() - 1 - place }];
                if !std::mem::take(&mut chart.is_pending[symbol]) {
                    continue;
                }
                let number = chart.number(symbol).expect("it has a pending row");
                let (first, cells) = (number * chart.width(), chart.cells(chart.slots[number].1, length));
                row[..spans].copy_from_slice(&chart.pending[first..first + spans]);
                chart.pending[first..first + row.len()].fill(0.0);
                self.weigh(symbol, length, &mut row[..spans]);
                let table = if direction == Direction::Inside { &mut chart.inside } else { &mut chart.outside };
                let mut matters = false;
                for (sum, &more) in table[cells].iter_mut().zip(&row) {
                    matters |= (more > tolerance * *sum) | ((*sum == 0.0) & (more > 0.0));
                    *sum = in_range(*sum + more);
                    greatest = if *sum > greatest { *sum } else { greatest };
                }
                if !matters {
                    continue;
                } else if direction == Direction::Inside {
                    chart.note_length(number, length);
                }
                for &(next, weight) in &links[symbol] {
                    if if direction == Direction::Inside { is_open[next] } else { self.is_built(chart, next, length) } {
                        self.send(simd, chart, &row, next, weight)?;
                        has_sent = true;
                    }
                }
            }
            if !has_sent {
                break;
            }
        }
        Ok(greatest)
    }

    /// Whether a symbol other than a terminal has any inside weight at this length.
    #[inline(always)]
    fn is_built(&self, chart: &SumChart, symbol: SpanSymbol, length: usize) -> bool {
        let numbering = self.grammar.numbering;
        (numbering.is_stack_symbol(symbol) || symbol > numbering.epsilon)
            && chart.slot(symbol).is_some_and(|slot| has_weight(&chart.inside[chart.cells(slot, length)]))
    }

    #[inline(always)]
    fn all_outside<S: Simd>(&self, simd: S, chart: &mut SumChart, least: f64) -> Result<f64, Limit> {
        let Some(root) = chart.slot(self.grammar.root) else { return Ok(0.0) };
        let (cell, mut closed) = (chart.row(root, chart.words), 0.0);
        chart.outside[cell] = in_range(1.0 / chart.inside[cell]);
        let mut factors = Vec::new();
        for length in (1..=chart.words).rev() {
            self.budget.check(0)?;
            for number in 0..chart.slots.len() {
                let (symbol, slot) = chart.slots[number];
                let (first, cells) = (number * chart.width(), chart.cells(slot, length));
                if has_weight(&chart.outside[cells.clone()]) && self.is_built(chart, symbol, length) {
                    chart.pending[first..first + cells.len()].copy_from_slice(&chart.outside[cells.clone()]);
                    chart.is_pending[symbol] = true;
                }
                chart.outside[cells].fill(0.0);
            }
            self.close(simd, chart, length, &[], Direction::Outside)?;
            self.divide(simd, chart, length);
            for number in 0..chart.slots.len() {
                let (symbol, slot) = chart.slots[number];
                let cells = chart.cells(slot, length);
                if self.grammar.numbering.is_stack_symbol(symbol) && has_weight(&chart.outside[cells.clone()]) {
                    // Both sums hold the item's own factors.
                    factors.clear();
                    factors.resize(cells.len(), 1.0);
                    self.weigh(symbol, length, &mut factors);
                    for (cell, &factor) in cells.zip(&factors).filter(|(_, factor)| **factor > 0.0) {
                        let probability = in_range(chart.outside[cell] * chart.inside[cell] / factor);
                        chart.outside[cell] = probability;
                        closed += if probability > least { 0.0 } else { probability };
                    }
                }
            }
        }
        Ok(closed)
    }

    /// Passes outside weight down the binary productions. Past the end of a row it adds zeros.
    #[inline(always)]
    fn divide<S: Simd>(&self, simd: S, chart: &mut SumChart, length: usize) {
        let spans = chart.words + 1 - length;
        let mut row = vec![0.0; spans.next_multiple_of(LANES)];
        for number in 0..chart.slots.len() {
            let (symbol, left) = chart.slots[number];
            for &(other, parents) in &self.grammar.pairs[symbol] {
                let Some(right) = chart.slot(other).filter(|&right| !left.splits(right, length).is_empty()) else {
                    continue;
                };
                row.fill(0.0);
                for &(parent, weight) in &self.grammar.parents[parents as usize] {
                    let Some(parent) = chart.slot(parent) else { continue };
                    let above = &chart.outside[chart.cells(parent, length)];
                    row.iter_mut().zip(above).for_each(|(sum, above)| *sum += above * weight);
                }
                for start in (0..row.len()).step_by(LANES).filter(|&start| has_weight(&row[start..start + LANES])) {
                    let above = load(simd, &row, start);
                    for split in left.splits(right, length) {
                        let (first, second) =
                            (chart.row(left, split) + start, chart.row(right, length - split) + start + split);
                        add(simd, &mut chart.outside, first, above * load(simd, &chart.inside, second));
                        add(simd, &mut chart.outside, second, above * load(simd, &chart.inside, first));
                    }
                }
            }
        }
    }
}
