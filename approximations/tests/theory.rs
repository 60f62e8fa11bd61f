//! The strategies and the `runs` engine on hand-made and random automata.

use cribble_approximations::storage::{Alphabet, Finite, PushDown, Relation, Replace};
use cribble_approximations::strategy::{Ptk, Rlb, Tts};
use cribble_approximations::*;
use num_traits::{One, Zero};

/// The paper's automaton for aⁿbⁿ, n ≥ 1: push for each a, then pop for each b.
fn anbn() -> Automaton<PushDown, Boolean> {
    let (mut stack, mut terminals) = (Alphabet::new(), Symbols::new());
    let [bottom, x] = ["@", "x"].map(|name| stack.intern(name));
    let [a, b] = ["a", "b"].map(|name| terminals.intern(name));
    let mut automaton = Automaton::new(PushDown::new(stack, [bottom], Some(bottom)), terminals).with_final_states([1]);
    automaton.add(Transition::new(Replace::new([], [x]), Boolean(true)).reading([a]));
    for source in [0, 1] {
        automaton.add(Transition::new(Replace::new([x], []), Boolean(true)).reading([b]).between(source, 1));
    }
    automaton
}

fn accepts<S: Storage + Clone>(automaton: &Automaton<S, Boolean>, a: usize, b: usize) -> bool {
    let word = automaton.word([vec!["a"; a], vec!["b"; b]].concat());
    Chain::new(automaton.clone()).runs(&word, Budget::default()).unwrap().next().transpose().unwrap().is_some()
}

#[test]
fn anbn_is_approximated_by_a_superset() {
    let mut chain = Chain::new(anbn());
    chain.push(&Ptk::new(3)).unwrap();
    let coarse = chain.layers()[1].automaton::<storage::TopK>().unwrap();
    for (a, b) in (0..7).flat_map(|a| (0..7).map(move |b| (a, b))) {
        assert_eq!(accepts(&anbn(), a, b), a == b && a > 0);
        // From three a on, the bottom is forgotten: three b are owed, and any number may follow.
        assert_eq!(accepts(coarse, a, b), (a == b && a > 0) || (a >= 3 && b >= 3), "{a} {b}");
        let word = anbn().word([vec!["a"; a], vec!["b"; b]].concat());
        assert_eq!(chain.runs(&word, Budget::default()).unwrap().count(), usize::from(a == b && a > 0));
    }
}

#[test]
fn an_ill_typed_chain_says_why() {
    let mut chain = Chain::new(anbn());
    assert_eq!(
        chain.push(&Tts).unwrap_err().to_string(),
        "`tts` approximates a tree-stack automaton, but the layer before it (`fine`) is a push-down automaton"
    );
    let error = chain.push(&Ptk::new(1)).unwrap().push(&Rlb::fan_out()).unwrap_err();
    assert!(error.to_string().ends_with("(`ptk=1`) is a finite automaton"));
}

#[test]
fn weights_form_ordered_semirings() {
    let [half, quarter] = [0.5, 0.25].map(LogProbability::new);
    assert!(((half + quarter).probability() - 0.75).abs() < 1e-15);
    assert_eq!(half * half, quarter);
    assert!(LogProbability::zero() < quarter && quarter < half && half < LogProbability::one());
    assert_eq!(LogProbability::zero() + LogProbability::zero(), LogProbability::zero());
    assert_eq!(Tropical::new(1.0) + Tropical::new(2.0) * Tropical::new(3.0), Tropical::new(1.0));
    assert_eq!((Boolean(true) * Boolean(false), Boolean(true) + Boolean(false)), (Boolean::zero(), Boolean::one()));
}

#[test]
fn an_ambiguous_instruction_gives_one_run() {
    let mut automaton = Automaton::new(Finite::new(0, [1, 2]), Symbols::new());
    automaton.add(Transition::new(Relation::new([(0, 1), (0, 2)]), Tropical::new(1.0)));
    let (word, chain) = (Word::default(), Chain::new(automaton));
    assert_eq!(chain.runs(&word, Budget::default()).unwrap().count(), 1);
}

#[test]
fn a_weight_above_one_is_refused() {
    let mut automaton = Automaton::new(Finite::new(0, [0]), Symbols::new());
    automaton.add(Transition::new(Relation::new([(0, 0)]), LogProbability::new(2.0)));
    let (word, chain) = (Word::default(), Chain::new(automaton));
    assert!(matches!(chain.runs(&word, Budget::default()), Err(ChainError::WeightAboveOne { transition: 0, .. })));
}

#[test]
fn an_endless_search_stops_at_its_limit() {
    let mut automaton = anbn();
    automaton.add(Transition::new(Replace::new([], [Symbol::new(1)]), Boolean(true)));
    let (word, chain) = (automaton.word(["b", "a"]), Chain::new(automaton));
    let results: Vec<_> = chain.runs(&word, Budget::default().with_memory(1 << 20)).unwrap().collect();
    assert_eq!(results, [Err(Limit::Memory)]);
}

struct Shallow;

impl Strategy for Shallow {
    type Fine = PushDown;
    type Coarse = Finite;

    fn name(&self) -> String {
        "shallow".to_owned()
    }

    fn approximate(&self, _: &PushDown) -> (Finite, impl Fn(&Replace) -> Relation) {
        let up_to_two = [(0, 1), (1, 2)];
        (Finite::new(0, [0]), move |replace: &Replace| {
            Relation::new(
                up_to_two.map(|(low, high)| if replace.pops().is_empty() { (low, high) } else { (high, low) }),
            )
        })
    }
}

#[test]
fn the_checker_finds_a_lost_run() {
    let words = ["a b", "a a b b", "a a a b b b", "b"].map(|text| anbn().word(text.split(' ')));
    let mut chain = Chain::new(anbn());
    chain.push(&Shallow).unwrap();
    assert_eq!(chain.check(&words[..2], 5, &Budget::default()), Ok(2));
    assert_eq!(chain.check(&words[3..], 5, &Budget::default()), Err(CheckError::NoRuns));
    assert_eq!(
        chain.check(&words, 5, &Budget::default()).unwrap_err().to_string(),
        "`shallow` is not admissible: the image of the run [0, 0, 0, 1, 2, 2] on sample 2 fails at step 2"
    );
}

/// Any number of pops and pushes, two states, and costs of at least 1, so that plain search ends below any cost.
fn random_push_down(random: &mut fastrand::Rng) -> Automaton<PushDown, Tropical> {
    let (mut stack, mut terminals) = (Alphabet::new(), Symbols::new());
    let symbols = ["@", "x", "y"].map(|name| stack.intern(name));
    let letters = ["a", "b"].map(|name| terminals.intern(name));
    let storage = PushDown::new(stack, symbols[..random.usize(1..3)].to_vec(), random.bool().then_some(symbols[0]));
    let mut automaton = Automaton::new(storage, terminals).with_final_states([random.u32(0..2)]);
    for _ in 0..10 {
        let mut some =
            |from: &[Symbol]| -> Vec<_> { (0..random.usize(0..3)).map(|_| from[random.usize(..from.len())]).collect() };
        let (replace, reads) = (Replace::new(some(&symbols), some(&symbols)), some(&letters));
        let transition = Transition::new(replace, Tropical::new(f64::from(random.u8(1..4))));
        automaton.add(transition.reading(reads).between(random.u32(0..2), random.u32(0..2)));
    }
    automaton
}

#[test]
fn chains_agree_with_plain_search_on_random_push_down_automata() {
    let mut compared = 0;
    for seed in 0..1500 {
        let mut random = fastrand::Rng::with_seed(seed);
        let automaton = random_push_down(&mut random);
        let word = automaton.word((0..random.usize(0..4)).map(|_| ["a", "b"][random.usize(..2)]));
        let weights = |chain: &Chain<Tropical>| -> Vec<_> {
            let runs = chain.runs(&word, Budget::default().with_memory(1 << 18)).unwrap();
            runs.take(5).map(|run| run.map(|run| run.weight)).collect()
        };
        let mut chain = Chain::new(automaton);
        let plain = weights(&chain);
        for layer in 0..3 {
            match layer {
                0 => chain.push(&Rlb::new("same", |name, _| name.to_owned())),
                1 => chain.push(&Rlb::fan_out()),
                _ => chain.push(&Ptk::new(seed as usize % 3)),
            }
            .unwrap();
            let found = weights(&chain);
            let proven = plain.iter().take_while(|run| run.is_ok()).count();
            if proven == plain.len() {
                assert_eq!(found, plain, "seed {seed}");
            }
            assert_eq!(found[..proven], plain[..proven], "seed {seed}");
            compared += proven;
        }
    }
    assert!(compared > 500, "only {compared} runs");
}
