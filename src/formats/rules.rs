//! disco-dop's binarised grammars: `LHS RHS1 [RHS2] yield weight` in one file, and `word TAG weight…` in another.

use cribble_approximations::Symbol;
use smallvec::SmallVec;

use super::scanner::Scanner;
use super::text::Text;
use crate::Result;
use crate::grammar::{GrammarBuilder, Token};

/// The start symbol is not in the files. These are the usual ones.
pub(super) const USUAL_STARTS: [&str; 3] = ["ROOT", "TOP", "VROOT"];

/// The weights are left as they are written; the format has them divided by their left-hand side's total.
pub(super) fn read(rules: &Text, lexicon: &Text) -> Result<GrammarBuilder> {
    let mut builder = GrammarBuilder::new();
    builder.reading(&rules.name);
    rules.each_line(|line, number| {
        builder.at_line(number);
        read_rule(line, &mut builder)
    })?;
    builder.reading(&lexicon.name);
    lexicon.each_line(|line, number| {
        builder.at_line(number);
        read_entry(line, &mut builder)
    })?;
    Ok(builder)
}

fn read_rule(line: &str, builder: &mut GrammarBuilder) -> Result<()> {
    let mut scanner = Scanner::new(line);
    let mut fields: SmallVec<[(Scanner, &str); 5]> = SmallVec::new();
    while !scanner.rest().is_empty() && fields.len() < 5 {
        fields.push((scanner, scanner.field()));
    }
    let (&[(_, lhs), ref children @ .., (mut at_yield, function), (mut at_weight, _)], 4.., "") =
        (&fields[..], fields.len(), scanner.rest())
    else {
        return Err(scanner.expected("4 or 5 fields (left-hand side, one or two children, yield, weight)"));
    };
    let lhs = builder.nonterminal(lhs);
    let children: SmallVec<[Symbol; 2]> = children.iter().map(|(_, child)| builder.nonterminal(child)).collect();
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
    let word = builder.terminal(scanner.field());
    loop {
        let tag = match scanner.field() {
            "" => return Err(scanner.expected("a tag and its weight")),
            tag => builder.nonterminal(tag),
        };
        builder.rule(tag, &[], [[Token::Terminal(word)]], scanner.weight(|_| false)?);
        if scanner.rest().is_empty() {
            return Ok(());
        }
    }
}
