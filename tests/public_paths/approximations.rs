//! `cribble_approximations`

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{Add, Mul};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use cribble_approximations::{
    Automaton, Boolean, Budget, Chain, ChainError, CheckError, Layer, LayerStats, Limit, LogProbability, Run, Runs,
    State, Storage, Strategy, Symbol, Symbols, Transition, Tropical, Weight, Word,
};
use num_traits::{One, Zero};

signatures! {
    Automaton::<S, W>::new => fn[S: cribble_approximations::storage::Storage, W: Weight](
        storage: S, terminals: impl Into<Arc<Symbols>>
    ) -> Automaton<S, W>;
    Automaton::<S, W>::with_final_states => fn[S: cribble_approximations::storage::Storage, W: Weight](
        it: Automaton<S, W>, states: impl IntoIterator<Item = State>
    ) -> Automaton<S, W>;
    Automaton::<S, W>::add => fn[S: cribble_approximations::storage::Storage, W: Weight](
        it: &mut Automaton<S, W>, transition: Transition<S::Instruction, W>
    ) -> usize;
    Automaton::<S, W>::storage => fn[S: cribble_approximations::storage::Storage, W: Weight](
        it: &Automaton<S, W>
    ) -> &S;
    Automaton::<S, W>::terminals => fn[S: cribble_approximations::storage::Storage, W: Weight](
        it: &Automaton<S, W>
    ) -> &Arc<Symbols>;
    Automaton::<S, W>::final_states => fn[S: cribble_approximations::storage::Storage, W: Weight](
        it: &Automaton<S, W>
    ) -> &[State];
    Automaton::<S, W>::transitions => fn[S: cribble_approximations::storage::Storage, W: Weight](
        it: &Automaton<S, W>
    ) -> &[Transition<S::Instruction, W>];
    Automaton::<S, W>::word => fn[S: cribble_approximations::storage::Storage, W: Weight](
        it: &Automaton<S, W>, tokens: impl IntoIterator<Item = impl AsRef<str>>
    ) -> Word<W>;

    Budget::with_timeout => fn(it: Budget, timeout: Duration) -> Budget;
    Budget::with_stop => fn(it: Budget, flag: Arc<AtomicBool>) -> Budget;
    Budget::with_memory => fn(it: Budget, bytes: usize) -> Budget;
    Budget::with_states => fn(it: Budget, states: usize) -> Budget;
    Budget::without => fn(it: &Budget, bytes: usize) -> Budget;
    Budget::states => fn(it: &Budget) -> usize;
    Budget::check => fn(it: &Budget, bytes: usize) -> Result<(), Limit>;

    Chain::<W>::new => fn[W: Weight, S: cribble_approximations::storage::Storage](fine: Automaton<S, W>) -> Chain<W>;
    Chain::<W>::push => fn['it, W: Weight, A: cribble_approximations::strategy::Strategy](
        it: &'it mut Chain<W>, strategy: &A
    ) -> Result<&'it mut Chain<W>, ChainError>;
    Chain::<W>::layers => fn[W: Weight](it: &Chain<W>) -> &[Layer<W>];
    Chain::<W>::runs => fn['a, W: Weight](
        it: &'a Chain<W>, word: &'a Word<W>, budget: Budget
    ) -> Result<Runs<'a, W>, ChainError>;
    Chain::<W>::check => fn[W: Weight](
        it: &Chain<W>, words: &[Word<W>], runs_per_word: usize, budget: &Budget
    ) -> Result<usize, CheckError>;

    Layer::<W>::name => fn[W: Weight](it: &Layer<W>) -> &str;
    Layer::<W>::kind => fn[W: Weight](it: &Layer<W>) -> &'static str;
    Layer::<W>::transition_count => fn[W: Weight](it: &Layer<W>) -> usize;
    Layer::<W>::automaton => fn[W: Weight, S: cribble_approximations::storage::Storage](
        it: &Layer<W>
    ) -> Option<&Automaton<S, W>>;
    Layer::<W>::images => fn[W: Weight](it: &Layer<W>) -> &[usize];

    LogProbability::cost => fn(it: LogProbability) -> f64;
    LogProbability::new => fn(probability: f64) -> LogProbability;
    LogProbability::from_cost => fn(cost: f64) -> LogProbability;
    LogProbability::probability => fn(it: LogProbability) -> f64;

    Runs::<W>::stats => fn['it, 'a, W: Weight](it: &'it Runs<'a, W>) -> &'it [LayerStats<W>];

    Symbol::new => fn(index: usize) -> Symbol;
    Symbol::index => fn(it: Symbol) -> usize;

    Symbols::new => fn() -> Symbols;
    Symbols::intern => fn(it: &mut Symbols, name: &str) -> Symbol;
    Symbols::fresh => fn(it: &mut Symbols, name: &str) -> Symbol;
    Symbols::get => fn(it: &Symbols, name: &str) -> Option<Symbol>;
    Symbols::name => fn(it: &Symbols, symbol: Symbol) -> &str;
    Symbols::len => fn(it: &Symbols) -> usize;
    Symbols::is_empty => fn(it: &Symbols) -> bool;
    Symbols::iter => fn(it: &Symbols) -> impl ExactSizeIterator<Item = (Symbol, &str)>;

    Transition::<I, W>::new => fn[I, W: Copy](instruction: I, weight: W) -> Transition<I, W>;
    Transition::<I, W>::reading => fn[I, W: Copy](
        it: Transition<I, W>, terminals: impl IntoIterator<Item = Symbol>
    ) -> Transition<I, W>;
    Transition::<I, W>::between => fn[I, W: Copy](
        it: Transition<I, W>, source: State, target: State
    ) -> Transition<I, W>;
    Transition::<I, W>::source => fn[I, W: Copy](it: &Transition<I, W>) -> State;
    Transition::<I, W>::target => fn[I, W: Copy](it: &Transition<I, W>) -> State;
    Transition::<I, W>::reads => fn[I, W: Copy](it: &Transition<I, W>) -> &[Symbol];
    Transition::<I, W>::instruction => fn[I, W: Copy](it: &Transition<I, W>) -> &I;
    Transition::<I, W>::weight => fn[I, W: Copy](it: &Transition<I, W>) -> W;

    Tropical::cost => fn(it: Tropical) -> f64;
    Tropical::new => fn(cost: f64) -> Tropical;

    Word::<W>::push => fn[W: Weight](it: &mut Word<W>, alternatives: impl IntoIterator<Item = (Symbol, W)>);
    Word::<W>::len => fn[W: Weight](it: &Word<W>) -> usize;
    Word::<W>::is_empty => fn[W: Weight](it: &Word<W>) -> bool;
    Word::<W>::at => fn[W: Weight](it: &Word<W>, position: usize) -> &[(Symbol, W)];
    Word::<W>::read => fn[W: Weight](it: &Word<W>, position: usize, terminals: &[Symbol]) -> Option<W>;
}

implements! {
    Boolean: Add, Clone, Copy, Debug, Eq, Hash, Mul, One, Ord, PartialEq, PartialOrd, Send, Sync, Weight, Zero;
    Budget: Clone, Debug, Default, Send, Sync;
    ChainError: Clone, Debug, Display, Eq, PartialEq, Send, Sync, std::error::Error;
    CheckError: Clone, Debug, Display, Eq, PartialEq, Send, Sync, std::error::Error;
    Limit: Clone, Copy, Debug, Display, Eq, PartialEq, Send, Sync, std::error::Error;
    LogProbability: Add, Clone, Copy, Debug, Eq, Hash, Mul, One, Ord, PartialEq, PartialOrd, Send, Sync, Weight, Zero;
    Symbol: Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd, Send, Sync;
    Symbols: Clone, Debug, Default, Send, Sync;
    Tropical: Add, Clone, Copy, Debug, Eq, Hash, Mul, One, Ord, PartialEq, PartialOrd, Send, Sync, Weight, Zero;
}

fn boolean(it: &Boolean) {
    let Boolean(field0) = it;
    let _: &bool = field0;
}

fn chain_error(it: &ChainError) {
    match it {
        ChainError::IllTyped { strategy, expected, layer, found, .. } => {
            let _: &String = strategy;
            let _: &&'static str = expected;
            let _: &String = layer;
            let _: &&'static str = found;
        }
        ChainError::WeightAboveOne { layer, transition, .. } => {
            let _: &String = layer;
            let _: &usize = transition;
        }
        _ => {}
    }
}

fn check_error(it: &CheckError) {
    match it {
        CheckError::NoRuns => {}
        CheckError::Violation { strategy, word, run, reason, .. } => {
            let _: &String = strategy;
            let _: &usize = word;
            let _: &Vec<usize> = run;
            let _: &String = reason;
        }
        CheckError::Chain(field0) => {
            let _: &ChainError = field0;
        }
        _ => {}
    }
}

fn layer_stats<W>(it: &LayerStats<W>) {
    let LayerStats { candidates, best, skipped, time, .. } = it;
    let _: &usize = candidates;
    let _: &Option<W> = best;
    let _: &Option<Limit> = skipped;
    let _: &Duration = time;
}

fn limit(it: &Limit) {
    match it {
        Limit::Time | Limit::Memory | Limit::States | Limit::Cost => {}
        _ => {}
    }
}

fn run<W>(it: &Run<W>) {
    let Run { transitions, weight, .. } = it;
    let _: &Vec<usize> = transitions;
    let _: &W = weight;
}

fn state(it: State) -> u32 {
    it
}
