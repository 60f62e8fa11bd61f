//! `cribble::rewrite`

use std::fmt::{Debug, Display};
use std::str::FromStr;

use cribble::rewrite::{Algorithm, Application, Learner, Rewriter, Rules, right_branching, without_scaffolding};
use cribble::tree::Tree;
use cribble::{Result, Sentence};

signatures! {
    right_branching => fn(sentence: &Sentence) -> Tree;
    without_scaffolding => fn(tree: Tree) -> Tree;

    Learner::add => fn(it: &mut Learner, gold: Tree, first: &Tree) -> Result<()>;
    Learner::learn => fn(it: Learner, most: usize, least: usize, progress: impl FnMut(usize)) -> Rules;

    Rewriter::new => fn['a](rules: &'a Rules, algorithm: Algorithm) -> Rewriter<'a>;
    Rewriter::rewrite => fn['a](it: &mut Rewriter<'a>, tree: &mut Tree) -> usize;
    Rewriter::trace => fn['a](it: &mut Rewriter<'a>, tree: &mut Tree) -> Vec<Application>;

    Rules::len => fn(it: &Rules) -> usize;
    Rules::is_empty => fn(it: &Rules) -> bool;
    Rules::truncate => fn(it: &mut Rules, count: usize);
}

implements! {
    Algorithm: Clone, Copy, Debug, Eq, PartialEq, Send, Sync;
    Application: Clone, Debug, Eq, PartialEq, Send, Sync;
    Learner: Debug, Default, Send, Sync;
    Rewriter<'static>: Debug, Send, Sync;
    Rules: Clone, Debug, Default, Display, FromStr, Send, Sync;
}

fn algorithm(it: &Algorithm) {
    match it {
        Algorithm::Automaton | Algorithm::Naive => {}
        _ => {}
    }
}

fn application(it: &Application) {
    let Application { rule, address, .. } = it;
    let _: &usize = rule;
    let _: &Vec<usize> = address;
}
