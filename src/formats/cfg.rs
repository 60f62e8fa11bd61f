//! rustomata's context-free grammars: `S → [T a, Nt S, T b] # 0.4`.

use super::rule_list;
use super::scanner::Scanner;
use super::text::Text;
use crate::Result;
use crate::grammar::{GrammarBuilder, Token};

pub(super) fn read(text: &Text) -> Result<GrammarBuilder> {
    let mut builder = rule_list::read(text, Scanner::name, |scanner, builder, body| {
        let mut tokens = Vec::new();
        scanner.list(["[", "]"], |scanner| {
            if scanner.keyword("Nt") {
                tokens.push(Token::variable(body.children.len(), 0));
                body.children.push(builder.nonterminal(&scanner.name("a nonterminal")?));
            } else if scanner.keyword("T") {
                tokens.push(Token::Terminal(builder.terminal(&scanner.name("a terminal")?)));
            } else {
                return Err(scanner.expected("`T`, `Nt` or `]`"));
            }
            Ok(())
        })?;
        body.components.push(tokens);
        Ok(())
    })?;
    builder.context_free();
    Ok(builder)
}
