//! A push-down layer as a binary context-free grammar.
//!
//! Its symbols are the stack symbols, then the terminals, then ε, then one for each sequence of symbols that a long
//! right-hand side ends in, and last the helpers of [`factoring`](super::factoring).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cribble_approximations::storage::{PushDown, Replace};
use cribble_approximations::{Automaton, LogProbability, Storage, Symbol, Transition};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::factoring::{Factored, Production, factor};
use crate::util::components;
use crate::util::ragged::{NONE, Ragged};

/// Costs in span charts count in units of 2⁻⁸, or of up to `1 << MAX_SHIFT` times that.
pub(super) const UNIT_BITS: u32 = 8;
pub(super) const MAX_SHIFT: u32 = 2;

/// Rounds down, with room for the error in the sums that made `cost`.
pub(super) fn quantize(cost: f64) -> u32 {
    ((cost * (1.0 - 1e-9) * f64::from(1 << UNIT_BITS)) as u32).min(1 << 30)
}

/// A way from a symbol to its parent over the same span. The `sibling` is empty.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Unary {
    pub parent: u32,
    pub rule: u32,
    pub sibling: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct SpanGrammar {
    pub stack_symbols: u32,
    pub epsilon: u32,
    pub root: u32,
    pub symbols: usize,
    /// By left-hand side, without helpers.
    pub productions: Ragged<Production>,
    /// By each of their children, with helpers.
    pub joins: Ragged<Production>,
    pub unaries: Ragged<Unary>,
    /// No unary rule leads to a lower stage, and only those on a cycle stay in theirs.
    pub stages: Vec<u32>,
    /// The most words that each symbol derives; [`NONE`] if there may be no limit.
    pub longest: Vec<u32>,
    /// See [`Factored`]. Only for building a parser.
    #[serde(skip)]
    pub shared_joins: Vec<Option<[u32; 2]>>,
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
        let Self { stack_symbols, epsilon, root, free, productions, .. } = self;
        let own = epsilon as usize + 1 + self.sequences.len();
        let (nulls, mut longest) = (null_costs(&productions, own, epsilon, |_| 0), vec![0; own]);
        longest[stack_symbols as usize..epsilon as usize].fill(1);
        let by_lhs = Ragged::grouped(own, productions.iter().map(|each| (each.lhs, *each)));
        find_longest(&by_lhs, &mut longest);
        let binary: Vec<Production> = productions.iter().copied().filter(|each| each.rhs[1] != epsilon).collect();
        let Factored { productions: factored, helpers, shared_joins } =
            factor(&binary, |symbol| longest[symbol as usize] == 1, own as u32, epsilon, free);
        let symbols = own + helpers;
        longest.resize(symbols, 0);
        let (mut unaries, mut joins) = (Vec::with_capacity(productions.len()), Vec::with_capacity(factored.len()));
        for &Production { lhs, rhs: [left, right], rule } in &productions {
            for (child, sibling) in [(left, right), (right, left)] {
                if child != epsilon && nulls[sibling as usize] != NONE {
                    unaries.push((child, Unary { parent: lhs, rule, sibling }));
                }
            }
        }
        for production @ Production { lhs, rhs: [left, right], rule } in factored {
            if lhs as usize >= own {
                longest[lhs as usize] =
                    longest[left as usize].saturating_add(longest[right as usize]).max(longest[lhs as usize]);
            }
            if right == epsilon {
                unaries.push((left, Unary { parent: lhs, rule, sibling: epsilon }));
            } else {
                joins.extend([(left, production)].into_iter().chain((left != right).then_some((right, production))));
            }
        }
        SpanGrammar {
            stack_symbols,
            epsilon,
            root,
            symbols,
            has_nullables: productions.iter().any(|production| production.rhs[0] == epsilon),
            productions: by_lhs,
            joins: Ragged::grouped(symbols, joins.iter().copied()),
            stages: stages(&Ragged::grouped(symbols, unaries.iter().map(|(child, unary)| (unary.parent, *child)))),
            unaries: Ragged::grouped(symbols, unaries.iter().copied()),
            longest,
            shared_joins,
        }
    }
}

/// Completes `longest`, which has the terminals' lengths.
fn find_longest(productions: &Ragged<Production>, longest: &mut [u32]) {
    let children = Ragged::grouped(
        longest.len(),
        productions.items().iter().flat_map(|each| each.rhs.map(|child| (each.lhs, child))),
    );
    let components =
        components::strongly_connected(longest.len(), 0..longest.len() as u32, |symbol| &children[symbol as usize]);
    for component in components.rows() {
        let is_cyclic = components::is_cyclic(component, |symbol| &children[symbol as usize]);
        for symbol in component.iter().map(|&symbol| symbol as usize) {
            let lengths = productions[symbol]
                .iter()
                .map(|each| longest[each.rhs[0] as usize].saturating_add(longest[each.rhs[1] as usize]));
            longest[symbol] = if is_cyclic { NONE } else { lengths.fold(longest[symbol], u32::max) };
        }
    }
}

/// Each symbol's stage, given its children in unary rules.
fn stages(children: &Ragged<u32>) -> Vec<u32> {
    let mut stages = vec![NONE; children.len()];
    for component in
        components::strongly_connected(children.len(), 0..children.len() as u32, |symbol| &children[symbol as usize])
            .rows()
    {
        let below =
            component.iter().flat_map(|&symbol| &children[symbol as usize]).map(|&child| stages[child as usize]);
        let stage = below.filter(|&stage| stage != NONE).max().map_or(0, |stage| stage + 1);
        component.iter().for_each(|&symbol| stages[symbol as usize] = stage);
    }
    stages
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
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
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
        this.renew(grammar);
        this
    }

    /// Follows a change of `rules`, unless that has only raised `largest`, which is left to the caller.
    pub fn refresh(&mut self, grammar: &SpanGrammar) {
        if grammar.has_nullables {
            self.renew(grammar);
        }
    }

    fn renew(&mut self, grammar: &SpanGrammar) {
        let rounded = |rule: u32| self.rules[rule as usize] >> MAX_SHIFT << MAX_SHIFT;
        self.nulls = null_costs(grammar.productions.items(), grammar.symbols, grammar.epsilon, rounded);
        let null = self.nulls.iter().copied().filter(|&null| null != NONE).max().unwrap_or(0);
        self.largest = self.rules.iter().copied().max().unwrap_or(0) + 2 * null;
    }
}
