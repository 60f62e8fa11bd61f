//! The fine grammar with at most two children in a rule, where a terminal counts as a child.
//!
//! A long rule loses one child at a time; the rest becomes a nonterminal of its own, at no cost. Each piece of a
//! component carries the symbol whose inside cost bounds it in the finest span chart.

use cribble_approximations::Symbol;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::span_grammar::SpanGrammar;
use crate::forest::{Cost, fixed};
use crate::grammar::{Derivation, Grammar, Token};
use crate::util::ragged::{NONE, Ragged};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct NormalRule {
    pub cost: Cost,
    /// The number of the rule or transition that it stands for; [`NONE`] if the normal form has added it.
    pub label: u32,
    pub lhs: u32,
    /// Terminals are numbered first, then the nonterminals. [`NONE`] for no child.
    pub children: [u32; 2],
    pub first_component: u32,
}

/// A component of one of the two children, within a component of their parent.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Piece {
    pub side: u16,
    pub component: u16,
    pub symbol: u32,
    /// The span symbol for the pieces after it; [`NONE`] for the last.
    pub rest: u32,
}

/// Rules whose first components share a join in the span chart, which bounds them all at once.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Bundle {
    /// The span symbol of that component.
    pub symbol: u32,
    pub join: [u32; 2],
    pub rules: u32,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct NormalForm {
    pub terminals: u32,
    pub root: u32,
    pub fan_outs: Vec<u16>,
    pub rules: Vec<NormalRule>,
    pub components: Ragged<Piece>,
    /// The rules that make a nonterminal from one terminal, by that terminal; the others by left-hand side.
    pub index: Ragged<u32>,
    /// For each nonterminal, the bundles that its rules in `index` start with.
    pub bundles: Ragged<Bundle>,
    /// For each of the user's rules, its children in the order in which they are split off.
    orders: Ragged<u16>,
}

/// Gives the span symbols of a push-down layer.
pub(super) trait SpanSymbols {
    /// One for each token that a transition of the compiled grammar stands for.
    fn of_transition(&self, transition: usize) -> SmallVec<[u32; 8]>;
    fn of_sequence(&mut self, symbols: &[u32]) -> u32;
}

/// A component of a child of the rule that is being split. Its terminals are numbered after its nonterminals.
#[derive(Clone, Copy)]
struct Atom {
    child: u16,
    component: u16,
    symbol: u32,
}

type Atoms = SmallVec<[SmallVec<[Atom; 4]>; 2]>;

impl NormalForm {
    /// `grammar` must not drop or copy components.
    pub fn new(grammar: &Grammar, costs: &[f64], symbols: &mut impl SpanSymbols) -> Self {
        let terminals = grammar.terminals().len();
        let number = |nonterminal: Symbol| (terminals + nonterminal.index()) as u32;
        let own = grammar.nonterminals().iter().map(|(nonterminal, _)| grammar.fan_out(nonterminal) as u16);
        let fan_outs: Vec<u16> = std::iter::repeat_n(1, terminals).chain(own).chain([1]).collect();
        let mut this =
            Self { terminals: terminals as u32, root: fan_outs.len() as u32 - 1, fan_outs, ..Self::default() };
        for rule in grammar.rules() {
            let mut order = SmallVec::new();
            if costs[rule.number()].is_finite() {
                let mut children: SmallVec<[u32; 8]> = rule.children().iter().copied().map(number).collect();
                let mut atom = |(token, symbol): (&Token, u32)| match *token {
                    Token::Variable { child, component } => {
                        Atom { child: child as u16, component: component as u16, symbol }
                    }
                    Token::Terminal(terminal) => {
                        children.push(terminal.index() as u32);
                        Atom { child: children.len() as u16 - 1, component: 0, symbol }
                    }
                };
                let components = rule.components().zip(rule.component_numbers());
                let atoms = components
                    .map(|(tokens, at)| tokens.iter().zip(symbols.of_transition(at)).map(&mut atom).collect());
                let atoms = atoms.collect();
                let head = (number(rule.lhs()), fixed(costs[rule.number()]), rule.number() as u32);
                order = this.split(head, &children, atoms, symbols);
            }
            this.orders.push(order.into_iter().filter(|&child| usize::from(child) < rule.children().len()));
        }
        for (index, &start) in grammar.starts().iter().enumerate() {
            let symbol = symbols.of_transition(grammar.component_count() + index)[0];
            this.add((this.root, 0, NONE), [number(start), NONE]);
            this.components.push([Piece { side: 0, component: 0, symbol, rest: NONE }]);
        }
        this.indexed()
    }

    /// A span grammar is in normal form already. The labels are its transitions.
    pub fn of_span_grammar(grammar: &SpanGrammar, costs: &[f64]) -> Self {
        let terminals = grammar.epsilon - grammar.stack_symbols;
        let number = |symbol: u32| match symbol {
            _ if symbol < grammar.stack_symbols => symbol + terminals,
            _ if symbol < grammar.epsilon => symbol - grammar.stack_symbols,
            _ => symbol,
        };
        let root = grammar.symbols as u32;
        let mut this = Self { terminals, root, fan_outs: vec![1; grammar.symbols + 1], ..Self::default() };
        let productions =
            grammar.productions.items().iter().map(|production| match costs.get(production.rule as usize) {
                Some(&cost) => ((number(production.lhs), fixed(cost), production.rule), production.rhs),
                None => ((production.lhs, 0, NONE), production.rhs),
            });
        for (head, rhs) in productions.chain([((root, 0, NONE), [grammar.root, grammar.epsilon])]) {
            let [left, right] = rhs.map(|symbol| if symbol == grammar.epsilon { NONE } else { symbol });
            this.add(head, [left, right].map(number));
            let pieces = [(0, left, right), (1, right, NONE)].into_iter().filter(|&(_, symbol, _)| symbol != NONE);
            this.components.push(pieces.map(|(side, symbol, rest)| Piece { side, component: 0, symbol, rest }));
        }
        this.indexed()
    }

    fn add(&mut self, (lhs, cost, label): (u32, Cost, u32), children: [u32; 2]) {
        self.rules.push(NormalRule { cost, label, lhs, children, first_component: self.components.len() as u32 });
    }

    fn indexed(mut self) -> Self {
        let key = |rule: &NormalRule| match rule.children {
            [only, NONE] if only < self.terminals && self.fan_outs[rule.lhs as usize] == 1 => only,
            _ => rule.lhs,
        };
        self.index = Ragged::grouped(self.fan_outs.len(), self.rules.iter().map(key).zip(0..));
        self.bundles = Ragged::grouped(self.fan_outs.len(), std::iter::empty());
        self
    }

    /// `shared` gives the symbol and the shared join of the first component of one of the user's rules.
    pub fn bundle(&mut self, shared: impl Fn(u32) -> Option<(u32, [u32; 2])>) {
        let (mut index, mut bundles, mut keyed) = (Ragged::default(), Ragged::default(), Vec::new());
        for rules in self.index.rows() {
            keyed.clear();
            keyed.extend(rules.iter().map(|&rule| {
                (Some(self.rules[rule as usize].label).filter(|&label| label != NONE).and_then(&shared), rule)
            }));
            keyed.sort_unstable_by_key(|&(key, rule)| (key.is_none(), key, rule));
            index.push(keyed.iter().map(|&(_, rule)| rule));
            bundles.push(
                keyed.chunk_by(|a, b| a.0 == b.0).filter_map(|same| {
                    same[0].0.map(|(symbol, join)| Bundle { symbol, join, rules: same.len() as u32 })
                }),
            );
        }
        (self.index, self.bundles) = (index, bundles);
    }

    /// Adds the rules for one of the user's, and returns its children in the order in which they were split off.
    fn split(
        &mut self,
        mut head: (u32, Cost, u32),
        children: &[u32],
        mut atoms: Atoms,
        symbols: &mut impl SpanSymbols,
    ) -> SmallVec<[u16; 8]> {
        let mut order = SmallVec::new();
        loop {
            let Some(chosen) = best_to_split_off(&atoms, children.len()) else {
                self.add(head, [NONE; 2]);
                atoms.iter().for_each(|_| self.components.push([]));
                return order;
            };
            order.push(chosen);
            let remaining = children.len() - order.len();
            let other = atoms.iter().flatten().map(|atom| atom.child).find(|&child| child != chosen);
            let second =
                if remaining > 1 { self.fan_outs.len() as u32 } else { other.map_or(NONE, |c| children[c as usize]) };
            self.add(head, [children[chosen as usize], second]);
            let mut rest = Atoms::new();
            for component in &atoms {
                let names: SmallVec<[u32; 8]> = component.iter().map(|atom| atom.symbol).collect();
                let mut end = 0;
                let runs = component.chunk_by(|a, b| remaining > 1 && a.child != chosen && b.child != chosen);
                self.components.push(runs.map(|run| {
                    end += run.len();
                    let side = u16::from(run[0].child != chosen);
                    let mut component = run[0].component;
                    if side == 1 && remaining > 1 {
                        component = rest.len() as u16;
                        rest.push(run.into());
                    }
                    let rest = if end == names.len() { NONE } else { symbols.of_sequence(&names[end..]) };
                    Piece { side, component, symbol: symbols.of_sequence(&names[end - run.len()..end]), rest }
                }));
            }
            if remaining <= 1 {
                order.extend(other);
                return order;
            }
            self.fan_outs.push(rest.len() as u16);
            (head, atoms) = ((second, 0, NONE), rest);
        }
    }

    /// The pieces of each of a rule's components.
    #[inline]
    pub fn pieces(&self, rule: &NormalRule) -> impl Iterator<Item = &[Piece]> {
        let first = rule.first_component as usize;
        (first..first + usize::from(self.fan_outs[rule.lhs as usize])).map(|component| &self.components[component])
    }

    /// The derivation that a forest's labels stand for.
    pub fn derivation(&self, labels: &[u32]) -> Derivation {
        let mut derivation = Derivation::open(labels.len());
        let mut stack: SmallVec<[usize; 64]> = SmallVec::from_slice(&[0]);
        for &label in labels {
            let (node, order) = (stack.pop().expect("a node for each label"), &self.orders[label as usize]);
            let first_child = derivation.choose(node, label as usize, order.len());
            order.iter().rev().for_each(|&child| stack.push(first_child + usize::from(child)));
        }
        derivation
    }
}

/// The child without which the rest falls into the fewest runs; the leftmost of those.
fn best_to_split_off(atoms: &Atoms, children: usize) -> Option<u16> {
    let mut change: SmallVec<[i32; 8]> = SmallVec::from_elem(0, children);
    for component in atoms {
        let runs = component.chunk_by(|a, b| a.child == b.child);
        let count = runs.clone().count();
        for (index, run) in runs.enumerate() {
            change[run[0].child as usize] += i32::from(index > 0) + i32::from(index + 1 < count) - 1;
        }
    }
    atoms.iter().flatten().map(|atom| atom.child).min_by_key(|&child| change[child as usize])
}
