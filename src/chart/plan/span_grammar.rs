//! A push-down layer as a binary context-free grammar, indexed for the span chart.
//!
//! Its symbols are the stack symbols, then the terminals, then ε, then one for each sequence of symbols that a long
//! right-hand side ends in, and last the helpers of [`factoring`](super::factoring).

use cribble_approximations::Symbol;
use serde::{Deserialize, Serialize};

use super::analysis;
use super::factoring::{Helper, Target, factor};
use super::ids::{Production, SpanSymbol, TransitionId, TurnId};
use super::turns::{Extent, Schedule, Turn};
use crate::util::ragged::Ragged;

/// A way from a symbol to its parent over the same span. The `sibling` is empty.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Unary {
    pub parent: SpanSymbol,
    pub transition: TransitionId,
    pub sibling: SpanSymbol,
    pub turn: TurnId,
}

/// Two symbols that share a span, as one of them sees it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Join {
    pub other: SpanSymbol,
    pub is_left: bool,
    /// Of the left and of the right child.
    pub longest: [u32; 2],
    pub extents: [Extent; 2],
    targets: [u32; 2],
}

impl Join {
    /// Its places among the grammar's targets.
    #[inline(always)]
    pub fn targets(&self) -> std::ops::Range<usize> {
        self.targets[0] as usize..self.targets[1] as usize
    }
}

/// Where each kind of symbol starts.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Numbering {
    pub stack_symbols: usize,
    pub epsilon: SpanSymbol,
    /// Stands in productions that have no cost.
    pub free: TransitionId,
}

impl Numbering {
    #[inline(always)]
    pub fn terminal(&self, terminal: Symbol) -> SpanSymbol {
        SpanSymbol::new(self.stack_symbols + terminal.index())
    }

    #[inline(always)]
    pub fn is_stack_symbol(&self, symbol: SpanSymbol) -> bool {
        symbol.index() < self.stack_symbols
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SpanGrammar {
    pub numbering: Numbering,
    pub root: SpanSymbol,
    pub symbols: usize,
    /// Those of the last symbols.
    pub helpers: Vec<Helper>,
    /// By left-hand side, without helpers.
    pub productions: Ragged<Production>,
    /// The binary productions by each of their children, with helpers.
    pub joins: Ragged<Join>,
    pub targets: Vec<Target>,
    /// By child, with helpers.
    pub unaries: Ragged<Unary>,
    pub turns: Vec<Turn>,
    /// By symbol, the turn by which its costs are final.
    pub exits: Vec<TurnId>,
    /// The most words that each symbol derives, or [`UNBOUNDED`](analysis::UNBOUNDED).
    pub longest: Vec<u32>,
    /// Whether any symbol but ε derives the empty word.
    pub has_nullables: bool,
}

impl SpanGrammar {
    /// `productions` are over the first `own_symbols`.
    pub(super) fn new(numbering: Numbering, root: SpanSymbol, own_symbols: usize, productions: &[Production]) -> Self {
        let epsilon = numbering.epsilon;
        let by_lhs = Ragged::grouped(own_symbols, productions.iter().map(|each| (each.lhs, *each)));
        let mut longest = analysis::longest_yields(&by_lhs, numbering.stack_symbols..epsilon.index());
        let binary: Vec<Production> = productions.iter().copied().filter(|each| each.rhs[1] != epsilon).collect();
        let factored =
            factor(&binary, |symbol| longest[symbol] == 1, SpanSymbol::new(own_symbols), epsilon, numbering.free);
        let symbols = own_symbols + factored.helpers.len();
        longest.resize(symbols, 0);

        let mut unaries = Vec::with_capacity(productions.len());
        let nulls = analysis::null_costs(productions, own_symbols, epsilon, |_| 0);
        for &Production { lhs, rhs: [left, right], transition } in productions {
            for (child, sibling) in [(left, right), (right, left)] {
                if child != epsilon && nulls[sibling] != analysis::NOT_NULLABLE {
                    unaries.push((child, Unary { parent: lhs, transition, sibling, turn: TurnId::NONE }));
                }
            }
        }
        for Production { lhs: helper, rhs: [child, sibling], transition } in factored.unaries {
            longest[helper] = longest[helper].max(longest[child]);
            unaries.push((child, Unary { parent: helper, transition, sibling, turn: TurnId::NONE }));
        }
        let mut joins = Vec::with_capacity(2 * factored.joins.len());
        for (number, children @ [left, right]) in factored.joins.into_iter().enumerate() {
            let (longest, targets) = (children.map(|child| longest[child]), factored.targets.range(number));
            let (extents, targets) = (longest.map(Extent::of), [targets.start as u32, targets.end as u32]);
            let join = Join { other: right, is_left: true, longest, extents, targets };
            joins.push((left, join));
            if left != right {
                joins.push((right, Join { other: left, is_left: false, ..join }));
            }
        }
        let unary_children = Ragged::grouped(symbols, unaries.iter().map(|(child, unary)| (unary.parent, child.raw())));
        let schedule = Schedule::new(&unary_children, &longest);
        unaries.iter_mut().for_each(|(child, unary)| unary.turn = schedule.turn(*child, unary.parent));
        Self {
            numbering,
            root,
            symbols,
            helpers: factored.helpers,
            has_nullables: productions.iter().any(|production| production.rhs[0] == epsilon),
            productions: by_lhs,
            joins: Ragged::grouped(symbols, joins.iter().copied()),
            targets: factored.targets.items().to_vec(),
            turns: schedule.turns,
            exits: schedule.exits,
            unaries: Ragged::grouped(symbols, unaries.iter().copied()),
            longest,
        }
    }
}
