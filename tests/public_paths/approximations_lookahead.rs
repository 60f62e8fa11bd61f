//! `cribble_approximations::lookahead`

use cribble_approximations::lookahead::{BoxedLookahead, Lookahead, Trellis};
use cribble_approximations::storage::Storage;
use cribble_approximations::{Automaton, Budget, Limit, State, Weight, Word};

use crate::Own;

signatures! {
    T::finish => fn[S: Storage, W, T: Lookahead<S, W>](
        it: &T, position: usize, state: State, configuration: &S::Configuration
    ) -> W;
    T::items => fn[S: Storage, W, T: Lookahead<S, W>](it: &T) -> usize;
    T::bytes => fn[S: Storage, W, T: Lookahead<S, W>](it: &T) -> usize;

    Trellis::<S, W>::new => fn[S: Storage, W: Weight](
        automaton: &Automaton<S, W>, word: &Word<W>, budget: &Budget
    ) -> Result<Trellis<S, W>, Limit>;
    Trellis::<S, W>::best => fn[S: Storage, W: Weight](it: &Trellis<S, W>) -> W;
    Trellis::<S, W>::through => fn[S: Storage, W: Weight](
        it: &Trellis<S, W>
    ) -> impl Iterator<Item = (usize, &S::Configuration, W)>;
}

fn boxed_lookahead<S: cribble_approximations::Storage, W>(it: BoxedLookahead<S, W>) -> Box<dyn Lookahead<S, W>> {
    it
}

impl<S: Storage, W, T: Lookahead<S, W>> Lookahead<S, W> for Own<T> {
    fn finish(&self, _: usize, _: State, _: &S::Configuration) -> W {
        unimplemented!()
    }
    fn items(&self) -> usize {
        unimplemented!()
    }
    fn bytes(&self) -> usize {
        unimplemented!()
    }
}
