//! The rules of Mark Johnson's inside-outside and CKY programs: `[weight [pseudocount]] Parent --> Child…`.

use rustc_hash::FxHashSet;

use crate::formats::text::lines::Text;
use crate::formats::text::scanner::Scanner;
use crate::grammar::{GrammarBuilder, Token};
use crate::util::error::Result;

const ARROW: &str = "-->";

/// The fields before a rule's arrow, of which the last is the parent and the others are numbers.
fn head(line: &str) -> Option<Vec<&str>> {
    let arrow = line.split_whitespace().take(4).position(|field| field == ARROW).filter(|&arrow| arrow > 0)?;
    let fields: Vec<&str> = line.split_whitespace().take(arrow).collect();
    fields[..arrow - 1].iter().all(|field| field.parse::<f64>().is_ok()).then_some(fields)
}

pub(crate) fn is_notation_of(text: &Text) -> bool {
    let first = text.content.lines().find(|line| !line.trim().is_empty());
    first.and_then(head).is_some_and(|fields| !fields[0].starts_with(['#', '%']))
}

/// A symbol that is never a parent is a word.
pub(crate) fn read(text: &Text) -> Result<GrammarBuilder> {
    let parents: FxHashSet<&str> = text.content.lines().filter_map(|line| head(line)?.pop()).collect();
    let mut builder = GrammarBuilder::new();
    builder.reading(&text.name);
    builder.context_free();
    text.each_line(|line, number| {
        builder.at_line(number);
        let mut scanner = Scanner::new(line);
        let head = head(line).ok_or_else(|| scanner.expected("`[weight [pseudocount]] Parent --> Child…`"))?;
        let weight = if head.len() > 1 { scanner.weight(|_| false)? } else { 1.0 };
        let (lhs, mut children, mut tokens) = (builder.nonterminal(head[head.len() - 1]), Vec::new(), Vec::new());
        for symbol in line.split_whitespace().skip(head.len() + 1) {
            if parents.contains(symbol) {
                tokens.push(Token::variable(children.len(), 0));
                children.push(builder.nonterminal(symbol));
            } else {
                tokens.push(Token::Terminal(builder.terminal(symbol)));
            }
        }
        builder.rule(lhs, &children, [tokens], weight);
        Ok(())
    })?;
    builder.start_with_first_rule();
    Ok(builder)
}
