//! `cribble::ltag`

use std::fmt::Debug;

use cribble::grammar::{Derivation, Grammar};
use cribble::ltag::{Chart, Ltag, MAX_WORDS, Mcfg, Sizes};
use cribble::tree::Tree;
use cribble::{Count, Outcome, Parse};
use cribble_approximations::{Budget, Limit};

signatures! {
    Chart::items => fn(it: &Chart<'_>) -> usize;
    Chart::count => fn(it: &Chart<'_>, budget: &Budget) -> std::result::Result<Count, Limit>;
    Chart::best => fn(it: &Chart<'_>, n: usize, budget: &Budget) -> Outcome;

    Ltag::derived_tree => fn(it: &Ltag, derivation: &Derivation, words: &[&str]) -> Tree;
    Ltag::derivation_tree => fn(it: &Ltag, derivation: &Derivation, words: &[&str]) -> Tree;
    Ltag::tree_count => fn(it: &Ltag) -> usize;
    Ltag::vocabulary => fn(it: &Ltag) -> impl ExactSizeIterator<Item = &str>;
    Ltag::knows => fn(it: &Ltag, word: &str) -> bool;
    Ltag::sizes => fn(it: &Ltag, word: &str) -> Sizes;
    Ltag::recognises => fn(it: &Ltag, words: &[&str], budget: &Budget) -> std::result::Result<bool, Limit>;
    Ltag::chart => fn['it](
        it: &'it Ltag, words: &[&str], shares: bool, budget: &Budget
    ) -> std::result::Result<Chart<'it>, Limit>;
    Ltag::to_mcfg => fn['it, 'a](it: &'it Ltag, words: impl IntoIterator<Item = &'a str>) -> Mcfg<'it>;

    Mcfg::grammar => fn['it](it: &'it Mcfg<'_>) -> &'it Grammar;
    Mcfg::restore => fn(it: &Mcfg<'_>, parse: &Parse) -> Parse;
}

implements! {
    Chart<'static>: Debug, Send, Sync;
    Ltag: Debug, Send, Sync;
    Mcfg<'static>: Debug, Send, Sync;
    Sizes: Clone, Debug, PartialEq, Send, Sync;
}

fn constants() {
    let _: usize = MAX_WORDS;
}

fn sizes(it: &Sizes) {
    let Sizes { trees, separate, merged, minimised, trees_per_state, .. } = it;
    let _: &usize = trees;
    let _: &(usize, usize) = separate;
    let _: &(usize, usize) = merged;
    let _: &(usize, usize) = minimised;
    let _: &f64 = trees_per_state;
}
