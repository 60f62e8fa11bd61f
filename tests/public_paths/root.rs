//! `cribble`

use std::fmt::{Debug, Display};
use std::io::ErrorKind;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use cribble::grammar::{Derivation, Grammar};
use cribble::irtg::{Chart, Irtg};
use cribble::ltag::Ltag;
use cribble::tree::Tree;
use cribble::{
    Count, Distinct, Engine, Error, LayerReport, MAX_WORDS, Mismatch, Model, Options, Outcome, Parse, Parser,
    ParserBuilder, Result, Scratch, Sentence, Status, Strategies, Verifier, approximations, vector_instructions,
};
use cribble_approximations::storage::{PushDown, TreeStack};
use cribble_approximations::strategy::Strategy;
use cribble_approximations::{Automaton, Budget, Chain, ChainError, Limit, LogProbability, Word};

signatures! {
    vector_instructions => fn() -> &'static str;

    Error::new => fn(message: impl Into<String>) -> Error;
    Error::in_file => fn(it: Error, file: impl Display) -> Error;
    Error::at_line => fn(it: Error, line: usize) -> Error;
    Error::message => fn(it: &Error) -> &str;
    Error::file => fn(it: &Error) -> Option<&str>;
    Error::line => fn(it: &Error) -> Option<usize>;
    Error::column => fn(it: &Error) -> Option<usize>;
    Error::io_kind => fn(it: &Error) -> Option<ErrorKind>;

    Options::best => fn(n: usize) -> Options;
    Options::n => fn(it: Options, n: usize) -> Options;
    Options::stop_when => fn(it: Options, flag: Arc<AtomicBool>) -> Options;
    Options::timeout => fn(it: Options, timeout: Duration) -> Options;
    Options::max_memory => fn(it: Options, bytes: usize) -> Options;
    Options::max_states => fn(it: Options, states: usize) -> Options;
    Options::stats => fn(it: Options, stats: bool) -> Options;

    Parse::derivation => fn(it: &Parse) -> Option<&Derivation>;

    Parser::fallback => fn(
        it: &Parser, sentence: &Sentence, outcome: &Outcome, options: &Options, scratch: &mut Scratch
    ) -> Tree;
    Parser::sentence_of => fn(it: &Parser, tree: &Tree) -> Sentence;
    Parser::word => fn(it: &Parser, sentence: &Sentence) -> Word<LogProbability>;
    Parser::terminals_of => fn['it](it: &'it Parser, sentence: &Sentence) -> Option<Vec<&'it str>>;
    Parser::tree => fn(it: &Parser, parse: &Parse, sentence: &Sentence) -> Tree;
    Parser::restores => fn(it: &Parser) -> bool;
    Parser::restore => fn(it: &Parser, tree: Tree) -> Tree;
    Parser::new => fn(model: impl Into<Model>) -> Result<Parser>;
    Parser::builder => fn(model: impl Into<Model>) -> ParserBuilder;
    Parser::grammar => fn(it: &Parser) -> Option<&Grammar>;
    Parser::chain => fn(it: &Parser) -> Option<&Chain<LogProbability>>;
    Parser::engine => fn(it: &Parser) -> Engine;
    Parser::parse => fn(it: &Parser, text: &str, n: usize) -> Outcome;
    Parser::parse_with => fn(it: &Parser, sentence: &Sentence, options: &Options, scratch: &mut Scratch) -> Outcome;
    Parser::run => fn(it: &Parser, parse: &Parse) -> Vec<usize>;

    ParserBuilder::chain => fn(it: ParserBuilder, strategies: Strategies) -> ParserBuilder;
    ParserBuilder::engine => fn(it: ParserBuilder, engine: Engine) -> ParserBuilder;
    ParserBuilder::distinct => fn(it: ParserBuilder, distinct: Distinct) -> ParserBuilder;
    ParserBuilder::build => fn(it: ParserBuilder) -> Result<Parser>;

    Sentence::from_text => fn(text: &str) -> Sentence;
    Sentence::push_tagged => fn['a](
        it: &mut Sentence, word: &str, tags: impl IntoIterator<Item = (&'a str, f64)>
    ) -> Result<()>;
    Sentence::of_tree => fn(tree: &Tree, with_tags: bool) -> Sentence;
    Sentence::len => fn(it: &Sentence) -> usize;
    Sentence::is_empty => fn(it: &Sentence) -> bool;
    Sentence::words => fn(it: &Sentence) -> impl ExactSizeIterator<Item = &str>;

    Status::name => fn(it: Status) -> &'static str;

    Strategies::none => fn() -> Strategies;
    Strategies::then => fn(it: Strategies, strategy: impl Strategy + Send + Sync + 'static) -> Strategies;
    Strategies::then_all => fn(it: Strategies, coarser: Strategies) -> Strategies;

    Verifier::new => fn(grammar: &Grammar) -> Verifier;
    Verifier::chart => fn['it](
        it: &'it Verifier, terminals: &[&str], budget: &Budget
    ) -> std::result::Result<Chart<'it>, Limit>;
    Verifier::compare => fn(
        it: &Verifier, chart: &Chart<'_>, terminals: &[&str], outcome: &Outcome, n: usize, budget: &Budget
    ) -> std::result::Result<Option<Mismatch>, Limit>;
}

implements! {
    Count: Clone, Debug, PartialEq, Send, Sync;
    Distinct: Clone, Copy, Debug, Eq, PartialEq, Send, Sync;
    Engine: Clone, Copy, Debug, Eq, PartialEq, Send, Sync;
    Error: Clone, Debug, Display, From<ChainError>, From<std::io::Error>, Send, Sync, std::error::Error;
    LayerReport: Clone, Debug, Default, Send, Sync;
    Mismatch: Clone, Debug, Send, Sync;
    Model: Clone, Debug, From<Grammar>, Send, Sync;
    Options: Clone, Debug, Default, Send, Sync;
    Outcome: Clone, Debug, Send, Sync;
    Parse: Clone, Debug, Send, Sync;
    Parser: Debug, Send, Sync;
    ParserBuilder: Debug, Send, Sync;
    Scratch: Debug, Default, Send, Sync;
    Sentence: Clone, Debug, Default, PartialEq, Send, Sync;
    Status: Clone, Copy, Debug, Eq, PartialEq, Send, Sync;
    Strategies: Clone, Debug, Default, Send, Sync;
    Verifier: Debug, Send, Sync;
}

fn constants() {
    let _: usize = MAX_WORDS;
}

fn count(it: &Count) {
    let Count { derivations, total_weight, .. } = it;
    let _: &Option<String> = derivations;
    let _: &Option<f64> = total_weight;
}

fn distinct(it: &Distinct) {
    match it {
        Distinct::Trees | Distinct::RestoredTrees => {}
        _ => {}
    }
}

fn engine(it: &Engine) {
    match it {
        Engine::Chart | Engine::Runs => {}
        _ => {}
    }
}

fn layer_report(it: &LayerReport) {
    let LayerReport { name, skipped, items, candidates, time, bound, .. } = it;
    let _: &String = name;
    let _: &Option<Limit> = skipped;
    let _: &usize = items;
    let _: &Option<usize> = candidates;
    let _: &Duration = time;
    let _: &Option<f64> = bound;
}

fn mismatch(it: &Mismatch) {
    let Mismatch { fault, expected, .. } = it;
    let _: &String = fault;
    let _: &Vec<Parse> = expected;
}

fn model(it: &Model) {
    match it {
        Model::Grammar(field0) => {
            let _: &Grammar = field0;
        }
        Model::TreeStack(field0) => {
            let _: &Automaton<TreeStack, LogProbability> = field0;
        }
        Model::PushDown(field0) => {
            let _: &Automaton<PushDown, LogProbability> = field0;
        }
        Model::Irtg(field0) => {
            let _: &Arc<Irtg> = field0;
        }
        Model::Ltag(field0) => {
            let _: &Arc<Ltag> = field0;
        }
        _ => {}
    }
}

fn outcome(it: &Outcome) {
    let Outcome { status, reason, parses, layers, .. } = it;
    let _: &Status = status;
    let _: &Option<String> = reason;
    let _: &Vec<Parse> = parses;
    let _: &Vec<LayerReport> = layers;
}

fn parse(it: &Parse) {
    let Parse { cost, weight, .. } = it;
    let _: &f64 = cost;
    let _: &f64 = weight;
}

fn result<T, E>(it: Result<T, E>) -> std::result::Result<T, E> {
    it
}

fn status(it: &Status) {
    match it {
        Status::Exact | Status::NoParse | Status::Limit => {}
        _ => {}
    }
}
