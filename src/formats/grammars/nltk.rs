//! NLTK's context-free grammars: `S -> NP VP [0.9] | 'a'`.

use std::fmt::Write;

use crate::formats::text::decoding::Text;
use crate::formats::text::scanner::{Number, Scanner};
use crate::grammar::{Grammar, GrammarBuilder, Token};
use crate::util::error::Result;
use crate::util::escape::unescape;

fn is_in_name(rest: &str, next: char) -> bool {
    !(next.is_whitespace()
        || "|[]'\"→\\".contains(next)
        || rest.starts_with("->")
        || (next == '#' && !rest.starts_with("#x")))
}

fn is_at_end(scanner: &mut Scanner) -> bool {
    scanner.rest().is_empty() || (scanner.rest().starts_with('#') && !scanner.rest().starts_with("#x"))
}

fn nonterminal(
    scanner: &mut Scanner,
    builder: &mut GrammarBuilder,
    what: &str,
) -> Result<cribble_approximations::Symbol> {
    match scanner.take_while(is_in_name) {
        "" => Err(scanner.expected(what)),
        name => Ok(builder.nonterminal(&unescape(name, false))),
    }
}

/// The alternative that is being read.
struct Alternative {
    lhs: cribble_approximations::Symbol,
    children: Vec<cribble_approximations::Symbol>,
    tokens: Vec<Token>,
    weight: Option<f64>,
}

impl Alternative {
    fn finish(&mut self, builder: &mut GrammarBuilder) {
        builder.rule(
            self.lhs,
            &std::mem::take(&mut self.children),
            [std::mem::take(&mut self.tokens)],
            self.weight.take().unwrap_or(1.0),
        );
    }

    /// Reads the rest of a line, and tells whether the next one goes on with it.
    fn read(&mut self, scanner: &mut Scanner, builder: &mut GrammarBuilder) -> Result<bool> {
        while !is_at_end(scanner) {
            let (start, rest) = (*scanner, scanner.rest());
            if rest.trim_end() == "\\" {
                return Ok(true);
            } else if scanner.eat("|") {
                self.finish(builder);
            } else if self.weight.is_some() {
                return Err(scanner.expected("`|` after a weight"));
            } else if scanner.eat("[") {
                self.weight = Some(scanner.weight(|next| next == ']')?);
                scanner.expect("]")?;
            } else if rest.starts_with(['\'', '"']) {
                let (word, _) = rest[1..]
                    .split_once(&rest[..1])
                    .ok_or_else(|| start.error("this quotation mark is never closed"))?;
                self.tokens.extend((!word.is_empty()).then(|| Token::Terminal(builder.terminal(word))));
                scanner.advance(word.len() + 2);
            } else {
                self.tokens.push(Token::variable(self.children.len(), 0));
                self.children.push(nonterminal(scanner, builder, "a nonterminal, a quoted word, `[weight]` or `|`")?);
            }
        }
        let mut comment = *scanner;
        if comment.eat("#") && comment.weight(|_| false).is_ok() && comment.rest().is_empty() {
            return Err(scanner.error("in NLTK's notation `#` starts a comment; write the weight as [0.5]"));
        }
        self.finish(builder);
        Ok(false)
    }
}

pub(crate) fn read(text: &Text) -> Result<GrammarBuilder> {
    let (mut builder, mut last, mut goes_on) = (GrammarBuilder::new(), None::<Alternative>, false);
    builder.reading(&text.name);
    builder.context_free();
    text.each_line(|line, number| {
        let scanner = &mut Scanner::new(line);
        builder.at_line(number);
        if scanner.eat("%") {
            scanner.expect("start")?;
            while !is_at_end(scanner) {
                let start = nonterminal(scanner, &mut builder, "a start symbol")?;
                builder.start(start);
            }
        } else if !is_at_end(scanner) {
            if !(goes_on || (last.is_some() && scanner.eat("|"))) {
                last = Some(Alternative {
                    lhs: nonterminal(scanner, &mut builder, "a rule")?,
                    children: Vec::new(),
                    tokens: Vec::new(),
                    weight: None,
                });
                scanner.arrow()?;
            }
            goes_on = last.as_mut().map_or(Ok(false), |alternative| alternative.read(scanner, &mut builder))?;
        }
        Ok(())
    })?;
    last.filter(|_| goes_on).iter_mut().for_each(|alternative| alternative.finish(&mut builder));
    builder.start_with_first_rule();
    Ok(builder)
}

pub(crate) fn write(grammar: &Grammar) -> Result<String> {
    let name = |symbol| {
        let name: &str = grammar.nonterminals().name(symbol);
        let is_plain =
            |at: usize, next: char| is_in_name(&name[at..], next) && !"#%".contains(next) && !next.is_control();
        let text: String = name
            .char_indices()
            .map(|(at, next)| if is_plain(at, next) { next.to_string() } else { format!("#x{:X};", u32::from(next)) })
            .collect();
        if text.is_empty() { "#x;".to_owned() } else { text }
    };
    let mut out = format!("%start {}\n", grammar.starts().iter().copied().map(name).collect::<Vec<_>>().join(" "));
    for rule in grammar.rules() {
        let _ = write!(out, "{} ->", name(rule.lhs()));
        for token in rule.tokens() {
            let _ = match token {
                Token::Variable { child, .. } => write!(out, " {}", name(rule.children()[child as usize])),
                Token::Terminal(terminal) => {
                    let word = grammar.terminals().name(terminal);
                    let quote =
                        ['\'', '"'].into_iter().find(|&quote| !word.is_empty() && !word.contains([quote, '\n', '\r']));
                    let quote = quote.ok_or_else(|| rule.error("has a word that NLTK's notation cannot quote"))?;
                    write!(out, " {quote}{word}{quote}")
                }
            };
        }
        let _ = writeln!(out, " [{}]", Number(rule.weight()));
    }
    Ok(out)
}
