//! What a [`TopK`] automaton can do on one word, by the method that suits its height.

use super::finish::Lookahead;
use super::peaks::Peaks;
use super::trellis::Trellis;
use crate::automaton::{Automaton, State};
use crate::budget::{Budget, Limit};
use crate::storage::{Storage, TopK, Window};
use crate::symbols::Symbol;
use crate::weight::Weight;
use crate::word::Word;

/// Up to this height the states are few, and a trellis has the advantage of being linear in the word's length.
const LOW: usize = 4;

/// The best runs of a [`TopK`] automaton on one word.
///
/// A low automaton gets a [`Trellis`] of its states. A higher one has too many, and gets summaries as a push-down does,
/// which take time that is cubic in the word's length but linear in the height. Both give the same weights.
pub struct WindowRuns<W>(Method<W>);

enum Method<W> {
    Trellis(Trellis<TopK, W>),
    Peaks(Peaks<W>),
}

impl<W: Weight> WindowRuns<W> {
    /// Fails if the time is up, or if neither method fits the budget. A summary's item counts as a state.
    pub fn new(automaton: &Automaton<TopK, W>, word: &Word<W>, budget: &Budget) -> Result<Self, Limit> {
        let trellis = |budget: &Budget| TopK::trellis(automaton, word, budget).map(Method::Trellis);
        if automaton.storage().height() <= LOW {
            return trellis(budget).map(Self);
        }
        match Peaks::new(automaton, word, budget) {
            // The allocator keeps part of the summaries' many small lists, and the trellis cannot use that.
            Err(Limit::States | Limit::Memory) => trellis(&budget.with_half_the_memory()).map(Self),
            peaks => peaks.map(Method::Peaks).map(Self),
        }
    }

    /// The weight of the best run.
    pub fn best(&self) -> W {
        match &self.0 {
            Method::Trellis(trellis) => trellis.best(),
            Method::Peaks(peaks) => peaks.best(),
        }
    }

    /// Positions and top symbols with weights, in any order and with repeats. The best run that has some symbol or an
    /// unknown one on top at a position weighs as much as the best entry there with that symbol or with `None`.
    pub fn tops(&self, storage: &TopK, budget: &Budget) -> Result<Vec<(usize, Option<Symbol>, W)>, Limit> {
        match &self.0 {
            Method::Trellis(trellis) => Ok(trellis
                .through()
                .map(|(position, window, weight)| (position, storage.top(window), weight))
                .collect()),
            Method::Peaks(peaks) => peaks.through(budget),
        }
    }

    fn method(&self) -> &dyn Lookahead<TopK, W> {
        match &self.0 {
            Method::Trellis(trellis) => trellis,
            Method::Peaks(peaks) => peaks,
        }
    }
}

impl<W: Weight> Lookahead<TopK, W> for WindowRuns<W> {
    fn finish(&self, position: usize, state: State, window: &Window) -> W {
        self.method().finish(position, state, window)
    }

    fn items(&self) -> usize {
        self.method().items()
    }

    fn bytes(&self) -> usize {
        self.method().bytes()
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use num_traits::Zero;

    use super::*;
    use crate::storage::{Alphabet, PushDown, Replace};
    use crate::{Symbols, Transition, Tropical};

    const SYMBOLS: usize = 3;

    /// With two states, and transitions that pop, push and read any number. Whole costs keep the sums exact.
    fn random_automaton(random: &mut Rng, height: usize) -> Automaton<TopK, Tropical> {
        let (mut alphabet, mut terminals) = (Alphabet::new(), Symbols::default());
        ["A", "B", "C"].into_iter().for_each(|name| _ = alphabet.intern(name));
        ["a", "b"].into_iter().for_each(|name| _ = terminals.intern(name));
        let some = |random: &mut Rng, lengths: &[usize], kinds: usize| -> Vec<Symbol> {
            (0..lengths[random.usize(..lengths.len())]).map(|_| Symbol::new(random.usize(..kinds))).collect()
        };
        let push_down =
            PushDown::new(alphabet, some(random, &[0, 1, 2, 3], SYMBOLS), random.bool().then(|| Symbol::new(0)));
        let mut automaton = Automaton::new(TopK::new(push_down, height), terminals);
        for _ in 0..random.usize(3..12) {
            let replace =
                Replace::new(some(random, &[0, 1, 1, 1, 1, 1, 2], SYMBOLS), some(random, &[0, 0, 1, 2, 3], SYMBOLS));
            let transition = Transition::new(replace, Tropical::new(f64::from(random.u8(..9))));
            automaton.add(
                transition.reading(some(random, &[0, 1, 1, 2], 2)).between(random.u32(..5) / 4, random.u32(..5) / 4),
            );
        }
        automaton
    }

    #[test]
    fn summaries_give_the_weights_of_the_finite_automaton() {
        let (mut random, budget, mut accepted) = (Rng::with_seed(1), Budget::default(), 0);
        for case in 0..5000 {
            let automaton = random_automaton(&mut random, case % 6);
            let word = automaton.word((0..random.usize(..6)).map(|_| ["a", "b"][random.usize(..2)]));
            let trellis = TopK::trellis(&automaton, &word, &budget).unwrap();
            let peaks = Peaks::new(&automaton, &word, &budget).unwrap();
            assert_eq!(peaks.best(), trellis.best(), "case {case}");
            accepted += usize::from(!peaks.best().is_zero());

            let (mut position, mut state, mut window) = (0, 0, automaton.storage().initial());
            for _ in 0..12 {
                assert_eq!(
                    peaks.finish(position, state, &window),
                    trellis.finish(position, state, &window),
                    "case {case}"
                );
                let successors = automaton.moves(state, None, &word, position).flat_map(|step| {
                    let transition = &automaton.transitions()[step.transition];
                    let windows = automaton.storage().apply(transition.instruction(), &window);
                    windows.into_iter().map(move |window| (step.position, transition.target(), window))
                });
                let Some(next) = random.choice(successors.collect::<Vec<_>>()) else { break };
                (position, state, window) = next;
            }

            let [expected, found] = [Method::Trellis(trellis), Method::Peaks(peaks)].map(|method| {
                let tops = WindowRuns(method).tops(automaton.storage(), &budget).unwrap();
                let best = |position, symbol| {
                    let fitting =
                        tops.iter().filter(|(at, top, _)| *at == position && top.is_none_or(|top| top == symbol));
                    fitting.map(|&(_, _, weight)| weight).max()
                };
                Vec::from_iter((0..=word.len()).map(|at| [0, 1, 2].map(|symbol| best(at, Symbol::new(symbol)))))
            });
            assert_eq!(found, expected, "case {case}");
        }
        assert!(accepted > 800, "{accepted}");
    }
}
