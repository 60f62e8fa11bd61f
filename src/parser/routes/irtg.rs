//! An IRTG, with an exhaustive chart for each input. Plain strings go through the chain instead.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::sync::{Arc, OnceLock};

use cribble_approximations::{Budget, Limit};
use smol_str::SmolStr;

use super::grammar::ChartRoute;
use super::task::{Found, Scratch, Task};
use crate::grammar::Derivation;
use crate::irtg::algebras::split_string;
use crate::irtg::{Algorithm, Input, Irtg};
use crate::parser::setup::Setup;
use crate::query::derivations::Derivations;
use crate::query::outcome::{Mismatch, Outcome};
use crate::query::sentence::Sentence;
use crate::query::sums::Marginals;
use crate::tree::Tree;
use crate::util::error::{Error, Result, bail};

/// A derivation's value in each interpretation: `None` where it has none, or the limit where it is too large.
pub type Outputs<'a> = BTreeMap<&'a str, Result<Option<String>, Limit>>;

#[derive(Debug)]
pub(crate) struct IrtgRoute {
    pub irtg: Arc<Irtg>,
    algorithm: Option<Algorithm>,
    /// By interpretation, once an input has needed it, the route of its grammar if it is one.
    chains: Vec<OnceLock<Option<ChartRoute>>>,
}

impl IrtgRoute {
    pub(super) fn new(irtg: Arc<Irtg>, algorithm: Option<Algorithm>) -> Result<Self> {
        let this = Self { chains: irtg.interpretations().iter().map(|_| OnceLock::new()).collect(), irtg, algorithm };
        if !this.irtg.interpretations().iter().any(|each| each.is_parsed()) {
            bail!("none of the grammar's algebras is supported for parsing");
        }
        Ok(this)
    }

    pub fn supported(&self) -> impl Iterator<Item = &str> {
        self.irtg.interpretations().iter().filter(|each| each.is_supported()).map(|each| each.name())
    }

    /// The interpretation of an input that names none.
    pub fn first(&self) -> &str {
        self.irtg.interpretations().iter().find(|each| each.is_parsed()).expect("one is parsed").name()
    }

    fn input(&self, sentence: &Sentence) -> Result<Input<'_>> {
        let mut input: Option<Input> = None;
        for value in &sentence.values {
            let (name, text) = (&value.interpretation, &value.text);
            let extended = input.map_or_else(|| self.irtg.input(name, text), |input| input.and(name, text));
            input = Some(extended.map_err(|error| value.line.into_iter().fold(error, Error::starting_at))?);
        }
        input.map_or_else(|| self.irtg.input(self.first(), &sentence.text()), Ok)
    }

    pub(super) fn all(&self, sentence: &Sentence, budget: &Budget) -> Result<Derivations<'_>> {
        Ok(self.input(sentence)?.chart(self.algorithm, budget).map_err(Error::stopped)?.all)
    }

    /// The route for an input of one string, and its words. None if an algorithm is named, or only a chart will do.
    fn through_chain(&self, sentence: &Sentence) -> Option<(&ChartRoute, Sentence)> {
        let (name, text) = match &sentence.values[..] {
            _ if self.algorithm.is_some() => return None,
            [] => (self.first(), sentence.text()),
            [value] => (value.interpretation.as_str(), value.text.clone()),
            _ => return None,
        };
        let (interpretation, chain) =
            self.irtg.interpretations().iter().zip(&self.chains).find(|(each, _)| each.name() == name)?;
        let route = chain
            .get_or_init(|| ChartRoute::new(self.irtg.string_grammar(interpretation)?, Setup::default()).ok())
            .as_ref()?;
        // A grammar would read an unknown word as a similar one.
        let is_known = |word: &SmolStr| route.compiled.grammar.terminals().get(word).is_some();
        let words = split_string(&text).ok().filter(|words| words.iter().all(is_known))?;
        Some((route, words.iter().map(SmolStr::as_str).collect()))
    }

    pub(super) fn search(&self, task: Task, scratch: &mut Scratch) -> Result<Found<'_>> {
        if let Some((route, words)) = self.through_chain(task.sentence) {
            let options = &task.options.clone().beam(f64::INFINITY);
            return Ok((route.search(Task { sentence: &words, options, ..task }, scratch)?, None));
        }
        let input = self.input(task.sentence)?;
        task.list_from_chart(&input.unknown(), || {
            input
                .chart(self.algorithm, task.budget)
                .map(|chart| (chart.state_count(), chart.all))
                .map(|(items, all)| (all, items))
        })
    }

    pub(super) fn marginals(&self, task: Task, scratch: &mut Scratch) -> Result<Marginals> {
        if let Some((route, words)) = self.through_chain(task.sentence) {
            return route.marginals(
                Task { sentence: &words, options: &task.options.clone().beam(f64::INFINITY), ..task },
                scratch,
            );
        }
        let automaton = self.irtg.automaton();
        let label = |rule: u32| automaton.labels.name(automaton.rule(rule as usize).label).to_owned();
        self.all(task.sentence, task.budget)?.marginals(task.budget, |_, rule, _| Some((label(rule), Vec::new())))
    }

    /// Builds the chart of `all` derivations again, with another algorithm.
    pub(super) fn verify(&self, task: Task, found: &Outcome, all: &Derivations) -> Result<Option<Mismatch>> {
        let input = self.input(task.sentence)?;
        let is_sibling = self.algorithm.unwrap_or(input.algorithm()) == Algorithm::Sibling;
        let other = if is_sibling { Algorithm::Naive } else { Algorithm::Sibling };
        let second = input.chart(Some(other), task.budget).map_err(Error::stopped)?.all;
        let expected = second.best(task.options.n, task.budget)?;
        let size = |all: &Derivations| (all.forest.node_count(), all.forest.edge_count());
        if size(all) != size(&second) {
            return Ok(Some(Mismatch {
                fault: "two algorithms give different charts".to_owned(),
                expected: expected.parses,
            }));
        }
        Mismatch::between(
            found,
            expected,
            |parse| {
                second
                    .objection(parse)
                    .or_else(|| self.irtg.clash(parse.derivation()?, self.first()).map(|_| "has features that clash"))
            },
            task.budget,
        )
    }

    /// A node for each rule, with its label.
    pub(super) fn tree(&self, derivation: &Derivation) -> Tree {
        let automaton = self.irtg.automaton();
        let label = |node| automaton.labels.name(automaton.rule(derivation.rule(node)).label);
        let (mut tree, mut open) = (Tree::new(label(0)), vec![(0, Tree::ROOT)]);
        while let Some((node, own)) = open.pop() {
            open.extend(derivation.children(node).map(|child| (child, tree.add_phrase(own, label(child)))));
        }
        tree
    }

    /// The values in the interpretations that the sentence has none of, as far as they fit into `room` bytes.
    pub fn outputs(&self, derivation: &Derivation, sentence: &Sentence, room: usize) -> Outputs<'_> {
        let is_given = |name: &str| match &sentence.values[..] {
            [] => name == self.first(),
            values => values.iter().any(|value| value.interpretation == name),
        };
        let mut budget = Budget::default().with_memory(room);
        let output = |name| {
            let value = self.irtg.evaluate_within(name, derivation, &budget);
            budget = budget.without(value.iter().flatten().map(String::len).sum());
            (name, value)
        };
        self.supported().filter(|name| !is_given(name)).map(output).collect()
    }

    /// What tells parses apart: their outputs, or their derivations if those are not all there.
    pub(super) fn fingerprint(&self, derivation: &Derivation, task: Task) -> u128 {
        let outputs = self.outputs(derivation, task.sentence, task.budget.memory());
        match outputs.into_values().collect::<Result<Vec<_>, _>>() {
            Ok(values) if !values.is_empty() => {
                let mut hasher = xxhash_rust::xxh3::Xxh3Default::new();
                values.hash(&mut hasher);
                hasher.digest128()
            }
            _ => self.tree(derivation).fingerprint(),
        }
    }
}
