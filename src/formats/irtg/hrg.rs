//! Bolinas's hyperedge replacement grammars: `T -> (. :want :arg0 (x. :E$) :arg1 (. :T$ x.)); 0.5`.
//!
//! A rule replaces a nonterminal only if both give the same labels to the nodes that they share. So those labels are part
//! of a state, and only the highest rule that has a node supplies its label.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::from_grammar::{Piece, of_strings};
use crate::formats::text::lines::Text;
use crate::formats::text::scanner::{Name, Scanner};
use crate::irtg::algebras::graphs::HYPERGRAPH_CLASS;
use crate::irtg::{Algebras, Irtg, hrg};
use crate::sgraph::bolinas::{self, Fragment};
use crate::util::cursor::{Cursor, ManyLines};
use crate::util::error::{Error, Result, bail};

const MAX_RULE_SIZE: usize = 300;

/// A nonterminal on certain nodes.
#[derive(PartialEq, Eq, Hash)]
struct State {
    /// With the number of tails, if there are any: `T/1`.
    ranked: String,
    /// Such as `[boy][]`, or empty if no node has a label.
    labels: String,
}

impl State {
    fn new(nonterminal: &str, nodes: &[u32], fragment: &Fragment) -> Self {
        let tails = nodes.len() - 1;
        let ranked = if tails == 0 { nonterminal.to_owned() } else { format!("{nonterminal}/{tails}") };
        let mut labels = String::new();
        if nodes.iter().any(|&node| !fragment.labels[node as usize].is_empty()) {
            for &node in nodes {
                let own: Vec<_> = fragment.labels[node as usize].iter().map(|label| Name(label).to_string()).collect();
                let _ = write!(labels, "[{}]", own.join(" "));
            }
        }
        Self { ranked, labels }
    }
}

struct Rule {
    line: usize,
    nonterminal: String,
    parent: State,
    fragment: Fragment,
    /// The nonterminal edges.
    edges: Vec<usize>,
    children: Vec<State>,
    weight: f64,
    /// What follows the `|` of a synchronous rule.
    string: Option<String>,
}

impl Rule {
    /// Those of its string. Nonterminals with equal names and indices pair up in their order.
    fn pieces(&self) -> Result<Vec<Piece<'_>>> {
        let Some(string) = &self.string else {
            bail!("this rule has no `|` and string, though the grammar is synchronous")
        };
        let mut labels: Vec<_> = self.edges.iter().map(|&edge| Some(&*self.fragment.graph.edges[edge].label)).collect();
        let mut pieces = Vec::new();
        for token in string.split_whitespace() {
            pieces.push(match labels.iter().position(|&label| label == Some(token)) {
                Some(child) => {
                    labels[child] = None;
                    Piece::Child(child)
                }
                None if token.contains('$') => {
                    bail!("the string has the nonterminal `{token}` more often than the graph")
                }
                None => Piece::Word(token),
            });
        }
        match labels.into_iter().flatten().next() {
            Some(label) => bail!("the graph has the nonterminal `{label}` more often than the string"),
            None if pieces.len() > MAX_RULE_SIZE => {
                bail!("a rule's string may have {MAX_RULE_SIZE} words, and this is past that")
            }
            None => Ok(pieces),
        }
    }
}

/// A line without its comment, and where the `;` is that ends a rule.
fn split_line(line: &str) -> (&str, Option<usize>) {
    let mut semicolon = None;
    let mut is_quoted = false;
    let mut previous = ' ';
    let mut characters = line.char_indices();
    while let Some((at, next)) = characters.next() {
        let starts_token = previous.is_whitespace() || "()".contains(previous);
        match next {
            '\\' if is_quoted => _ = characters.next(),
            '"' if is_quoted => is_quoted = false,
            _ if is_quoted => {}
            '"' => is_quoted = (starts_token || previous == '.') && line[at + 1..].contains('"'),
            '#' if starts_token || semicolon.is_some() => return (&line[..at], semicolon),
            ';' => semicolon = semicolon.or(Some(at)),
            _ => {}
        }
        previous = next;
    }
    (line, semicolon)
}

/// Reads what stands before the `;` of a rule that starts on `line`.
fn read_rule(text: &str, line: usize, weight: f64) -> Result<Rule> {
    let mut cursor = Cursor::<ManyLines>::new(text);
    let nonterminal = cursor.between('"').unwrap_or_else(|| {
        cursor.take_while(|rest, next| !next.is_whitespace() && next != '→' && !rest.starts_with("->"))
    });
    if nonterminal.is_empty() {
        return Err(cursor.expected("a nonterminal"));
    } else if !cursor.eat("→") {
        cursor.expect("->")?;
    }
    let has_bracket = cursor.rest().starts_with('(');
    let (fragment, end) = bolinas::read_fragment(text, cursor.offset())?;
    cursor = Cursor::starting_at(text, end);
    let string = cursor.eat("|").then(|| cursor.rest().to_owned());
    if string.as_ref().is_some_and(|string| string.starts_with('(') && string.contains(':')) {
        return Err(cursor.error("this synchronous rule has a second graph; only a string is read there"));
    } else if string.is_none() && !cursor.rest().is_empty() {
        return Err(if has_bracket {
            cursor.expected("`;`")
        } else {
            cursor.error("this rule has a string where a graph belongs; Bolinas's string grammars are not read")
        });
    }
    let ends: usize = fragment.graph.edges.iter().map(|edge| edge.nodes.len()).sum();
    if ends + fragment.labels.iter().map(Vec::len).sum::<usize>() > MAX_RULE_SIZE {
        bail!("a rule's edges may have {MAX_RULE_SIZE} ends together, and this is past that");
    }
    let (mut edges, mut children) = (Vec::new(), Vec::new());
    for (at, edge) in fragment.graph.edges.iter().enumerate() {
        let Some((name, _)) = edge.label.rsplit_once('$') else { continue };
        if (1..edge.nodes.len()).any(|at| edge.nodes[..at].contains(&edge.nodes[at])) {
            bail!("the nonterminal `{}` has one node twice", edge.label);
        }
        edges.push(at);
        children.push(State::new(name, &edge.nodes, &fragment));
    }
    let parent = State::new(nonterminal, &fragment.externals, &fragment);
    Ok(Rule { line, nonterminal: nonterminal.to_owned(), parent, fragment, edges, children, weight, string })
}

/// The weight that may follow a rule's `;`.
fn read_weight(line: &str, semicolon: usize) -> Result<f64> {
    let mut scanner = Scanner::starting_at(line, semicolon + 1);
    let weight = if scanner.rest().is_empty() { 1.0 } else { scanner.weight(|_| false)? };
    if scanner.rest().is_empty() { Ok(weight) } else { Err(scanner.expected("the end of the line")) }
}

fn read_rules(text: &Text) -> Result<Vec<Rule>> {
    let mut rules = Vec::new();
    let mut pending = String::new();
    let mut first = 0;
    for (line, number) in text.content.lines().zip(1..) {
        let (line, semicolon) = split_line(line);
        if pending.is_empty() {
            if line.trim().is_empty() {
                continue;
            }
            first = number;
        }
        let Some(semicolon) = semicolon else {
            pending.extend([line, "\n"]);
            continue;
        };
        pending += &line[..semicolon];
        let weight = read_weight(line, semicolon).map_err(|error| error.at_line(number))?;
        rules.push(read_rule(&pending, first, weight).map_err(|error| error.starting_at(first).at_line(first))?);
        pending.clear();
    }
    if pending.is_empty() {
        return Ok(rules);
    }
    Err(Error::new("this rule does not end with `;`").at_line(first))
}

/// `start` is the start state, if that is not the first rule's nonterminal.
pub(crate) fn read(text: &Text, algebras: &Algebras, start: Option<&str>) -> Result<Irtg> {
    let rules = read_rules(text)?;
    let mut strings = rules.iter().any(|rule| rule.string.is_some()).then(Vec::new);
    let is_start = |rule: &Rule| match start {
        Some(start) => rule.parent.ranked == start,
        None => rule.nonterminal == rules[0].nonterminal,
    };
    // No rule above a start rule supplies its labels, so those that have some get a state of their own for the top.
    let tops: FxHashSet<&str> = rules
        .iter()
        .filter(|rule| is_start(rule) && !rule.parent.labels.is_empty())
        .map(|rule| rule.parent.ranked.as_str())
        .collect();
    let name = |state: &State| match state.labels.as_str() {
        "" if tops.contains(state.ranked.as_str()) => format!("{}[]", state.ranked),
        labels => format!("{}{labels}", state.ranked),
    };
    let below: FxHashSet<&State> = rules.iter().flat_map(|rule| &rule.children).collect();

    let mut irtg = Irtg::default();
    let mut interpretation = algebras.interpretation("Graph", HYPERGRAPH_CLASS);
    for (rule, number) in rules.iter().zip(1..) {
        let mut add = |parent: &str, label: &str, is_final: bool| {
            let automaton = &mut irtg.automaton;
            let children: Vec<u32> = rule.children.iter().map(|child| automaton.state(&name(child))).collect();
            let (parent, label) = (automaton.state(parent), automaton.labels.intern(label));
            automaton.add(parent, label, children, rule.weight);
            automaton.finals.extend(is_final.then_some(parent));
            if let Some(strings) = &mut strings {
                strings.push((label, rule.pieces().map_err(|error| error.at_line(rule.line))?));
            }
            let externals = &rule.fragment.externals;
            let graph = rule.fragment.labelled(|node| is_final || !externals.contains(&node));
            hrg::term(&mut interpretation, &graph, externals, &rule.edges)
                .and_then(|term| interpretation.set_image(label, term))
                .map_err(|error| error.at_line(rule.line))
        };
        let label = format!("r{number}");
        if !tops.contains(rule.parent.ranked.as_str()) {
            add(&name(&rule.parent), &label, is_start(rule))?;
        } else if below.contains(&rule.parent) {
            add(&name(&rule.parent), &label, false)?;
            add(&rule.parent.ranked, &format!("{label}_top"), true)?;
        } else {
            add(&rule.parent.ranked, &label, true)?;
        }
    }
    irtg.automaton.finals.sort_unstable();
    irtg.automaton.finals.dedup();
    let reserved = || Error::new("a string has a word that Alto's algebras of strings reserve");
    let strings = strings.map(|images| of_strings("String", images).ok_or_else(reserved)).transpose()?;
    irtg.interpretations = [interpretation].into_iter().chain(strings).collect();
    Ok(irtg)
}
