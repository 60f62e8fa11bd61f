//! A storage of your own, a counter, with a strategy that keeps only its parity.

use cribble::approximations::{Automaton, Budget, LogProbability, Storage, Strategy, Symbols, Transition};
use cribble::{Parser, Sentence, Strategies};

/// A number that never falls below zero, and must be zero at the end. An instruction is what to add.
#[derive(Debug)]
struct Counter;

impl Storage for Counter {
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
}

/// Whether the count is odd. An instruction says whether that changes.
#[derive(Debug)]
struct Parity;

impl Storage for Parity {
    type Configuration = bool;
    type Instruction = bool;

    fn initial(&self) -> bool {
        false
    }

    fn is_final(&self, is_odd: &bool) -> bool {
        !is_odd
    }

    fn apply(&self, flips: &bool, is_odd: &bool) -> impl IntoIterator<Item = bool> {
        Some(is_odd ^ flips)
    }
}

impl Strategy for Parity {
    type Fine = Counter;
    type Coarse = Parity;

    fn name(&self) -> String {
        "parity".to_owned()
    }

    fn approximate(&self, _: &Counter) -> (Parity, impl Fn(&i32) -> bool) {
        (Parity, |change: &i32| change % 2 != 0)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Balanced brackets, where skipping a bracket costs 1: the best run is the cheapest repair.
    let mut terminals = Symbols::new();
    let brackets = [(terminals.intern("("), 1), (terminals.intern(")"), -1)];
    let mut automaton = Automaton::new(Counter, terminals);
    for (bracket, change) in brackets {
        automaton.add(Transition::new(change, LogProbability::from_cost(0.0)).reading([bracket]));
        automaton.add(Transition::new(0, LogProbability::from_cost(1.0)).reading([bracket]));
    }
    let parser = Parser::builder(automaton).chain(Strategies::none().then(Parity)).build()?;
    let text = ") ( ( )";
    let samples = [parser.word(&Sentence::from_text(text))];
    parser.chain().expect("an automaton has a chain").check(&samples, 10, &Budget::default())?;

    let costs: Vec<f64> = parser.parse(text, 10).parses.iter().map(|parse| parse.cost).collect();
    println!("the repairs cost {costs:?}");
    assert_eq!(costs, [2.0, 2.0, 4.0]);
    Ok(())
}

#[test]
fn the_counter_finds_all_repairs() {
    main().unwrap();
}
