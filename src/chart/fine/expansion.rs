//! The ways in which the rules can derive one goal, as far as the span chart allows.
//!
//! A goal's *bound* is the sum of its components' coarse inside costs. An edge's *loss* is its cost plus its children's
//! bounds, less its goal's bound. No loss is negative, since the coarse costs of a rule's components sum to no more
//! than the rule's.

use std::ops::RangeInclusive;

use cribble_approximations::Limit;

use super::components::ComponentCosts;
use super::guide::Guide;
use super::packed::{Span, span_score};
use crate::chart::plan::ids::{FineSymbol, RuleId, SpanSymbol};
use crate::chart::plan::normal::form::{NormalRule, Piece};
use crate::chart::span::lane::Lane;
use crate::forest::{Cost, INFINITE};

/// An edge as it is found.
#[derive(Debug)]
pub(super) struct Candidate {
    pub rule: RuleId,
    /// Its exact cost: the rule's, and what the input adds.
    pub cost: Cost,
    pub loss: Cost,
    /// Of either child.
    pub spans: [Vec<Span>; 2],
    /// The least coarse cost of each of the rule's components.
    least: Vec<Cost>,
}

impl Default for Candidate {
    fn default() -> Self {
        Self { rule: RuleId::NONE, cost: 0, loss: 0, spans: Default::default(), least: Vec::new() }
    }
}

/// Lists the edges of one goal whose loss lies in a window.
pub(super) struct Expansion<'a, T, F> {
    guide: Guide<'a, T>,
    spans: &'a [Span],
    window: RangeInclusive<Cost>,
    /// No edge beyond the window loses less than this.
    beyond: Cost,
    /// What each edge pays for the goal's spans.
    score: Cost,
    candidate: &'a mut Candidate,
    emit: F,
}

impl<'a, T: Lane, F: FnMut(&Candidate) -> Result<(), Limit>> Expansion<'a, T, F> {
    pub fn new(
        guide: Guide<'a, T>,
        spans: &'a [Span],
        window: RangeInclusive<Cost>,
        candidate: &'a mut Candidate,
        emit: F,
    ) -> Self {
        Self { guide, spans, window, beyond: INFINITE, score: 0, candidate, emit }
    }

    /// Emits the edges within the window, and returns a lower bound on the losses of those beyond it.
    pub fn run(mut self, symbol: FineSymbol, bound: Cost, known: &mut ComponentCosts<T>) -> Result<Cost, Limit> {
        let guide = self.guide;
        let normal = guide.normal;
        self.score = span_score(normal, guide.input, symbol, self.spans);
        if self.score == INFINITE {
            return Ok(INFINITE);
        }
        let bound = bound - self.score;
        if let &[span] = self.spans
            && span.length() == 1
        {
            for &(terminal, _) in guide.input.word.at(span.start()) {
                for &rule in normal.lexical_rules(terminal, symbol) {
                    self.rule(rule, bound, |_| guide.single(normal.component(&normal.rules[rule], 0)[0].symbol, span))?;
                }
            }
        }
        let nonterminal = normal.nonterminal(symbol);
        let others = known.sift(&guide, nonterminal, self.spans, bound.saturating_add(*self.window.end()));
        for &place in &known.passed {
            let rule = normal.index[symbol][place as usize];
            self.rule(rule, bound, |component| known.least(&guide, nonterminal, place, component))?;
        }
        Ok(if others == INFINITE { self.beyond } else { self.beyond.min(others.saturating_sub(bound)) })
    }

    /// `least` gives the least coarse cost of each component.
    #[inline(always)]
    fn rule(&mut self, id: RuleId, bound: Cost, least: impl Fn(usize) -> T) -> Result<(), Limit> {
        let Guide { normal, chart, .. } = self.guide;
        let rule = &normal.rules[id];
        let mut loss = rule.cost - bound;
        self.candidate.least.clear();
        for least in (0..self.spans.len()).map(least) {
            if least == T::INFINITE {
                return Ok(());
            }
            self.candidate.least.push(chart.widen(least));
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
        let without = loss - self.candidate.least[index];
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
