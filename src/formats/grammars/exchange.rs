//! The PMCFG exchange format: `f : A <- B C`, `f = s1 s2`, `s1 -> "word" 0:1` and `f 0.3`, in any order.

use std::collections::BTreeMap;
use std::fmt::Write;

use cribble_approximations::Symbol;
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use crate::formats::text::lines::Text;
use crate::formats::text::scanner::{Scanner, quote_with};
use crate::grammar::{Grammar, GrammarBuilder, Token};
use crate::util::error::{Error, Result};
use crate::util::escape::{push_escaped, unescape};

/// Stands before a name that does not start as an identifier must.
const LEAD: &str = "_#x;";

const COMMENT_MARKS: [char; 4] = ['#', '/', '*', '-'];

/// Whether a line declares a rule.
pub(crate) fn is_rule(line: &str) -> bool {
    let is_function = |field: &&str| ![":", "->", "=>", "→"].contains(field);
    let mut fields = line.split_ascii_whitespace().skip_while(is_function);
    !line.trim_start().starts_with(COMMENT_MARKS) && fields.next() == Some(":") && fields.nth(1) == Some("<-")
}

/// A name may hold any white space but ASCII's.
fn identifier<'a>(scanner: &mut Scanner<'a>) -> &'a str {
    scanner.take_while(|_, next| !next.is_ascii_whitespace())
}

fn nonterminal(builder: &mut GrammarBuilder, name: &str) -> Symbol {
    builder.nonterminal(&unescape(name.strip_prefix(LEAD).unwrap_or(name), false))
}

fn define<'a, T>(table: &mut FxHashMap<&'a str, (T, usize)>, names: &[&'a str], value: T, line: usize) -> Result<()>
where
    T: Clone,
{
    names.iter().try_for_each(|&name| match table.insert(name, (value.clone(), line)) {
        Some((_, earlier)) => Err(Error::new(format!("line {earlier} has said this about `{name}` already"))),
        None => Ok(()),
    })
}

/// The character that `text`, which follows a backslash, stands for in Python, and the length of its escape.
fn escape(text: &str) -> Option<(char, usize)> {
    let code = |from: usize, digits: usize| u32::from_str_radix(text.get(from..from + digits)?, 16).ok();
    let coded = |digits: usize| Some((char::from_u32(code(1, digits)?)?, 1 + digits));
    // JavaScript writes a character beyond 16 bits as two escapes.
    let surrogates = || {
        let units = [code(1, 4)? as u16, code(7, 4).filter(|_| text[5..].starts_with(r"\u"))? as u16];
        Some((char::decode_utf16(units).next()?.ok()?, r"uD83D\uDE00".len()))
    };
    match text.chars().next()? {
        same @ ('"' | '\'' | '\\') => Some((same, 1)),
        'x' => coded(2),
        'u' => coded(4).or_else(surrogates),
        'U' => coded(8),
        'N' => None,
        '0'..='7' => {
            let digits = text.chars().take(3).take_while(|digit| digit.is_digit(8)).count();
            Some((char::from_u32(u32::from_str_radix(&text[..digits], 8).ok()?)?, digits))
        }
        other => Some("abtnvfr".find(other).map_or(('\\', 0), |at| (char::from(b'\x07' + at as u8), 1))),
    }
}

/// The Python string that comes next.
fn string(scanner: &mut Scanner, quote: char) -> Result<String> {
    let (start, mut word) = (*scanner, String::new());
    scanner.advance(1);
    loop {
        let rest = scanner.untrimmed();
        let at = rest.find([quote, '\\']).ok_or_else(|| start.error("this quotation mark is never closed"))?;
        word += &rest[..at];
        scanner.advance(at);
        if scanner.eat(quote.encode_utf8(&mut [0; 4])) {
            return Ok(word.nfc().collect());
        }
        let (character, length) =
            escape(&rest[at + 1..]).ok_or_else(|| scanner.expected(r"an escape such as \xe4 or \u00e4"))?;
        word.push(character);
        scanner.advance(1 + length);
    }
}

/// A rule with its function looked up.
struct Linearized<'a> {
    lhs: Symbol,
    children: Vec<Symbol>,
    components: Vec<&'a Vec<Token>>,
    weight: f64,
    line: usize,
}

/// rparse and treetools use one name for several fan-outs. The least keeps the name, and the others become `VP_2`, `VP_3`, ….
fn separate_fan_outs(rules: &mut [Linearized], builder: &mut GrammarBuilder) -> Result<()> {
    let mut variants = vec![BTreeMap::new(); builder.grammar.nonterminals().len()];
    for rule in rules.iter() {
        variants[rule.lhs.index()].insert(rule.components.len(), rule.lhs);
    }
    for (fan_out, symbol) in variants.iter_mut().flat_map(|by_fan_out| by_fan_out.iter_mut().skip(1)) {
        let mut name = format!("{}_{fan_out}", builder.grammar.nonterminals().name(*symbol));
        while builder.grammar.nonterminals().get(&name).is_some() {
            name.push('\'');
        }
        *symbol = builder.nonterminal(&name);
    }
    for rule in rules {
        rule.lhs = variants[rule.lhs.index()][&rule.components.len()];
        let mut used = vec![0; rule.children.len()];
        for token in rule.components.iter().copied().flatten() {
            if let Token::Variable { child, component } = *token
                && let Some(count) = used.get_mut(child as usize)
            {
                *count = (component as usize + 1).max(*count);
            }
        }
        for (child, used) in rule.children.iter_mut().zip(used).filter(|(child, _)| variants[child.index()].len() > 1) {
            let name = builder.grammar.nonterminals().name(*child);
            *child = *variants[child.index()].get(&used).ok_or_else(|| {
                Error::new(format!("`{name}` has several fan-outs, but none of {used}, which this rule uses"))
                    .at_line(rule.line)
            })?;
        }
    }
    Ok(())
}

fn read_sequence(scanner: &mut Scanner, builder: &mut GrammarBuilder) -> Result<Vec<Token>> {
    let mut tokens = Vec::new();
    while let Some(next) = scanner.rest().chars().next() {
        if next == '"' || next == '\'' {
            tokens.push(Token::Terminal(builder.terminal(&string(scanner, next)?)));
        } else {
            let child = scanner.number("a quoted word or a reference such as 0:1")?;
            scanner.expect(":")?;
            tokens.push(Token::Variable { child, component: scanner.number("a component's number")? });
        }
    }
    Ok(tokens)
}

pub(crate) fn read(text: &Text) -> Result<GrammarBuilder> {
    let (mut builder, mut rules) = (GrammarBuilder::new(), Vec::new());
    let (mut linearizations, mut sequences, mut weights) =
        (FxHashMap::default(), FxHashMap::default(), FxHashMap::default());
    builder.reading(&text.name);
    text.each_line(|line, number| {
        let (mut scanner, mut names) = (Scanner::new(line), Vec::new());
        builder.at_line(number);
        if scanner.rest().starts_with(COMMENT_MARKS) {
            return Ok(());
        } else if scanner.eat(":") {
            for name in ["start", "startcat"]
                .contains(&identifier(&mut scanner))
                .then(|| scanner.rest().split_ascii_whitespace())
                .into_iter()
                .flatten()
            {
                let start = nonterminal(&mut builder, name);
                builder.start(start);
            }
            return Ok(());
        }
        loop {
            let mut before = scanner;
            match (identifier(&mut scanner), names.is_empty()) {
                (":", false) => {
                    let lhs = nonterminal(&mut builder, identifier(&mut scanner));
                    scanner.expect("<-")?;
                    let children: Vec<_> =
                        scanner.rest().split_ascii_whitespace().map(|name| nonterminal(&mut builder, name)).collect();
                    rules.extend(names.iter().map(|&function| (function, lhs, children.clone(), number)));
                    return Ok(());
                }
                ("=", false) => return define(&mut linearizations, &names, scanner.rest(), number),
                ("=>" | "->" | "→", false) => {
                    return define(&mut sequences, &names, read_sequence(&mut scanner, &mut builder)?, number);
                }
                ("", _) => return Err(before.expected("`:`, `=`, `->` or a weight")),
                (_, false) if scanner.rest().is_empty() => {
                    return define(&mut weights, &names, before.weight(|_| false)?, number);
                }
                (name, _) => names.push(name),
            }
        }
    })?;
    let declared: rustc_hash::FxHashSet<&str> = rules.iter().map(|rule| rule.0).collect();
    let weighted = weights.iter().map(|(name, (_, line))| (*line, name));
    if let Some((line, name)) = weighted.filter(|(_, name)| !declared.contains(*name)).min() {
        return Err(Error::new(format!("no rule has the function `{name}` that this weighs")).at_line(line));
    }
    let mut linearized = Vec::new();
    for (function, lhs, children, line) in rules {
        let &(names, at) = linearizations
            .get(function)
            .ok_or_else(|| Error::new(format!("there is no line `{function} = …`")).at_line(line))?;
        let sequence = |name| {
            sequences
                .get(name)
                .map(|(tokens, _)| tokens)
                .ok_or_else(|| Error::new(format!("there is no line `{name} -> …`")).at_line(at))
        };
        let components = names.split_ascii_whitespace().map(sequence).collect::<Result<_>>()?;
        let weight = weights.get(function).map_or(1.0, |(weight, _)| *weight);
        linearized.push(Linearized { lhs, children, components, weight, line });
    }
    separate_fan_outs(&mut linearized, &mut builder)?;
    for rule in linearized {
        builder.at_line(rule.line);
        builder.rule(rule.lhs, &rule.children, rule.components, rule.weight);
    }
    Ok(builder)
}

fn quote(word: &str) -> String {
    quote_with(word, |code| if code <= 0xFFFF { format!(r"\u{code:04x}") } else { format!(r"\U{code:08x}") })
}

/// Sequences get `->`: the specification has `=>`, but the programs that read this format refuse it.
pub(crate) fn write(grammar: &Grammar) -> String {
    let name = |&symbol: &Symbol| {
        let name = grammar.nonterminals().name(symbol);
        let mut text = format!(
            " {}",
            if name.starts_with(|first: char| first.is_ascii_alphanumeric() || first == '_') { "" } else { LEAD }
        );
        push_escaped(&mut text, name, false, false);
        text
    };
    let mut out = format!(":start{}\n", grammar.starts().iter().map(name).collect::<String>());
    for (rule, number) in grammar.rules().zip(1_usize..) {
        let sequences: String = (0..rule.components().len()).map(|index| format!(" s{number}_{index}")).collect();
        let (lhs, children) = (name(&rule.lhs()), rule.children().iter().map(name).collect::<String>());
        let _ = writeln!(out, "\nf{number} :{lhs} <-{children}\nf{number} {}\nf{number} ={sequences}", rule.weight());
        for (index, tokens) in rule.components().enumerate() {
            let tokens = tokens.iter().map(|token| match *token {
                Token::Terminal(terminal) => format!(" {}", quote(grammar.terminals().name(terminal))),
                Token::Variable { child, component } => format!(" {child}:{component}"),
            });
            let _ = writeln!(out, "s{number}_{index} ->{}", tokens.collect::<String>());
        }
    }
    out
}
