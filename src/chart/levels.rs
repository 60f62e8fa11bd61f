//! A chain's layers as the chart engine needs them.

use std::sync::{Arc, Mutex, OnceLock};

use cribble_approximations::storage::{PushDown, Replace, TopK, TreeInstruction, TreeStack};
use cribble_approximations::{Automaton, Chain, Layer, LogProbability, Storage, Symbol, Transition};
use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use super::exhaustive::Exhaustive;
use super::normal_form::{NormalForm, SpanSymbols};
use super::span_grammar::{Binarizer, SpanCosts, SpanGrammar};
use super::tuning::Inequalities;
use crate::grammar::{Derivation, Grammar};
use crate::util::ragged::NONE;

/// A push-down layer.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Level {
    pub grammar: SpanGrammar,
    pub exact_costs: Vec<f64>,
    pub costs: SpanCosts,
    /// The image of each stack symbol of the next finer layer.
    pub classes: Vec<u32>,
    #[serde(skip)]
    normal: OnceLock<NormalForm>,
}

impl Level {
    fn new(binarizer: Binarizer, automaton: &Automaton<PushDown, LogProbability>, classes: Vec<u32>) -> Self {
        let exact_costs: Vec<f64> = automaton.transitions().iter().map(|each| each.weight().cost()).collect();
        let grammar = binarizer.finish();
        let costs = SpanCosts::new(&grammar, exact_costs.iter().copied());
        Self { grammar, exact_costs, costs, classes, normal: OnceLock::new() }
    }

    /// The layer itself as a fine grammar.
    pub fn normal_form(&self) -> &NormalForm {
        self.normal.get_or_init(|| NormalForm::of_span_grammar(&self.grammar, &self.exact_costs))
    }
}

/// What lies under the span charts.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Fine {
    /// The finest push-down layer is the fine automaton.
    PushDown,
    Tuples(NormalForm),
    /// A multiple context-free grammar with no approximation.
    Exhaustive(NormalForm, Exhaustive),
}

/// The chart engine's tables for one chain.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct ChartEngine {
    pub(super) fine: Fine,
    /// From fine to coarse.
    pub(super) levels: Vec<Level>,
    /// The finite layer at the coarse end, with the image of each stack symbol of the layer before it.
    #[serde(skip)]
    pub(super) finite: Option<(Layer<LogProbability>, Vec<u32>)>,
    /// For tuning the first level, if that is the TTS layer of a grammar.
    pub(super) inequalities: Option<Inequalities>,
    pub(super) is_tuned: bool,
    /// Tells a thread whether what it has learnt is about this engine.
    #[serde(skip)]
    pub(super) identity: Arc<()>,
    /// The bottom-up parser for sentences that the tuple search finds no end of.
    #[serde(skip)]
    pub(super) bottom_up: OnceLock<Exhaustive>,
    /// A sentence length and state budget at which the finite layer has overflown. It is not tried on the like again.
    #[serde(skip)]
    pub(super) overflow: Mutex<Option<(usize, usize)>>,
}

struct Images<'a> {
    binarizer: &'a mut Binarizer,
    images: &'a [usize],
    transitions: &'a [Transition<Replace, LogProbability>],
}

impl SpanSymbols for Images<'_> {
    fn of_transition(&self, transition: usize) -> SmallVec<[u32; 8]> {
        self.binarizer.right_hand_side(&self.transitions[self.images[transition]])
    }

    fn of_sequence(&mut self, symbols: &[u32]) -> u32 {
        self.binarizer.sequence(symbols)
    }
}

/// For a normal form that no span chart guides.
struct Unguided<'a>(&'a Grammar);

impl SpanSymbols for Unguided<'_> {
    fn of_transition(&self, transition: usize) -> SmallVec<[u32; 8]> {
        if transition >= self.0.component_count() {
            return smallvec![0];
        }
        let rule = self.0.rule_of_component(transition);
        smallvec![0; rule.component(transition - rule.component_numbers().start).len()]
    }

    fn of_sequence(&mut self, _: &[u32]) -> u32 {
        0
    }
}

/// The map on stack symbols that turns each `fine` instruction and the initial stack into its image, if there is one.
fn symbol_map<S: Storage<Instruction = Replace>>(
    symbols: usize,
    fine: impl Iterator<Item = Option<Replace>>,
    initial: (&[Symbol], &[Symbol]),
    coarse: &Automaton<S, LogProbability>,
    layer: &Layer<LogProbability>,
) -> Result<Vec<u32>, String> {
    let mut map = vec![NONE; symbols];
    let mut agrees = |from: &[Symbol], to: &[Symbol]| {
        from.len() == to.len()
            && from.iter().zip(to).all(|(from, to)| {
                let old = std::mem::replace(&mut map[from.index()], to.index() as u32);
                old == NONE || old == to.index() as u32
            })
    };
    let images = layer.images().iter().map(|&image| coarse.transitions()[image].instruction());
    let is_map = agrees(initial.0, initial.1)
        && fine.zip(images).all(|(fine, image)| {
            fine.is_some_and(|fine| agrees(fine.pops(), image.pops()) && agrees(fine.pushes(), image.pushes()))
        });
    if is_map { Ok(map) } else { Err(format!("`{}` does more than map stack symbols", layer.name())) }
}

fn as_replace(instruction: &TreeInstruction) -> Option<Replace> {
    match instruction {
        TreeInstruction::Enter { current, agenda, .. } => {
            Some(Replace::new([*current], agenda.iter().map(|task| task.symbol)))
        }
        TreeInstruction::Pop { current } => Some(Replace::new([*current], [])),
        _ => None,
    }
}

impl ChartEngine {
    /// Fails, with the reason, if the engine does not apply. `compiled` is the grammar of the chain's fine automaton
    /// with its rules' costs, if it has one.
    pub fn new(chain: &Chain<LogProbability>, compiled: Option<(&Grammar, &[f64])>) -> Result<Self, String> {
        let layers = chain.layers();
        let mut this = Self {
            fine: Fine::PushDown,
            levels: Vec::new(),
            finite: None,
            bottom_up: OnceLock::new(),
            inequalities: None,
            is_tuned: compiled.is_some_and(|(grammar, _)| !grammar.split.is_empty()),
            identity: Arc::default(),
            overflow: Mutex::default(),
        };
        let binarize = |layer: &Layer<LogProbability>, automaton| {
            Binarizer::new(automaton)
                .map_err(|why| format!("the layer `{}` is not a context-free grammar: {why}", layer.name()))
        };
        let unsupported =
            |layer: &Layer<LogProbability>| format!("the layer `{}` is a {} automaton", layer.name(), layer.kind());
        let mut finer = match (layers[0].automaton::<PushDown>(), layers[0].automaton::<TreeStack>(), compiled) {
            (Some(fine), ..) => {
                this.levels.push(Level::new(binarize(&layers[0], fine)?, fine, Vec::new()));
                fine
            }
            (_, Some(fine), Some((grammar, costs))) => {
                let Some(layer) = layers.get(1) else {
                    let normal = NormalForm::new(grammar, costs, &mut Unguided(grammar));
                    let exhaustive = Exhaustive::new(&normal);
                    return Ok(Self { fine: Fine::Exhaustive(normal, exhaustive), ..this });
                };
                let coarse = layer.automaton::<PushDown>().ok_or_else(|| unsupported(layer))?;
                let initial: Vec<Symbol> = fine.storage().initial_agenda().iter().map(|task| task.symbol).collect();
                let instructions = fine.transitions().iter().map(|transition| as_replace(transition.instruction()));
                let symbols = fine.storage().alphabet().names().len();
                let classes =
                    symbol_map(symbols, instructions, (&initial, &coarse.storage().initial()), coarse, layer)?;
                let mut binarizer = binarize(layer, coarse)?;
                let mut images =
                    Images { binarizer: &mut binarizer, images: layer.images(), transitions: coarse.transitions() };
                let mut normal = NormalForm::new(grammar, costs, &mut images);
                let level = Level::new(binarizer, coarse, classes);
                normal.bundle(|rule| {
                    let image = layer.images()[grammar.rule(rule as usize).component_numbers().next()?];
                    let join = level.grammar.shared_joins[image].filter(|_| !level.grammar.has_nullables)?;
                    Some((coarse.transitions()[image].instruction().pops()[0].index() as u32, join))
                });
                this.fine = Fine::Tuples(normal);
                this.levels.push(level);
                if layer.name() == "tts" {
                    this.inequalities = Inequalities::new(grammar, costs, layer.images(), layer.transition_count());
                }
                coarse
            }
            _ => return Err(format!("{} that no grammar was compiled to", unsupported(&layers[0]))),
        };
        for layer in &layers[this.first_level() + 1..] {
            let (symbols, initial) = (finer.storage().alphabet().names().len(), finer.storage().initial());
            let instructions = finer.transitions().iter().map(|transition| Some(transition.instruction().clone()));
            match (layer.automaton::<PushDown>(), layer.automaton::<TopK>(), &this.finite) {
                (Some(coarse), _, None) => {
                    let classes =
                        symbol_map(symbols, instructions, (&initial, &coarse.storage().initial()), coarse, layer)?;
                    this.levels.push(Level::new(binarize(layer, coarse)?, coarse, classes));
                    finer = coarse;
                }
                (_, Some(coarse), None) => {
                    let initial = (&initial[..], &coarse.storage().push_down().initial()[..]);
                    this.finite = Some((layer.clone(), symbol_map(symbols, instructions, initial, coarse, layer)?));
                }
                _ => return Err(unsupported(layer)),
            }
        }
        Ok(this)
    }

    /// The derivation that labels stand for, unless they are the transitions of a run.
    pub fn derivation(&self, labels: &[u32]) -> Option<Derivation> {
        match &self.fine {
            Fine::PushDown => None,
            Fine::Tuples(normal) | Fine::Exhaustive(normal, _) => Some(normal.derivation(labels)),
        }
    }

    /// Whether it is whole once stored and read back.
    pub fn is_storable(&self) -> bool {
        self.finite.is_none()
    }

    /// The number of the chain's first push-down layer.
    pub(super) fn first_level(&self) -> usize {
        usize::from(!matches!(self.fine, Fine::PushDown))
    }
}
