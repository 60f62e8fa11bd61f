//! `cribble::irtg`

use std::fmt::Debug;

use cribble::grammar::{Derivation, Grammar};
use cribble::irtg::{
    Algebra, Algebras, Algorithm, Chart, ChildSink, Decomposition, Input, Interpretation, Irtg, TreeAutomaton, TreeRule,
};
use cribble::{Count, Outcome, Result};
use cribble_approximations::{Budget, Limit, Symbol, Symbols};

use crate::Own;

signatures! {
    T::operation => fn[T: Algebra](it: &mut T, symbol: &str, arity: usize) -> Result<T::Operation>;
    T::evaluate => fn[T: Algebra](it: &T, operation: &T::Operation, arguments: Vec<T::Value>) -> Option<T::Value>;
    T::read => fn[T: Algebra](it: &T, text: &str) -> Result<T::Value>;
    T::show => fn[T: Algebra](it: &T, value: &T::Value) -> String;
    T::decompose => fn[T: Algebra](it: &T, value: T::Value) -> Result<T::Decomposition>;
    T::needs => fn[T: Algebra](it: &T, operation: &T::Operation) -> Vec<String>;
    T::atoms => fn[T: Algebra](it: &T, value: &T::Value) -> Vec<String>;
    T::algorithm => fn[T: Algebra](it: &T) -> Algorithm;

    Chart::state_count => fn(it: &Chart<'_>) -> usize;
    Chart::rule_count => fn(it: &Chart<'_>) -> usize;
    Chart::count => fn(it: &Chart<'_>, budget: &Budget) -> Result<Count, Limit>;
    Chart::best => fn(it: &Chart<'_>, n: usize, budget: &Budget) -> Result<Outcome>;
    Chart::automaton => fn(it: &Chart<'_>) -> TreeAutomaton;

    T::is_final => fn[T: Decomposition](it: &T, state: &T::State) -> bool;
    T::parents => fn[T: Decomposition](
        it: &T, operation: &T::Operation, children: &[&T::State], parents: &mut Vec<T::State>
    );
    T::sibling_keys => fn[T: Decomposition](
        it: &T, operation: &T::Operation, left: bool, state: &T::State, keys: &mut Vec<u64>
    );
    T::final_states => fn[T: Decomposition](it: &T, found: &mut ChildSink<'_, T::State>) -> bool;
    T::children => fn[T: Decomposition](
        it: &T, operation: &T::Operation, parent: &T::State, found: &mut ChildSink<'_, T::State>
    );

    Input::and => fn['a](it: Input<'a>, interpretation: &str, text: &str) -> Result<Input<'a>>;
    Input::unknown => fn['a](it: &Input<'a>) -> Vec<String>;
    Input::algorithm => fn['a](it: &Input<'a>) -> Algorithm;
    Input::chart => fn['a](it: Input<'a>, algorithm: Option<Algorithm>, budget: &Budget) -> Result<Chart<'a>, Limit>;

    Interpretation::name => fn(it: &Interpretation) -> &str;
    Interpretation::class => fn(it: &Interpretation) -> &str;
    Interpretation::is_supported => fn(it: &Interpretation) -> bool;

    Irtg::automaton => fn(it: &Irtg) -> &TreeAutomaton;
    Irtg::interpretations => fn(it: &Irtg) -> &[Interpretation];
    Irtg::prepare => fn(it: &Irtg, interpretation: &str) -> Result<()>;
    Irtg::input => fn['it](it: &'it Irtg, interpretation: &str, text: &str) -> Result<Input<'it>>;
    Irtg::evaluate => fn(it: &Irtg, interpretation: &str, derivation: &Derivation) -> Option<String>;
    Irtg::derivation_tree => fn(it: &Irtg, derivation: &Derivation) -> String;
    Irtg::decomposition => fn(it: &Irtg, interpretation: &str, text: &str, budget: &Budget) -> Result<TreeAutomaton>;

    TreeAutomaton::states => fn(it: &TreeAutomaton) -> &Symbols;
    TreeAutomaton::labels => fn(it: &TreeAutomaton) -> &Symbols;
    TreeAutomaton::final_states => fn(it: &TreeAutomaton) -> &[u32];
    TreeAutomaton::rule => fn(it: &TreeAutomaton, number: usize) -> TreeRule<'_>;
    TreeAutomaton::rules => fn(it: &TreeAutomaton) -> impl ExactSizeIterator<Item = TreeRule<'_>> + Clone;
    TreeAutomaton::rules_for => fn(it: &TreeAutomaton, parent: u32) -> impl Iterator<Item = TreeRule<'_>>;
    TreeAutomaton::rules_over => fn['a](
        it: &'a TreeAutomaton, label: Symbol, children: &'a [u32]
    ) -> impl Iterator<Item = TreeRule<'a>>;
}

implements! {
    Algorithm: Clone, Copy, Debug, Eq, PartialEq, Send, Sync;
    Chart<'static>: Debug, Send, Sync;
    Interpretation: Debug, Send, Sync;
    Irtg: Debug, Default, From<&'static Grammar>, Send, Sync;
    TreeAutomaton: Clone, Debug, Default, Send, Sync;
    TreeRule<'static>: Clone, Copy, Debug, PartialEq, Send, Sync;
}

impl<T: Algebra> Algebra for Own<T> {
    type Value = T::Value;
    type Operation = T::Operation;
    type Decomposition = T::Decomposition;
    fn operation(&mut self, _: &str, _: usize) -> Result<Self::Operation> {
        unimplemented!()
    }
    fn evaluate(&self, _: &Self::Operation, _: Vec<Self::Value>) -> Option<Self::Value> {
        unimplemented!()
    }
    fn read(&self, _: &str) -> Result<Self::Value> {
        unimplemented!()
    }
    fn show(&self, _: &Self::Value) -> String {
        unimplemented!()
    }
    fn decompose(&self, _: Self::Value) -> Result<Self::Decomposition> {
        unimplemented!()
    }
}

fn algorithm(it: &Algorithm) {
    match it {
        Algorithm::Naive | Algorithm::Sibling | Algorithm::TopDown | Algorithm::Condensed => {}
        _ => {}
    }
}

fn child_sink<'a, S>(it: Box<ChildSink<'a, S>>) -> Box<dyn FnMut(&[S]) -> bool + 'a> {
    it
}

impl<T: Decomposition> Decomposition for Own<T> {
    type Operation = T::Operation;
    type State = T::State;
    fn is_final(&self, _: &Self::State) -> bool {
        unimplemented!()
    }
    fn parents(&self, _: &Self::Operation, _: &[&Self::State], _: &mut Vec<Self::State>) {
        unimplemented!()
    }
}

fn tree_rule<'a>(it: &TreeRule<'a>) {
    let TreeRule { number, parent, label, children, weight, .. } = it;
    let _: &usize = number;
    let _: &u32 = parent;
    let _: &Symbol = label;
    let _: &&'a [u32] = children;
    let _: &f64 = weight;
}
