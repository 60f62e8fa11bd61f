//! Rules that let the start symbol take any sequence of phrases and tags, so that every sentence has a tree.

use crate::grammar::names::nonterminals::part_name;
use crate::grammar::{Grammar, Token};
use crate::util::error::Result;

/// So light that a sentence is hardly ever glued together if it has another tree.
const GLUED: f64 = 1e-7;

pub(super) fn with_glue(grammar: &Grammar) -> Result<Grammar> {
    let (start, mut builder) = (grammar.starts()[0], grammar.to_builder());
    let pieces = builder.nonterminal(&part_name(grammar.nonterminals().name(start), "glue"));
    let [first, second] = [0, 1].map(|child| Token::variable(child, 0));
    builder.rule(start, &[pieces], [[first]], GLUED);
    for (symbol, _) in grammar.nonterminals().iter() {
        // The start symbol is a piece only where it is a tag too.
        let is_piece = symbol != start || grammar.rules().any(|rule| rule.lhs() == start && rule.children().is_empty());
        if grammar.fan_out(symbol) == 1 && !grammar.meaning(symbol).is_part() && is_piece {
            builder.rule(pieces, &[symbol], [[first]], 1.0);
            builder.rule(pieces, &[symbol, pieces], [[first, second]], 1.0);
        }
    }
    let mut glued = builder.build()?;
    glued.normalize()?;
    Ok(glued)
}
