//! disco-dop's binarised grammars: `LHS RHS1 [RHS2] yield weight` in one file, and `word TAG weight…` in another.
//! BitPar's context-free grammars have `weight LHS RHS…` and the same lexicon.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use cribble_approximations::Symbol;
use smallvec::SmallVec;

use crate::formats::text::lines::Text;
use crate::formats::text::scanner::{Number, Scanner};
use crate::grammar::{Grammar, GrammarBuilder, Rule, Token};
use crate::util::error::{Error, Result, bail};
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

/// Repeated rules are added up. The weights are not scaled; the format has them divided by their left-hand side's total.
pub(crate) fn read(rules: &Text, lexicon: &Text) -> Result<GrammarBuilder> {
    let mut builder = GrammarBuilder::new();
    builder.reading(&rules.name);
    let mut is_bitpar = None;
    rules.each_line(|line, number| {
        builder.at_line(number);
        let mut scanner = Scanner::new(line);
        let is_remark = scanner.eat("%");
        if is_remark && scanner.key("start") {
            let names = scanner.rest().split("\t% cribble:").next().unwrap_or_default();
            for name in names.split_ascii_whitespace() {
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
        return Err(Error::new("the lexicon is empty").in_file(&lexicon.name));
    }
    lexicon.each_line(|line, number| {
        builder.at_line(number);
        read_entry(line, &mut builder)
    })?;
    builder.merge_repeated_rules();
    if builder.grammar.starts.is_empty() {
        _ = USUAL_STARTS.iter().any(|name| builder.start_only(name).is_ok());
    }
    if is_bitpar == Some(true) {
        builder.context_free();
        builder.start_with_first_rule();
    }
    Ok(builder)
}

/// A part of a line between ASCII's white space. A no-break space belongs to its word.
#[derive(Clone, Copy)]
struct Field<'a> {
    text: &'a str,
    place: Scanner<'a>,
}

impl Field<'_> {
    fn weight(self) -> Result<f64> {
        let mut scanner = self.place;
        let weight = scanner.weight(|_| false)?;
        if scanner.offset() < self.place.offset() + self.text.trim_end().len() {
            return Err(self.place.error("this weight has white space in it"));
        }
        Ok(weight)
    }

    fn nonterminal(self, builder: &mut GrammarBuilder) -> Symbol {
        builder.nonterminal(&unescape(self.text, false))
    }
}

/// The fields of `line` from the byte `at` on.
fn fields(line: &str, mut at: usize) -> SmallVec<[Field<'_>; 5]> {
    let parts = line[at..].split(|next: char| next.is_ascii_whitespace()).map(|text| {
        let place = Scanner::starting_at(line, at);
        at += text.len() + 1;
        Field { text, place }
    });
    parts.filter(|field| !field.text.is_empty()).collect()
}

fn end_of(line: &str) -> Scanner<'_> {
    Scanner::starting_at(line, line.len())
}

fn is_weight(field: &str) -> bool {
    field.starts_with(|first: char| first.is_ascii_digit() || "-.".contains(first))
}

fn ends_with_yield_and_weight(line: &str) -> bool {
    matches!(fields(line, 0)[..], [_, _, .., function, weight]
        if is_weight(weight.text) && function.text.bytes().all(|byte| b"01,".contains(&byte)))
}

/// Whether a rule is BitPar's rather than disco-dop's.
fn starts_with_weight(line: &str) -> bool {
    is_weight(line.trim_start()) && !ends_with_yield_and_weight(line)
}

/// Whether a line has the shape of disco-dop's or BitPar's rules.
pub(crate) fn is_rule(line: &str) -> bool {
    ends_with_yield_and_weight(line) || Scanner::new(line).weight(|_| false).is_ok()
}

fn read_bitpar_rule(line: &str, builder: &mut GrammarBuilder) -> Result<()> {
    let fields = fields(line, 0);
    let weight = fields[0].weight()?;
    let symbols: Vec<Symbol> = fields[1..].iter().map(|field| field.nonterminal(builder)).collect();
    let [lhs, _, ..] = symbols[..] else { return Err(end_of(line).expected("a left-hand side and its children")) };
    builder.rule(
        lhs,
        &symbols[1..],
        [(1..symbols.len()).map(|child| Token::variable(child - 1, 0)).collect::<Vec<_>>()],
        weight,
    );
    Ok(())
}

fn read_rule(line: &str, builder: &mut GrammarBuilder) -> Result<()> {
    let fields = fields(line, 0);
    let (&[lhs, ref children @ .., Field { text: function, place: at_yield }, weight], 4..=5) =
        (&fields[..], fields.len())
    else {
        let place = fields.get(5).map_or(end_of(line), |surplus| surplus.place);
        return Err(place.expected("4 or 5 fields (left-hand side, one or two children, yield, weight)"));
    };
    let lhs = lhs.nonterminal(builder);
    let children: SmallVec<[Symbol; 2]> = children.iter().map(|child| child.nonterminal(builder)).collect();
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
    builder.rule(lhs, &children, &components, weight.weight()?);
    Ok(())
}

/// The word ends at the first tab if whole pairs follow that, and so may hold blanks. Else it is the first field.
fn read_entry(line: &str, builder: &mut GrammarBuilder) -> Result<()> {
    let indent = line.len() - line.trim_ascii_start().len();
    let tab = line[indent..].find('\t').map(|at| indent + at);
    let has_pairs = |&tab: &usize| matches!(fields(line, tab).len(), count @ 2.. if count.is_multiple_of(2));
    let word_end = tab.filter(has_pairs).unwrap_or_else(|| indent + fields(line, indent)[0].text.len());
    let word = builder.terminal(&unescape(line[..word_end].trim_ascii(), false));
    let pairs = fields(line, word_end);
    if pairs.is_empty() {
        return Err(end_of(line).expected("a tag and its weight"));
    }
    for pair in pairs.chunks(2) {
        let &[tag, weight] = pair else { return Err(end_of(line).expected("the tag's weight")) };
        let tag = tag.nonterminal(builder);
        builder.rule(tag, &[], [[Token::Terminal(word)]], weight.weight()?);
    }
    Ok(())
}

/// No-break spaces are no separators here, so they need no code.
fn field(name: &str) -> String {
    let mut field = String::new();
    push_escaped(&mut field, name, false, false);
    field.replace("#xA0;", "\u{A0}").replace("#x202F;", "\u{202F}")
}

/// A word is followed by a tab, so the blanks within it need no code.
fn word_field(word: &str) -> String {
    if word.trim_ascii() == word { field(word).replace("#x20;", " ") } else { field(word) }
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
///
/// The format has no comments, but disco-dop skips a last line that has no line end. So the remarks on the start symbols and the
/// `settings` share such a line.
pub(crate) fn write(grammar: &Grammar, is_bitpar: bool, settings: Option<String>) -> Result<[String; 2]> {
    let (names, mut rules, mut entries) =
        (grammar.nonterminals(), String::new(), vec![String::new(); grammar.terminals().len()]);
    if let Some((repeated, _)) = grammar.repeated_rules().first() {
        return Err(repeated.error("occurs twice, and this format would make one rule of the two"));
    }
    let mut totals = vec![0.0; names.len()];
    grammar.rules().for_each(|rule| totals[rule.lhs().index()] += rule.weight());
    let mut remarks = Vec::new();
    if USUAL_STARTS
        .iter()
        .find_map(|name| names.get(name))
        .is_none_or(|usual| grammar.starts() != [usual] || totals[usual.index()] == 0.0)
    {
        let starts: Vec<String> = grammar.starts().iter().map(|&start| field(names.name(start))).collect();
        remarks.push(format!("% start: {}", starts.join(" ")));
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
    remarks.extend(settings);
    rules += &remarks.join("\t");
    let words = grammar.terminals().iter().zip(entries).filter(|(_, entry)| !entry.is_empty());
    Ok([rules, words.map(|((_, word), entry)| word_field(word) + &entry + "\n").collect()])
}
