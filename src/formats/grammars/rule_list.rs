//! The frame that `.pmcfg`, `.cfg` and `.readable` files share: `initial: [S]`, and `A → … # weight`.

use std::borrow::Cow;

use cribble_approximations::Symbol;
use smallvec::SmallVec;

use crate::formats::text::lines::Text;
use crate::formats::text::scanner::{Number, Scanner, commas, each_declaration};
use crate::grammar::{Grammar, GrammarBuilder, Rule, Token};
use crate::util::error::Result;

/// A rule's right-hand side.
#[derive(Default)]
pub(super) struct Body {
    pub children: SmallVec<[Symbol; 2]>,
    pub components: SmallVec<[Component; 2]>,
}

pub(super) type Component = SmallVec<[Token; 2]>;

pub(super) fn read<'a>(
    text: &'a Text,
    name: impl Fn(&mut Scanner<'a>, &str) -> Result<Cow<'a, str>>,
    read_body: impl Fn(&mut Scanner<'a>, &mut GrammarBuilder, &mut Body) -> Result<()>,
) -> Result<GrammarBuilder> {
    let mut builder = GrammarBuilder::new();
    builder.reading(&text.name);
    each_declaration(text, |scanner, line| {
        builder.at_line(line);
        if scanner.key("initial") {
            return scanner.loose_list(["[", "]"], |scanner| {
                let start = builder.nonterminal(&name(scanner, "a start symbol")?);
                builder.start(start);
                Ok(())
            });
        }
        let lhs = builder.nonterminal(&name(scanner, "a rule or `initial:`")?);
        if !scanner.eat("=>") {
            scanner.arrow()?;
        }
        let mut body = Body::default();
        read_body(scanner, &mut builder, &mut body)?;
        builder.rule(lhs, &body.children, &body.components, scanner.optional_weight()?);
        Ok(())
    })?;
    Ok(builder)
}

/// Reads `(B, C)`.
pub(super) fn read_children<'a>(
    scanner: &mut Scanner<'a>,
    name: impl Fn(&mut Scanner<'a>, &str) -> Result<Cow<'a, str>>,
    builder: &mut GrammarBuilder,
    body: &mut Body,
) -> Result<()> {
    scanner.loose_list(["(", ")"], |scanner| {
        body.children.push(builder.nonterminal(&name(scanner, "a nonterminal")?));
        Ok(())
    })
}

/// `body` writes what stands between a rule's arrow and its weight.
pub(super) fn write(grammar: &Grammar, name: impl Fn(&str) -> String, body: impl Fn(Rule) -> String) -> String {
    let starts = commas(grammar.starts().iter().map(|&start| name(grammar.nonterminals().name(start))));
    let rules =
        grammar.rules().map(|rule| format!("{} → {} # {}\n", name(rule.name()), body(rule), Number(rule.weight())));
    format!("initial: [{starts}]\n\n{}", rules.collect::<String>())
}
