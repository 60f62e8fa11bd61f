//! The ways in which the rules can derive one goal, as far as the span chart allows.
//!
//! A goal's *bound* is the sum of its components' coarse inside costs. An edge's *loss* is its cost plus its children's
//! bounds, less its goal's bound. No loss is negative, since the coarse costs of a rule's components sum to no more
//! than the rule's.

use std::ops::RangeInclusive;

use cribble_approximations::Limit;

use super::components::{ComponentCosts, IMPOSSIBLE};
use super::packed::{Span, span_score};
use crate::chart::input::Input;
use crate::chart::plan::costs::SpanCosts;
use crate::chart::plan::ids::{FineSymbol, RuleId, SpanSymbol};
use crate::chart::plan::normal_form::{Bundle, NormalForm, NormalRule, Piece};
use crate::chart::span::chart::SpanChart;
use crate::chart::span::lane::Lane;
use crate::forest::{Cost, INFINITE};

/// Fewer rules are tried sooner than their [`ComponentCosts`] are looked up.
const MANY_RULES: usize = 4;

/// The coarse inside costs, with the grammar and sentence that they bound.
#[derive(Clone, Copy)]
pub(crate) struct Guide<'a, T> {
    pub normal: &'a NormalForm,
    pub chart: &'a SpanChart<T>,
    pub costs: &'a SpanCosts,
    pub has_nullables: bool,
    pub input: Input<'a>,
}

/// An edge as it is found.
#[derive(Debug)]
pub(super) struct Candidate {
    pub rule: RuleId,
    /// Its exact cost: the rule's, and what the input adds.
    pub cost: Cost,
    pub loss: Cost,
    /// Of either child.
    pub spans: [Vec<Span>; 2],
}

impl Default for Candidate {
    fn default() -> Self {
        Self { rule: RuleId::NONE, cost: 0, loss: 0, spans: Default::default() }
    }
}

/// Which of a goal's rules to try. A wide one has a child of several components.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rules {
    All,
    Narrow,
    Wide,
}

/// Lists the edges of one goal whose loss lies in a window.
pub(super) struct Expansion<'a, T, F> {
    guide: Guide<'a, T>,
    spans: &'a [Span],
    rules: Rules,
    window: RangeInclusive<Cost>,
    /// No edge beyond the window loses less than this.
    beyond: Cost,
    /// What each edge pays for the goal's spans.
    score: Cost,
    candidate: &'a mut Candidate,
    emit: F,
}

impl<T: Lane> Guide<'_, T> {
    #[inline(always)]
    fn cost(&self, symbol: SpanSymbol, start: usize, length: usize) -> T {
        self.chart.cost(self.costs, symbol, start, length)
    }

    /// The bound of the goal for the child on one `side` of a rule.
    #[inline]
    pub(super) fn bound(&self, rule: RuleId, side: usize, spans: &[Span]) -> Cost {
        let pieces = self.normal.pieces(&self.normal.rules[rule]).flatten();
        let cost = |piece: &Piece| {
            let span = spans[usize::from(piece.component)];
            self.chart.widen(self.cost(piece.symbol, span.start(), span.length()))
        };
        pieces.filter(|piece| usize::from(piece.side) == side).map(cost).sum()
    }

    /// The least coarse cost of `pieces` over a span.
    #[inline(always)]
    pub(super) fn least(&self, pieces: &[Piece], span: Span) -> T {
        let (start, length) = (span.start(), span.length());
        match pieces.first() {
            None if length == 0 => T::default(),
            None => T::INFINITE,
            Some(only) if only.rest == SpanSymbol::NONE => self.cost(only.symbol, start, length),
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

impl<'a, T: Lane, F: FnMut(&Candidate) -> Result<(), Limit>> Expansion<'a, T, F> {
    pub fn new(
        guide: Guide<'a, T>,
        spans: &'a [Span],
        rules: Rules,
        window: RangeInclusive<Cost>,
        candidate: &'a mut Candidate,
        emit: F,
    ) -> Self {
        Self { guide, spans, rules, window, beyond: INFINITE, score: 0, candidate, emit }
    }

    /// Emits the edges within the window, and returns a lower bound on the losses of those beyond it.
    pub fn run(
        mut self,
        nonterminal: FineSymbol,
        bound: Cost,
        known: &mut ComponentCosts,
        sums: &mut Vec<u64>,
    ) -> Result<Cost, Limit> {
        let normal = self.guide.normal;
        self.score = span_score(normal, self.guide.input, nonterminal, self.spans);
        if self.score == INFINITE {
            return Ok(INFINITE);
        }
        let bound = bound - self.score;
        if let [span] = self.spans
            && span.length() == 1
        {
            for &(terminal, _) in self.guide.input.word.at(span.start()) {
                for &rule in &normal.index[NormalForm::of_terminal(terminal)] {
                    if normal.rules[rule].lhs == nonterminal {
                        self.rule(rule, bound)?;
                    }
                }
            }
        }
        let mut rules = &normal.index[nonterminal];
        if self.spans.len() > 1 && rules.len() >= MANY_RULES {
            known.sum(&self.guide, nonterminal, self.spans, sums);
            return self.by_sums(rules, sums, bound);
        }
        for bundle in &normal.bundles[nonterminal] {
            let bundled = rules.split_off(..bundle.rules as usize).unwrap_or(&[]);
            if self.may_be_within(bundle) {
                bundled.iter().try_for_each(|&rule| self.rule(rule, bound))?;
            }
        }
        rules.iter().try_for_each(|&rule| self.rule(rule, bound))?;
        Ok(self.beyond)
    }

    /// Tries only the `rules` whose `sums` leave room for a loss within the window.
    fn by_sums(mut self, rules: &[RuleId], sums: &[u64], bound: Cost) -> Result<Cost, Limit> {
        let unit = self.guide.chart.unit;
        let most = u64::from(unit.of_fixed(bound.saturating_add(*self.window.end()))).min(IMPOSSIBLE - 1);
        let mut least_beyond = IMPOSSIBLE;
        for (&rule, &sum) in rules.iter().zip(sums) {
            if sum <= most {
                self.rule(rule, bound)?;
            } else {
                least_beyond = least_beyond.min(sum);
            }
        }
        Ok(if least_beyond == IMPOSSIBLE {
            self.beyond
        } else {
            self.beyond.min(unit.fixed(least_beyond as u32) - bound)
        })
    }

    /// Judges a bundle's rules by their first component. The others lose nothing at best.
    #[inline(always)]
    fn may_be_within(&mut self, bundle: &Bundle) -> bool {
        let chart = self.guide.chart;
        let (start, length) = (self.spans[0].start(), self.spans[0].length());
        let least = chart.join(bundle.join[0], bundle.join[1], start, length);
        if least == T::INFINITE {
            return false;
        }
        let scored = least.plus(chart.score(bundle.symbol, start, length));
        self.is_within(chart.widen(scored) - chart.widen(self.guide.cost(bundle.symbol, start, length)))
    }

    #[inline(always)]
    fn rule(&mut self, id: RuleId, bound: Cost) -> Result<(), Limit> {
        let Guide { normal, chart, .. } = self.guide;
        let rule = &normal.rules[id];
        if self.rules != Rules::All && normal.is_wide(rule) != (self.rules == Rules::Wide) {
            return Ok(());
        }
        let mut loss = rule.cost - bound;
        for (index, &span) in self.spans.iter().enumerate() {
            let least = self.guide.least(normal.component(rule, index), span);
            if least == T::INFINITE {
                return Ok(());
            }
            loss = loss.saturating_add(chart.widen(least));
        }
        if !self.is_within(loss) {
            return Ok(());
        }
        self.candidate.rule = id;
        for (spans, child) in self.candidate.spans.iter_mut().zip(rule.children) {
            spans.resize(child.get().map_or(0, |child| normal.fan_outs[child].into()), Span::default());
        }
        self.component(rule, 0, loss)
    }

    #[inline(always)]
    fn is_within(&mut self, loss: Cost) -> bool {
        let within = loss <= *self.window.end();
        self.beyond = self.beyond.min(if within { INFINITE } else { loss });
        within
    }

    /// Places the components from `index` on. `loss` counts each of them at its least cost.
    fn component(&mut self, rule: &NormalRule, index: usize, loss: Cost) -> Result<(), Limit> {
        let Some(&span) = self.spans.get(index) else { return self.finish(rule, loss) };
        let pieces = self.guide.normal.component(rule, index);
        let without = loss - self.guide.chart.widen(self.guide.least(pieces, span));
        self.pieces(rule, index, pieces, span, without)
    }

    /// Spreads `pieces` over `span`. `loss` does not count them.
    fn pieces(
        &mut self,
        rule: &NormalRule,
        index: usize,
        pieces: &[Piece],
        span: Span,
        loss: Cost,
    ) -> Result<(), Limit> {
        let Some((piece, later)) = pieces.split_first() else { return self.component(rule, index + 1, loss) };
        let guide = self.guide;
        let (start, length) = (span.start(), span.length());
        let own_spans = guide.chart.spans(piece.symbol);
        let rest_spans = guide.chart.spans(piece.rest.get().unwrap_or(piece.symbol));
        let splits = match piece.rest {
            SpanSymbol::NONE => length..length + 1,
            _ if guide.has_nullables => 0..length + 1,
            _ => own_spans.slot.splits(rest_spans.slot, length),
        };
        for split in splits {
            let (own, rest) = match piece.rest {
                SpanSymbol::NONE => (guide.cost(piece.symbol, start, split), T::default()),
                _ if guide.has_nullables => {
                    (guide.cost(piece.symbol, start, split), guide.cost(piece.rest, start + split, length - split))
                }
                _ => (own_spans.at(start, split), rest_spans.at(start + split, length - split)),
            };
            if own.plus(rest) != T::INFINITE && self.is_within(loss.saturating_add(guide.chart.widen(own.plus(rest)))) {
                let side = usize::from(piece.side);
                let own = guide.chart.widen(own);
                self.candidate.spans[side][usize::from(piece.component)] = Span::new(start, split);
                self.pieces(rule, index, later, Span::new(start + split, length - split), loss + own)?;
            }
        }
        Ok(())
    }

    /// Gives an edge whose pieces are all placed its exact cost, and emits it unless an earlier window has.
    fn finish(&mut self, rule: &NormalRule, loss: Cost) -> Result<(), Limit> {
        if loss < *self.window.start() {
            return Ok(());
        }
        let candidate = &mut *self.candidate;
        candidate.cost = rule.cost + self.score;
        candidate.loss = loss;
        for (side, child) in rule.children.into_iter().enumerate() {
            let Some(terminal) = self.guide.normal.terminal(child) else { continue };
            let span = candidate.spans[side][0];
            let read = self.guide.input.fine_terminal(span.start(), terminal).filter(|_| span.length() == 1);
            let Some(cost) = read else { return Ok(()) };
            candidate.cost = candidate.cost.saturating_add(cost);
            candidate.loss += cost - self.guide.bound(candidate.rule, side, &[span]);
        }
        (self.emit)(candidate)
    }
}
