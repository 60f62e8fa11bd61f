//! From a chain to tables: binarising, analysing and quantising. Imports no other part of the engine.

mod analysis;
pub(super) mod binarize;
pub(super) mod costs;
mod expectation;
pub(super) mod factoring;
pub(super) mod ids;
pub(super) mod inequalities;
pub(super) mod label_groups;
pub(super) mod normal;
pub(super) mod span_grammar;
mod symbol_map;
pub(super) mod turns;

use std::sync::{Arc, OnceLock};

use cribble_approximations::storage::{PushDown, TopK, TreeStack};
use cribble_approximations::strategy::Tts;
use cribble_approximations::{Automaton, Chain, Layer, LogProbability, Storage};
use serde::{Deserialize, Serialize};

use self::binarize::Binarizer;
use self::costs::{SpanCosts, Unit};
use self::expectation::PushDownAutomaton;
use self::ids::SpanSymbol;
use self::inequalities::Inequalities;
use self::label_groups::LabelGroups;
use self::normal::form::NormalForm;
use self::normal::splitting::{Images, Unguided};
use self::span_grammar::SpanGrammar;
use crate::grammar::Grammar;
use crate::util::ragged::NONE;

/// A push-down layer.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Level {
    pub grammar: SpanGrammar,
    /// By transition.
    pub exact_costs: Vec<f64>,
    pub costs: SpanCosts,
    /// The image of each stack symbol of the next finer layer.
    pub classes: Vec<SpanSymbol>,
    #[serde(skip)]
    normal: OnceLock<NormalForm>,
}

impl Level {
    /// The finest level chooses the `unit` for all.
    fn new(binarizer: Binarizer, mut exact_costs: Vec<f64>, classes: Vec<SpanSymbol>, unit: Unit) -> Self {
        let grammar = binarizer.finish();
        exact_costs.iter_mut().for_each(|cost| *cost = unit.snap(*cost));
        let costs = SpanCosts::new(&grammar, unit, exact_costs.iter().copied());
        Self { grammar, exact_costs, costs, classes, normal: OnceLock::new() }
    }

    /// By transition.
    pub fn weights(&self) -> Vec<f64> {
        self.exact_costs.iter().map(|cost| (-cost).exp()).collect()
    }

    /// The layer itself as a fine grammar.
    pub fn normal_form(&self) -> &NormalForm {
        self.normal
            .get_or_init(|| NormalForm::of_span_grammar(&self.grammar, &self.exact_costs).paired(self.costs.unit))
    }
}

/// A finite layer.
#[derive(Debug)]
pub(super) struct FiniteLevel {
    pub automaton: Automaton<TopK, LogProbability>,
    /// The image of each stack symbol of the next finer layer.
    pub classes: Vec<SpanSymbol>,
}

/// What lies under the span charts.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Fine {
    /// The finest push-down layer is the fine automaton.
    PushDown,
    /// A multiple context-free grammar.
    Tuples(NormalForm),
    /// The same with no approximation, and so with no span chart.
    Exhaustive(NormalForm),
}

/// The tables for one chain.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Plan {
    pub fine: Arc<Fine>,
    /// The number, in the chain, of the first push-down layer.
    pub first_push_down: usize,
    /// From fine to coarse. Merged symbols do not tell what a fine edge weighs. So if the chain relabels the tree stack, the
    /// first has the grammar's own components, and the chain's layers gate it.
    pub levels: Vec<Arc<Level>>,
    /// The layer at the coarse end.
    #[serde(skip)]
    pub finite: Option<FiniteLevel>,
    /// What the costs of the first level must keep to, if they can be tuned.
    pub inequalities: Option<Arc<Inequalities>>,
    /// Whether that has been done ahead of time.
    pub is_tuned: bool,
}

fn binarize(layer: &Layer<LogProbability>, automaton: &PushDownAutomaton) -> Result<Binarizer, String> {
    Binarizer::new(automaton)
        .map_err(|why| format!("the layer `{}` is not a context-free grammar: {why}", layer.name()))
}

/// The costs of an automaton's transitions, by their own weights unless others are given.
fn costs_of<S: Storage>(automaton: &Automaton<S, LogProbability>, weights: Option<&[f64]>) -> Vec<f64> {
    let own = automaton.transitions().iter().map(|each| each.weight().cost());
    // A weight that has underflown must not forbid its transition.
    let given = |(own, weight): (f64, &f64)| {
        if own.is_finite() { 0.0 - weight.clamp(f64::MIN_POSITIVE, 1.0).ln() } else { own }
    };
    match weights {
        Some(weights) => own.zip(weights).map(given).collect(),
        None => own.collect(),
    }
}

/// For each transition of the first of some `layers`, its image in the last.
fn images_through(layers: &[Layer<LogProbability>]) -> Vec<usize> {
    let image = |transition| layers[1..].iter().fold(transition, |finer, layer| layer.images()[finer]);
    (0..layers[0].transition_count()).map(image).collect()
}

fn unrelabelled(fine: &Automaton<TreeStack, LogProbability>) -> Chain<LogProbability> {
    let mut chain = Chain::new(fine.clone());
    chain.push(&Tts).expect("TTS applies to every grammar");
    chain
}

fn unsupported(layer: &Layer<LogProbability>) -> String {
    format!("the layer `{}` is a {} automaton", layer.name(), layer.kind())
}

impl Plan {
    /// See [`ChartEngine::new`](super::ChartEngine::new).
    pub fn new(chain: &Chain<LogProbability>, compiled: Option<(&Grammar, &[f64])>) -> Result<Self, String> {
        let layers = chain.layers();
        let mut plan = if let Some(fine) = layers[0].automaton::<PushDown>() {
            let (binarizer, costs) = (binarize(&layers[0], fine)?, costs_of(fine, None));
            let unit = binarizer.unit(&costs);
            Self::of(Fine::PushDown, vec![Level::new(binarizer, costs, Vec::new(), unit)])
        } else if let Some((fine, (grammar, costs))) = layers[0].automaton::<TreeStack>().zip(compiled) {
            match layers.iter().position(|layer| layer.automaton::<TreeStack>().is_none()) {
                Some(1) => Self::of_tuples(grammar, costs, fine, &layers[1])?,
                Some(first_push_down) => {
                    let own = Self::of_tuples(grammar, costs, fine, &unrelabelled(fine).layers()[1])?;
                    let mut plan = Self { first_push_down, ..own };
                    plan.add_relabelled(&layers[..=first_push_down], None)?;
                    plan
                }
                None if layers.len() > 1 => {
                    return Err("no push-down layer follows its tree stacks; add `tts`".to_owned());
                }
                None => Self::of(Fine::Exhaustive(NormalForm::new(grammar, costs, &mut Unguided(grammar))), Vec::new()),
            }
        } else {
            return Err(format!("{} that no grammar was compiled to", unsupported(&layers[0])));
        };
        for pair in layers[plan.first_push_down..].windows(2) {
            plan.add_coarser(&pair[0], &pair[1], None)?;
        }
        Ok(plan)
    }

    fn of(fine: Fine, levels: Vec<Level>) -> Self {
        Self {
            first_push_down: usize::from(!matches!(fine, Fine::PushDown)),
            fine: Arc::new(fine),
            levels: levels.into_iter().map(Arc::new).collect(),
            finite: None,
            inequalities: None,
            is_tuned: false,
        }
    }

    /// The plan for a grammar's tree-stack automaton and the push-down `layer` that approximates it.
    fn of_tuples(
        grammar: &Grammar,
        costs: &[f64],
        fine: &Automaton<TreeStack, LogProbability>,
        layer: &Layer<LogProbability>,
    ) -> Result<Self, String> {
        let images = layer.images();
        let coarse = layer.automaton::<PushDown>().ok_or_else(|| unsupported(layer))?;
        let classes = symbol_map::from_tree_stack(fine, coarse, images, layer)?;
        let mut binarizer = binarize(layer, coarse)?;
        let unit = binarizer.unit(costs);
        let costs = &Vec::from_iter(costs.iter().map(|&cost| unit.snap(cost)));
        let mut symbols = Images { binarizer: &mut binarizer, images, transitions: coarse.transitions() };
        let normal = NormalForm::new(grammar, costs, &mut symbols).paired(unit);
        let level = Level::new(binarizer, costs_of(coarse, None), classes, unit);
        // A layer that merges symbols may merge a component with a whole rule, whose cost no inequality would guard.
        let inequalities = symbol_map::is_one_to_one(&level.classes)
            .then(|| Inequalities::new(grammar, costs, unit, images, layer.transition_count()))
            .flatten()
            .map(Arc::new);
        Ok(Self { inequalities, is_tuned: !grammar.split.is_empty(), ..Self::of(Fine::Tuples(normal), vec![level]) })
    }

    /// The plan for searches with a beam through a `chain` that starts as this one's does. It shares the finest level.
    /// The coarser ones have expected weights, which prune far better than the best ones but bound nothing.
    pub fn for_beams(
        &self,
        chain: &Chain<LogProbability>,
        compiled: Option<(&Grammar, &[f64])>,
    ) -> Result<Self, String> {
        let levels = self.levels.iter().take(1).cloned().collect();
        let mut plan =
            Self { fine: self.fine.clone(), levels, finite: None, inequalities: self.inequalities.clone(), ..*self };
        let layers = chain.layers().get(self.first_push_down..).unwrap_or_default();
        let mut weights = match compiled {
            Some(compiled) if self.has_own_level() => {
                plan.add_relabelled(&chain.layers()[..=self.first_push_down], Some(compiled))?
            }
            _ if layers.len() < 2 => return Ok(plan),
            _ => self.expected_weights(chain, compiled),
        };
        for pair in layers.windows(2) {
            let finer = pair[0].automaton::<PushDown>().ok_or_else(|| unsupported(&pair[1]))?;
            weights = expectation::merged(finer, &weights, &pair[1]).ok_or_else(|| unsupported(&pair[1]))?;
            plan.add_coarser(&pair[0], &pair[1], Some(&weights))?;
        }
        Ok(plan)
    }

    /// Whether the first level is no layer of the chain.
    pub fn has_own_level(&self) -> bool {
        self.first_push_down > 1
    }

    /// The number of the chain's layer that a level belongs to.
    pub fn layer_of(&self, level: usize) -> usize {
        match level {
            0 if self.has_own_level() => 0,
            _ => self.first_push_down + level - usize::from(self.has_own_level()),
        }
    }

    /// Puts the last of some `layers`, which follows relabelled tree stacks, over the only level. It has its own weights,
    /// or those that are `expected` of a grammar. Returns them.
    fn add_relabelled(
        &mut self,
        layers: &[Layer<LogProbability>],
        expected: Option<(&Grammar, &[f64])>,
    ) -> Result<Vec<f64>, String> {
        if layers.iter().any(Layer::shifts_weights) {
            return Err("a layer between its tree stacks and the first push-down moves costs".to_owned());
        }
        let (own, layer, images) = (&self.levels[0], &layers[layers.len() - 1], &images_through(layers));
        let (fine, coarse) =
            layers[0].automaton::<TreeStack>().zip(layer.automaton::<PushDown>()).ok_or_else(|| unsupported(layer))?;
        let merged = symbol_map::from_tree_stack(fine, coarse, images, layer)?;
        let mut classes = vec![SpanSymbol::NONE; own.grammar.numbering.stack_symbols];
        for (symbol, &class) in own.classes.iter().zip(&merged) {
            symbol.get().into_iter().for_each(|symbol| classes[symbol] = class);
        }
        let weights = expected.map(|(grammar, costs)| expectation::of_components(grammar, costs, images, &merged));
        let level = Level::new(binarize(layer, coarse)?, costs_of(coarse, weights.as_deref()), classes, own.costs.unit);
        let weights = weights.unwrap_or_else(|| level.weights());
        self.levels.push(Arc::new(level));
        Ok(weights)
    }

    /// Those of the first level's transitions.
    pub fn expected_weights(&self, chain: &Chain<LogProbability>, compiled: Option<(&Grammar, &[f64])>) -> Vec<f64> {
        let Some((fine, (grammar, costs))) = chain.layers()[0].automaton::<TreeStack>().zip(compiled) else {
            return self.levels[0].weights();
        };
        let own = self.has_own_level().then(|| unrelabelled(fine));
        let images = own.as_ref().unwrap_or(chain).layers()[1].images();
        expectation::of_components(grammar, costs, images, &self.levels[0].classes)
    }

    /// The `layer` keeps its own weights unless others are given.
    fn add_coarser(
        &mut self,
        finer: &Layer<LogProbability>,
        layer: &Layer<LogProbability>,
        weights: Option<&[f64]>,
    ) -> Result<(), String> {
        let finer = finer.automaton::<PushDown>().ok_or_else(|| unsupported(layer))?;
        if let Some(coarse) = layer.automaton::<PushDown>() {
            let classes = symbol_map::from_push_down(finer, coarse, coarse.storage(), layer)?;
            let (costs, unit) = (costs_of(coarse, weights), self.levels[0].costs.unit);
            self.levels.push(Arc::new(Level::new(binarize(layer, coarse)?, costs, classes, unit)));
        } else if let Some(coarse) = layer.automaton::<TopK>() {
            let classes = symbol_map::from_push_down(finer, coarse, coarse.storage().push_down(), layer)?;
            self.finite =
                Some(FiniteLevel { automaton: expectation::reweighted(coarse, &costs_of(coarse, weights)), classes });
        } else {
            return Err(unsupported(layer));
        }
        Ok(())
    }

    /// The grammar that the fine search derives with.
    pub fn normal_form(&self) -> &NormalForm {
        match &*self.fine {
            Fine::PushDown => self.levels[0].normal_form(),
            Fine::Tuples(normal) | Fine::Exhaustive(normal) => normal,
        }
    }

    /// The labels of each level, given those of the grammar's components. These are the first fine stack symbols.
    pub fn label_groups(&self, fine_labels: &[u32]) -> Vec<LabelGroups> {
        let labels = fine_labels.iter().filter(|&&label| label != NONE).max().map_or(0, |&last| last as usize + 1);
        let Some(finest) = self.levels.first() else { return Vec::new() };
        let mut images = match *self.fine {
            Fine::PushDown => SpanSymbol::all(finest.grammar.numbering.stack_symbols).collect(),
            Fine::Tuples(_) | Fine::Exhaustive(_) => finest.classes.clone(),
        };
        let groups = |(index, level): (usize, &Arc<Level>)| {
            if index > 0 {
                images.iter_mut().for_each(|image| *image = image.get().map_or(*image, |finer| level.classes[finer]));
            }
            LabelGroups::new(&images, level.grammar.numbering.stack_symbols, fine_labels, labels)
        };
        self.levels.iter().enumerate().map(groups).collect()
    }
}
