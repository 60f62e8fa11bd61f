//! From a grammar to its [`NormalForm`]. A long rule loses one child at a time; the rest becomes a nonterminal of its own,
//! at no cost.

use cribble_approximations::storage::Replace;
use cribble_approximations::{LogProbability, Transition};
use smallvec::{SmallVec, smallvec};

use super::form::{Head, NormalForm, Piece};
use crate::chart::plan::binarize::Binarizer;
use crate::chart::plan::ids::{FineSymbol, SpanSymbol};
use crate::forest::fixed;
use crate::grammar::{Grammar, Rule, Token};

/// Gives the span symbols that bound the pieces of a grammar's rules.
pub(crate) trait SpanSymbols {
    /// One for each token that a transition of the compiled grammar stands for.
    fn of_transition(&self, transition: usize) -> SmallVec<[SpanSymbol; 8]>;
    fn of_sequence(&mut self, symbols: &[SpanSymbol]) -> SpanSymbol;
}

/// Those of a push-down layer.
pub(crate) struct Images<'a> {
    pub binarizer: &'a mut Binarizer,
    pub images: &'a [usize],
    pub transitions: &'a [Transition<Replace, LogProbability>],
}

impl SpanSymbols for Images<'_> {
    fn of_transition(&self, transition: usize) -> SmallVec<[SpanSymbol; 8]> {
        self.binarizer.right_hand_side(&self.transitions[self.images[transition]])
    }

    fn of_sequence(&mut self, symbols: &[SpanSymbol]) -> SpanSymbol {
        self.binarizer.sequence(symbols)
    }
}

/// Placeholders, for a normal form that no span chart guides.
pub(crate) struct Unguided<'a>(pub &'a Grammar);

impl SpanSymbols for Unguided<'_> {
    fn of_transition(&self, transition: usize) -> SmallVec<[SpanSymbol; 8]> {
        if transition >= self.0.component_count() {
            return smallvec![SpanSymbol::new(0)];
        }
        let rule = self.0.rule_of_component(transition);
        smallvec![SpanSymbol::new(0); rule.component(transition - rule.component_numbers().start).len()]
    }

    fn of_sequence(&mut self, _: &[SpanSymbol]) -> SpanSymbol {
        SpanSymbol::new(0)
    }
}

/// A component of a child of the rule that is being split. Its terminals are numbered after its nonterminals.
#[derive(Clone, Copy)]
struct Atom {
    child: u16,
    component: u16,
    symbol: SpanSymbol,
}

/// The atoms of each component.
type Atoms = SmallVec<[SmallVec<[Atom; 4]>; 2]>;
type Children = SmallVec<[FineSymbol; 8]>;

impl NormalForm {
    /// `grammar` must not drop or copy components.
    pub(crate) fn new(grammar: &Grammar, costs: &[f64], symbols: &mut impl SpanSymbols) -> Self {
        let fan_outs = grammar.nonterminals().iter().map(|(nonterminal, _)| grammar.fan_out(nonterminal) as u16);
        let mut this = Self::empty(grammar.terminals().len(), fan_outs);
        for rule in grammar.rules() {
            let mut order = SmallVec::new();
            let cost = costs[rule.number()];
            if cost.is_finite() {
                let head =
                    Head { lhs: this.of_nonterminal(rule.lhs()), cost: fixed(cost), label: rule.number() as u32 };
                if rule.components().len() == 1
                    && let &[Token::Terminal(terminal)] = rule.component(0)
                {
                    // The same as splitting gives, for the rules that make up most of a large grammar.
                    let symbol = symbols.of_transition(rule.component_numbers().start)[0];
                    this.add_unary(head, Self::of_terminal(terminal), symbol);
                } else {
                    let (children, atoms) = this.atoms(rule, symbols);
                    order = this.split(head, &children, atoms, symbols);
                }
            }
            this.orders.push(order.into_iter().filter(|&child| usize::from(child) < rule.children().len()));
        }
        for (index, &start) in grammar.starts().iter().enumerate() {
            let symbol = symbols.of_transition(grammar.component_count() + index)[0];
            this.add_unary(Head::added(this.root), this.of_nonterminal(start), symbol);
        }
        this.indexed()
    }

    /// Adds a rule whose only component is its child's, which the `symbol` bounds.
    fn add_unary(&mut self, head: Head, child: FineSymbol, symbol: SpanSymbol) {
        self.add(head, [child, FineSymbol::NONE]);
        self.components.push([Piece { side: 0, component: 0, symbol, rest: SpanSymbol::NONE }]);
    }

    fn atoms(&self, rule: Rule, symbols: &impl SpanSymbols) -> (Children, Atoms) {
        let mut children: Children = rule.children().iter().map(|&child| self.of_nonterminal(child)).collect();
        let mut atom = |(token, symbol): (&Token, SpanSymbol)| match *token {
            Token::Variable { child, component } => Atom { child: child as u16, component: component as u16, symbol },
            Token::Terminal(terminal) => {
                children.push(Self::of_terminal(terminal));
                Atom { child: children.len() as u16 - 1, component: 0, symbol }
            }
        };
        let components = rule.components().zip(rule.component_numbers());
        let atoms = components
            .map(|(tokens, transition)| tokens.iter().zip(symbols.of_transition(transition)).map(&mut atom).collect())
            .collect();
        (children, atoms)
    }

    /// Adds the rules for one of the user's, and returns its children in the order in which they were split off.
    fn split(
        &mut self,
        mut head: Head,
        children: &[FineSymbol],
        mut atoms: Atoms,
        symbols: &mut impl SpanSymbols,
    ) -> SmallVec<[u16; 8]> {
        let mut order = SmallVec::new();
        while let Some(chosen) = best_to_split_off(&atoms, children.len()) {
            order.push(chosen);
            let other = atoms.iter().flatten().map(|atom| atom.child).find(|&child| child != chosen);
            let is_last = children.len() - order.len() <= 1;
            let second = match other {
                _ if !is_last => FineSymbol::new(self.fan_outs.len()),
                Some(other) => children[usize::from(other)],
                None => FineSymbol::NONE,
            };
            self.add(head, [children[usize::from(chosen)], second]);
            atoms = self.push_components(&atoms, chosen, is_last, symbols);
            if is_last {
                order.extend(other);
                return order;
            }
            self.fan_outs.push(atoms.len() as u16);
            head = Head::added(second);
        }
        self.add(head, [FineSymbol::NONE; 2]);
        atoms.iter().for_each(|_| self.components.push([]));
        order
    }

    /// Pushes the components of a rule whose first child is `chosen`. Unless the rule `is_last`, each run of other
    /// children becomes a component of its second child; returns those.
    fn push_components(&mut self, atoms: &Atoms, chosen: u16, is_last: bool, symbols: &mut impl SpanSymbols) -> Atoms {
        let mut remainder = Atoms::new();
        for component in atoms {
            let names: SmallVec<[SpanSymbol; 8]> = component.iter().map(|atom| atom.symbol).collect();
            let mut end = 0;
            let runs = component.chunk_by(|one, next| !is_last && one.child != chosen && next.child != chosen);
            self.components.push(runs.map(|run| {
                let start = end;
                end += run.len();
                let is_second = run[0].child != chosen;
                let mut component = run[0].component;
                if is_second && !is_last {
                    component = remainder.len() as u16;
                    remainder.push(run.into());
                }
                let rest = if end == names.len() { SpanSymbol::NONE } else { symbols.of_sequence(&names[end..]) };
                Piece { side: is_second.into(), component, symbol: symbols.of_sequence(&names[start..end]), rest }
            }));
        }
        remainder
    }
}

/// The child without which the rest falls into the fewest runs; the leftmost of those.
fn best_to_split_off(atoms: &Atoms, children: usize) -> Option<u16> {
    let mut change: SmallVec<[i32; 8]> = SmallVec::from_elem(0, children);
    for component in atoms {
        let runs = component.chunk_by(|one, next| one.child == next.child);
        let count = runs.clone().count();
        for (index, run) in runs.enumerate() {
            let neighbours = i32::from(index > 0) + i32::from(index + 1 < count);
            change[usize::from(run[0].child)] += neighbours - 1;
        }
    }
    atoms.iter().flatten().map(|atom| atom.child).min_by_key(|&child| change[usize::from(child)])
}
