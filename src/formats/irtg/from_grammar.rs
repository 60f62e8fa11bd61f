//! A grammar as an `.irtg` file, over one of Alto's own algebras if it is context-free.

use cribble_approximations::Symbol;

use super::alto::write_irtg;
use crate::grammar::{Grammar, Rule, Token};
use crate::irtg::{Algebras, Interpretation, Irtg};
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
    let piece = |token: Token| match token {
        Token::Variable { child, .. } => Piece::Child(child as usize),
        Token::Terminal(terminal) => Piece::Word(grammar.terminals().name(terminal)),
    };
    let mut irtg = Irtg::from(grammar);
    let images =
        irtg.automaton.rules().zip(grammar.rules()).map(|(own, rule)| (own.label, rule.tokens().map(piece).collect()));
    irtg.interpretations = [of_strings(irtg.interpretations[0].name(), images.collect())?].into();
    Some(irtg)
}

#[derive(Clone, Copy)]
pub(super) enum Piece<'a> {
    Child(usize),
    Word(&'a str),
}

/// The interpretation in which each label is a string of pieces. `None` if one is a word that the algebra reserves.
pub(super) fn of_strings(name: &str, images: Vec<(Symbol, Vec<Piece>)>) -> Option<Interpretation> {
    let strings = if images.iter().any(|(_, pieces)| pieces.is_empty()) { WITH_EMPTY } else { PLAIN };
    let mut interpretation = Algebras::default().interpretation(name, strings.class);
    for (label, pieces) in images {
        let mut term = None;
        for piece in pieces {
            let next = match piece {
                Piece::Child(child) => interpretation.variable(child),
                Piece::Word(word) if strings.reserved.contains(&word) => return None,
                Piece::Word(word) if word == strings.concatenation => interpretation.apply(STAR, &[]).ok()?,
                Piece::Word(word) => interpretation.apply(word, &[]).ok()?,
            };
            term = Some(match term {
                Some(before) => interpretation.apply(strings.concatenation, &[before, next]).ok()?,
                None => next,
            });
        }
        let term = term.or_else(|| interpretation.apply(EMPTY, &[]).ok())?;
        interpretation.set_image(label, term).ok()?;
    }
    Some(interpretation)
}

pub(crate) fn write(grammar: &Grammar) -> Result<String> {
    write_irtg(&over_strings(grammar).unwrap_or_else(|| {
        log::warn!("this grammar needs the StringTupleAlgebra, which Alto does not have");
        Irtg::from(grammar)
    }))
}
