//! The grammars that CCPC compiles from Minimalist Grammars: `1 / 2 A --> B C [0,0;1,0][0,1]` and `B --> "word"`.

use crate::formats::text::lines::Text;
use crate::formats::text::scanner::Scanner;
use crate::grammar::{GrammarBuilder, Token};
use crate::util::error::{Result, bail};

/// A comment runs to the last `*)` of its line.
fn without_comment(line: &str) -> &str {
    let is_comment = |&(start, _): &(usize, &str)| {
        line[start + 2..].trim_end().ends_with("*)") && line[..start].matches('"').count().is_multiple_of(2)
    };
    line.match_indices("(*").find(is_comment).map_or(line, |(start, _)| &line[..start])
}

/// Whether the first rule is in this notation.
pub(crate) fn is_notation_of(text: &Text) -> bool {
    let first = text.content.lines().map(|line| without_comment(line).trim()).find(|line| !line.is_empty());
    first.and_then(|line| line.split_once("-->")).is_some_and(|(head, body)| {
        let has_variables = body.ends_with(']') && body.contains(',');
        !head.contains(['→', '[', '#', '%'])
            && (has_variables || (body.trim_start().starts_with('"') && body.ends_with('"')))
    })
}

fn digits<'a>(scanner: &mut Scanner<'a>) -> &'a str {
    scanner.take_while(|_, next| next.is_ascii_digit())
}

/// Both numbers may have any size.
fn read_weight(scanner: &mut Scanner) -> Result<f64> {
    let (start, numerator) = (*scanner, digits(scanner));
    if numerator.is_empty() {
        return Ok(1.0);
    }
    scanner.expect("/")?;
    let denominator = digits(scanner).trim_start_matches('0');
    let scale = denominator.len().saturating_sub(f64::MAX_10_EXP as usize / 2);
    let [above, below] =
        [numerator, denominator].map(|number| format!("0{number}e-{scale}").parse().unwrap_or(f64::NAN));
    match above / below {
        weight if weight.is_normal() || (below > 0.0 && numerator.bytes().all(|digit| digit == b'0')) => Ok(weight),
        _ => Err(start.error("this fraction has no denominator above 0, or is beyond what 64 bits hold")),
    }
}

fn read_name<'a>(scanner: &mut Scanner<'a>, what: &str) -> Result<&'a str> {
    if !scanner.rest().starts_with(char::is_alphabetic) {
        return Err(scanner.expected(what));
    }
    Ok(scanner.take_while(|rest, next| !next.is_whitespace() && !"[\"".contains(next) && !rest.starts_with("-->")))
}

/// Returns the name of its left-hand side.
fn read_rule<'a>(line: &'a str, builder: &mut GrammarBuilder) -> Result<&'a str> {
    let scanner = &mut Scanner::new(line);
    let (weight, name) = (read_weight(scanner)?, read_name(scanner, "a nonterminal")?);
    let (lhs, mut children, mut components) = (builder.nonterminal(name), Vec::new(), Vec::new());
    scanner.expect("-->")?;
    if let Some(word) = scanner.between('"').map(str::trim) {
        components.push(Vec::from_iter((!word.is_empty()).then(|| Token::Terminal(builder.terminal(word)))));
    } else {
        while children.is_empty() || scanner.peek() != Some('[') {
            let what = if children.is_empty() { "a nonterminal or a quoted word" } else { "a nonterminal or `[`" };
            children.push(builder.nonterminal(read_name(scanner, what)?));
        }
        while scanner.eat("[") {
            let mut tokens = Vec::new();
            while tokens.is_empty() || scanner.eat(";") {
                let child = scanner.number("a child's number")?;
                scanner.expect(",")?;
                tokens.push(Token::Variable { child, component: scanner.number("a component's number")? });
            }
            scanner.expect("]")?;
            components.push(tokens);
        }
    }
    if !scanner.rest().is_empty() {
        return Err(scanner.expected("the end of the line"));
    }
    builder.rule(lhs, &children, components, weight);
    Ok(name)
}

/// The start symbol is the one left-hand side that is `S` with no letter after it, unless the caller `has_start`.
pub(crate) fn read(text: &Text, has_start: bool) -> Result<GrammarBuilder> {
    let (mut builder, mut starts) = (GrammarBuilder::new(), Vec::new());
    builder.reading(&text.name);
    text.each_line(|line, number| {
        builder.at_line(number);
        let rule = without_comment(line);
        let name = if rule.trim().is_empty() { "" } else { read_rule(rule, &mut builder)? };
        let is_start = name.strip_prefix('S').is_some_and(|rest| !rest.starts_with(char::is_alphabetic));
        starts.extend(Some(name).filter(|name| is_start && starts.len() < 2 && !starts.contains(name)));
        Ok(())
    })?;
    match starts[..] {
        _ if has_start => {}
        [start] => builder.start_only(start)?,
        [] => bail!("no rule is for `S`; name the start symbol with --start"),
        _ => bail!("`{}` could each be the start symbol; name it with --start", starts.join("` and `")),
    }
    Ok(builder)
}
