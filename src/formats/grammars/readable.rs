//! Vanda's grammars: `"A" → ["x[0:0] \"a\"", "x[0:1]"] ("B") # 0.5`. Names are Haskell string literals.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use super::rule_list;
use crate::formats::text::lines::Text;
use crate::formats::text::scanner::{Scanner, commas};
use crate::grammar::{Grammar, GrammarBuilder, Token};
use crate::util::error::Result;

/// Haskell's names for the code points from 0.
const CONTROL_NAMES: &str = "NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US SP";

/// The character that follows a backslash, unless it is the empty `\&`, and the length of its escape.
fn escape(text: &str) -> Option<(Option<char>, usize)> {
    let numeric = |skipped: usize, radix: u32| {
        let digits = text[skipped..].chars().take_while(|digit| digit.is_digit(radix)).count();
        let code = u32::from_str_radix(&text[skipped..skipped + digits], radix).ok()?;
        Some((Some(char::from_u32(code)?), skipped + digits))
    };
    match text.chars().next()? {
        '&' => Some((None, 1)),
        same @ ('"' | '\\' | '\'') => Some((Some(same), 1)),
        '0'..='9' => numeric(0, 10),
        'x' => numeric(1, 16),
        'o' => numeric(1, 8),
        letter @ 'a'..='z' => "abtnvfr".find(letter).map(|at| (Some(char::from(7 + at as u8)), 1)),
        _ => {
            let mut names = CONTROL_NAMES.split(' ').zip(0..).chain([("DEL", 127)]);
            names.find(|(name, _)| text.starts_with(name)).map(|(name, code)| (Some(char::from(code)), name.len()))
        }
    }
}

fn literal<'a>(scanner: &mut Scanner<'a>, what: &str) -> Result<Cow<'a, str>> {
    let Some(content) = scanner.rest().strip_prefix('"') else {
        return Err(scanner.expected(format_args!("{what} in quotation marks")));
    };
    let (mut rest, mut name) = (content, String::new());
    loop {
        let Some(at) = rest.find(['"', '\\']) else { return Err(scanner.error("this quotation mark is never closed")) };
        name += &rest[..at];
        let (is_end, after) = (rest[at..].starts_with('"'), &rest[at + 1..]);
        if is_end {
            scanner.advance(1 + content.len() - after.len());
            return Ok(if name.is_ascii() { name } else { name.nfc().collect() }.into());
        }
        let Some((character, length)) = escape(after) else {
            scanner.advance(content.len() - after.len());
            return Err(scanner.expected("a Haskell escape such as \\228"));
        };
        name.extend(character);
        rest = &after[length..];
    }
}

fn component(content: &str, builder: &mut GrammarBuilder) -> Result<Vec<Token>> {
    let (mut scanner, mut tokens) = (Scanner::new(content), Vec::new());
    while !scanner.rest().is_empty() {
        if scanner.eat("x[") {
            let child = scanner.number("a child's number")?;
            scanner.expect(":")?;
            tokens.push(Token::Variable { child, component: scanner.number("a component's number")? });
            scanner.expect("]")?;
        } else {
            tokens.push(Token::Terminal(builder.terminal(&literal(&mut scanner, "`x[i:j]` or a terminal")?)));
        }
    }
    Ok(tokens)
}

pub(crate) fn read(text: &Text) -> Result<GrammarBuilder> {
    rule_list::read(text, literal, |scanner, builder, body| {
        scanner.list(["[", "]"], |scanner| {
            let start = *scanner;
            let tokens = component(&literal(scanner, "a component")?, builder);
            let tokens = tokens.map_err(|error| start.error(format!("in this component: {}", error.message())))?;
            body.components.push(tokens.into());
            Ok(())
        })?;
        rule_list::read_children(scanner, literal, builder, body)
    })
}

fn write_literal(text: &str) -> String {
    let escaped = text.char_indices().map(|(at, next)| match next {
        '"' | '\\' => format!("\\{next}"),
        ' '..='~' => next.to_string(),
        _ if text[at + next.len_utf8()..].starts_with(|after: char| after.is_ascii_digit()) => {
            format!("\\{}\\&", u32::from(next))
        }
        _ => format!("\\{}", u32::from(next)),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

pub(crate) fn write(grammar: &Grammar) -> String {
    let token = |token: &Token| match *token {
        Token::Terminal(terminal) => write_literal(grammar.terminals().name(terminal)),
        Token::Variable { child, component } => format!("x[{child}:{component}]"),
    };
    rule_list::write(grammar, write_literal, |rule| {
        let components = commas(
            rule.components().map(|tokens| write_literal(&tokens.iter().map(token).collect::<Vec<_>>().join(" "))),
        );
        format!(
            "[{components}] ({})",
            commas(rule.children().iter().map(|&child| write_literal(grammar.nonterminals().name(child))))
        )
    })
}
