//! The fine grammar with at most two children in a rule, where a terminal counts as a child.
//!
//! Each piece of a component carries the symbol whose inside cost bounds it in the finest span chart. That is all that
//! ties the fine search to the automata. [`splitting`](super::splitting) makes it from a grammar.

use cribble_approximations::Symbol;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::pairings::Pairings;
use crate::chart::plan::costs::Unit;
use crate::chart::plan::ids::{FineSymbol, RuleId, SpanSymbol};
use crate::chart::plan::span_grammar::SpanGrammar;
use crate::forest::{Cost, fixed};
use crate::grammar::Derivation;
use crate::util::ragged::{NONE, Ragged};

/// A rule without its right-hand side.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Head {
    pub lhs: FineSymbol,
    pub cost: Cost,
    pub label: u32,
}

impl Head {
    /// That of a rule which the normal form adds.
    pub fn added(lhs: FineSymbol) -> Self {
        Self { lhs, cost: 0, label: NONE }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct NormalRule {
    pub cost: Cost,
    /// The number of the rule or transition that it stands for; [`NONE`] if the normal form has added it.
    pub label: u32,
    pub lhs: FineSymbol,
    /// [`FineSymbol::NONE`] for no child.
    pub children: [FineSymbol; 2],
    first_component: u32,
}

/// A component of one of the two children, within a component of their parent.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Piece {
    pub side: u16,
    pub component: u16,
    pub symbol: SpanSymbol,
    /// The symbol for the pieces after it; [`SpanSymbol::NONE`] for the last.
    pub rest: SpanSymbol,
}

/// Its terminals are numbered first, as in the grammar, and then the nonterminals.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct NormalForm {
    terminals: usize,
    pub root: FineSymbol,
    pub fan_outs: Vec<u16>,
    pub rules: Vec<NormalRule>,
    pub(crate) components: Ragged<Piece>,
    /// The rules that make a nonterminal from one terminal, by that terminal; the others by left-hand side.
    pub index: Ragged<RuleId>,
    /// Empty unless a span chart guides the search.
    pub pairings: Pairings,
    /// For each of the user's rules, its children in the order in which they are split off.
    pub(crate) orders: Ragged<u16>,
    /// Whether nearly all of the user's rules are free, so that most derivations tie.
    pub is_flat: bool,
}

impl NormalForm {
    /// One without rules. A root is added to the `nonterminals`, which are given by their fan-outs.
    pub(crate) fn empty(terminals: usize, nonterminals: impl Iterator<Item = u16>) -> Self {
        let fan_outs: Vec<u16> = std::iter::repeat_n(1, terminals).chain(nonterminals).chain([1]).collect();
        Self {
            terminals,
            root: FineSymbol::new(fan_outs.len() - 1),
            fan_outs,
            rules: Vec::new(),
            components: Ragged::default(),
            index: Ragged::default(),
            pairings: Pairings::default(),
            orders: Ragged::default(),
            is_flat: false,
        }
    }

    /// A span grammar is in normal form already. The labels are its transitions.
    pub(crate) fn of_span_grammar(grammar: &SpanGrammar, costs: &[f64]) -> Self {
        let numbering = grammar.numbering;
        let terminals = numbering.epsilon.index() - numbering.stack_symbols;
        let mut this = Self::empty(terminals, std::iter::repeat_n(1, grammar.symbols - terminals));
        // The stack symbols and the terminals change places.
        let fine = |symbol: SpanSymbol| match symbol.get() {
            None => FineSymbol::NONE,
            Some(_) if numbering.is_stack_symbol(symbol) => FineSymbol::new(symbol.index() + terminals),
            Some(_) if symbol < numbering.epsilon => FineSymbol::new(symbol.index() - numbering.stack_symbols),
            Some(_) => FineSymbol::new(symbol.index()),
        };
        let productions = grammar.productions.items().iter().map(|production| {
            let lhs = fine(production.lhs);
            let head = match costs.get(production.transition.index()) {
                Some(&cost) => Head { lhs, cost: fixed(cost), label: production.transition.raw() },
                None => Head::added(lhs),
            };
            (head, production.rhs)
        });
        for (head, rhs) in productions.chain([(Head::added(this.root), [grammar.root, numbering.epsilon])]) {
            let [left, right] = rhs.map(|symbol| if symbol == numbering.epsilon { SpanSymbol::NONE } else { symbol });
            this.add(head, [left, right].map(fine));
            let pieces = [
                Piece { side: 0, component: 0, symbol: left, rest: right },
                Piece { side: 1, component: 0, symbol: right, rest: SpanSymbol::NONE },
            ];
            this.components.push(pieces.into_iter().filter(|piece| piece.symbol != SpanSymbol::NONE));
        }
        this.indexed()
    }

    /// Adds a rule, whose components must be pushed next.
    pub(crate) fn add(&mut self, Head { lhs, cost, label }: Head, children: [FineSymbol; 2]) {
        self.rules.push(NormalRule { cost, label, lhs, children, first_component: self.components.len() as u32 });
    }

    pub(crate) fn indexed(mut self) -> Self {
        let own_rules = self.rules.iter().filter(|rule| rule.label != NONE);
        self.is_flat = own_rules.clone().filter(|rule| rule.cost > 0).count() * 10 < own_rules.count();
        let key = |rule: &NormalRule| match rule.children {
            [only, FineSymbol::NONE] if self.terminal(only).is_some() && self.fan_outs[rule.lhs] == 1 => only,
            _ => rule.lhs,
        };
        let symbols = self.fan_outs.len();
        self.index = Ragged::grouped(symbols, self.rules.iter().map(key).zip(RuleId::all(self.rules.len())));
        self
    }

    /// Prepares it for the guidance of span charts that count in this `unit`.
    pub fn paired(self, unit: Unit) -> Self {
        let mut pairings = Pairings::default();
        for symbol in FineSymbol::all(self.fan_outs.len()).filter(|&symbol| self.terminal(symbol).is_none()) {
            let rules = self.index[symbol].iter().map(|&rule| &self.rules[rule]);
            let fan_out = usize::from(self.fan_outs[symbol]);
            pairings.add_nonterminal(fan_out, rules.clone().map(|rule| unit.of_fixed(rule.cost)));
            for component in 0..fan_out {
                let first = |rule| self.component(rule, component).first();
                let pairing = |rule| first(rule).map_or([SpanSymbol::NONE; 2], |piece| [piece.symbol, piece.rest]);
                pairings.add_component(rules.clone().map(pairing));
            }
        }
        Self { pairings, ..self }
    }

    /// The grammar's terminal, if the symbol is one.
    #[inline(always)]
    pub fn terminal(&self, symbol: FineSymbol) -> Option<Symbol> {
        (symbol.index() < self.terminals).then(|| Symbol::new(symbol.index()))
    }

    #[inline(always)]
    pub fn of_terminal(terminal: Symbol) -> FineSymbol {
        FineSymbol::new(terminal.index())
    }

    /// The rules that make `lhs` from one terminal.
    #[inline]
    pub fn lexical_rules(&self, terminal: Symbol, lhs: FineSymbol) -> impl Iterator<Item = &RuleId> {
        self.index[Self::of_terminal(terminal)].iter().filter(move |&&rule| self.rules[rule].lhs == lhs)
    }

    /// The symbol for one of the grammar's nonterminals.
    pub fn of_nonterminal(&self, nonterminal: Symbol) -> FineSymbol {
        FineSymbol::new(self.terminals + nonterminal.index())
    }

    /// A nonterminal's number. The grammar's own come first; in a span grammar's normal form, the stack symbols.
    #[inline(always)]
    pub fn nonterminal(&self, symbol: FineSymbol) -> usize {
        symbol.index() - self.terminals
    }

    /// The pieces of one of a rule's components.
    #[inline(always)]
    pub fn component(&self, rule: &NormalRule, index: usize) -> &[Piece] {
        &self.components[rule.first_component as usize + index]
    }

    /// The pieces of each of a rule's components.
    #[inline]
    pub fn pieces(&self, rule: &NormalRule) -> impl Iterator<Item = &[Piece]> {
        (0..usize::from(self.fan_outs[rule.lhs])).map(move |index| self.component(rule, index))
    }

    /// The derivation that a forest's labels stand for.
    pub fn derivation(&self, labels: &[u32]) -> Derivation {
        let mut derivation = Derivation::open(labels.len());
        let mut stack: SmallVec<[usize; 64]> = SmallVec::from_slice(&[0]);
        for rule in labels.iter().map(|&label| label as usize) {
            let order = &self.orders[rule];
            let first_child = derivation.choose(stack.pop().expect("a node for each label"), rule, order.len());
            order.iter().rev().for_each(|&child| stack.push(first_child + usize::from(child)));
        }
        derivation
    }
}
