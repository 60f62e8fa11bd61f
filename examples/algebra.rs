//! An algebra of your own: numbers under addition. Parsing a number finds the ways to pay it in coins.

use cribble::approximations::Budget;
use cribble::formats::ReadOptions;
use cribble::irtg::{Algebra, Algebras, Algorithm, Decomposition};
use cribble::{Error, Model, Result};

struct Sums;

impl Algebra for Sums {
    type Value = u32;
    /// What it adds to its arguments.
    type Operation = u32;
    type Decomposition = Total;

    fn operation(&mut self, symbol: &str, _arity: usize) -> Result<u32> {
        self.read(symbol)
    }

    fn evaluate(&self, amount: &u32, arguments: Vec<u32>) -> Option<u32> {
        arguments.into_iter().try_fold(*amount, u32::checked_add)
    }

    fn read(&self, text: &str) -> Result<u32> {
        text.trim().parse().map_err(|_| Error::new(format!("`{text}` is not a number")))
    }

    fn show(&self, value: &u32) -> String {
        value.to_string()
    }

    fn decompose(&self, value: u32) -> Result<Total> {
        Ok(Total(value))
    }
}

/// Its states are the numbers up to the total.
struct Total(u32);

impl Decomposition for Total {
    type Operation = u32;
    type State = u32;

    fn is_final(&self, sum: &u32) -> bool {
        *sum == self.0
    }

    fn parents(&self, amount: &u32, children: &[&u32], parents: &mut Vec<u32>) {
        parents
            .extend(Sums.evaluate(amount, children.iter().map(|&&child| child).collect()).filter(|&sum| sum <= self.0));
    }
}

const COINS: &str = "interpretation amount: Sums
    Fives! -> five(Fives) [0.5] [amount] '5'(?1)
    Fives  -> then(Twos)        [amount] ?1
    Twos   -> two(Twos)   [0.5] [amount] '2'(?1)
    Twos   -> done              [amount] '0'";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let options = ReadOptions::new().algebras(Algebras::default().with("Sums", || Sums));
    let Model::Irtg(grammar) = options.read_str("coins.irtg", COINS)? else { unreachable!("it is an IRTG") };
    let budget = Budget::default();
    for algorithm in [Algorithm::Naive, Algorithm::Sibling, Algorithm::TopDown, Algorithm::Condensed] {
        let best = grammar.input("amount", "12")?.chart(Some(algorithm), &budget)?.best(10, &budget)?;
        let ways: Vec<String> =
            best.parses.iter().filter_map(|parse| parse.derivation()).map(|way| grammar.derivation_tree(way)).collect();
        println!("{algorithm:?}: {ways:?}");
        assert_eq!(ways, ["five(five(then(two(done))))", "then(two(two(two(two(two(two(done)))))))"]);
    }
    Ok(())
}

#[test]
fn all_algorithms_work_with_the_algebra() {
    main().unwrap();
}
