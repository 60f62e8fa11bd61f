//! Random grammars and words for property tests. A case that fails is shrunk to a small one.

use std::cell::RefCell;
use std::fmt;

use cribble::Sentence;
use cribble::formats::GrammarFormat;
use cribble::grammar::{Grammar, GrammarBuilder, Token};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

pub const NONTERMINALS: [&str; 4] = ["S", "CS", "VP", "VVFIN"];
pub const TERMINALS: [&str; 2] = ["a", "b"];
const MAX_FAN_OUT: usize = 3;
const MAX_CHILDREN: usize = 3;
const MAX_VARIABLES: usize = MAX_CHILDREN * MAX_FAN_OUT;
const MAX_INNER_RULES: usize = 7;
/// A grammar has hundreds of choices, and shrinking tries each a few times.
const SHRINKING_STEPS: u32 = 10_000;

/// Runs `test` on the same `cases` values every time. If it panics, so does this, with the smallest value that fails.
pub fn for_all<S: Strategy>(values: S, cases: u32, seed: u64, test: impl FnMut(S::Value)) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: SHRINKING_STEPS,
        ..Config::default()
    };
    let test = RefCell::new(test);
    let outcome = TestRunner::new(config).run(&values, |value| {
        test.borrow_mut()(value);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    ContextFree,
    Linear,
    /// With costs that overflow 16 bits.
    Costly,
    /// With rules that drop components, and weights above 1.
    Dropping,
    /// With rules that drop or copy components.
    Copying,
}

/// A grammar that a failing test prints as a file.
pub struct RandomGrammar(pub Grammar);

impl fmt::Debug for RandomGrammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match GrammarFormat::Pmcfg.write(&self.0) {
            Ok(text) => write!(f, "\n{text}"),
            Err(error) => write!(f, "a grammar that cannot be written: {error}"),
        }
    }
}

/// The choices that make a rule's right-hand side. They suit any fan-outs, so each can shrink on its own.
#[derive(Clone, Debug)]
struct Body {
    children: Vec<usize>,
    is_dropped: Vec<bool>,
    copied: Option<Index>,
    /// A permutation with room for all variables and a copy.
    order: Vec<usize>,
    /// Each terminal, and where it goes.
    terminals: Vec<(usize, Index)>,
    /// Where one component ends and the next starts.
    cuts: Vec<Index>,
    weight: f64,
    is_repeated: bool,
}

impl Body {
    fn components(&self, fan_out: usize, fan_outs: &[usize], terminals: &[Token]) -> Vec<Vec<Token>> {
        let mut variables: Vec<Token> = (self.children.iter().enumerate())
            .flat_map(|(at, &child)| (0..fan_outs[child]).map(move |component| Token::variable(at, component)))
            .zip(&self.is_dropped)
            .filter_map(|(variable, is_dropped)| (!is_dropped).then_some(variable))
            .collect();
        if let Some(copied) = self.copied.filter(|_| !variables.is_empty()) {
            variables.push(*copied.get(&variables));
        }
        let mut tokens: Vec<Token> = self.order.iter().filter_map(|&at| variables.get(at).copied()).collect();
        for &(terminal, place) in &self.terminals {
            tokens.insert(place.index(tokens.len() + 1), terminals[terminal]);
        }
        let mut bounds: Vec<usize> = self.cuts[..fan_out - 1].iter().map(|cut| cut.index(tokens.len() + 1)).collect();
        bounds.extend([0, tokens.len()]);
        bounds.sort_unstable();
        bounds.windows(2).map(|ends| tokens[ends[0]..ends[1]].to_vec()).collect()
    }
}

fn weights(kind: Kind, is_leaf: bool) -> impl Strategy<Value = f64> {
    let any_weight = (0.0..1.0).prop_map(move |share: f64| match kind {
        Kind::Costly => (-share * 400.0).exp(),
        Kind::Dropping if is_leaf => 2.0 * share,
        _ => share,
    });
    // The round weights make ties.
    prop_oneof![2 => Just(0.5), 1 => Just(1.0), 1 => Just(0.0), 8 => any_weight]
}

fn bodies(kind: Kind, is_leaf: bool) -> impl Strategy<Value = Body> {
    let child_counts = select(if is_leaf { vec![0] } else { vec![1, 1, 2, 2, 2, MAX_CHILDREN] });
    let terminal_counts = select(if is_leaf { vec![0, 1, 1, 2] } else { vec![0, 0, 1] });
    let drop_chance = if matches!(kind, Kind::Dropping | Kind::Copying) { 1.0 / 6.0 } else { 0.0 };
    let choices = (
        first_few(0..NONTERMINALS.len(), child_counts, MAX_CHILDREN),
        vec(prop::bool::weighted(drop_chance), MAX_VARIABLES),
        option::of(any::<Index>()),
        Just(Vec::from_iter(0..=MAX_VARIABLES)).prop_shuffle(),
        first_few((0..TERMINALS.len(), any::<Index>()), terminal_counts, 2),
        vec(any::<Index>(), MAX_FAN_OUT - 1),
        weights(kind, is_leaf),
        prop::bool::weighted(1.0 / 12.0),
    );
    choices.prop_map(move |(children, is_dropped, copied, mut order, terminals, cuts, weight, is_repeated)| {
        if kind == Kind::ContextFree {
            order.sort_unstable();
        }
        let copied = copied.filter(|_| kind == Kind::Copying);
        Body { children, is_dropped, copied, order, terminals, cuts, weight, is_repeated }
    })
}

/// Lists with one of `lengths`, which are at most `longest`. Unlike a flat map, it keeps the items as a length shrinks.
fn first_few<S: Strategy>(
    items: S,
    lengths: impl Strategy<Value = usize>,
    longest: usize,
) -> impl Strategy<Value = Vec<S::Value>> {
    (lengths, vec(items, longest)).prop_map(|(length, items)| items.into_iter().take(length).collect())
}

/// Have empty components, terminals anywhere, components out of order, cycles, duplicates and several start symbols.
pub fn grammars(kind: Kind) -> impl Strategy<Value = RandomGrammar> {
    // Each nonterminal has a rule without children. There are about five others, and shrinking can remove them all.
    let leaves = vec(bodies(kind, true), NONTERMINALS.len());
    let inner = vec(option::weighted(0.72, (0..NONTERMINALS.len(), bodies(kind, false))), MAX_INNER_RULES);
    (inner, leaves, 1..=2_usize, 1..=MAX_FAN_OUT).prop_map(move |(inner, leaves, starts, last_fan_out)| {
        let mut builder = GrammarBuilder::new();
        let symbols = NONTERMINALS.map(|name| builder.nonterminal(name));
        let terminals = TERMINALS.map(|name| Token::Terminal(builder.terminal(name)));
        let fan_outs = if kind == Kind::ContextFree { [1; 4] } else { [1, 1, 2, last_fan_out] };
        symbols[..starts].iter().for_each(|&start| builder.start(start));
        for (lhs, body) in leaves.into_iter().enumerate().chain(inner.into_iter().flatten()) {
            let children: Vec<_> = body.children.iter().map(|&child| symbols[child]).collect();
            let components = body.components(fan_outs[lhs], &fan_outs, &terminals);
            for _ in 0..=usize::from(body.is_repeated) {
                builder.rule(symbols[lhs], &children, &components, body.weight);
            }
        }
        if kind == Kind::ContextFree {
            builder.context_free();
        }
        RandomGrammar(builder.build().unwrap())
    })
}

/// Up to five terminals, of one letter each.
pub fn words() -> impl Strategy<Value = String> {
    vec(select(&TERMINALS[..]), 0..=5).prop_map(|letters| letters.concat())
}

/// One of [`words`] as the parser takes it.
pub fn sentence(word: &str) -> Sentence {
    word.chars().map(String::from).collect()
}

#[test]
fn a_failing_grammar_shrinks_to_the_rules_that_matter() {
    let failure = std::panic::catch_unwind(|| {
        for_all(grammars(Kind::Linear), 100, 0, |RandomGrammar(grammar)| {
            let rules = grammar.rules().count();
            assert!(rules <= NONTERMINALS.len(), "{rules} rules");
        });
    });
    let message = failure.unwrap_err().downcast::<String>().unwrap();
    assert!(message.contains("5 rules"), "{message}");
}
