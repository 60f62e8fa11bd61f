//! Strategies and storages that are wrong are found out, and those that only shift costs are searched exactly.

use cribble_approximations::lookahead::{BoxedLookahead, Lookahead};
use cribble_approximations::storage::{Alphabet, PushDown, Replace};
use cribble_approximations::*;

const SOUND: u8 = 0;
const WRONG_TOP: u8 = 1;
const WRONG_LOOKAHEAD: u8 = 2;

/// A number that must end at zero. An instruction is what to add.
#[derive(Debug)]
struct Counter<const FAULT: u8>;

/// Claims that what is left of a run costs as much as the count.
struct ByCount;

impl<const FAULT: u8, W: Weight> Lookahead<Counter<FAULT>, W> for ByCount {
    fn finish(&self, _: usize, _: State, count: &u32) -> W {
        W::of_cost(f64::from(*count)).unwrap()
    }

    fn items(&self) -> usize {
        0
    }

    fn bytes(&self) -> usize {
        0
    }
}

impl<const FAULT: u8> Storage for Counter<FAULT> {
    type Configuration = u32;
    type Instruction = i32;

    fn initial(&self) -> u32 {
        0
    }

    fn is_final(&self, count: &u32) -> bool {
        *count == 0
    }

    fn apply(&self, change: &i32, count: &u32) -> impl IntoIterator<Item = u32> {
        count.checked_add_signed(*change)
    }

    fn top(&self, count: &u32) -> Option<Symbol> {
        Some(Symbol::new(if FAULT == WRONG_TOP { *count } else { (*count).min(1) } as usize))
    }

    fn guard(&self, change: &i32) -> Option<Symbol> {
        (*change < 0).then(|| Symbol::new(1))
    }

    fn lookahead<W: Weight>(
        _: &Automaton<Self, W>,
        _: &Word<W>,
        _: &Budget,
    ) -> Result<Option<BoxedLookahead<Self, W>>, Limit> {
        Ok(if FAULT == WRONG_LOOKAHEAD { Some(Box::new(ByCount)) } else { None })
    }
}

/// Keeps the instructions, and changes the storage's fault.
struct CopyWith<const FAULT: u8>;

impl<const FAULT: u8> Strategy for CopyWith<FAULT> {
    type Fine = Counter<SOUND>;
    type Coarse = Counter<FAULT>;

    fn name(&self) -> String {
        "copy".to_owned()
    }

    fn approximate(&self, _: &Counter<SOUND>) -> (Counter<FAULT>, impl Fn(&i32) -> i32) {
        (Counter, |change: &i32| *change)
    }
}

fn brackets<const FAULT: u8>() -> (Automaton<Counter<FAULT>, Tropical>, [Word<Tropical>; 2]) {
    let mut terminals = Symbols::new();
    let brackets = [(terminals.intern("("), 1), (terminals.intern(")"), -1)];
    let mut automaton = Automaton::new(Counter, terminals);
    for (bracket, change) in brackets {
        automaton.add(Transition::new(change, Tropical::new(0.25)).reading([bracket]));
    }
    let words = ["( )", "( ( ) )"].map(|text| automaton.word(text.split(' ')));
    (automaton, words)
}

fn check(chain: &Chain<Tropical>, words: &[Word<Tropical>]) -> Result<usize, String> {
    chain.check(words, 5, &Budget::default().with_memory(1 << 16)).map_err(|error| error.to_string())
}

#[test]
fn a_wrong_top_is_found_in_any_layer() {
    let fault = "gives a wrong hint for the run [0, 0, 1, 1] on sample 1: \
                 the instruction of step 2 applies, but `top` gives symbol 2 and `guard` symbol 1";
    let (automaton, words) = brackets::<WRONG_TOP>();
    assert_eq!(check(&Chain::new(automaton), &words), Err(format!("the storage of `fine` {fault}")));
    let mut chain = Chain::new(brackets::<SOUND>().0);
    assert_eq!(check(chain.push(&CopyWith::<SOUND>).unwrap(), &words), Ok(2));
    assert_eq!(
        check(chain.push(&CopyWith::<WRONG_TOP>).unwrap(), &words),
        Err(format!("the storage of `copy` {fault}"))
    );
}

#[test]
fn a_wrong_lookahead_is_found_by_the_check_and_by_a_search() {
    let (automaton, words) = brackets::<SOUND>();
    let mut chain = Chain::new(automaton);
    chain.push(&CopyWith::<WRONG_LOOKAHEAD>).unwrap();
    let error = check(&chain, &words).unwrap_err();
    assert!(error.ends_with("after 1 steps, the finish by `lookahead` costs 1, which is more than 0.25"), "{error}");
    let mut runs = chain.runs(&words[0], Budget::default()).unwrap();
    assert_eq!((runs.next(), runs.next()), (Some(Err(Limit::Bound)), None));
    assert_eq!(
        runs.violation().unwrap().to_string(),
        "the layer `copy` is not admissible: for the run [0, 1], \
         the best that its lookahead allows costs 1.25, which is more than 0.5"
    );
}

#[test]
fn the_check_names_its_limit() {
    let (mut automaton, words) = brackets::<SOUND>();
    automaton.add(Transition::new(1, Tropical::new(1.0)));
    let error = check(&Chain::new(automaton), &words).unwrap_err();
    assert!(error.starts_with("the memory limit was reached on sample 0; 2 runs have passed"), "{error}");
}

/// Keeps the automaton, with these costs.
struct Priced(Vec<f64>);

impl Strategy for Priced {
    type Fine = PushDown;
    type Coarse = PushDown;

    fn name(&self) -> String {
        "priced".to_owned()
    }

    fn approximate(&self, fine: &PushDown) -> (PushDown, impl Fn(&Replace) -> Replace) {
        (fine.clone(), Replace::clone)
    }

    fn costs<W: Weight>(
        &self,
        _: &Automaton<PushDown, W>,
        _: &Automaton<PushDown, W>,
        _: &[usize],
    ) -> Option<Vec<f64>> {
        Some(self.0.clone())
    }
}

/// Two runs on the empty word, which cost 3 + 0 and 0 + 4, under a layer with other costs.
fn two_ways(costs: &[f64]) -> Result<Chain<Tropical>, ChainError> {
    let mut stack = Alphabet::new();
    let [bottom, s, x, y] = ["@", "S", "X", "Y"].map(|name| stack.intern(name));
    let mut automaton = Automaton::new(PushDown::new(stack, [bottom, s], Some(bottom)), Symbols::new());
    for (middle, first, second) in [(x, 3.0, 0.0), (y, 0.0, 4.0)] {
        automaton.add(Transition::new(Replace::new([s], [middle]), Tropical::new(first)));
        automaton.add(Transition::new(Replace::new([middle], []), Tropical::new(second)));
    }
    let mut chain = Chain::new(automaton);
    chain.push(&Priced(costs.to_vec()))?;
    Ok(chain)
}

#[test]
fn costs_may_move_along_a_run() {
    let (chain, word) = (two_ways(&[0.0, 3.0, 0.0, 4.0]).unwrap(), Word::default());
    assert!(chain.layers()[1].shifts_weights());
    let runs = chain.runs(&word, Budget::default()).unwrap();
    assert_eq!(runs.map(|run| run.unwrap().weight.cost()).collect::<Vec<_>>(), [3.0, 4.0]);
    assert_eq!(check(&chain, &[word]), Ok(2));
}

#[test]
fn a_search_stops_at_a_run_that_is_cheaper_than_its_image() {
    let (chain, word) = (two_ways(&[3.0, 2.0, 0.0, 4.0]).unwrap(), Word::default());
    let mut runs = chain.runs(&word, Budget::default()).unwrap();
    assert_eq!(runs.by_ref().last(), Some(Err(Limit::Bound)));
    assert_eq!(
        runs.violation().unwrap().to_string(),
        "the layer `priced` is not admissible: for the run [0, 1], its image costs 5, which is more than 3"
    );
    assert!(check(&chain, std::slice::from_ref(&word)).unwrap_err().ends_with("costs 5, which is more than 3"));
}

#[test]
fn unusable_costs_are_refused() {
    let error = |costs: &[f64]| two_ways(costs).unwrap_err().to_string();
    assert_eq!(error(&[1.0]), "`priced` cannot set these costs: there are 1 for 4 transitions");
    assert!(error(&[0.0, -1.0, 0.0, 0.0]).ends_with("transition 1 would cost -1, but costs are 0 or more"));
    assert!(error(&[f64::NAN; 4]).contains("would cost NaN"));
}
