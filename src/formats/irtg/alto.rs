//! Alto's grammars (`.irtg`) and tree automata (`.auto`).

use std::borrow::Cow;
use std::fmt::Write;

use cribble_approximations::Symbol;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::formats::text::lines::Text;
use crate::formats::text::scanner::{Number, Scanner};
use crate::irtg::terms::Head;
use crate::irtg::{Algebras, Interpretation, Irtg, TreeAutomaton, TreeRule};
use crate::util::cursor::{Cursor, Notation};
use crate::util::error::Result;

const MAX_TERM_DEPTH: usize = 2100;
const MAX_TERM_SIZE: usize = 5000;

fn starts_name(next: char) -> bool {
    next.is_alphabetic() || "_*$@+".contains(next)
}

const KEYWORDS: [&str; 2] = ["interpretation", "feature"];

/// The characters that a text file does not keep. In a name they are written by number: `'a'#13'b'`.
const NUMBERED: [(char, &str); 2] = [('\r', "#13"), ('\0', "#0")];

/// The length of the bare name that `text` starts with. As in Alto it may hold `//`, but not if a remark follows.
fn bare_length(text: &str) -> usize {
    let starts_remark = |rest: &str| {
        let remark = rest.strip_prefix("// ").map(|remark| remark.trim_start_matches([' ', '\t']));
        remark.is_some_and(|remark| remark.starts_with(|next: char| !"\n,()[!".contains(next)))
    };
    let ends = |&(at, next): &(usize, char)| {
        !(starts_name(next) || (at > 0 && (next.is_numeric() || "<>/.-".contains(next)))) || starts_remark(&text[at..])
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
                [b'/', b'/', ..] => text.split_once('\n').or(Some((text, ""))),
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
    /// Quoted pieces that touch are one name, if their marks differ. That is how a name holds both marks.
    fn quoted(&mut self, mut quote: char) -> Result<Cow<'a, str>> {
        let mut name = Cow::Borrowed("");
        loop {
            name += self.between(quote).ok_or_else(|| self.error("this quotation mark is never closed"))?;
            let rest = self.untrimmed();
            let numbered = NUMBERED.iter().find(|(_, number)| rest.starts_with(number));
            if let Some(&(character, number)) = numbered {
                name.to_mut().push(character);
                self.advance(number.len());
            }
            match self.untrimmed().chars().next() {
                Some(next @ ('\'' | '"')) if next != quote || numbered.is_some() => quote = next,
                _ => return Ok(name),
            }
        }
    }

    fn name(&mut self, what: &str) -> Result<Cow<'a, str>> {
        let rest = self.rest();
        match rest.chars().next() {
            Some(quote @ ('\'' | '"')) => self.quoted(quote),
            Some(next) if starts_name(next) => {
                let name = &rest[..bare_length(rest)];
                self.advance(name.len());
                Ok(name.into())
            }
            _ => Err(self.expected(what)),
        }
    }

    /// Reads `keyword name:`, if that comes next.
    fn declaration(&mut self, keyword: &str) -> Option<Cow<'a, str>> {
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

    /// The state that starts a rule. An arrow that touches it is part of its name only if another follows.
    fn parent(&mut self, automaton: &mut TreeAutomaton) -> Result<u32> {
        let rest = self.rest();
        let bare = &rest[..bare_length(rest)];
        let after = Alto::skip(&rest[bare.len()..]);
        match bare.split_once("->") {
            Some((name, _)) if !after.starts_with(['!', '°', '→']) && !after.starts_with("->") => {
                self.advance(name.len());
                Ok(automaton.state(name))
            }
            _ => self.state(automaton),
        }
    }

    fn state(&mut self, automaton: &mut TreeAutomaton) -> Result<u32> {
        let state = automaton.state(&self.name("a state")?);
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
            let ends = |next: char| !next.is_ascii_alphanumeric() && !"_-".contains(next);
            let digits = self.untrimmed().split(ends).next().unwrap_or("");
            self.advance(digits.len());
            // In Alto, `?` without a number is a constant.
            if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
                return interpretation.apply(&format!("?{digits}"), &[]).map_err(|error| start.error(error.message()));
            }
            return match digits.parse::<usize>() {
                Ok(child) if (1..=rank).contains(&child) => Ok(interpretation.variable(child - 1)),
                _ => Err(start.error(format!("`?{digits}` names no child: the rule has {rank}, counted from 1"))),
            };
        }
        let symbol = self.name("a term")?;
        let arguments = self.arguments(|tokens| tokens.term(interpretation, rank, depth + 1, size))?;
        interpretation.apply(&symbol, &arguments).map_err(|error| start.error(error.message()))
    }
}

/// A file without interpretations is a tree automaton. It gets one, `tree`, whose values are its own trees.
pub(crate) fn read(text: &Text, algebras: &Algebras, drops_features: bool) -> Result<Irtg> {
    let mut tokens = Tokens::new(&text.content);
    let mut irtg = Irtg::default();
    let mut interpretations: Vec<Interpretation> = Vec::new();
    while let (start, Some(name)) = (tokens, tokens.declaration("interpretation")) {
        if interpretations.iter().any(|earlier| earlier.name() == name) {
            return Err(start.error(format!("the interpretation `{name}` is declared twice")));
        }
        interpretations.push(algebras.interpretation(&name, &tokens.name("the class name of an algebra")?));
    }
    while let (start, Some(_)) = (text.content.len() - tokens.rest().len(), tokens.declaration("feature")) {
        tokens.name("the class name of a feature")?;
        if tokens.eat(":") {
            tokens.expect(":")?;
            tokens.name("the name of a method")?;
        }
        tokens.arguments(|tokens| tokens.name("an argument").map(|_| tokens.eat("!") || tokens.eat("°")))?;
        irtg.features.push(text.content[start..tokens.offset()].trim_end().to_owned());
    }
    let is_automaton = interpretations.is_empty();
    interpretations
        .extend(is_automaton.then(|| algebras.interpretation("tree", "de.up.ling.irtg.algebra.TreeAlgebra")));
    let (mut seen, mut ranks, mut repeated) = (FxHashSet::default(), Vec::new(), 0);
    while !tokens.rest().is_empty() {
        let (start, automaton) = (tokens, &mut irtg.automaton);
        let parent = tokens.parent(automaton)?;
        if !tokens.eat("→") {
            tokens.expect("->")?;
        }
        let name = tokens.name("a label")?;
        let (label, children, weight) =
            (automaton.labels.intern(&name), tokens.arguments(|tokens| tokens.state(automaton))?, tokens.weight()?);
        ranks.resize(automaton.labels.len(), children.len());
        if ranks[label.index()] != children.len() {
            return Err(start.error(format!(
                "the label `{name}` has {} children here and {} before",
                children.len(),
                ranks[label.index()]
            )));
        } else if let (true, [identity]) = (is_automaton, &mut interpretations[..]) {
            let variables: Vec<u32> = (0..children.len()).map(|child| identity.variable(child)).collect();
            identity.apply(&name, &variables).and_then(|term| identity.set_image(label, term))?;
        } else {
            read_terms(&mut tokens, &mut interpretations, label, children.len())?;
        }
        if let Some(missing) = interpretations.iter().find(|interpretation| !interpretation.has_image(label)) {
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
    if drops_features && !interpretations.iter().all(Interpretation::has_features) {
        interpretations.retain(|interpretation| !interpretation.has_features());
    }
    irtg.interpretations = interpretations.into();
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

/// The class by which Alto finds an algebra that a grammar may name without its package.
fn full_class(class: &str) -> Cow<'_, str> {
    match class {
        "GraphAlgebra" => format!("de.up.ling.irtg.algebra.graph.{class}").into(),
        "StringAlgebra"
        | "WideStringAlgebra"
        | "TagStringAlgebra"
        | "TreeAlgebra"
        | "TreeWithAritiesAlgebra"
        | "BinarizingTreeAlgebra"
        | "BinarizingTreeWithAritiesAlgebra"
        | "TagTreeAlgebra" => format!("de.up.ling.irtg.algebra.{class}").into(),
        _ => class.into(),
    }
}

#[derive(Default)]
struct Writer {
    out: String,
    /// The first name that Alto's own syntax cannot hold.
    beyond_alto: Option<String>,
}

impl Writer {
    fn name(&mut self, name: &str) {
        let is_bare = name.is_ascii() && !name.is_empty() && bare_length(name) == name.len();
        if is_bare && !KEYWORDS.contains(&name) && !name.contains("->") && !name.contains("//") {
            return self.out.push_str(name);
        }
        let mut quote = if name.contains('\'') { '"' } else { '\'' };
        self.out.push(quote);
        for next in name.chars() {
            let number = NUMBERED.iter().find(|&&(character, _)| character == next);
            if let Some((_, number)) = number {
                let _ = write!(self.out, "{quote}{number}{quote}");
            } else if next == quote {
                quote = if next == '"' { '\'' } else { '"' };
                self.out.extend([next, quote, next]);
            } else {
                self.out.push(next);
                continue;
            }
            self.beyond_alto.get_or_insert_with(|| name.to_owned());
        }
        self.out.push(quote);
    }

    fn list(&mut self, items: &[u32], write: impl Fn(&mut Self, u32)) {
        for (at, &item) in items.iter().enumerate() {
            self.out.push_str(if at == 0 { "(" } else { ", " });
            write(self, item);
        }
        self.out.extend((!items.is_empty()).then_some(')'));
    }

    fn term(&mut self, interpretation: &Interpretation, term: u32) {
        match interpretation.terms.head(term) {
            Head::Variable(child) => _ = write!(self.out, "?{}", child + 1),
            Head::Operation(operation) => self.name(interpretation.terms.symbol(operation)),
        }
        self.list(interpretation.terms.arguments(term), |writer, argument| writer.term(interpretation, argument));
    }

    fn rules(&mut self, automaton: &TreeAutomaton, interpretations: &[Interpretation]) {
        let finals: FxHashSet<u32> = automaton.final_states().iter().copied().collect();
        let write_state = |writer: &mut Self, state: u32| {
            writer.name(automaton.states().name(Symbol::new(state as usize)));
            writer.out.extend(finals.contains(&state).then_some('!'));
        };
        for TreeRule { parent, label, children, weight, .. } in automaton.rules() {
            write_state(self, parent);
            self.out.push_str(" -> ");
            self.name(automaton.labels().name(label));
            self.list(children, write_state);
            let _ = writeln!(self.out, " [{}]", Number(weight));
            for interpretation in interpretations {
                self.out.push_str("  [");
                self.name(interpretation.name());
                self.out.push_str("] ");
                self.term(interpretation, interpretation.image(label));
                self.out.push('\n');
            }
        }
    }

    fn finish(self) -> String {
        if let Some(name) = self.beyond_alto {
            log::warn!("Alto's syntax cannot hold the name {name:?}, so only cribble reads this text");
        }
        self.out
    }
}

/// A tree automaton as an `.auto` file. Warns of a name that Alto cannot read, as one with both kinds of quotation mark.
pub(crate) fn write_tree_automaton(automaton: &TreeAutomaton) -> Result<String> {
    let mut writer = Writer::default();
    writer.rules(automaton, &[]);
    Ok(writer.finish())
}

/// A grammar as an `.irtg` file. Warns of a name that Alto cannot read, as one with both kinds of quotation mark.
pub fn write_irtg(irtg: &Irtg) -> Result<String> {
    let mut writer = Writer::default();
    for interpretation in irtg.interpretations() {
        writer.out.push_str("interpretation ");
        writer.name(interpretation.name());
        writer.out.push_str(": ");
        writer.name(&full_class(interpretation.class()));
        writer.out.push('\n');
    }
    writer.out.extend(irtg.features.iter().flat_map(|feature| [feature, "\n"]).chain(["\n"]));
    writer.rules(irtg.automaton(), irtg.interpretations());
    Ok(writer.finish())
}
