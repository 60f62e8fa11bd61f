//! A push-down layer as a binary context-free grammar.
//!
//! Its symbols are the stack symbols, then the terminals, then ε, then one for each sequence of symbols that a long
//! right-hand side ends in.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cribble_approximations::storage::{PushDown, Replace};
use cribble_approximations::{Automaton, LogProbability, Storage, Symbol, Transition};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ragged::{NONE, Ragged};

/// Costs in span charts count in units of 2⁻⁸, or of up to `1 << MAX_SHIFT` times that.
pub(super) const UNIT_BITS: u32 = 8;
pub(super) const MAX_SHIFT: u32 = 2;

/// Rounds down, with room for the error in the sums that made `cost`.
pub(super) fn quantize(cost: f64) -> u32 {
    ((cost * (1.0 - 1e-9) * f64::from(1 << UNIT_BITS)) as u32).min(1 << 30)
}

/// `lhs → rhs`, padded with ε. `rule` is the transition's number, or one past the last for a sequence's definition.
#[derive(Clone, Copy, Debug)]
pub(super) struct Production {
    pub lhs: u32,
    pub rhs: [u32; 2],
    pub rule: u32,
}

/// A way from a symbol to its parent over the same span. The `sibling` is empty.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unary {
    pub parent: u32,
    pub rule: u32,
    pub sibling: u32,
}

#[derive(Clone, Debug)]
pub(super) struct SpanGrammar {
    pub stack_symbols: u32,
    pub epsilon: u32,
    pub root: u32,
    pub symbols: usize,
    pub productions: Vec<Production>,
    /// The distinct right-hand sides of two symbols, and for each its parents with their rules.
    pub pairs: Vec<[u32; 2]>,
    pub parents: Ragged<(u32, u32)>,
    /// For each symbol, the other symbol of each pair that it is in, and the pair.
    pub partners: Ragged<(u32, u32)>,
    pub unaries: Ragged<Unary>,
    /// Whether any symbol but ε derives the empty word.
    pub has_nullables: bool,
}

/// A [`SpanGrammar`] to which sequences can still be added.
pub(super) struct Binarizer {
    stack_symbols: u32,
    epsilon: u32,
    root: u32,
    free: u32,
    productions: Vec<Production>,
    sequences: FxHashMap<[u32; 2], u32>,
}

impl Binarizer {
    /// Fails, with the reason, unless the automaton is a context-free grammar in all but name.
    pub fn new(automaton: &Automaton<PushDown, LogProbability>) -> Result<Self, String> {
        let (storage, transitions) = (automaton.storage(), automaton.transitions());
        let initial = storage.initial();
        let floor = initial
            .split_first()
            .filter(|&(floor, above)| storage.bottom().is_none_or(|bottom| bottom == *floor) && !above.contains(floor));
        let Some((floor, above)) = floor.filter(|_| automaton.final_states().contains(&0)) else {
            return Err("its stack does not start with the bottom symbol alone at the bottom".to_owned());
        };
        let stack_symbols = storage.alphabet().names().len() as u32;
        let epsilon = stack_symbols + automaton.terminals().len() as u32;
        let productions = Vec::with_capacity(transitions.len());
        let free = transitions.len() as u32;
        let mut this = Self { stack_symbols, epsilon, root: 0, free, productions, sequences: FxHashMap::default() };
        for (transition, rule) in transitions.iter().zip(0..) {
            let replace = transition.instruction();
            let (&[lhs], 0, 0) = (replace.pops(), transition.source(), transition.target()) else {
                return Err(format!("its transition {} changes state or does not pop exactly one symbol", rule + 1));
            };
            if lhs == *floor || replace.pushes().contains(floor) {
                return Err(format!("its transition {} moves the bottom symbol", rule + 1));
            } else if transition.weight().cost().is_finite() {
                let rhs = match &this.right_hand_side(transition)[..] {
                    [] => [epsilon; 2],
                    [first, rest @ ..] => [*first, this.sequence(rest)],
                };
                this.productions.push(Production { lhs: lhs.index() as u32, rhs, rule });
            }
        }
        this.root = this.sequence(&above.iter().rev().map(|symbol| symbol.index() as u32).collect::<Vec<_>>());
        Ok(this)
    }

    pub fn right_hand_side(&self, transition: &Transition<Replace, LogProbability>) -> SmallVec<[u32; 8]> {
        let reads = transition.reads().iter().map(|terminal| self.stack_symbols + terminal.index() as u32);
        reads.chain(transition.instruction().pushes().iter().rev().map(|symbol| symbol.index() as u32)).collect()
    }

    /// The symbol that derives what `symbols` do, at no cost of its own.
    pub fn sequence(&mut self, symbols: &[u32]) -> u32 {
        let extend = |rest: u32, first: u32| {
            let fresh = self.epsilon + 1 + self.sequences.len() as u32;
            *self.sequences.entry([first, rest]).or_insert_with(|| {
                self.productions.push(Production { lhs: fresh, rhs: [first, rest], rule: self.free });
                fresh
            })
        };
        symbols.iter().rev().copied().reduce(extend).unwrap_or(self.epsilon)
    }

    pub fn finish(self) -> SpanGrammar {
        let Self { stack_symbols, epsilon, root, productions, .. } = self;
        let symbols = epsilon as usize + 1 + self.sequences.len();
        let nulls = null_costs(&productions, symbols, epsilon, |_| 0);
        let mut numbers: FxHashMap<[u32; 2], u32> = FxHashMap::default();
        numbers.reserve(productions.len());
        let (mut pairs, mut parents, mut partners, mut unaries) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for &Production { lhs, rhs: [left, right], rule } in &productions {
            for (child, sibling) in [(left, right), (right, left)] {
                if child != epsilon && nulls[sibling as usize] != NONE {
                    unaries.push((child, Unary { parent: lhs, rule, sibling }));
                }
            }
            if right != epsilon {
                let pair = *numbers.entry([left, right]).or_insert_with(|| {
                    partners.push((left, (right, pairs.len() as u32)));
                    partners.extend((left != right).then_some((right, (left, pairs.len() as u32))));
                    pairs.push([left, right]);
                    pairs.len() as u32 - 1
                });
                parents.push((pair, (lhs, rule)));
            }
        }
        SpanGrammar {
            stack_symbols,
            epsilon,
            root,
            symbols,
            parents: Ragged::grouped(pairs.len(), parents.iter().copied()),
            partners: Ragged::grouped(symbols, partners.iter().copied()),
            unaries: Ragged::grouped(symbols, unaries.iter().copied()),
            has_nullables: productions.iter().any(|production| production.rhs[0] == epsilon),
            productions,
            pairs,
        }
    }
}

/// Each symbol's least cost of deriving the empty word, or [`NONE`], by Knuth's algorithm.
fn null_costs(productions: &[Production], symbols: usize, epsilon: u32, cost: impl Fn(u32) -> u32) -> Vec<u32> {
    let mut nulls = vec![NONE; symbols];
    if productions.iter().all(|production| production.rhs[0] != epsilon) {
        nulls[epsilon as usize] = 0;
        return nulls;
    }
    let users = Ragged::grouped(symbols, productions.iter().flat_map(|each| each.rhs.map(|child| (child, each))));
    let mut agenda = BinaryHeap::from([Reverse((0, epsilon))]);
    while let Some(Reverse((null, symbol))) = agenda.pop() {
        if nulls[symbol as usize] == NONE {
            nulls[symbol as usize] = null;
            for production in &users[symbol as usize] {
                let [left, right] = production.rhs.map(|child| nulls[child as usize]);
                if left != NONE && right != NONE {
                    agenda.push(Reverse(((left + right + cost(production.rule)).min(1 << 30), production.lhs)));
                }
            }
        }
    }
    nulls
}

impl SpanGrammar {
    pub fn terminal(&self, terminal: Symbol) -> u32 {
        self.stack_symbols + terminal.index() as u32
    }
}

/// A [`SpanGrammar`]'s costs, rounded down.
#[derive(Clone, Debug, Default)]
pub(super) struct SpanCosts {
    pub rules: Vec<u32>,
    /// Multiples of the coarsest unit, so that every precision sees the same sums.
    pub nulls: Vec<u32>,
    /// The most that one step adds to the costs of its children.
    pub largest: u32,
}

impl SpanCosts {
    pub fn new(grammar: &SpanGrammar, costs: impl Iterator<Item = f64>) -> Self {
        let rules = costs.map(|cost| if cost.is_finite() { quantize(cost) } else { 0 }).chain([0]).collect();
        let mut this = Self { rules, nulls: Vec::new(), largest: 0 };
        this.refresh(grammar);
        this
    }

    /// Brings the rest up to date with `rules`.
    pub fn refresh(&mut self, grammar: &SpanGrammar) {
        if grammar.has_nullables || self.nulls.is_empty() {
            let rounded = |rule: u32| self.rules[rule as usize] >> MAX_SHIFT << MAX_SHIFT;
            self.nulls = null_costs(&grammar.productions, grammar.symbols, grammar.epsilon, rounded);
        }
        let finite = self.nulls.iter().copied().filter(|&null| null != NONE);
        let null = if grammar.has_nullables { finite.max().unwrap_or(0) } else { 0 };
        self.largest = self.rules.iter().copied().max().unwrap_or(0) + 2 * null;
    }
}
