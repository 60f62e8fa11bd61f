//! An interpretation that only concatenates strings, as a grammar with the same rules.

use std::any::Any;

use cribble_approximations::Symbol;

use super::algebras::strings::{Operation, StringAlgebra};
use super::grammar::Irtg;
use super::interpretation::Interpretation;
use super::queries::Numbered;
use super::terms::Head;
use crate::grammar::{Grammar, GrammarBuilder, Token};

impl Irtg {
    /// The grammar that derives an interpretation's values with the same derivations. `None` if it has other operations,
    /// if a term drops or copies a child, or if features rule derivations out.
    pub(crate) fn string_grammar(&self, interpretation: &Interpretation) -> Option<Grammar> {
        let strings: &Numbered<StringAlgebra> = (interpretation.algebra.as_deref()? as &dyn Any).downcast_ref()?;
        if strings.algebra == StringAlgebra::Tag || self.interpretations.iter().any(Interpretation::has_features) {
            return None;
        }
        let (automaton, mut builder, mut is_in_order) = (&self.automaton, GrammarBuilder::new(), true);
        let states = Vec::from_iter(
            (0..automaton.states.len()).map(|state| builder.nonterminal(automaton.states.name(Symbol::new(state)))),
        );
        for rule in automaton.rules() {
            let term = interpretation.image(rule.label);
            let mut variables = Vec::from_iter(interpretation.terms.variables(term));
            is_in_order &= variables.is_sorted();
            variables.sort_unstable();
            variables.into_iter().eq(0..rule.children.len() as u32).then_some(())?;
            let token = |head| match head {
                Head::Variable(child) => Some(Token::variable(child as usize, 0)),
                Head::Operation(number) => match &strings.operations[number as usize].0 {
                    Operation::Word(word) => Some(Token::Terminal(builder.terminal(word))),
                    _ => None,
                },
            };
            let tokens = Vec::from_iter(interpretation.terms.preorder(term).filter_map(token));
            let children = Vec::from_iter(rule.children.iter().map(|&child| states[child as usize]));
            builder.rule(states[rule.parent as usize], &children, [tokens], rule.weight);
        }
        automaton.finals.iter().for_each(|&state| builder.start(states[state as usize]));
        is_in_order.then(|| builder.context_free());
        builder.build().ok()
    }
}
