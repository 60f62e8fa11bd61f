//! `cribble::formats`

use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cribble::formats::{
    GrammarFormat, InputFormat, ReadOptions, TreeFormat, Trees, compile, load_parser, read_chain, read_head_rules,
    read_model, read_parameters, read_rewrites, read_sentences, read_treebank, write_irtg, write_model,
    write_tree_automaton,
};
use cribble::grammar::Grammar;
use cribble::irtg::algebras::Algebras;
use cribble::irtg::{Irtg, TreeAutomaton};
use cribble::rewrite::Rules;
use cribble::tree::Tree;
use cribble::treebank::{HeadRules, Parameters};
use cribble::{Model, Parser, Result, Sentence, Strategies};

signatures! {
    compile => fn(model: impl Into<Model>, chain: &str, path: impl AsRef<Path>) -> Result<()>;
    load_parser => fn(path: impl AsRef<Path>) -> Result<Parser>;
    read_chain => fn(spec: &str) -> Result<Option<Strategies>>;
    read_head_rules => fn(path: impl AsRef<Path>) -> Result<HeadRules>;
    read_model => fn(path: impl AsRef<Path>) -> Result<Model>;
    read_parameters => fn(path: impl AsRef<Path>) -> Result<Parameters>;
    read_rewrites => fn(path: impl AsRef<Path>) -> Result<Rules>;
    read_sentences => fn(
        path: impl AsRef<Path>, format: InputFormat, parser: &Parser
    ) -> Result<Box<dyn Iterator<Item = Result<Sentence>> + Send + '_>>;
    read_treebank => fn(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Trees;
    write_irtg => fn(irtg: &Irtg) -> Result<String>;
    write_model => fn(model: &Model) -> Result<(&'static str, String)>;
    write_tree_automaton => fn(automaton: &TreeAutomaton) -> Result<String>;

    GrammarFormat::of_path => fn(path: impl AsRef<Path>) -> Option<GrammarFormat>;
    GrammarFormat::write => fn(it: GrammarFormat, grammar: &Grammar) -> Result<String>;
    GrammarFormat::save => fn(it: GrammarFormat, grammar: &Grammar, path: impl AsRef<Path>) -> Result<()>;

    ReadOptions::new => fn() -> ReadOptions;
    ReadOptions::start => fn(it: ReadOptions, symbol: &str) -> ReadOptions;
    ReadOptions::lexicon => fn(it: ReadOptions, path: impl Into<PathBuf>) -> ReadOptions;
    ReadOptions::normalize => fn(it: ReadOptions, normalize: bool) -> ReadOptions;
    ReadOptions::algebras => fn(it: ReadOptions, algebras: Algebras) -> ReadOptions;
    ReadOptions::read_irtg => fn(it: &ReadOptions, path: impl AsRef<Path>) -> Result<Arc<Irtg>>;
    ReadOptions::read => fn(it: &ReadOptions, path: impl AsRef<Path>) -> Result<Model>;
    ReadOptions::read_str => fn(it: &ReadOptions, name: &str, content: &str) -> Result<Model>;

    TreeFormat::frame => fn(it: TreeFormat) -> [&'static str; 2];
    TreeFormat::write => fn(it: TreeFormat, tree: &Tree, number: usize) -> Result<String>;
}

implements! {
    GrammarFormat: Clone, Copy, Debug, Eq, PartialEq, Send, Sync;
    InputFormat: Clone, Copy, Debug, Default, Eq, PartialEq, Send, Sync;
    ReadOptions: Clone, Debug, Default, Send, Sync;
    TreeFormat: Clone, Copy, Debug, Eq, PartialEq, Send, Sync;
    Trees: Iterator, Send;
}

fn grammar_format(it: &GrammarFormat) {
    match it {
        GrammarFormat::Pmcfg
        | GrammarFormat::Cfg
        | GrammarFormat::Readable
        | GrammarFormat::Rules
        | GrammarFormat::Exchange
        | GrammarFormat::Nltk
        | GrammarFormat::Bitpar
        | GrammarFormat::Tsa
        | GrammarFormat::Pda
        | GrammarFormat::Irtg => {}
        _ => {}
    }
}

fn input_format(it: &InputFormat) {
    match it {
        InputFormat::Tokens | InputFormat::Tagged | InputFormat::Lattice | InputFormat::Treebank => {}
        _ => {}
    }
}

fn tree_format(it: &TreeFormat) {
    match it {
        TreeFormat::Export
        | TreeFormat::Discbracket
        | TreeFormat::Bracket
        | TreeFormat::Tiger
        | TreeFormat::Tokens
        | TreeFormat::Tagged => {}
        _ => {}
    }
}
