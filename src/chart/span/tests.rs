//! The vector kernels against a scalar chart.

use cribble_approximations::storage::{Alphabet, PushDown, Replace};
use cribble_approximations::{Automaton, Budget, LogProbability, Symbol, Symbols, Transition};
use fearless_simd::Level;

use super::chart::SpanChart;
use super::inside::Pass;
use super::lane::Lane;
use super::outside::OutsidePass;
use super::profiles::{Anchor, Profiles};
use crate::chart::input::Input;
use crate::chart::plan::binarize::Binarizer;
use crate::chart::plan::costs::{SpanCosts, Unit};
use crate::chart::plan::ids::{Production, SpanSymbol};
use crate::chart::plan::span_grammar::SpanGrammar;
use crate::forest::INFINITE;

const UNREACHED: u64 = u64::MAX / 4;

pub(crate) fn levels() -> Vec<Level> {
    let best = Level::new();
    let mut levels = vec![best, Level::baseline(), Level::fallback()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(best.as_avx2().map(Level::Avx2).into_iter().chain(best.as_sse4_2().map(Level::Sse4_2)));
    levels
}

fn random_automaton(rng: &mut fastrand::Rng, scale: f64) -> Automaton<PushDown, LogProbability> {
    let (mut alphabet, mut terminals) = (Alphabet::new(), Symbols::new());
    let [bottom, symbols @ ..] = ["@", "A", "B", "C", "D"].map(|name| alphabet.intern(name));
    let letters = ["a", "b"].map(|name| terminals.intern(name));
    let mut automaton = Automaton::new(PushDown::new(alphabet, [bottom, symbols[0]], Some(bottom)), terminals);
    for _ in 0..14 {
        let pushes: Vec<Symbol> = (0..rng.usize(0..4)).map(|_| symbols[rng.usize(..4)]).collect();
        let reads = (rng.f64() < if pushes.is_empty() { 0.9 } else { 0.2 }).then(|| letters[rng.usize(..2)]);
        let replace = Replace::new([symbols[rng.usize(..4)]], pushes);
        automaton.add(Transition::new(replace, LogProbability::from_cost(rng.f64() * scale)).reading(reads));
    }
    automaton
}

/// Inside and outside costs by symbol, start and end, in numbers that do not overflow.
fn scalar_chart(grammar: &SpanGrammar, costs: &SpanCosts, word: &[SpanSymbol], shift: u32) -> [Vec<Vec<Vec<u64>>>; 2] {
    let n = word.len();
    let mut inside = vec![vec![vec![UNREACHED; n + 1]; n + 1]; grammar.symbols];
    let mut outside = inside.clone();
    for (symbol, null) in SpanSymbol::all(grammar.symbols).filter_map(|symbol| Some((symbol, costs.null(symbol)?))) {
        (0..=n).for_each(|at| inside[symbol][at][at] = u64::from(null >> shift));
    }
    word.iter().enumerate().for_each(|(at, &terminal)| inside[terminal][at][at + 1] = 0);
    outside[grammar.root][0][n] = 0;
    let spans: Vec<(usize, usize)> =
        (1..=n).flat_map(|length| (0..=n - length).map(move |i| (i, i + length))).collect();
    let steps = |(i, j): (usize, usize)| {
        let step = move |production: &Production, k| {
            let cost = u64::from(costs.transitions[production.transition] >> shift);
            (production.lhs, production.rhs, k, cost)
        };
        grammar.productions.items().iter().flat_map(move |production| (i..=j).map(move |k| step(production, k)))
    };
    let lower = |cell: &mut u64, new: u64| new < std::mem::replace(cell, new.min(*cell));
    for &(i, j) in &spans {
        let mut relax = |(a, [b, c], k, cost): (SpanSymbol, [SpanSymbol; 2], usize, u64)| {
            let new = cost + inside[b][i][k] + inside[c][k][j];
            lower(&mut inside[a][i][j], new)
        };
        while steps((i, j)).filter(|&step| relax(step)).count() > 0 {}
    }
    for &(i, j) in spans.iter().rev() {
        let mut relax = |(a, [b, c], k, cost): (SpanSymbol, [SpanSymbol; 2], usize, u64)| {
            let above = cost + outside[a][i][j];
            lower(&mut outside[b][i][k], above + inside[c][k][j])
                | lower(&mut outside[c][k][j], above + inside[b][i][k])
        };
        while steps((i, j)).filter(|&step| relax(step)).count() > 0 {}
    }
    [inside, outside]
}

/// Spans come in any order, so that profiles are both extended and reused.
fn compare_profiles<T: Lane>(rng: &mut fastrand::Rng, level: Level, grammar: &SpanGrammar, chart: &SpanChart<T>) {
    let mut profiles = Profiles::default();
    profiles.reset(chart, &Budget::default());
    for _ in 0..100 * (chart.words - 1).min(10) {
        let [left, right] = [(); 2].map(|()| SpanSymbol::new(rng.usize(..grammar.symbols)));
        let length = rng.usize(2..=chart.words);
        let start = rng.usize(..=chart.words - length);
        let parts =
            [(left, Anchor::Start, start), (right, Anchor::End, start + length)].map(|(symbol, anchor, position)| {
                profiles.get(chart, chart.spans(symbol).id, anchor, position, length - 1)
            });
        let lines = Profiles::<T>::lines(start, length);
        let joined = fearless_simd::dispatch!(level, simd => profiles.join(simd, parts, lines));
        assert_eq!(joined, chart.join(left, right, start, length), "{level:?}, {left:?} {right:?} at {start}+{length}");
    }
}

/// Returns how many finite costs, and how many that overflow, were compared.
fn compare<T: Lane>(seed: u64, scale: f64, chart: &mut SpanChart<T>) -> (usize, usize) {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let automaton = random_automaton(rng, scale);
    let grammar = &Binarizer::new(&automaton).unwrap().finish();
    let costs = &SpanCosts::new(grammar, Unit::USUAL, automaton.transitions().iter().map(|each| each.weight().cost()));
    let n = [1, 7, 16, 17, 33, 49, 70, 130][seed as usize % if seed < 16 { 8 } else { 5 }];
    let word = &automaton.word((0..n).map(|_| ["a", "b"][rng.usize(..2)]));
    let terminals: Vec<SpanSymbol> = (0..n).map(|at| grammar.numbering.terminal(word.at(at)[0].0)).collect();
    let (shift, budget) = (rng.u32(0..3), &Budget::default());
    let [inside, outside] = scalar_chart(grammar, costs, &terminals, shift);
    let (infinite, mut finite, mut overflown) = (u64::from(T::INFINITE.into()), 0, 0);
    let mut program = super::program::Program::default();
    for level in levels() {
        Pass { grammar, costs, input: Input::new(word), shift, gate: None, budget }
            .fill(level, chart, &mut program)
            .unwrap();
        OutsidePass { grammar, costs, program: &program, limit: INFINITE, budget }.fill(level, chart).unwrap();
        compare_profiles(rng, level, grammar, chart);
        for symbol in SpanSymbol::all(grammar.numbering.stack_symbols) {
            for (start, length) in (1..=n).flat_map(|length| (0..=n - length).map(move |start| (start, length))) {
                let place = format_args!("seed {seed}, {level:?}, {symbol:?} at {start}+{length}");
                let (beta, alpha) = (inside[symbol][start][start + length], outside[symbol][start][start + length]);
                let found = chart.cost(costs, symbol, start, length);
                assert_eq!(u64::from(found.into()), beta.min(infinite), "inside: {place}");
                let through = chart.through(symbol, start, length);
                assert_eq!(u64::from(through.into()), (alpha + beta).min(infinite), "outside: {place}");
                let overflows = [beta, alpha + beta].iter().any(|cost| (infinite..UNREACHED).contains(cost));
                assert!(chart.saturated || !overflows, "unnoticed overflow: {place}");
                (finite, overflown) = (finite + usize::from(beta < infinite), overflown + usize::from(overflows));
            }
        }
    }
    (finite, overflown)
}

fn compare_many<T: Lane>(scale: f64) -> (usize, usize) {
    let mut chart = SpanChart::<T>::default();
    (0..40).map(|seed| compare(seed, scale, &mut chart)).fold((0, 0), |sum, new| (sum.0 + new.0, sum.1 + new.1))
}

#[test]
fn vector_kernels_agree_with_the_scalar_chart() {
    assert!(compare_many::<u16>(1.0).0 > 10_000);
    assert!(compare_many::<u32>(700.0).0 > 10_000);
}

#[test]
fn overflow_saturates_and_is_noticed() {
    for (finite, overflown) in [compare_many::<u16>(50.0), compare_many::<u32>(1e6)] {
        assert!(finite > 1000 && overflown > 1000, "{finite} finite, {overflown} overflown");
    }
}
