//! The PMCFG exchange format: `f : A <- B C`, `f = s1 s2`, `s1 => "word" 0:1` and `f 0.3`, in any order.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use crate::formats::text::decoding::Text;
use crate::formats::text::scanner::{Number, Scanner, quote};
use crate::grammar::{Grammar, GrammarBuilder, Token};
use crate::util::error::{Error, Result};
use crate::util::escape::{push_escaped, unescape};

/// Stands before a name that does not start as an identifier must.
const LEAD: &str = "_#x;";

/// Whether a line declares a rule.
pub(crate) fn is_rule(line: &str) -> bool {
    line.split_whitespace().skip_while(|&field| field != ":").nth(2) == Some("<-")
}

fn nonterminal(builder: &mut GrammarBuilder, name: &str) -> cribble_approximations::Symbol {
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

fn read_sequence(scanner: &mut Scanner, builder: &mut GrammarBuilder) -> Result<Vec<Token>> {
    let mut tokens = Vec::new();
    while let Some(next) = scanner.rest().chars().next() {
        if next == '"' || next == '\'' {
            tokens.push(Token::Terminal(builder.terminal(&scanner.quoted(next)?)));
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
        if scanner.rest().starts_with(['#', '/', '*', '-']) {
            return Ok(());
        } else if scanner.eat(":") {
            for name in ["start", "startcat"]
                .contains(&scanner.field())
                .then(|| scanner.rest().split_whitespace())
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
            match (scanner.field(), names.is_empty()) {
                (":", false) => {
                    let lhs = nonterminal(&mut builder, scanner.field());
                    scanner.expect("<-")?;
                    let children: Vec<_> =
                        scanner.rest().split_whitespace().map(|name| nonterminal(&mut builder, name)).collect();
                    rules.extend(names.iter().map(|&function| (function, lhs, children.clone(), number)));
                    return Ok(());
                }
                ("=", false) => return define(&mut linearizations, &names, scanner.rest(), number),
                ("=>" | "->" | "→", false) => {
                    return define(&mut sequences, &names, read_sequence(&mut scanner, &mut builder)?, number);
                }
                ("", _) => return Err(before.expected("`:`, `=`, `=>` or a weight")),
                (_, false) if scanner.rest().is_empty() => {
                    return define(&mut weights, &names, before.weight(|_| false)?, number);
                }
                (name, _) => names.push(name),
            }
        }
    })?;
    let declared: rustc_hash::FxHashSet<&str> = rules.iter().map(|rule| rule.0).collect();
    let described = linearizations
        .iter()
        .map(|(name, (_, line))| (*line, name))
        .chain(weights.iter().map(|(name, (_, line))| (*line, name)));
    if let Some((line, name)) = described.filter(|(_, name)| !declared.contains(*name)).min() {
        log::warn!("{}:{line}: no rule has the function `{name}`", text.name);
    }
    for (function, lhs, children, line) in rules {
        let &(names, at) = linearizations
            .get(function)
            .ok_or_else(|| Error::new(format!("there is no line `{function} = …`")).at_line(line))?;
        let sequence = |name| {
            sequences
                .get(name)
                .map(|(tokens, _)| tokens)
                .ok_or_else(|| Error::new(format!("there is no line `{name} => …`")).at_line(at))
        };
        builder.at_line(line);
        builder.rule(
            lhs,
            &children,
            names.split_whitespace().map(sequence).collect::<Result<Vec<_>>>()?,
            weights.get(function).map_or(1.0, |(weight, _)| *weight),
        );
    }
    Ok(builder)
}

pub(crate) fn write(grammar: &Grammar) -> String {
    let name = |&symbol: &cribble_approximations::Symbol| {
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
        let _ = writeln!(
            out,
            "\nf{number} :{lhs} <-{children}\nf{number} {}\nf{number} ={sequences}",
            Number(rule.weight())
        );
        for (index, tokens) in rule.components().enumerate() {
            let tokens = tokens.iter().map(|token| match *token {
                Token::Terminal(terminal) => format!(" {}", quote(grammar.terminals().name(terminal))),
                Token::Variable { child, component } => format!(" {child}:{component}"),
            });
            let _ = writeln!(out, "s{number}_{index} =>{}", tokens.collect::<String>());
        }
    }
    out
}
