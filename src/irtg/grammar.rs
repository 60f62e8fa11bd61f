//! A grammar with its interpretations, and the inputs that it reads.

use std::sync::{Arc, OnceLock};

use cribble_approximations::{Budget, Limit};

use super::algebra::Algorithm;
use super::algebras;
use super::automaton::TreeAutomaton;
use super::chart::Chart;
use super::index::Index;
use super::interpretation::Interpretation;
use super::intersection::task::Intersection;
use super::intersection::{naive, sibling, top_down};
use super::queries::{AnyAlgebra, Queries};
use super::unification::Unification;
use crate::grammar::Derivation;
use crate::util::error::{Error, Result, bail};

/// An interpreted regular tree grammar. Threads can share it.
#[derive(Default)]
pub struct Irtg {
    pub(crate) automaton: TreeAutomaton,
    pub(crate) interpretations: Arc<[Interpretation]>,
    /// The declarations of log-linear features, which are only kept.
    pub(crate) features: Vec<String>,
    /// By interpretation, once an input has needed it.
    indexes: OnceLock<Vec<OnceLock<Result<Index>>>>,
}

/// Values for one or more interpretations, ready to be parsed.
pub struct Input<'a> {
    grammar: &'a Irtg,
    values: Vec<Decomposed<'a>>,
}

struct Decomposed<'a> {
    interpretation: &'a Interpretation,
    index: &'a Index,
    algorithm: Algorithm,
    automaton: Box<dyn Queries + 'a>,
    atoms: Vec<String>,
}

impl std::fmt::Debug for Irtg {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "an IRTG of {} rules with {:?}", self.automaton.rules().len(), self.interpretations)
    }
}

impl Irtg {
    /// The automaton of its derivation trees.
    pub fn automaton(&self) -> &TreeAutomaton {
        &self.automaton
    }

    /// Its interpretations, in the order of the file.
    pub fn interpretations(&self) -> &[Interpretation] {
        &self.interpretations
    }

    /// A copy with each rule's cost multiplied by `scale`.
    pub(crate) fn scaled(&self, scale: f64) -> Result<Self> {
        let (mut automaton, interpretations) = (self.automaton.clone(), self.interpretations.clone());
        automaton.scale(crate::util::scaled::check_scale(scale).map_err(Error::new)?)?;
        Ok(Self { automaton, interpretations, features: self.features.clone(), indexes: OnceLock::new() })
    }

    fn supported(&self, name: &str) -> Result<(&Interpretation, &dyn AnyAlgebra)> {
        let Some(interpretation) = self.interpretations.iter().find(|each| each.name() == name) else {
            let names: Vec<&str> = self.interpretations.iter().map(Interpretation::name).collect();
            bail!("the grammar has no interpretation `{name}`, only {}", names.join(", "));
        };
        match &interpretation.algebra {
            Some(algebra) => Ok((interpretation, &**algebra)),
            None => bail!("the algebra of `{name}`, {}, is not supported", interpretation.class()),
        }
    }

    fn index(&self, interpretation: &Interpretation) -> Result<&Index> {
        let indexes = self.indexes.get_or_init(|| self.interpretations.iter().map(|_| OnceLock::new()).collect());
        let (_, index) = (self.interpretations.iter().zip(indexes))
            .find(|(each, _)| each.name() == interpretation.name())
            .expect("it is one of the grammar's");
        index.get_or_init(|| Index::new(&self.automaton, interpretation)).as_ref().map_err(Error::clone)
    }

    /// Indexes the rules for parsing with an interpretation, which otherwise its first input does.
    pub fn prepare(&self, interpretation: &str) -> Result<()> {
        self.index(self.supported(interpretation)?.0).map(drop)
    }

    /// Reads a value of an interpretation.
    pub fn input(&self, interpretation: &str, text: &str) -> Result<Input<'_>> {
        Input { grammar: self, values: Vec::new() }.and(interpretation, text)
    }

    /// A derivation's value in an interpretation; `None` if it has none, or the interpretation is not supported.
    pub fn evaluate(&self, interpretation: &str, derivation: &Derivation) -> Option<String> {
        self.evaluate_within(interpretation, derivation, &Budget::default().with_memory(usize::MAX)).ok()?
    }

    /// As [`evaluate`](Self::evaluate), within a budget. Terms that copy can give a small derivation a huge value.
    pub(crate) fn evaluate_within(
        &self,
        interpretation: &str,
        derivation: &Derivation,
        budget: &Budget,
    ) -> Result<Option<String>, Limit> {
        let Ok((interpretation, algebra)) = self.supported(interpretation) else { return Ok(None) };
        let rules = derivation.preorder().map(|rule| self.automaton.rule(rule));
        let nodes: Vec<_> = rules.map(|rule| (interpretation.image(rule.label), rule.children.len())).collect();
        algebra.evaluate(&interpretation.terms, &nodes, budget)
    }

    fn unifications(&self) -> impl Iterator<Item = Unification<'_>> {
        self.interpretations.iter().filter_map(|each| Unification::new(&self.automaton, each))
    }

    /// Why a derivation's feature structures do not unify, with the value that the part at fault has in `interpretation`.
    pub(crate) fn clash(&self, derivation: &Derivation, interpretation: &str) -> Option<String> {
        let (node, cause) = self.unifications().find_map(|unification| unification.failure(derivation))?;
        let part = derivation.below(node);
        let words = self.evaluate(interpretation, &part).map_or(String::new(), |words| format!(" over `{words}`"));
        let label = self.automaton.labels.name(self.automaton.rule(derivation.rule(node)).label);
        Some(format!("features clash in the rule `{label}`{words}: {cause}"))
    }

    /// A copy whose rules have these weights.
    pub(crate) fn with_weights(&self, weights: &[f64]) -> Self {
        let (mut automaton, interpretations) = (self.automaton.clone(), self.interpretations.clone());
        automaton.set_weights(weights);
        Self { automaton, interpretations, features: self.features.clone(), indexes: OnceLock::new() }
    }

    /// A derivation as a tree of rule labels, such as `r1(r2,r3)`.
    pub fn derivation_tree(&self, derivation: &Derivation) -> String {
        let rules = derivation.preorder().map(|rule| self.automaton.rule(rule));
        algebras::show_tree(rules.map(|rule| (self.automaton.labels.name(rule.label), rule.children.len())))
    }

    /// The decomposition automaton of a value, with all its rules over the operations that the grammar uses.
    pub fn decomposition(&self, interpretation: &str, text: &str, budget: &Budget) -> Result<TreeAutomaton> {
        let (interpretation, algebra) = self.supported(interpretation)?;
        let (mut lazy, mut automaton) = (algebra.decompose(text)?.0, TreeAutomaton::default());
        let operations: Vec<u32> = (0..interpretation.terms.operation_count() as u32).collect();
        let listed = lazy.all_rules(&operations, budget, &mut |operation, parent, children| {
            (automaton.states.len()..=parent as usize).for_each(|state| _ = automaton.state(&format!("q{state}")));
            let label = automaton.labels.intern(interpretation.terms.symbol(operation));
            automaton.add(parent, label, children.iter().copied(), 1.0);
        });
        listed.map_err(|limit| Error::new(limit.to_string()))?;
        automaton.finals = (0..automaton.states.len() as u32).filter(|&state| lazy.is_final(state)).collect();
        Ok(automaton)
    }
}

impl<'a> Input<'a> {
    /// Adds a value of another interpretation, which the derivations must have too.
    pub fn and(mut self, interpretation: &str, text: &str) -> Result<Self> {
        let (interpretation, algebra) = self.grammar.supported(interpretation)?;
        let (index, (automaton, atoms)) = (self.grammar.index(interpretation)?, algebra.decompose(text)?);
        self.values.push(Decomposed { interpretation, index, algorithm: algebra.algorithm(), automaton, atoms });
        Ok(self)
    }

    /// Its words or labels that no rule has.
    pub fn unknown(&self) -> Vec<String> {
        let known_any = self.values.iter().filter(|value| !value.interpretation.atoms.is_empty());
        let unknown = known_any
            .flat_map(|value| value.atoms.iter().filter(|atom| value.interpretation.atoms.get(atom).is_none()));
        let mut seen = rustc_hash::FxHashSet::default();
        unknown.filter(|&atom| seen.insert(atom)).cloned().collect()
    }

    /// The algorithm that suits the first value's algebra.
    pub fn algorithm(&self) -> Algorithm {
        self.values[0].algorithm
    }

    /// Builds the chart, by default with the algorithm that suits each algebra. It has just the derivations whose feature
    /// structures unify.
    pub fn chart(self, algorithm: Option<Algorithm>, budget: &Budget) -> Result<Chart<'a>, Limit> {
        let (grammar, first, mut chart) = (self.grammar, self.values[0].interpretation.name(), None::<Chart>);
        for Decomposed { interpretation, index, algorithm: suited, automaton: mut lazy, atoms } in self.values {
            // Each further value is parsed with the chart so far as its grammar.
            let narrowed =
                chart.take().map(|chart| grammar.automaton.of_forest(&chart.all.forest)).map(|(automaton, origins)| {
                    (
                        Index::new(&automaton, interpretation).expect("a chart has its grammar's terms"),
                        automaton,
                        origins,
                    )
                });
            let (index, automaton) =
                narrowed.as_ref().map_or((index, &grammar.automaton), |(index, automaton, _)| (index, automaton));
            let atoms = atoms.iter().filter_map(|atom| Some(interpretation.atoms.get(atom)?.index() as u32));
            let task =
                Intersection { automaton, interpretation, index, active: index.active(automaton, atoms), budget };
            let mut forest = match algorithm.unwrap_or(suited) {
                Algorithm::Naive => naive::intersect(&task, &mut *lazy),
                Algorithm::Sibling => sibling::intersect(&task, &mut *lazy),
                Algorithm::TopDown => top_down::intersect(&task, &mut *lazy, false),
                Algorithm::Condensed => top_down::intersect(&task, &mut *lazy, true),
            }?;
            narrowed.iter().for_each(|(.., origins)| forest.relabel(origins));
            chart = Some(Chart::new(&grammar.automaton, forest));
        }
        let mut chart = chart.expect("an input has a value");
        for unification in grammar.unifications() {
            let refined = Chart::new(&grammar.automaton, unification.refine(&chart.all.forest, budget)?);
            let skeleton = std::mem::replace(&mut chart, refined);
            if chart.all.forest.edge_count() == 0 {
                let best = skeleton.best(1, budget).ok().and_then(|best| best.parses.into_iter().next());
                chart.all.clash = best.and_then(|best| grammar.clash(best.derivation()?, first));
                break;
            }
        }
        Ok(chart)
    }
}
