//! One automaton of a chain, with its storage type hidden.

use std::any::Any;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use crate::automaton::{Automaton, Move, State};
use crate::budget::{Budget, Limit};
use crate::lookahead::BoxedLookahead;
use crate::storage::{Sketch, Storage};
use crate::symbols::{Symbol, Symbols};
use crate::weight::Weight;
use crate::word::Word;

/// The configurations that one sequence of transitions leads to. There are several if instructions are ambiguous.
pub(crate) type Reached = Rc<dyn Any>;
type ReachedIn<S> = SmallVec<[<S as Storage>::Configuration; 1]>;

pub(crate) fn reached_in<S: Storage>(reached: &Reached) -> &[S::Configuration] {
    reached.downcast_ref::<ReachedIn<S>>().expect("a layer is only given its own configurations")
}

/// What the searches need from an automaton, whatever its storage.
/// What traces need from an automaton beyond what the searches do.
pub(crate) trait Traceable {
    fn instruction(&self, transition: usize) -> String;
    fn sketches(&self, reached: &Reached) -> Vec<Option<Sketch>>;
    fn refusal(&self, transition: usize, reached: &Reached) -> Option<String>;
    fn hash_of(&self, reached: &Reached) -> u64;
    fn are_same(&self, one: &Reached, other: &Reached) -> bool;
}

pub(crate) trait AnyAutomaton<W>: Any + Traceable + Send + Sync {
    fn kind(&self) -> &'static str;
    fn len(&self) -> usize;
    fn weight(&self, transition: usize) -> W;
    fn reads(&self, transition: usize) -> &[Symbol];
    fn terminals(&self) -> &Symbols;
    fn target(&self, transition: usize) -> State;
    fn initial(&self) -> Reached;
    fn accepts(&self, state: State, reached: &Reached) -> bool;
    /// The storage's hint for looking up transitions.
    fn top(&self, reached: &Reached) -> Option<Symbol>;
    /// A top and a guard that differ, although the transition applies.
    fn wrong_hints(&self, transition: usize, reached: &Reached) -> Option<[Symbol; 2]>;
    fn moves(&self, state: State, top: Option<Symbol>, word: &Word<W>, position: usize) -> Vec<Move<W>>;
    /// What the transition leads to, and the memory that this takes.
    fn apply(&self, transition: usize, reached: &Reached) -> Option<(Reached, usize)>;
    fn lookahead(&self, word: &Word<W>, budget: &Budget) -> Result<Option<Box<dyn AnyLookahead<W>>>, Limit>;
}

pub(crate) trait AnyLookahead<W> {
    fn finish(&self, position: usize, state: State, reached: &Reached) -> W;
    fn bytes(&self) -> usize;
}

impl<S: Storage, W: Weight> AnyLookahead<W> for BoxedLookahead<S, W> {
    fn finish(&self, position: usize, state: State, reached: &Reached) -> W {
        let finishes = reached_in::<S>(reached).iter().map(|each| (**self).finish(position, state, each));
        finishes.max().unwrap_or(W::zero())
    }

    fn bytes(&self) -> usize {
        (**self).bytes()
    }
}

impl<S: Storage, W: Weight> AnyAutomaton<W> for Automaton<S, W> {
    fn kind(&self) -> &'static str {
        S::kind()
    }

    fn len(&self) -> usize {
        self.transitions().len()
    }

    fn weight(&self, transition: usize) -> W {
        self.transitions()[transition].weight()
    }

    fn reads(&self, transition: usize) -> &[Symbol] {
        self.transitions()[transition].reads()
    }

    fn terminals(&self) -> &Symbols {
        Automaton::terminals(self)
    }

    fn target(&self, transition: usize) -> State {
        self.transitions()[transition].target()
    }

    fn initial(&self) -> Reached {
        Rc::new(ReachedIn::<S>::from([self.storage().initial()]))
    }

    fn accepts(&self, state: State, reached: &Reached) -> bool {
        reached_in::<S>(reached).iter().any(|configuration| Automaton::accepts(self, state, configuration))
    }

    fn top(&self, reached: &Reached) -> Option<Symbol> {
        if let [only] = reached_in::<S>(reached) { self.storage().top(only) } else { None }
    }

    fn wrong_hints(&self, transition: usize, reached: &Reached) -> Option<[Symbol; 2]> {
        let (storage, instruction) = (self.storage(), self.transitions()[transition].instruction());
        let guard = storage.guard(instruction)?;
        let applies = |each: &&S::Configuration| storage.apply(instruction, each).into_iter().next().is_some();
        let mut tops = reached_in::<S>(reached).iter().filter(applies).filter_map(|each| storage.top(each));
        tops.find(|&top| top != guard).map(|top| [top, guard])
    }

    fn moves(&self, state: State, top: Option<Symbol>, word: &Word<W>, position: usize) -> Vec<Move<W>> {
        Automaton::moves(self, state, top, word, position).collect()
    }

    fn apply(&self, transition: usize, reached: &Reached) -> Option<(Reached, usize)> {
        /// Reference counts and the allocator's headers.
        const OVERHEAD: usize = 48;
        let (storage, instruction) = (self.storage(), self.transitions()[transition].instruction());
        let mut results = ReachedIn::<S>::new();
        for result in reached_in::<S>(reached).iter().flat_map(|each| storage.apply(instruction, each)) {
            if !results.contains(&result) {
                results.push(result);
            }
        }
        let bytes: usize = results.iter().map(|result| size_of_val(result) + storage.heap_bytes(result)).sum();
        (!results.is_empty()).then(|| (Rc::new(results) as Reached, bytes + OVERHEAD))
    }

    fn lookahead(&self, word: &Word<W>, budget: &Budget) -> Result<Option<Box<dyn AnyLookahead<W>>>, Limit> {
        Ok(S::lookahead(self, word, budget)?.map(|lookahead| Box::new(lookahead) as Box<dyn AnyLookahead<W>>))
    }
}

/// One automaton of a [`Chain`](crate::Chain), and its relation to the next finer one.
#[derive(Clone)]
pub struct Layer<W> {
    name: String,
    pub(crate) automaton: Arc<dyn AnyAutomaton<W>>,
    images: Vec<usize>,
    shifts_weights: bool,
    preimages: OnceLock<Vec<Vec<usize>>>,
}

impl<W: Weight> Layer<W> {
    pub(crate) fn new<S: Storage>(
        name: String,
        automaton: Automaton<S, W>,
        images: Vec<usize>,
        shifts_weights: bool,
    ) -> Self {
        Self { name, automaton: Arc::new(automaton), images, shifts_weights, preimages: OnceLock::new() }
    }

    /// The name of the strategy that made it; `fine` for the first layer.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The [kind](Storage::kind) of its storage.
    pub fn kind(&self) -> &'static str {
        self.automaton.kind()
    }

    /// Its number of transitions.
    pub fn transition_count(&self) -> usize {
        self.automaton.len()
    }

    /// The names of the terminals.
    pub fn terminals(&self) -> &Symbols {
        self.automaton.terminals()
    }

    /// The terminals that the transition with this number reads.
    pub fn reads(&self, transition: usize) -> &[Symbol] {
        self.automaton.reads(transition)
    }

    /// The weight of the transition with this number.
    pub fn weight(&self, transition: usize) -> W {
        self.automaton.weight(transition)
    }

    /// Whether some transition is worse than one that it is the image of. If none is, no run's image is worse either.
    pub fn shifts_weights(&self) -> bool {
        self.shifts_weights
    }

    /// The weight of its best run on `word`, if its storage has a [lookahead](Storage::lookahead) to tell.
    pub fn best(&self, word: &Word<W>, budget: &Budget) -> Result<Option<W>, Limit> {
        let lookahead = self.automaton.lookahead(word, budget)?;
        Ok(lookahead.map(|lookahead| lookahead.finish(0, 0, &self.automaton.initial())))
    }

    /// Its automaton, if the storage is an `S`.
    pub fn automaton<S: Storage>(&self) -> Option<&Automaton<S, W>> {
        (&*self.automaton as &dyn Any).downcast_ref()
    }

    /// For each transition of the next finer layer, the transition of this one that it maps to.
    pub fn images(&self) -> &[usize] {
        &self.images
    }

    pub(crate) fn preimages(&self, transition: usize) -> &[usize] {
        let invert = || {
            let mut preimages = vec![Vec::new(); self.automaton.len()];
            self.images.iter().enumerate().for_each(|(fine, &coarse)| preimages[coarse].push(fine));
            preimages
        };
        &self.preimages.get_or_init(invert)[transition]
    }
}

impl<W: Weight> std::fmt::Debug for Layer<W> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} ({}, {} transitions)", self.name, self.kind(), self.transition_count())
    }
}
