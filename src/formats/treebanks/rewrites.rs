//! Rewriting rules, one on each line: `(A B (C D _)) -> (A (C B D) _)`.

use std::fmt;

use crate::formats::text::lines::Text;
use crate::formats::text::scanner::{Scanner, each_declaration};
use crate::formats::text::source::Source;
use crate::rewrite::Rules;
use crate::rewrite::rule::{ANY, Pattern, Rule, leaves};
use crate::util::error::{Error, Result, bail};
use crate::util::escape::{push_escaped, unescape};

const MAX_DEPTH: usize = 1000;

fn pattern(scanner: &mut Scanner, rules: &mut Rules, nodes: &mut Pattern, depth: usize) -> Result<()> {
    let (has_bracket, start, own) = (scanner.eat("("), *scanner, nodes.len());
    let name = scanner.take_while(|_, next| !next.is_whitespace() && !"()".contains(next));
    if name.is_empty() || (depth == 0 && !has_bracket && ["->", "→"].contains(&name)) {
        return Err(start.expected("a label"));
    } else if depth > MAX_DEPTH {
        return Err(start.error(format!("a rule may be {MAX_DEPTH} deep, and this is past that")));
    }
    nodes.push((if name == "_" { ANY } else { rules.labels.intern(&unescape(name, true)).index() as u32 }, 0));
    while has_bracket && !scanner.eat(")") {
        if scanner.rest().is_empty() {
            return Err(scanner.expected("`)`"));
        } else if name == "_" {
            return Err(start.error("only a leaf may be `_`"));
        }
        nodes[own].1 += 1;
        pattern(scanner, rules, nodes, depth + 1)?;
    }
    Ok(())
}

fn read(text: &Text) -> Result<Rules> {
    let mut rules = Rules::default();
    each_declaration(text, |scanner, line| {
        let (mut left, mut right) = (Vec::new(), Vec::new());
        pattern(scanner, &mut rules, &mut left, 0)?;
        scanner.arrow()?;
        pattern(scanner, &mut rules, &mut right, 0)?;
        match [&left, &right].map(|side| leaves(side).count()) {
            [before, after] if before != after => {
                bail!("the left side has {before} leaves and the right side {after}, but they need equally many")
            }
            _ => rules.list.push(Rule { left, right, line, remark: String::new() }),
        }
        Ok(())
    })?;
    Ok(rules)
}

/// Reads a file of rewriting rules.
pub fn read_rewrites(file: impl Into<Source>) -> Result<Rules> {
    read(&Text::open(&file.into())?)
}

impl std::str::FromStr for Rules {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        read(&Text::of_text("the text", text)?)
    }
}

fn push_pattern(rules: &Rules, nodes: &mut &[(u32, u32)], out: &mut String) {
    let &(label, arity) = nodes.split_off_first().expect("a pattern is whole");
    out.extend((arity > 0).then_some('('));
    match label {
        ANY => out.push('_'),
        _ => push_escaped(
            out,
            rules.name(label),
            true,
            ["_", "->", "→"].contains(&rules.name(label)) || rules.name(label).starts_with('%'),
        ),
    }
    for _ in 0..arity {
        out.push(' ');
        push_pattern(rules, nodes, out);
    }
    out.extend((arity > 0).then_some(')'));
}

pub(crate) fn show(rules: &Rules, rule: &Rule) -> String {
    let mut text = String::new();
    push_pattern(rules, &mut &rule.left[..], &mut text);
    text.push_str(" -> ");
    push_pattern(rules, &mut &rule.right[..], &mut text);
    text
}

/// As a file of rules.
impl fmt::Display for Rules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.list.iter().try_for_each(|rule| {
            writeln!(f, "{}{}{}", show(self, rule), if rule.remark.is_empty() { "" } else { "  % " }, rule.remark)
        })
    }
}
