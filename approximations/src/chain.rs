//! An automaton with its approximations.

use std::fmt;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::automaton::{Automaton, State, Transition};
use crate::layer::Layer;
use crate::storage::Storage;
use crate::strategy::Strategy;
use crate::symbols::Symbol;
use crate::weight::{ROUNDING, Weight};

/// Why a chain cannot be built or searched.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChainError {
    /// A strategy was applied to a storage that it does not take.
    #[non_exhaustive]
    IllTyped {
        /// The strategy's name.
        strategy: String,
        /// The kind of storage that it takes.
        expected: &'static str,
        /// The name of the layer before it.
        layer: String,
        /// The kind of that layer's storage.
        found: &'static str,
    },
    /// A transition weighs more than one, so a longer prefix can be a better one.
    #[non_exhaustive]
    WeightAboveOne {
        /// The layer's name.
        layer: String,
        /// The transition's number.
        transition: usize,
    },
    /// A strategy's [costs](Strategy::costs) cannot be used.
    #[non_exhaustive]
    Costs {
        /// The strategy's name.
        strategy: String,
        /// What is wrong with them.
        reason: String,
    },
    /// A search has seen a run that is better than its bound in a layer.
    #[non_exhaustive]
    Inadmissible {
        /// The layer's name.
        layer: String,
        /// The fine run's transitions.
        run: Vec<usize>,
        /// What the layer has made of the run.
        reason: String,
    },
}

impl fmt::Display for ChainError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::IllTyped { strategy, expected, layer, found } => write!(
                f,
                "`{strategy}` approximates a {expected} automaton, but the layer before it (`{layer}`) is a {found} automaton"
            ),
            Self::WeightAboveOne { layer, transition } => {
                write!(f, "transition {transition} of the layer `{layer}` weighs more than one")
            }
            Self::Costs { strategy, reason } => write!(f, "`{strategy}` cannot set these costs: {reason}"),
            Self::Inadmissible { layer, run, reason } => {
                write!(f, "the layer `{layer}` is not admissible: for the run {run:?}, {reason}")
            }
        }
    }
}

impl std::error::Error for ChainError {}

/// A fine automaton and any number of ever coarser approximations, assembled at run time.
#[derive(Clone, Debug)]
pub struct Chain<W: Weight> {
    pub(crate) layers: Vec<Layer<W>>,
    pub(crate) unordered: Option<ChainError>,
}

/// All of a transition but its weight.
fn identity<I, W: Copy>(transition: &Transition<I, W>) -> (State, State, &[Symbol], &I) {
    (transition.source(), transition.target(), transition.reads(), transition.instruction())
}

/// Gives the automaton's transitions these costs, or says what is wrong with them.
fn set_costs<S: Storage, W: Weight>(automaton: &mut Automaton<S, W>, costs: &[f64]) -> Result<(), String> {
    if costs.len() != automaton.transitions.len() {
        return Err(format!("there are {} for {} transitions", costs.len(), automaton.transitions.len()));
    }
    let transitions = automaton.transitions_mut().iter_mut();
    for (number, (transition, &cost)) in transitions.zip(costs).enumerate() {
        if cost.is_nan() || cost < -ROUNDING {
            return Err(format!("transition {number} would cost {cost}, but costs are 0 or more"));
        }
        transition.weight = W::of_cost(cost.max(0.0)).ok_or("the chain's weights are not costs")?;
    }
    Ok(())
}

impl<W: Weight> Chain<W> {
    /// The chain of just this automaton.
    pub fn new<S: Storage>(fine: Automaton<S, W>) -> Self {
        let mut chain = Self { layers: Vec::new(), unordered: None };
        chain.add("fine".to_owned(), fine, Vec::new());
        chain
    }

    fn add<S: Storage>(&mut self, name: String, automaton: Automaton<S, W>, images: Vec<usize>) {
        let heavy = automaton.transitions().iter().position(|transition| transition.weight() > W::one());
        if let (None, Some(transition)) = (&self.unordered, heavy) {
            self.unordered = Some(ChainError::WeightAboveOne { layer: name.clone(), transition });
        }
        let is_dearer =
            |(fine, &image): (usize, &usize)| self.coarsest().weight(fine) > automaton.transitions()[image].weight();
        let shifts_weights = images.iter().enumerate().any(is_dearer);
        self.layers.push(Layer::new(name, automaton, images, shifts_weights));
    }

    /// Approximates the coarsest layer once more. Transitions that become equal are merged and keep the best weight.
    pub fn push<A: Strategy>(&mut self, strategy: &A) -> Result<&mut Self, ChainError> {
        let fine = self.coarsest_as::<A::Fine>(|| strategy.name())?;
        let (storage, instruction_image) = strategy.approximate(fine.storage());
        let mut coarse =
            Automaton::new(storage, fine.terminals().clone()).with_final_states(fine.final_states().iter().copied());
        coarse.transitions.reserve(fine.transitions().len());
        // Only numbers: the automaton owns the transitions, and an `IndexSet` would need a copy of each.
        let mut known: HashTable<usize> = HashTable::with_capacity(fine.transitions().len());
        let mut images = Vec::with_capacity(fine.transitions().len());
        for transition in fine.transitions() {
            let weight = strategy.weight(transition.instruction(), transition.weight());
            let image = Transition::new(instruction_image(transition.instruction()), weight)
                .reading(transition.reads().iter().copied())
                .between(transition.source(), transition.target());
            let hash = FxBuildHasher.hash_one(identity(&image));
            let identity_of = |&number: &usize| identity(&coarse.transitions[number]);
            let same = |number: &usize| identity_of(number) == identity(&image);
            let entry = known.entry(hash, same, |number| FxBuildHasher.hash_one(identity_of(number)));
            let number = *entry.or_insert_with(|| coarse.add(image)).get();
            coarse.transitions[number].weight = weight.max(coarse.transitions[number].weight);
            images.push(number);
        }
        drop(instruction_image);
        coarse.transitions.shrink_to_fit();
        if let Some(costs) = strategy.costs(fine, &coarse, &images) {
            set_costs(&mut coarse, &costs).map_err(|reason| ChainError::Costs { strategy: strategy.name(), reason })?;
        }
        self.add(strategy.name(), coarse, images);
        Ok(self)
    }

    /// As [`push`](Self::push), with a strategy that is made for the automaton that it will approximate.
    pub fn push_with<A: Strategy>(
        &mut self,
        make: impl FnOnce(&Automaton<A::Fine, W>) -> A,
    ) -> Result<&mut Self, ChainError> {
        let strategy = make(self.coarsest_as(|| std::any::type_name::<A>().to_owned())?);
        self.push(&strategy)
    }

    fn coarsest(&self) -> &Layer<W> {
        &self.layers[self.layers.len() - 1]
    }

    /// The coarsest automaton, for the `strategy` of this name.
    fn coarsest_as<S: Storage>(&self, strategy: impl FnOnce() -> String) -> Result<&Automaton<S, W>, ChainError> {
        let last = self.coarsest();
        last.automaton().ok_or_else(|| ChainError::IllTyped {
            strategy: strategy(),
            expected: S::kind(),
            layer: last.name().to_owned(),
            found: last.kind(),
        })
    }

    /// The layers, the fine automaton first.
    pub fn layers(&self) -> &[Layer<W>] {
        &self.layers
    }

    /// The chain of just the fine automaton.
    pub(crate) fn without_approximations(&self) -> Self {
        Self { layers: self.layers[..1].to_vec(), unordered: self.unordered.clone() }
    }
}
