//! A grammar as an `.irtg` file, over one of Alto's own algebras if it is context-free.

use super::alto::write_irtg;
use crate::grammar::{Grammar, Rule, Token};
use crate::irtg::{Algebras, Irtg};
use crate::util::error::Result;

/// One of Alto's algebras of strings.
struct Strings {
    class: &'static str,
    concatenation: &'static str,
    /// The symbols that cannot be words.
    reserved: &'static [&'static str],
}

const PLAIN: Strings =
    Strings { class: "de.up.ling.irtg.algebra.StringAlgebra", concatenation: "*", reserved: &["", STAR] };

/// The only one that has the empty string.
const WITH_EMPTY: Strings = Strings {
    class: "de.up.ling.irtg.algebra.TagStringAlgebra",
    concatenation: "*CONC11*",
    reserved: &["", STAR, EMPTY, "*EE*", "*CONC11*"],
};

const EMPTY: &str = "*E*";
/// The word `*`, where that is an operation.
const STAR: &str = "__*__";

/// The rules keep their numbers. `None` if the grammar is not context-free, or has a word that the algebra reserves.
fn over_strings(grammar: &Grammar) -> Option<Irtg> {
    let is_context_free = |rule: Rule| {
        let variables = rule.components().flatten().filter(|token| matches!(token, Token::Variable { .. }));
        rule.components().count() == 1 && variables.count() == rule.children().len()
    };
    if !grammar.rules().all(is_context_free) {
        return None;
    }
    let has_empty_rule = grammar.rules().any(|rule| rule.components().flatten().next().is_none());
    let strings = if has_empty_rule { WITH_EMPTY } else { PLAIN };
    let mut irtg = Irtg::from(grammar);
    let mut interpretation = Algebras::default().interpretation(irtg.interpretations[0].name(), strings.class);
    for (rule, label) in grammar.rules().zip(irtg.automaton.rules().map(|rule| rule.label)) {
        let mut term = None;
        for token in rule.components().flatten() {
            let next = match *token {
                Token::Variable { child, .. } => interpretation.variable(child as usize),
                Token::Terminal(terminal) => match grammar.terminals().name(terminal) {
                    word if strings.reserved.contains(&word) => return None,
                    word if word == strings.concatenation => interpretation.apply(STAR, &[]).ok()?,
                    word => interpretation.apply(word, &[]).ok()?,
                },
            };
            term = Some(match term {
                Some(before) => interpretation.apply(strings.concatenation, &[before, next]).ok()?,
                None => next,
            });
        }
        let term = term.or_else(|| interpretation.apply(EMPTY, &[]).ok())?;
        interpretation.set_image(label, term).ok()?;
    }
    irtg.interpretations = [interpretation].into();
    Some(irtg)
}

pub(crate) fn write(grammar: &Grammar) -> Result<String> {
    write_irtg(&over_strings(grammar).unwrap_or_else(|| {
        log::warn!("this grammar needs the StringTupleAlgebra, which Alto does not have");
        Irtg::from(grammar)
    }))
}
