//! `cribble::treebank`

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::str::FromStr;

use cribble::Result;
use cribble::grammar::Grammar;
use cribble::tree::Tree;
use cribble::treebank::{Evaluation, Extractor, HeadRules, Parameters, Punctuation, Scores, Settings, Terminals};

signatures! {
    Evaluation::new => fn(parameters: Parameters) -> Evaluation;
    Evaluation::cutoff => fn(it: &Evaluation) -> usize;
    Evaluation::tag_accuracy => fn(it: &Evaluation) -> f64;
    Evaluation::add => fn(it: &mut Evaluation, gold: Tree, parsed: Tree) -> Result<()>;

    Extractor::new => fn(settings: Settings) -> Extractor;
    Extractor::head_rules => fn(it: Extractor, heads: HeadRules) -> Extractor;
    Extractor::add => fn(it: &mut Extractor, tree: Tree);
    Extractor::grammar => fn(it: &Extractor) -> Result<Grammar>;

    HeadRules::add => fn['a](
        it: &mut HeadRules, phrase: &str, from_left: bool, labels: impl IntoIterator<Item = &'a str>
    );

    Scores::precision => fn(it: &Scores) -> f64;
    Scores::recall => fn(it: &Scores) -> f64;
    Scores::f1 => fn(it: &Scores) -> f64;
    Scores::exact_match => fn(it: &Scores) -> f64;
}

implements! {
    Evaluation: Clone, Debug, Send, Sync;
    Extractor: Debug, Send, Sync;
    HeadRules: Clone, Debug, Default, Send, Sync;
    Parameters: Clone, Debug, Default, Send, Sync;
    Punctuation: Clone, Copy, Debug, Eq, PartialEq, Send, Sync;
    Scores: Clone, Copy, Debug, Default, Eq, PartialEq, Send, Sync;
    Settings: Clone, Debug, Default, Display, Eq, FromStr, PartialEq, Send, Sync;
    Terminals: Clone, Copy, Debug, Eq, PartialEq, Send, Sync;
}

fn evaluation(it: &Evaluation) {
    let Evaluation { all, discontinuous, short, by_category, by_length, .. } = it;
    let _: &Scores = all;
    let _: &Scores = discontinuous;
    let _: &Scores = short;
    let _: &BTreeMap<String, Scores> = by_category;
    let _: &BTreeMap<usize, Scores> = by_length;
}

fn punctuation(it: &Punctuation) {
    match it {
        Punctuation::Move | Punctuation::Keep | Punctuation::Remove => {}
        _ => {}
    }
}

fn scores(it: &Scores) {
    let Scores { gold, parsed, matched, sentences, exact, .. } = it;
    let _: &usize = gold;
    let _: &usize = parsed;
    let _: &usize = matched;
    let _: &usize = sentences;
    let _: &usize = exact;
}

fn settings(it: &Settings) {
    let Settings { terminals, punctuation, binarize, horizontal, vertical, functions, unknown_words, .. } = it;
    let _: &Terminals = terminals;
    let _: &Punctuation = punctuation;
    let _: &bool = binarize;
    let _: &usize = horizontal;
    let _: &usize = vertical;
    let _: &bool = functions;
    let _: &bool = unknown_words;
}

fn terminals(it: &Terminals) {
    match it {
        Terminals::Words | Terminals::Tags => {}
        _ => {}
    }
}
