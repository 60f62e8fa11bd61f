//! disco-dop's binarised grammars: `LHS RHS1 [RHS2] yield weight` in one file, and `word TAG weight…` in another.
//! BitPar's context-free grammars have `weight LHS RHS…` and the same lexicon.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use cribble_approximations::Symbol;
use smallvec::SmallVec;

use crate::formats::text::decoding::Text;
use crate::formats::text::scanner::{Number, Scanner};
use crate::grammar::{Grammar, GrammarBuilder, Rule, Token};
use crate::util::error::{Result, bail};
use crate::util::escape::{push_escaped, unescape};

/// The start symbol is not in the files. These are the usual ones.
const USUAL_STARTS: [&str; 3] = ["ROOT", "TOP", "VROOT"];

/// Where the lexicon of a file of rules may be. The first is gzipped if the rules are.
pub(crate) fn lexicon_paths(rules: &Path) -> [PathBuf; 2] {
    match rules.extension().is_some_and(|last| last == "gz") {
        true => ["lex.gz", "lex"].map(|extension| rules.with_extension("").with_extension(extension)),
        false => ["lex", "lex.gz"].map(|extension| rules.with_extension(extension)),
    }
}

/// The weights are left as they are written; the format has them divided by their left-hand side's total.
pub(crate) fn read(rules: &Text, lexicon: &Text) -> Result<GrammarBuilder> {
    let mut builder = GrammarBuilder::new();
    builder.reading(&rules.name);
    let mut is_bitpar = None;
    rules.each_line(|line, number| {
        builder.at_line(number);
        let mut scanner = Scanner::new(line);
        let is_remark = scanner.eat("%");
        if is_remark && scanner.key("start") {
            for name in scanner.rest().split_whitespace() {
                let start = builder.nonterminal(&unescape(name, false));
                builder.start(start);
            }
        } else if !(is_remark && scanner.key("cribble")) {
            return if *is_bitpar.get_or_insert_with(|| starts_with_weight(line)) {
                read_bitpar_rule(line, &mut builder)
            } else {
                read_rule(line, &mut builder)
            };
        }
        Ok(())
    })?;
    builder.reading(&lexicon.name);
    if lexicon.content.trim().is_empty() {
        log::warn!("{}: the lexicon is empty", lexicon.name);
    }
    lexicon.each_line(|line, number| {
        builder.at_line(number);
        read_entry(line, &mut builder)
    })?;
    if builder.grammar.starts.is_empty() {
        _ = USUAL_STARTS.iter().any(|name| builder.start_only(name).is_ok());
    }
    if is_bitpar == Some(true) {
        builder.context_free();
        builder.start_with_first_rule();
    }
    Ok(builder)
}

/// Whether a rule is BitPar's rather than disco-dop's.
fn starts_with_weight(line: &str) -> bool {
    let is_weight = |field: &str| field.starts_with(|first: char| first.is_ascii_digit() || "-.".contains(first));
    match line.split_whitespace().collect::<Vec<_>>()[..] {
        [_, _, .., function, weight] if is_weight(weight) && function.bytes().all(|byte| b"01,".contains(&byte)) => {
            false
        }
        [first, ..] => is_weight(first),
        [] => false,
    }
}

fn read_bitpar_rule(line: &str, builder: &mut GrammarBuilder) -> Result<()> {
    let mut scanner = Scanner::new(line);
    let weight = scanner.weight(|_| false)?;
    let symbols: Vec<Symbol> =
        scanner.rest().split_whitespace().map(|name| builder.nonterminal(&unescape(name, false))).collect();
    let [lhs, _, ..] = symbols[..] else { return Err(scanner.expected("a left-hand side and its children")) };
    builder.rule(
        lhs,
        &symbols[1..],
        [(1..symbols.len()).map(|child| Token::variable(child - 1, 0)).collect::<Vec<_>>()],
        weight,
    );
    Ok(())
}

fn read_rule(line: &str, builder: &mut GrammarBuilder) -> Result<()> {
    let mut scanner = Scanner::new(line);
    let mut fields: SmallVec<[(Scanner, &str); 5]> = SmallVec::new();
    while !scanner.rest().is_empty() && fields.len() < 5 {
        fields.push((scanner, scanner.field()));
    }
    let (&[(_, lhs), ref children @ .., (at_yield, function), (mut at_weight, _)], 4.., "") =
        (&fields[..], fields.len(), scanner.rest())
    else {
        return Err(scanner.expected("4 or 5 fields (left-hand side, one or two children, yield, weight)"));
    };
    let lhs = builder.nonterminal(&unescape(lhs, false));
    let children: SmallVec<[Symbol; 2]> =
        children.iter().map(|(_, child)| builder.nonterminal(&unescape(child, false))).collect();
    let mut used = [0; 2];
    let mut components: SmallVec<[SmallVec<[Token; 4]>; 4]> = SmallVec::new();
    for component in function.split(',') {
        let token = |digit: u8| {
            let child = Some(usize::from(digit.wrapping_sub(b'0'))).filter(|&child| child < children.len())?;
            used[child] += 1;
            Some(Token::variable(child, used[child] - 1))
        };
        components.extend(component.bytes().map(token).collect::<Option<_>>().filter(|_| !component.is_empty()));
    }
    if components.len() != function.split(',').count() || used[..children.len()].contains(&0) {
        let example = ["`0` or `0,0` for one child", "`01` or `0,10` for two children"][children.len() - 1];
        return Err(at_yield.expected(format_args!("a yield such as {example}")));
    }
    builder.rule(lhs, &children, &components, at_weight.weight(|_| false)?);
    Ok(())
}

fn read_entry(line: &str, builder: &mut GrammarBuilder) -> Result<()> {
    let mut scanner = Scanner::new(line);
    let word = builder.terminal(&unescape(scanner.field(), false));
    loop {
        let tag = match scanner.field() {
            "" => return Err(scanner.expected("a tag and its weight")),
            tag => builder.nonterminal(&unescape(tag, false)),
        };
        builder.rule(tag, &[], [[Token::Terminal(word)]], scanner.weight(|_| false)?);
        if scanner.rest().is_empty() {
            return Ok(());
        }
    }
}

fn field(name: &str) -> String {
    let mut field = String::new();
    push_escaped(&mut field, name, false, false);
    field
}

/// A rule's yield, if it has one or two children and uses each of their components once, in order.
fn yield_of(rule: Rule) -> Option<String> {
    let mut used = [0; 2];
    let mut digit = |token: &Token| match *token {
        Token::Variable { child: child @ 0..2, component } if component == used[child as usize] => {
            used[child as usize] += 1;
            char::from_digit(child, 2)
        }
        _ => None,
    };
    let components = rule
        .components()
        .map(|tokens| tokens.iter().map(&mut digit).collect::<Option<String>>().filter(|digits| !digits.is_empty()));
    components
        .collect::<Option<Vec<_>>>()
        .filter(|all| !all.is_empty() && !rule.drops_and_copies().0)
        .map(|all| all.join(","))
}

/// The rules and the lexicon.
pub(crate) fn write(grammar: &Grammar, is_bitpar: bool) -> Result<[String; 2]> {
    let (names, mut rules, mut entries) =
        (grammar.nonterminals(), String::new(), vec![String::new(); grammar.terminals().len()]);
    let mut totals = vec![0.0; names.len()];
    grammar.rules().for_each(|rule| totals[rule.lhs().index()] += rule.weight());
    if USUAL_STARTS
        .iter()
        .find_map(|name| names.get(name))
        .is_none_or(|usual| grammar.starts() != [usual] || totals[usual.index()] == 0.0)
    {
        let starts: Vec<String> = grammar.starts().iter().map(|&start| field(names.name(start))).collect();
        let _ = writeln!(rules, "% start: {}", starts.join(" "));
    }
    for rule in grammar.rules() {
        let (lhs, weight, total) = (field(rule.name()), Number(rule.weight()), totals[rule.lhs().index()]);
        let _ = match (rule.children(), &rule.components().collect::<Vec<_>>()[..], yield_of(rule)) {
            ([], [[Token::Terminal(word)]], _) => write!(entries[word.index()], "\t{lhs} {weight}"),
            (children @ [_, ..], ..) if is_bitpar && !rule.has_terminals() => {
                writeln!(rules, "{weight}\t{lhs}{}", children.iter().map(|&child| format!("\t{}", field(names.name(child)))).collect::<String>())
            }
            (children, _, Some(function)) => {
                let children: String = children.iter().map(|&child| field(names.name(child)) + "\t").collect();
                writeln!(rules, "{lhs}\t{children}{function}\t{weight}")
            }
            _ => return Err(rule.error("does not fit this format, where a rule has one word, or the components of one or two children in order")),
        };
        if total > 0.0 && (total - 1.0_f64).abs() > 1e-9 {
            bail!(
                "the rules for `{}` weigh {total} together, but this format makes that 1; use --normalize",
                rule.name()
            );
        }
    }
    let words = grammar.terminals().iter().zip(entries).filter(|(_, entry)| !entry.is_empty());
    Ok([rules, words.map(|((_, word), entry)| field(word) + &entry + "\n").collect()])
}
