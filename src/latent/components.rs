//! How probable each component of each category is over each span, in a context-free approximation.
//!
//! Each component of a rule becomes a rule of its own, with the whole rule's probability, so a phrase's components no
//! longer know of one another. That is the distribution that a treebank with split phrases would give (Boyd 2007). It is
//! no bound, but its posteriors tell which few items are worth building.

use cribble_approximations::{Budget, Limit};
use fearless_simd::{Level, Simd, SimdBase, f64x8};

use super::skeleton::{ABSENT, Skeleton};
use crate::grammar::{Grammar, Token};
use crate::query::span_table::SpanTable;
use crate::util::components::strongly_connected;
use crate::util::indexed::FxIndexMap;
use crate::util::ragged::Ragged;

const LANES: usize = 8;
/// The charts of ordinary sentences fit into this.
const KEPT_BYTES: usize = 32 << 20;
/// Unary rules form cycles, so their sums are iterated. Longer chains against the order of the symbols weigh little.
const SWEEPS: usize = 3;
/// About what a word costs. Giving that back keeps the weights of long spans within range.
const WORD_BONUS: f64 = 2.5;

/// A symbol, and the weight of a rule that leads to it.
type Weighted = (usize, f64);

/// The approximation. Its symbols are the categories' components, and then the prefixes of long rules.
#[derive(Debug)]
pub(crate) struct ComponentGrammar {
    /// By category, the symbol of its first component; and then the number of all components.
    pub first_symbols: Vec<usize>,
    /// Each pair of symbols that is joined, with the left-hand sides.
    pairs: Vec<([usize; 2], Vec<Weighted>)>,
    /// By left-hand side, the children of its unary rules.
    unary: Vec<Vec<Weighted>>,
    /// The left-hand sides of unary rules, as far as possible after their children.
    order: Vec<usize>,
    /// By symbol, the sum of the series of its unary rule to itself.
    loops: Vec<f64>,
    start: usize,
}

/// What a sentence adds to the unsplit grammar.
pub(crate) struct Evidence<'a> {
    /// For each word, the production and the cost of each of its tags.
    pub tags: Vec<Vec<(usize, f64)>>,
    /// Span scores, with the label of each component of each nonterminal.
    pub scores: Option<(&'a SpanTable, &'a Ragged<u32>)>,
}

/// A number for each symbol and span. The spans of one symbol and length lie in a row, by their starts.
#[derive(Debug, Default)]
pub(crate) struct ComponentChart {
    words: usize,
    /// By length, where its row lies among the spans of a symbol; and then the number of those.
    rows: Vec<usize>,
    inside: Vec<f64>,
    outside: Vec<f64>,
    /// By symbol, the lengths for which it has any weight.
    lengths: Vec<Vec<usize>>,
    total: f64,
}

fn add_to(rules: &mut Vec<Weighted>, symbol: usize, weight: f64) {
    match rules.iter_mut().find(|(other, _)| *other == symbol) {
        Some((_, sum)) => *sum += weight,
        None => rules.push((symbol, weight)),
    }
}

impl ComponentGrammar {
    pub fn new(grammar: &Grammar, skeleton: &Skeleton) -> Self {
        let mut first_symbols = vec![0];
        for category in 0..skeleton.categories() {
            let fan_out = skeleton.nonterminal(category).map_or(0, |symbol| grammar.fan_out(symbol));
            first_symbols.push(first_symbols[category] + fan_out);
        }
        let mut unary = vec![Vec::new(); first_symbols[skeleton.categories()]];
        let (mut pairs, mut prefixes) = (FxIndexMap::<_, Vec<Weighted>>::default(), FxIndexMap::default());
        for production in skeleton.productions.iter().filter(|production| production.children[0] != ABSENT) {
            let symbol = |token: &Token| match *token {
                Token::Variable { child, component } => {
                    first_symbols[production.children[child as usize]] + component as usize
                }
                Token::Terminal(_) => unreachable!("a rule with children has no terminals"),
            };
            for (tokens, lhs) in grammar.rule(production.rule).components().zip(first_symbols[production.lhs]..) {
                let (first, weight) = (symbol(&tokens[0]), f64::from(production.prior));
                let Some((last, middle)) = tokens[1..].split_last() else {
                    add_to(&mut unary[lhs], first, weight);
                    continue;
                };
                let prefix = middle.iter().map(symbol).fold(first, |prefix, next| {
                    *prefixes.entry([prefix, next]).or_insert_with(|| {
                        pairs.entry([prefix, next]).or_default().push((unary.len(), 1.0));
                        unary.push(Vec::new());
                        unary.len() - 1
                    })
                });
                add_to(pairs.entry([prefix, symbol(last)]).or_default(), lhs, weight);
            }
        }
        let mut loops = vec![1.0; unary.len()];
        let mut children = Ragged::default();
        for (lhs, rules) in unary.iter_mut().enumerate() {
            for (_, weight) in rules.extract_if(.., |(child, _)| *child == lhs) {
                loops[lhs] = 1.0 / (1.0 - weight).max(1e-3);
            }
            rules.sort_by(|(_, one), (_, other)| other.total_cmp(one));
            children.push(rules.iter().map(|&(child, _)| child as u32));
        }
        let order = strongly_connected(unary.len(), 0..unary.len() as u32, |symbol| &children[symbol as usize]);
        let order = order.items().iter().map(|&symbol| symbol as usize).filter(|&lhs| !unary[lhs].is_empty()).collect();
        let start = first_symbols[skeleton.start];
        Self { first_symbols, pairs: pairs.into_iter().collect(), unary, order, loops, start }
    }

    pub fn symbols(&self) -> usize {
        self.unary.len()
    }

    /// Fills the chart. Returns false if the sentence's weight is zero or out of range.
    pub fn fill(
        &self,
        chart: &mut ComponentChart,
        skeleton: &Skeleton,
        evidence: &Evidence,
        budget: &Budget,
    ) -> Result<bool, Limit> {
        let words = evidence.tags.len();
        budget.check(ComponentChart::bytes(self.symbols(), words))?;
        chart.reset(self.symbols(), words);
        let width = words.next_multiple_of(LANES);
        let [joined, factors, closed] = [0; 3].map(|_| vec![0.0; self.symbols() * width]);
        let mut pass = Pass { grammar: self, skeleton, evidence, chart, width, joined, factors, closed };
        fearless_simd::dispatch!(Level::new(), simd => pass.both(simd, budget))
    }
}

impl ComponentChart {
    pub fn bytes(symbols: usize, words: usize) -> usize {
        (symbols * size_of::<f64>()).saturating_mul(words.saturating_mul(words + 1))
    }

    /// One long sentence must not make its thread hold large tables for good.
    pub fn give_back_large_tables(&mut self) {
        if 2 * size_of_val(&self.inside[..]) > KEPT_BYTES {
            *self = Self::default();
        }
    }

    fn reset(&mut self, symbols: usize, words: usize) {
        self.words = words;
        self.rows = vec![0, 0];
        (1..=words).for_each(|length| self.rows.push(self.rows[length] + words + 1 - length));
        for table in [&mut self.inside, &mut self.outside] {
            table.clear();
            // A vector may reach past the end of its row.
            table.resize(symbols * self.rows[words + 1] + LANES, 0.0);
        }
        self.lengths.resize_with(symbols, Vec::new);
        self.lengths.iter_mut().for_each(Vec::clear);
    }

    #[inline(always)]
    fn row(&self, symbol: usize, length: usize) -> usize {
        symbol * self.rows[self.words + 1] + self.rows[length]
    }

    #[inline]
    pub fn posterior(&self, symbol: usize, start: u32, end: u32) -> f64 {
        let cell = self.row(symbol, (end - start) as usize) + start as usize;
        self.inside[cell] * self.outside[cell] / self.total
    }
}

struct Pass<'a> {
    grammar: &'a ComponentGrammar,
    skeleton: &'a Skeleton,
    evidence: &'a Evidence<'a>,
    chart: &'a mut ComponentChart,
    /// The tables below have a row of this width for each symbol, for the spans of the length at hand.
    width: usize,
    /// The weights before unary rules.
    joined: Vec<f64>,
    /// The span's score times the symbol's loop; zero past the last span.
    factors: Vec<f64>,
    /// The weights after unary rules.
    closed: Vec<f64>,
}

#[inline(always)]
fn load<S: Simd>(simd: S, table: &[f64], at: usize) -> f64x8<S> {
    f64x8::from_slice(simd, &table[at..at + LANES])
}

#[inline(always)]
fn add<S: Simd>(simd: S, table: &mut [f64], at: usize, more: f64x8<S>) {
    (load(simd, table, at) + more).store_slice(&mut table[at..at + LANES]);
}

impl Pass<'_> {
    #[inline(always)]
    fn both<S: Simd>(&mut self, simd: S, budget: &Budget) -> Result<bool, Limit> {
        let words = self.chart.words;
        for length in 1..=words {
            budget.check(0)?;
            self.start_length(length);
            self.join(simd, length);
            self.close_inside(simd, length);
        }
        let root = self.chart.row(self.grammar.start, words);
        (self.chart.total, self.chart.outside[root]) = (self.chart.inside[root], 1.0);
        if !self.chart.total.is_normal() {
            return Ok(false);
        }
        for length in (1..=words).rev() {
            budget.check(0)?;
            self.start_length(length);
            self.close_outside(simd, length);
            self.divide(simd, length);
        }
        Ok(true)
    }

    fn spans(&self, length: usize) -> usize {
        self.chart.words + 1 - length
    }

    fn start_length(&mut self, length: usize) {
        let spans = self.spans(length);
        self.width = spans.next_multiple_of(LANES);
        for table in [&mut self.joined, &mut self.factors, &mut self.closed] {
            table[..self.grammar.symbols() * self.width].fill(0.0);
        }
        for (row, &factor) in self.factors.chunks_exact_mut(self.width).zip(&self.grammar.loops) {
            row[..spans].fill(factor);
        }
        let Some((table, labels)) = self.evidence.scores else { return };
        for (category, &first) in self.grammar.first_symbols[..self.skeleton.categories()].iter().enumerate() {
            let Some(nonterminal) = self.skeleton.nonterminal(category) else { continue };
            for (&label, symbol) in labels[nonterminal.index()].iter().zip(first..) {
                for (start, factor) in self.factors[symbol * self.width..][..spans].iter_mut().enumerate() {
                    *factor *= (-table.cost(label, start, length)).exp();
                }
            }
        }
    }

    fn read_tags(&mut self) {
        for (position, tags) in self.evidence.tags.iter().enumerate() {
            let least = tags.iter().map(|&(_, cost)| cost).fold(f64::INFINITY, f64::min);
            for &(production, cost) in tags {
                let symbol = self.grammar.first_symbols[self.skeleton.productions[production].lhs];
                self.joined[symbol * self.width + position] += (WORD_BONUS + least - cost).exp();
            }
        }
    }

    #[inline(always)]
    fn join<S: Simd>(&mut self, simd: S, length: usize) {
        if length == 1 {
            return self.read_tags();
        }
        let chart = &*self.chart;
        for &([left, right], ref parents) in &self.grammar.pairs {
            let splits = Splits::new(&chart.lengths, left, right, length);
            if splits.lengths.is_empty() {
                continue;
            }
            for start in (0..self.width).step_by(LANES) {
                let mut sum = f64x8::splat(simd, 0.0);
                for split in splits.iter() {
                    let first = load(simd, &chart.inside, chart.row(left, split) + start);
                    sum += first * load(simd, &chart.inside, chart.row(right, length - split) + start + split);
                }
                for &(lhs, weight) in parents {
                    add(simd, &mut self.joined, lhs * self.width + start, sum * weight);
                }
            }
        }
    }

    #[inline(always)]
    fn close_inside<S: Simd>(&mut self, simd: S, length: usize) {
        let (spans, width, cells) = (self.spans(length), self.width, self.grammar.symbols() * self.width);
        for at in (0..cells).step_by(LANES) {
            add(simd, &mut self.closed, at, load(simd, &self.joined, at) * load(simd, &self.factors, at));
        }
        for _ in 0..SWEEPS {
            for &lhs in &self.grammar.order {
                for start in (0..width).step_by(LANES) {
                    let at = lhs * width + start;
                    let mut sum = load(simd, &self.joined, at);
                    for &(child, weight) in &self.grammar.unary[lhs] {
                        sum += load(simd, &self.closed, child * width + start) * weight;
                    }
                    (sum * load(simd, &self.factors, at)).store_slice(&mut self.closed[at..at + LANES]);
                }
            }
        }
        for (symbol, row) in self.closed[..cells].chunks_exact(width).enumerate() {
            if row[..spans].iter().any(|&weight| weight > 0.0) {
                let at = self.chart.row(symbol, length);
                self.chart.inside[at..at + spans].copy_from_slice(&row[..spans]);
                self.chart.lengths[symbol].push(length);
            }
        }
    }

    /// Passes outside weight down the unary rules. Leaves what each symbol has for its children in `closed`.
    #[inline(always)]
    fn close_outside<S: Simd>(&mut self, simd: S, length: usize) {
        let (spans, width, symbols) = (self.spans(length), self.width, self.grammar.symbols());
        for symbol in 0..symbols {
            let at = self.chart.row(symbol, length);
            self.joined[symbol * width..][..spans].copy_from_slice(&self.chart.outside[at..at + spans]);
        }
        for _ in 0..SWEEPS {
            for &lhs in self.grammar.order.iter().rev() {
                for start in (0..width).step_by(LANES) {
                    let at = lhs * width + start;
                    let all = load(simd, &self.joined, at) * load(simd, &self.factors, at);
                    let new = all - load(simd, &self.closed, at);
                    all.store_slice(&mut self.closed[at..at + LANES]);
                    for &(child, weight) in &self.grammar.unary[lhs] {
                        add(simd, &mut self.joined, child * width + start, new * weight);
                    }
                }
            }
        }
        for at in (0..symbols * width).step_by(LANES) {
            (load(simd, &self.joined, at) * load(simd, &self.factors, at))
                .store_slice(&mut self.closed[at..at + LANES]);
        }
        for symbol in 0..symbols {
            let at = self.chart.row(symbol, length);
            self.chart.outside[at..at + spans].copy_from_slice(&self.joined[symbol * width..][..spans]);
        }
    }

    /// Passes outside weight down the binary rules. Past the end of a row it adds zeros.
    #[inline(always)]
    fn divide<S: Simd>(&mut self, simd: S, length: usize) {
        let chart = &mut *self.chart;
        for &([left, right], ref parents) in &self.grammar.pairs {
            let splits = Splits::new(&chart.lengths, left, right, length);
            for start in (0..self.width).step_by(LANES).filter(|_| !splits.lengths.is_empty()) {
                let mut outside = f64x8::splat(simd, 0.0);
                for &(lhs, weight) in parents {
                    outside += load(simd, &self.closed, lhs * self.width + start) * weight;
                }
                for split in splits.iter() {
                    let (first, second) =
                        (chart.row(left, split) + start, chart.row(right, length - split) + start + split);
                    add(simd, &mut chart.outside, first, outside * load(simd, &chart.inside, second));
                    add(simd, &mut chart.outside, second, outside * load(simd, &chart.inside, first));
                }
            }
        }
    }
}

/// Where a span may be divided between two symbols, by the one that has fewer lengths. A tag has only one.
#[derive(Clone, Copy)]
struct Splits<'a> {
    lengths: &'a [usize],
    are_left: bool,
    whole: usize,
}

impl<'a> Splits<'a> {
    #[inline(always)]
    fn new(lengths: &'a [Vec<usize>], left: usize, right: usize, whole: usize) -> Self {
        let are_left = lengths[left].len() <= lengths[right].len();
        let own = &lengths[if are_left { left } else { right }];
        Self { lengths: own, are_left, whole }
    }

    /// The lengths of the left part.
    #[inline(always)]
    fn iter(self) -> impl Iterator<Item = usize> + 'a {
        let shorter = self.lengths.iter().take_while(move |&&length| length < self.whole);
        shorter.map(move |&length| if self.are_left { length } else { self.whole - length })
    }
}
