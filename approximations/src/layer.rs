//! One automaton of a chain, with its storage type hidden.

use std::any::Any;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use crate::automaton::Move;
use crate::lookahead::BoxedLookahead;
use crate::trace::Traceable;
use crate::{Automaton, Budget, Limit, State, Storage, Weight, Word};

/// The configurations that one sequence of transitions leads to. There are several if instructions are ambiguous.
pub(crate) type Reached = Rc<dyn Any>;
type ReachedIn<S> = SmallVec<[<S as Storage>::Configuration; 1]>;

pub(crate) fn reached_in<S: Storage>(reached: &Reached) -> &[S::Configuration] {
    reached.downcast_ref::<ReachedIn<S>>().expect("a layer is only given its own configurations")
}

/// What the searches need from an automaton, whatever its storage.
pub(crate) trait AnyAutomaton<W>: Any + Traceable + Send + Sync {
    fn kind(&self) -> &'static str;
    fn len(&self) -> usize;
    fn weight(&self, transition: usize) -> W;
    fn target(&self, transition: usize) -> State;
    fn initial(&self) -> Reached;
    fn accepts(&self, state: State, reached: &Reached) -> bool;
    fn moves(&self, state: State, reached: &Reached, word: &Word<W>, position: usize) -> Vec<Move<W>>;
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

    fn target(&self, transition: usize) -> State {
        self.transitions()[transition].target()
    }

    fn initial(&self) -> Reached {
        Rc::new(ReachedIn::<S>::from([self.storage().initial()]))
    }

    fn accepts(&self, state: State, reached: &Reached) -> bool {
        reached_in::<S>(reached).iter().any(|configuration| Automaton::accepts(self, state, configuration))
    }

    fn moves(&self, state: State, reached: &Reached, word: &Word<W>, position: usize) -> Vec<Move<W>> {
        let top = if let [only] = reached_in::<S>(reached) { self.storage().top(only) } else { None };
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
    preimages: OnceLock<Vec<Vec<usize>>>,
}

impl<W: Weight> Layer<W> {
    pub(crate) fn new<S: Storage>(name: String, automaton: Automaton<S, W>, images: Vec<usize>) -> Self {
        Self { name, automaton: Arc::new(automaton), images, preimages: OnceLock::new() }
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
