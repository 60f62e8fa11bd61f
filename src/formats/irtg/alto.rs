//! Alto's grammars (`.irtg`) and tree automata (`.auto`).

use std::fmt::Write;

use cribble_approximations::Symbol;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::formats::text::decoding::Text;
use crate::formats::text::scanner::{Number, Scanner};
use crate::irtg::terms::Head;
use crate::irtg::{Algebras, Interpretation, Irtg, TreeAutomaton, TreeRule};
use crate::util::cursor::{Cursor, Notation};
use crate::util::error::{Result, bail};

const MAX_TERM_DEPTH: usize = 2100;
const MAX_TERM_SIZE: usize = 5000;

fn starts_name(next: char) -> bool {
    next.is_alphabetic() || "_*$@+".contains(next)
}

/// The length of the bare name that `text` starts with.
fn bare_length(text: &str) -> usize {
    let ends = |&(at, next): &(usize, char)| {
        !(starts_name(next) || (at > 0 && (next.is_numeric() || "<>/.-".contains(next))))
            || (matches!(next, '-' | '/') && ["->", "//"].iter().any(|token| text[at..].starts_with(token)))
    };
    text.char_indices().find(ends).map_or(text.len(), |(at, _)| at)
}

/// Line ends only separate tokens here, and comments are as in Java.
#[derive(Clone, Copy)]
struct Alto;

impl Notation for Alto {
    const END: &str = "the end of the file";

    /// A comment that is never closed is left.
    fn skip(mut text: &str) -> &str {
        loop {
            text = text.trim_start();
            let after_comment = match text.as_bytes() {
                [b'/', b'/', ..] => text.split_once('\n'),
                [b'/', b'*', ..] => text[2..].split_once("*/"),
                _ => None,
            };
            match after_comment {
                Some((_, after)) => text = after,
                None => return text,
            }
        }
    }
}

type Tokens<'a> = Cursor<'a, Alto>;

impl<'a> Tokens<'a> {
    fn name(&mut self, what: &str) -> Result<&'a str> {
        let rest = self.rest();
        match rest.chars().next() {
            Some(quote @ ('\'' | '"')) => {
                self.between(quote).ok_or_else(|| self.error("this quotation mark is never closed"))
            }
            Some(next) if starts_name(next) => {
                let name = &rest[..bare_length(rest)];
                self.advance(name.len());
                Ok(name)
            }
            _ => Err(self.expected(what)),
        }
    }

    /// Reads `keyword name:`, if that comes next.
    fn declaration(&mut self, keyword: &str) -> Option<&'a str> {
        let mut ahead = *self;
        if !ahead.rest().starts_with(keyword) || ahead.name("").ok()? != keyword {
            return None;
        }
        let name = ahead.name("").ok()?;
        if !ahead.eat(":") {
            return None;
        }
        *self = ahead;
        Some(name)
    }

    /// Reads `(item, item)`, if that comes next.
    fn arguments<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<SmallVec<[T; 4]>> {
        let mut items = SmallVec::new();
        if self.eat("(") && !self.eat(")") {
            items.push(item(self)?);
            while !self.eat(")") {
                if !self.eat(",") {
                    return Err(self.expected("`,` or `)`"));
                }
                items.push(item(self)?);
            }
        }
        Ok(items)
    }

    fn state(&mut self, automaton: &mut TreeAutomaton) -> Result<u32> {
        let state = automaton.state(self.name("a state")?);
        automaton.finals.extend((self.eat("!") || self.eat("°")).then_some(state));
        Ok(state)
    }

    /// Reads `[0.5]`, if that comes next.
    fn weight(&mut self) -> Result<f64> {
        let mut ahead = *self;
        if !(ahead.eat("[") && ahead.rest().starts_with(|next: char| next.is_ascii_digit() || "-.".contains(next))) {
            return Ok(1.0);
        }
        let start = ahead;
        let number = ahead.token("]");
        let weight = Scanner::new(number).weight(|_| false).map_err(|error| start.error(error.message()))?;
        *self = ahead;
        self.expect("]").map(|()| weight)
    }

    /// `size` counts the nodes read so far.
    fn term(
        &mut self,
        interpretation: &mut Interpretation,
        rank: usize,
        depth: usize,
        size: &mut usize,
    ) -> Result<u32> {
        let start = *self;
        *size += 1;
        if depth > MAX_TERM_DEPTH || *size > MAX_TERM_SIZE {
            return Err(start.error(format!(
                "a term may have {MAX_TERM_SIZE} nodes and be {MAX_TERM_DEPTH} deep, and this is past that"
            )));
        } else if self.eat("?") {
            let digits = self.untrimmed().split(|next: char| !next.is_ascii_digit()).next().unwrap_or("");
            self.advance(digits.len());
            return match digits.parse::<usize>() {
                Ok(child) if (1..=rank).contains(&child) => Ok(interpretation.variable(child - 1)),
                _ => Err(start.error(format!("`?{digits}` names no child: the rule has {rank}, counted from 1"))),
            };
        }
        let symbol = self.name("a term")?;
        let arguments = self.arguments(|tokens| tokens.term(interpretation, rank, depth + 1, size))?;
        interpretation.apply(symbol, &arguments).map_err(|error| start.error(error.message()))
    }
}

/// A file without interpretations is a tree automaton. It gets one, `tree`, whose values are its own trees.
pub(crate) fn read(text: &Text, algebras: &Algebras) -> Result<Irtg> {
    let mut tokens = Tokens::new(&text.content);
    let mut irtg = Irtg::default();
    while let (start, Some(name)) = (tokens, tokens.declaration("interpretation")) {
        if irtg.interpretations.iter().any(|earlier| earlier.name() == name) {
            return Err(start.error(format!("the interpretation `{name}` is declared twice")));
        }
        let interpretation = algebras.interpretation(name, tokens.name("the class name of an algebra")?);
        if !interpretation.is_supported() {
            log::warn!(
                "{}: skipping the interpretation `{name}`: {} is not supported",
                text.name,
                interpretation.class()
            );
        }
        irtg.interpretations.push(interpretation);
    }
    while let (start, Some(_)) = (text.content.len() - tokens.rest().len(), tokens.declaration("feature")) {
        tokens.name("the class name of a feature")?;
        tokens.arguments(|tokens| tokens.name("an argument"))?;
        irtg.features.push(text.content[start..tokens.offset()].trim_end().to_owned());
    }
    let is_automaton = irtg.interpretations.is_empty();
    irtg.interpretations
        .extend(is_automaton.then(|| algebras.interpretation("tree", "de.up.ling.irtg.algebra.TreeAlgebra")));
    let (mut seen, mut ranks, mut repeated) = (FxHashSet::default(), Vec::new(), 0);
    while !tokens.rest().is_empty() {
        let (start, automaton) = (tokens, &mut irtg.automaton);
        let parent = tokens.state(automaton)?;
        if !tokens.eat("→") {
            tokens.expect("->")?;
        }
        let name = tokens.name("a label")?;
        let (label, children, weight) =
            (automaton.labels.intern(name), tokens.arguments(|tokens| tokens.state(automaton))?, tokens.weight()?);
        ranks.resize(automaton.labels.len(), children.len());
        if ranks[label.index()] != children.len() {
            return Err(start.error(format!(
                "the label `{name}` has {} children here and {} before",
                children.len(),
                ranks[label.index()]
            )));
        } else if let (true, [identity]) = (is_automaton, &mut irtg.interpretations[..]) {
            let variables: Vec<u32> = (0..children.len()).map(|child| identity.variable(child)).collect();
            identity.apply(name, &variables).and_then(|term| identity.set_image(label, term))?;
        } else {
            read_terms(&mut tokens, &mut irtg.interpretations, label, children.len())?;
        }
        if let Some(missing) = irtg.interpretations.iter().find(|interpretation| !interpretation.has_image(label)) {
            return Err(start.error(format!("this rule has no term for `{}`", missing.name())));
        } else if seen.insert((parent, label, children.clone())) {
            automaton.add(parent, label, children, weight);
        } else {
            repeated += 1;
        }
    }
    if repeated > 0 {
        log::warn!("{}: {repeated} repeated rules count once, with their first weight", text.name);
    }
    irtg.automaton.finals.sort_unstable();
    irtg.automaton.finals.dedup();
    Ok(irtg)
}

fn read_terms(tokens: &mut Tokens, interpretations: &mut [Interpretation], label: Symbol, rank: usize) -> Result<()> {
    while tokens.eat("[") {
        let (start, name) = (*tokens, tokens.name("the name of an interpretation")?);
        let interpretation = interpretations.iter_mut().find(|each| each.name() == name);
        let interpretation =
            interpretation.ok_or_else(|| start.error(format!("the interpretation `{name}` is not declared")))?;
        tokens.expect("]")?;
        let (start, term) = (*tokens, tokens.term(interpretation, rank, 0, &mut 0)?);
        interpretation.set_image(label, term).map_err(|error| start.error(error.message()))?;
    }
    Ok(())
}

fn push_name(out: &mut String, name: &str) -> Result<()> {
    let quote = match name {
        _ if name.is_ascii() && !name.is_empty() && bare_length(name) == name.len() => "",
        _ if !name.contains('\'') => "'",
        _ if !name.contains('"') => "\"",
        _ => bail!("Alto's syntax cannot hold the name {name}, which has both kinds of quotation mark"),
    };
    out.extend([quote, name, quote]);
    Ok(())
}

fn push_list<T>(out: &mut String, items: &[T], mut push: impl FnMut(&mut String, &T) -> Result<()>) -> Result<()> {
    for (at, item) in items.iter().enumerate() {
        out.push_str(if at == 0 { "(" } else { ", " });
        push(out, item)?;
    }
    out.extend((!items.is_empty()).then_some(')'));
    Ok(())
}

fn push_term(out: &mut String, interpretation: &Interpretation, term: u32) -> Result<()> {
    match interpretation.terms.head(term) {
        Head::Variable(child) => _ = write!(out, "?{}", child + 1),
        Head::Operation(operation) => push_name(out, interpretation.terms.symbol(operation))?,
    }
    push_list(out, interpretation.terms.arguments(term), |out, &argument| push_term(out, interpretation, argument))
}

fn push_rules(out: &mut String, automaton: &TreeAutomaton, interpretations: &[Interpretation]) -> Result<()> {
    let finals: FxHashSet<u32> = automaton.final_states().iter().copied().collect();
    let push_state = |out: &mut String, state: &u32| {
        push_name(out, automaton.states().name(Symbol::new(*state as usize)))
            .map(|()| out.extend(finals.contains(state).then_some('!')))
    };
    for TreeRule { parent, label, children, weight, .. } in automaton.rules() {
        push_state(out, &parent)?;
        out.push_str(" -> ");
        push_name(out, automaton.labels().name(label))?;
        push_list(out, children, push_state)?;
        let _ = writeln!(out, " [{}]", Number(weight));
        for interpretation in interpretations {
            out.push_str("  [");
            push_name(out, interpretation.name())?;
            out.push_str("] ");
            push_term(out, interpretation, interpretation.image(label))?;
            out.push('\n');
        }
    }
    Ok(())
}

/// A tree automaton as an `.auto` file. Fails on a name that has both kinds of quotation mark.
pub fn write_tree_automaton(automaton: &TreeAutomaton) -> Result<String> {
    let mut out = String::new();
    push_rules(&mut out, automaton, &[]).map(|()| out)
}

/// A grammar as an `.irtg` file. Fails on a name that has both kinds of quotation mark.
pub fn write_irtg(irtg: &Irtg) -> Result<String> {
    let mut out = String::new();
    for interpretation in irtg.interpretations() {
        out.push_str("interpretation ");
        push_name(&mut out, interpretation.name())?;
        out.push_str(": ");
        push_name(&mut out, interpretation.class())?;
        out.push('\n');
    }
    out.extend(irtg.features.iter().flat_map(|feature| [feature, "\n"]).chain(["\n"]));
    push_rules(&mut out, irtg.automaton(), irtg.interpretations()).map(|()| out)
}
