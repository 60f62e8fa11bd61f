//! rustomata's multiple context-free grammars: `A → [[T a, Var 0 0], [Var 0 1]] (B) # 0.5`.

use super::rule_list;
use crate::formats::text::lines::Text;
use crate::formats::text::scanner::{Name, Scanner, commas};
use crate::grammar::{Grammar, GrammarBuilder, Token};
use crate::util::error::Result;

pub(crate) fn read(text: &Text) -> Result<GrammarBuilder> {
    rule_list::read(text, Scanner::symbol, |scanner, builder, body| {
        scanner.loose_list(["[", "]"], |scanner| {
            let mut tokens = rule_list::Component::new();
            scanner.loose_list(["[", "]"], |scanner| {
                tokens.push(if scanner.keyword("Var") {
                    Token::Variable {
                        child: scanner.number("a child's number")?,
                        component: scanner.number("a component's number")?,
                    }
                } else if scanner.keyword("T") {
                    Token::Terminal(builder.terminal(&scanner.symbol("a terminal")?))
                } else {
                    return Err(scanner.expected("`T`, `Var` or `]`"));
                });
                Ok(())
            })?;
            body.components.push(tokens);
            Ok(())
        })?;
        rule_list::read_children(scanner, Scanner::symbol, builder, body)
    })
}

pub(crate) fn write(grammar: &Grammar) -> String {
    let token = |token: &Token| match *token {
        Token::Terminal(terminal) => format!("T {}", Name(grammar.terminals().name(terminal))),
        Token::Variable { child, component } => format!("Var {child} {component}"),
    };
    rule_list::write(
        grammar,
        |name| Name(name).to_string(),
        |rule| {
            let components = commas(rule.components().map(|tokens| format!("[{}]", commas(tokens.iter().map(token)))));
            format!(
                "[{components}] ({})",
                commas(rule.children().iter().map(|&child| Name(grammar.nonterminals().name(child))))
            )
        },
    )
}
