//! rustomata's context-free grammars: `S → [T a, Nt S, T b] # 0.4`.

use super::rule_list;
use crate::formats::text::lines::Text;
use crate::formats::text::scanner::{Name, Scanner, commas};
use crate::grammar::{Grammar, GrammarBuilder, Token};
use crate::util::error::Result;

pub(crate) fn read(text: &Text) -> Result<GrammarBuilder> {
    let mut builder = rule_list::read(text, Scanner::symbol, |scanner, builder, body| {
        let mut tokens = Vec::new();
        scanner.loose_list(["[", "]"], |scanner| {
            if scanner.keyword("Nt") {
                tokens.push(Token::variable(body.children.len(), 0));
                body.children.push(builder.nonterminal(&scanner.symbol("a nonterminal")?));
            } else if scanner.keyword("T") {
                tokens.push(Token::Terminal(builder.terminal(&scanner.symbol("a terminal")?)));
            } else {
                return Err(scanner.expected("`T`, `Nt` or `]`"));
            }
            Ok(())
        })?;
        body.components.push(tokens.into());
        Ok(())
    })?;
    builder.context_free();
    Ok(builder)
}

pub(crate) fn write(grammar: &Grammar) -> String {
    rule_list::write(
        grammar,
        |name| Name(name).to_string(),
        |rule| {
            let tokens = rule.tokens().map(|token| match token {
                Token::Terminal(terminal) => format!("T {}", Name(grammar.terminals().name(terminal))),
                Token::Variable { child, .. } => {
                    format!("Nt {}", Name(grammar.nonterminals().name(rule.children()[child as usize])))
                }
            });
            format!("[{}]", commas(tokens))
        },
    )
}
