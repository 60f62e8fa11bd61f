//! The ways in which the rules can derive one goal, as far as the span chart allows.
//!
//! A goal's *bound* is the sum of its components' coarse inside costs. An edge's *loss* is its cost plus its children's
//! bounds, less its goal's bound. No loss is negative, since the coarse costs of a rule's components sum to no more
//! than the rule's.

use std::ops::RangeInclusive;

use cribble_approximations::{Limit, LogProbability, Word};

use super::lane::Lane;
use super::normal_form::{NormalForm, NormalRule, Piece};
use super::packed::Span;
use super::span_chart::SpanChart;
use super::span_grammar::SpanCosts;
use crate::forest::{Cost, INFINITE};
use crate::util::ragged::NONE;

/// The coarse inside costs, with the grammar and sentence that they bound.
#[derive(Clone, Copy)]
pub(super) struct Guide<'a, T> {
    pub normal: &'a NormalForm,
    pub chart: &'a SpanChart<T>,
    pub costs: &'a SpanCosts,
    pub has_nullables: bool,
    pub word: &'a Word<LogProbability>,
}

/// An edge as it is found: the spans and bound of either child.
#[derive(Debug, Default)]
pub(super) struct Candidate {
    pub rule: u32,
    pub spans: [Vec<Span>; 2],
    pub bounds: [Cost; 2],
    pub loss: Cost,
}

/// Lists the edges of one goal whose loss lies in a window.
pub(super) struct Expansion<'a, T, F> {
    pub guide: Guide<'a, T>,
    pub spans: &'a [Span],
    pub window: RangeInclusive<Cost>,
    /// No edge beyond the window loses less than this.
    pub beyond: Cost,
    pub candidate: &'a mut Candidate,
    pub emit: F,
}

impl<T: Lane> Guide<'_, T> {
    #[inline(always)]
    fn cost(&self, symbol: u32, start: usize, length: usize) -> T {
        self.chart.cost(self.costs, symbol, start, length)
    }

    /// The least coarse cost of `pieces` over a span.
    #[inline(always)]
    fn least(&self, pieces: &[Piece], span: Span) -> T {
        let (start, length) = (span.start(), span.length());
        match pieces.first() {
            None if length == 0 => T::default(),
            None => T::INFINITE,
            Some(only) if only.rest == NONE => self.cost(only.symbol, start, length),
            Some(first) => {
                let mut least = self.chart.join(first.symbol, first.rest, start, length);
                if self.has_nullables {
                    for split in [0, length] {
                        let rest = self.cost(first.rest, start + split, length - split);
                        least = least.min(self.cost(first.symbol, start, split).plus(rest));
                    }
                }
                least
            }
        }
    }
}

impl<T: Lane, F: FnMut(&Candidate) -> Result<(), Limit>> Expansion<'_, T, F> {
    pub fn run(&mut self, nonterminal: u32, bound: Cost) -> Result<(), Limit> {
        let normal = self.guide.normal;
        if let [span] = self.spans
            && span.length() == 1
        {
            for &(terminal, _) in self.guide.word.at(span.start()) {
                for &rule in &normal.index[terminal.index()] {
                    if normal.rules[rule as usize].lhs == nonterminal {
                        self.rule(rule, bound)?;
                    }
                }
            }
        }
        let (chart, mut rules) = (self.guide.chart, &normal.index[nonterminal as usize]);
        for bundle in &normal.bundles[nonterminal as usize] {
            let (own, start, length) = (
                rules.split_off(..bundle.rules as usize).unwrap_or(&[]),
                self.spans[0].start(),
                self.spans[0].length(),
            );
            // The other components lose nothing at best.
            let least = chart.join(bundle.join[0], bundle.join[1], start, length);
            if least != T::INFINITE
                && self.is_within(chart.widen(least) - chart.widen(self.guide.cost(bundle.symbol, start, length)))
            {
                own.iter().try_for_each(|&rule| self.rule(rule, bound))?;
            }
        }
        rules.iter().try_for_each(|&rule| self.rule(rule, bound))
    }

    #[inline(always)]
    fn rule(&mut self, number: u32, bound: Cost) -> Result<(), Limit> {
        let Guide { normal, chart, .. } = self.guide;
        let rule = &normal.rules[number as usize];
        let mut loss = rule.cost - bound;
        for (index, &span) in self.spans.iter().enumerate() {
            let least = self.guide.least(&normal.components[rule.first_component as usize + index], span);
            if least == T::INFINITE {
                return Ok(());
            }
            loss = loss.saturating_add(chart.widen(least));
        }
        if !self.is_within(loss) {
            return Ok(());
        }
        self.candidate.rule = number;
        for (spans, child) in self.candidate.spans.iter_mut().zip(rule.children) {
            spans.resize(normal.fan_outs.get(child as usize).map_or(0, |&fan_out| fan_out.into()), Span::default());
        }
        self.component(rule, 0, loss, [0; 2])
    }

    #[inline(always)]
    fn is_within(&mut self, loss: Cost) -> bool {
        let within = loss <= *self.window.end();
        self.beyond = self.beyond.min(if within { INFINITE } else { loss });
        within
    }

    /// Places the components from `index` on. `loss` counts each of them at its least cost.
    fn component(&mut self, rule: &NormalRule, index: usize, loss: Cost, bounds: [Cost; 2]) -> Result<(), Limit> {
        let Some(&span) = self.spans.get(index) else {
            (self.candidate.bounds, self.candidate.loss) = (bounds, loss);
            return if loss >= *self.window.start() { (self.emit)(self.candidate) } else { Ok(()) };
        };
        let pieces = &self.guide.normal.components[rule.first_component as usize + index];
        let without = loss - self.guide.chart.widen(self.guide.least(pieces, span));
        self.pieces(rule, index, pieces, span, without, bounds)
    }

    /// Spreads `pieces` over `span`. `loss` does not count them.
    fn pieces(
        &mut self,
        rule: &NormalRule,
        index: usize,
        pieces: &[Piece],
        span: Span,
        loss: Cost,
        bounds: [Cost; 2],
    ) -> Result<(), Limit> {
        let Some((piece, later)) = pieces.split_first() else { return self.component(rule, index + 1, loss, bounds) };
        let (guide, start, length) = (self.guide, span.start(), span.length());
        let (own, rest) = (
            guide.chart.spans(piece.symbol),
            guide.chart.spans(if piece.rest == NONE { piece.symbol } else { piece.rest }),
        );
        let splits = match piece.rest {
            NONE => length..length + 1,
            _ if guide.has_nullables => 0..length + 1,
            _ => own.slot.splits(rest.slot, length),
        };
        for split in splits {
            let (own, rest) = match piece.rest {
                NONE => (guide.cost(piece.symbol, start, split), T::default()),
                _ if guide.has_nullables => {
                    (guide.cost(piece.symbol, start, split), guide.cost(piece.rest, start + split, length - split))
                }
                _ => (own.at(start, split), rest.at(start + split, length - split)),
            };
            if own.plus(rest) != T::INFINITE && self.is_within(loss.saturating_add(guide.chart.widen(own.plus(rest)))) {
                let (side, own, mut bounds) = (usize::from(piece.side), guide.chart.widen(own), bounds);
                bounds[side] += own;
                self.candidate.spans[side][usize::from(piece.component)] = Span::new(start, split);
                self.pieces(rule, index, later, Span::new(start + split, length - split), loss + own, bounds)?;
            }
        }
        Ok(())
    }
}
