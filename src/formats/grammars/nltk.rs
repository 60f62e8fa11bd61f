//! NLTK's context-free grammars: `S -> NP VP [0.9] | 'a' [0.1]`.

use std::fmt::Write;

use cribble_approximations::Symbol;
use unicode_normalization::char::is_combining_mark;
use unicode_normalization::is_nfc;

use crate::formats::text::lines::Text;
use crate::formats::text::scanner::Scanner;
use crate::grammar::{Grammar, GrammarBuilder, Token};
use crate::util::error::{Error, Result, bail};
use crate::util::escape::unescape;

/// NLTK's nonterminals have few characters and no quoting. Codes for the others count only in a file with this line.
const CODES_NOTE: &str = "# In nonterminals, _x24_ stands for the character U+0024, and so on.";

/// How far NLTK lets the weights of a left-hand side be from 1.
const TOLERANCE: f64 = 0.01;

/// Whether `text` starts with a comment, and not with a code such as `#x7C;`.
fn is_comment(text: &str) -> bool {
    let after_code = text.strip_prefix("#x").map(|code| code.trim_start_matches(|next: char| next.is_ascii_hexdigit()));
    text.starts_with('#') && !after_code.is_some_and(|after| after.starts_with(';'))
}

fn is_in_name(rest: &str, next: char) -> bool {
    !(next.is_whitespace() || "|[]'\"→\\".contains(next) || is_comment(rest))
}

fn is_at_end(scanner: &mut Scanner) -> bool {
    scanner.rest().is_empty() || is_comment(scanner.rest())
}

/// Whether NLTK takes `next` in a nonterminal.
fn is_allowed(next: char, is_first: bool) -> bool {
    // Letters for Rust, but not for Python.
    let is_mark = is_combining_mark(next) || matches!(next, 'Ⓐ'..='ⓩ' | '🄰'..='🆉');
    (next.is_alphanumeric() && !is_mark) || "_/".contains(next) || (!is_first && "^<>-".contains(next))
}

fn encode(name: &str) -> String {
    let is_composed = is_nfc(name);
    let mut coded = String::new();
    for (at, next) in name.char_indices() {
        if is_allowed(next, at == 0) && !name[at..].starts_with("_x") && is_composed {
            coded.push(next);
        } else {
            let _ = write!(coded, "_x{:X}_", u32::from(next));
        }
    }
    if coded.is_empty() { "_x_".to_owned() } else { coded }
}

fn decode(mut coded: &str) -> String {
    let mut name = String::new();
    while let Some((plain, rest)) = coded.split_once("_x") {
        name += plain;
        let code = rest.split_once('_').and_then(|(code, after)| match code {
            "" => Some((None, after)),
            _ => Some((Some(char::from_u32(u32::from_str_radix(code, 16).ok()?)?), after)),
        });
        match code {
            Some((character, _)) => name.extend(character),
            None => name += "_x",
        }
        coded = code.map_or(rest, |(_, after)| after);
    }
    name + coded
}

struct Alternative {
    lhs: Symbol,
    children: Vec<Symbol>,
    tokens: Vec<Token>,
    weight: Option<f64>,
    line: usize,
}

impl Alternative {
    fn new(lhs: Symbol, line: usize) -> Self {
        Self { lhs, children: Vec::new(), tokens: Vec::new(), weight: None, line }
    }
}

#[derive(Default)]
struct Reader {
    builder: GrammarBuilder,
    alternatives: Vec<Alternative>,
    /// Whether the last line ended in a backslash.
    goes_on: bool,
    has_codes: bool,
}

impl Reader {
    /// With `ends_at_arrow`, `S->A` is no name.
    fn nonterminal(&mut self, scanner: &mut Scanner, ends_at_arrow: bool, what: &str) -> Result<Symbol> {
        let start = *scanner;
        match scanner.take_while(|rest, next| is_in_name(rest, next) && !(ends_at_arrow && rest.starts_with("->"))) {
            name if name.is_empty() || name.starts_with("->") => Err(start.expected(what)),
            name if self.has_codes => Ok(self.builder.nonterminal(&decode(name))),
            name => Ok(self.builder.nonterminal(&unescape(name, false))),
        }
    }

    fn read_line(&mut self, line: &str, number: usize) -> Result<()> {
        let scanner = &mut Scanner::new(line);
        self.builder.at_line(number);
        if scanner.eat("%") {
            scanner.expect("start")?;
            while !is_at_end(scanner) {
                let start = self.nonterminal(scanner, false, "a start symbol")?;
                self.builder.start(start);
            }
        } else if !is_at_end(scanner) {
            let adds_alternative = !self.alternatives.is_empty() && scanner.rest().starts_with('|');
            if !self.goes_on && !adds_alternative {
                let arrow_stands_apart = line.split_whitespace().nth(1).is_some_and(|field| field.starts_with("->"));
                let lhs = self.nonterminal(scanner, !arrow_stands_apart, "a rule")?;
                self.alternatives.push(Alternative::new(lhs, number));
                scanner.arrow()?;
            }
            self.read_alternatives(scanner, number)?;
        }
        Ok(())
    }

    fn read_alternatives(&mut self, scanner: &mut Scanner, line: usize) -> Result<()> {
        let mut current = self.alternatives.pop().expect("a rule has begun");
        self.goes_on = false;
        while !is_at_end(scanner) {
            let (start, rest) = (*scanner, scanner.rest());
            if rest.trim_end() == "\\" {
                self.goes_on = true;
                break;
            } else if scanner.eat("|") {
                let next = Alternative::new(current.lhs, line);
                self.alternatives.push(std::mem::replace(&mut current, next));
            } else if scanner.eat("[") {
                if current.weight.replace(scanner.weight(|next| next == ']')?).is_some() {
                    return Err(start.error("this alternative has a weight already; a `|` may be missing"));
                }
                scanner.expect("]")?;
            } else if let Some(quote @ ('\'' | '"')) = scanner.peek() {
                let word = scanner.between(quote).ok_or_else(|| start.error("this quotation mark is never closed"))?;
                current.tokens.extend((!word.is_empty()).then(|| Token::Terminal(self.builder.terminal(word))));
            } else {
                let child = self.nonterminal(scanner, false, "a nonterminal, a quoted word, `[weight]` or `|`")?;
                current.tokens.push(Token::variable(current.children.len(), 0));
                current.children.push(child);
            }
        }
        self.alternatives.push(current);
        let mut comment = *scanner;
        if comment.eat("#") && comment.weight(|_| false).is_ok() && comment.rest().is_empty() {
            return Err(scanner.error("in NLTK's notation `#` starts a comment; write the weight as [0.5]"));
        }
        Ok(())
    }
}

pub(crate) fn read(text: &Text) -> Result<GrammarBuilder> {
    let has_codes = text.content.lines().any(|line| line.trim() == CODES_NOTE);
    let mut reader = Reader { has_codes, ..Reader::default() };
    reader.builder.reading(&text.name);
    reader.builder.context_free();
    text.each_line(|line, number| {
        reader.read_line(line, number).map_err(|error| match line.find(r"\'").or_else(|| line.find("\\\"")) {
            Some(at) if error.message().contains("never closed") || error.message().contains("found `\\") => {
                Scanner::new(line).error_at(
                    at,
                    "NLTK's notation has no escapes; put a word with a quotation mark in the other kind of quote, as in \"it's\"",
                )
            }
            _ => error,
        })
    })?;
    let Reader { mut builder, alternatives, .. } = reader;
    let is_weighted = alternatives.iter().any(|alternative| alternative.weight.is_some());
    let mut totals = vec![0.0; builder.grammar.nonterminals().len()];
    alternatives.iter().for_each(|each| totals[each.lhs.index()] += each.weight.unwrap_or(0.0));
    // NLTK takes a missing weight for 0, and only where the others leave nothing.
    let lacks_weight =
        |each: &&Alternative| each.weight.is_none() && (totals[each.lhs.index()] - 1.0).abs() >= TOLERANCE;
    if let Some(first) = alternatives.iter().filter(|_| is_weighted).find(lacks_weight) {
        return Err(Error::new("this alternative has no weight, though others have one").at_line(first.line));
    }
    for Alternative { lhs, children, tokens, weight, line } in alternatives {
        builder.at_line(line);
        builder.rule(lhs, &children, [tokens], weight.unwrap_or(if is_weighted { 0.0 } else { 1.0 }));
    }
    builder.start_with_first_rule();
    Ok(builder)
}

/// Whether the grammar is one for NLTK's `PCFG` rather than its `CFG`. Fails if it is one for neither.
fn is_probabilistic(grammar: &Grammar) -> Result<bool> {
    if grammar.settings.is_none() && grammar.rules().all(|rule| rule.weight() == 1.0) {
        return Ok(false);
    }
    let mut totals = vec![0.0; grammar.nonterminals().len()];
    grammar.rules().for_each(|rule| totals[rule.lhs().index()] += rule.weight());
    for rule in grammar.rules() {
        let total = totals[rule.lhs().index()];
        if rule.weight() > 1.0 || total <= 1.0 - TOLERANCE || total >= 1.0 + TOLERANCE {
            return Err(rule.error(format!(
                "and the others for `{}` weigh {total} together, but NLTK needs 1; use --normalize",
                rule.name()
            )));
        }
    }
    Ok(true)
}

pub(crate) fn write(grammar: &Grammar) -> Result<String> {
    let &[start] = grammar.starts() else { bail!("NLTK's notation has one start symbol; choose it with --start") };
    if grammar.rules().len() == 0 {
        bail!("NLTK's notation needs at least one rule");
    }
    let is_probabilistic = is_probabilistic(grammar)?;
    let names = grammar.nonterminals();
    let is_plain = |name: &str| {
        !name.is_empty() && is_nfc(name) && name.char_indices().all(|(at, next)| is_allowed(next, at == 0))
    };
    let has_codes = !names.iter().all(|(_, name)| is_plain(name));
    let spelled: Vec<String> =
        names.iter().map(|(_, name)| if has_codes { encode(name) } else { name.to_owned() }).collect();
    let mut out = if has_codes { format!("{CODES_NOTE}\n") } else { String::new() };
    let _ = writeln!(out, "%start {}", spelled[start.index()]);
    for rule in grammar.rules() {
        let _ = write!(out, "{} ->", spelled[rule.lhs().index()]);
        for token in rule.tokens() {
            let _ = match token {
                Token::Variable { child, .. } => write!(out, " {}", spelled[rule.children()[child as usize].index()]),
                Token::Terminal(terminal) => {
                    let word = grammar.terminals().name(terminal);
                    let quote =
                        ['\'', '"'].into_iter().find(|&quote| !word.is_empty() && !word.contains([quote, '\n', '\r']));
                    let quote = quote.ok_or_else(|| rule.error("has a word that NLTK's notation cannot quote"))?;
                    write!(out, " {quote}{word}{quote}")
                }
            };
        }
        // NLTK reads no exponents, and `Display` writes none.
        let _ = if is_probabilistic { writeln!(out, " [{}]", rule.weight()) } else { writeln!(out) };
    }
    Ok(out)
}
