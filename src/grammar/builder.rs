//! Putting a grammar together, and the checks that every grammar passes.

use std::sync::Arc;

use cribble_approximations::{Symbol, Symbols};

use super::rules::{Grammar, Head, Token};
use crate::util::error::{Error, Result, bail};

/// The most components that a nonterminal, and the most tokens or children that a rule, may have.
pub(crate) const MAX_RULE_SIZE: usize = 2000;

/// Collects the rules of a [`Grammar`].
///
/// ```
/// use cribble::grammar::{GrammarBuilder, Token};
///
/// let mut builder = GrammarBuilder::new();
/// let (s, a) = (builder.nonterminal("S"), Token::Terminal(builder.terminal("a")));
/// builder.start(s);
/// builder.rule(s, &[s], [[a, Token::variable(0, 0)]], 0.5);
/// builder.rule(s, &[], [[a]], 0.5);
/// assert_eq!(builder.build()?.rules().len(), 2);
/// # Ok::<(), cribble::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct GrammarBuilder {
    pub(crate) grammar: Grammar,
    terminals: Symbols,
    line: u32,
    /// The file and line that name each start symbol.
    start_lines: Vec<(Option<String>, u32)>,
}

impl Grammar {
    /// A builder that has this grammar's rules already.
    pub(crate) fn to_builder(&self) -> GrammarBuilder {
        let start_lines = vec![(None, 0); self.starts.len()];
        GrammarBuilder { grammar: self.clone(), terminals: self.terminals().clone(), line: 0, start_lines }
    }

    /// The same rules, declared context-free or not. A context-free rule gets its children in the order of their use.
    pub(crate) fn declared_context_free(&self, context_free: bool) -> Result<Self> {
        let mut builder = self.to_builder();
        builder.grammar.context_free = context_free;
        if context_free {
            (builder.grammar.children, builder.grammar.components) = Default::default();
            for rule in self.rules() {
                if rule.components().len() != 1 || rule.drops_and_copies() != (false, false) {
                    return Err(rule.error("is not context-free"));
                }
                let mut children = Vec::new();
                builder.grammar.components.push(rule.tokens().map(|token| match token {
                    Token::Variable { child, .. } => {
                        children.push(rule.children()[child as usize]);
                        Token::variable(children.len() - 1, 0)
                    }
                    terminal => terminal,
                }));
                builder.grammar.children.push(children);
            }
        }
        builder.build()
    }
}

impl GrammarBuilder {
    /// No rules and no start symbol.
    pub fn new() -> Self {
        Self::default()
    }

    /// The nonterminal of this name.
    pub fn nonterminal(&mut self, name: &str) -> Symbol {
        self.grammar.nonterminals.intern(name)
    }

    /// The terminal of this name.
    pub fn terminal(&mut self, name: &str) -> Symbol {
        self.terminals.intern(name)
    }

    /// Adds a start symbol.
    pub fn start(&mut self, nonterminal: Symbol) {
        if !self.grammar.starts.contains(&nonterminal) {
            self.grammar.starts.push(nonterminal);
            self.start_lines.push((self.grammar.files.last().map(|(_, file)| file.clone()), self.line));
        }
    }

    /// Adds a rule. Its symbols must be this builder's.
    pub fn rule(
        &mut self,
        lhs: Symbol,
        children: &[Symbol],
        components: impl IntoIterator<Item = impl AsRef<[Token]>>,
        weight: f64,
    ) {
        let grammar = &mut self.grammar;
        let first_component = grammar.components.len() as u32;
        grammar.heads.push(Head { lhs, first_component, line: self.line, weight });
        grammar.children.push(children.iter().copied());
        components.into_iter().for_each(|tokens| grammar.components.push(tokens.as_ref().iter().copied()));
    }

    /// Declares the grammar context-free, so that it compiles to a push-down automaton.
    pub fn context_free(&mut self) {
        self.grammar.context_free = true;
    }

    /// Says which file the next rules come from.
    pub(crate) fn reading(&mut self, file: &str) {
        self.grammar.files.push((self.grammar.heads.len(), file.to_owned()));
    }

    /// Says which line the next rules come from.
    pub(crate) fn at_line(&mut self, line: usize) {
        self.line = u32::try_from(line).unwrap_or(0);
    }

    /// Makes the first rule's left-hand side the start symbol, unless there is one.
    pub(crate) fn start_with_first_rule(&mut self) {
        if let (Some(&Head { lhs, .. }), []) = (self.grammar.heads.first(), &self.grammar.starts[..]) {
            self.start(lhs);
        }
    }

    /// Makes one rule, with the sum of their weights, of those that differ in nothing else.
    pub(crate) fn merge_repeated_rules(&mut self) {
        let repeated = self.grammar.repeated_rules();
        if repeated.is_empty() {
            return;
        }
        let mut weights: Vec<Option<f64>> = self.grammar.rules().map(|rule| Some(rule.weight())).collect();
        for (rule, first) in repeated {
            weights[first.number] = weights[first.number].map(|sum| sum + rule.weight());
            weights[rule.number] = None;
        }
        let unmerged = self.grammar.clone();
        (self.grammar.heads, self.grammar.children, self.grammar.components) = Default::default();
        for (first_rule, _) in &mut self.grammar.files {
            *first_rule = weights[..*first_rule].iter().flatten().count();
        }
        for (rule, weight) in unmerged.rules().zip(weights) {
            let Some(weight) = weight else { continue };
            self.at_line(rule.line());
            self.rule(rule.lhs(), rule.children(), rule.components(), weight);
        }
    }

    /// Makes `name` the only start symbol.
    pub(crate) fn start_only(&mut self, name: &str) -> Result<()> {
        let defined = |&symbol: &Symbol| self.grammar.heads.iter().any(|head| head.lhs == symbol);
        let Some(start) = self.grammar.nonterminals.get(name).filter(defined) else {
            bail!("the start symbol `{name}` has no rule");
        };
        (self.grammar.starts, self.start_lines) = (vec![start], vec![(None, 0)]);
        Ok(())
    }

    /// The grammar, if its weights are finite and not negative, its fan-outs agree and it has a start symbol.
    pub fn build(self) -> Result<Grammar> {
        let mut grammar = Grammar { terminals: Arc::new(self.terminals), meanings: Default::default(), ..self.grammar };
        let mut clashes = Vec::new();
        grammar.fan_outs = fan_outs(&grammar, &mut clashes)?;
        if let Some(first) = clashes.first().cloned() {
            clashes.extend(grammar.problems().into_iter().map(|problem| problem.report));
            return Err(first.among(clashes));
        }
        let copies = grammar.rules().any(|rule| !rule.children().is_empty() && rule.drops_and_copies().1);
        if grammar.starts.is_empty() {
            bail!("the grammar has no start symbol; list one in the file or name one with --start");
        }
        for (&start, (file, line)) in grammar.starts.iter().zip(self.start_lines) {
            let (name, fan_out) = (grammar.nonterminals.name(start), grammar.fan_out(start));
            if fan_out != 1 {
                let error = Error::new(format!("the start symbol `{name}` has {fan_out} components, but needs one"));
                return Err(file.into_iter().fold(error.at_line(line as usize), Error::in_file));
            }
        }
        Ok(Grammar { copies, ..grammar })
    }
}

/// Checks each rule. A nonterminal without rules gets the least fan-out that its uses allow.
fn fan_outs(grammar: &Grammar, clashes: &mut Vec<Error>) -> Result<Vec<u32>> {
    let mut first_rules = vec![None; grammar.nonterminals.len()];
    for rule in grammar.rules() {
        let (fan_out, first) = (rule.components().len(), *first_rules[rule.lhs().index()].get_or_insert(rule));
        if !(rule.weight() >= 0.0 && rule.weight().is_finite()) {
            return Err(rule.error(format!("weighs {}, but weights are finite and not negative", rule.weight())));
        } else if fan_out.max(rule.children().len()).max(rule.tokens().count()) > MAX_RULE_SIZE {
            return Err(
                rule.error(format!("is too large: the limit is {MAX_RULE_SIZE} components, children or tokens"))
            );
        } else if fan_out != first.components().len() {
            let (name, other, line) = (rule.name(), first.components().len(), first.line());
            clashes.push(
                rule.error(format!("has a fan-out clash: `{name}` has {fan_out} here but {other} in line {line}")),
            );
        } else if grammar.context_free && fan_out != 1 {
            return Err(rule.error(format!("has {fan_out} components in a context-free grammar")));
        }
    }
    let mut fan_outs: Vec<u32> =
        first_rules.iter().map(|rule| rule.map_or(1, |r| r.components().len() as u32)).collect();
    for rule in grammar.rules() {
        let mut variables = 0;
        for token in rule.tokens() {
            let Token::Variable { child, component } = token else { continue };
            let Some(&symbol) = rule.children().get(child as usize) else {
                return Err(rule.error(format!("uses child {child}, but has only {}", rule.children().len())));
            };
            if grammar.context_free && (child, component) != (variables, 0) {
                return Err(rule.error("does not use its children in order, as a context-free rule must"));
            }
            variables += 1;
            let (name, fan_out) = (grammar.nonterminals.name(symbol), &mut fan_outs[symbol.index()]);
            match first_rules[symbol.index()] {
                Some(first) if component >= *fan_out => {
                    let clash = format!("it uses component {component} of `{name}`, counted from 0");
                    let line = first.line();
                    clashes
                        .push(rule.error(format!("has a fan-out clash: {clash}, but line {line} gives it {fan_out}")));
                }
                None if component as usize >= MAX_RULE_SIZE => {
                    return Err(rule.error(format!("uses component {component}; the limit is {MAX_RULE_SIZE}")));
                }
                _ => *fan_out = (component + 1).max(*fan_out),
            }
        }
        if grammar.context_free && variables as usize != rule.children().len() {
            return Err(rule.error("does not use all its children, as a context-free rule must"));
        }
    }
    Ok(fan_outs)
}
