//! The native part of the Python package. The classes that users see are in `cribble/`.

mod bridge;
mod experiment;
mod gold;
mod grammar;
mod long_calls;
mod parser;
mod rewriting;
mod sentence;
mod sums;
mod training;
mod tree;
mod treebank;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        bridge::Error,
        experiment::run_experiment,
        gold::{Deriver, read_head_rules},
        grammar::Grammar,
        parser::{Parser, run_scored},
        rewriting::Rewrites,
        sentence::{Sentences, read_words, split_words},
        training::{train, with_conventions},
        tree::Tree,
        treebank::{Trees, evaluate, extract, format_trees, read_treebank},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command line, and gives its exit status.
    #[pyfunction]
    fn run(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| cribble::cli::run(arguments))
    }
}
