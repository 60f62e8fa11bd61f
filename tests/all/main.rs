//! All tests through the public API and the binary, in one executable.

mod command_line;
mod compiled;
mod data_loss;
mod enumeration;
mod experiments;
mod generators;
mod grammar_kinds;
mod grammar_notations;
mod graphs;
mod irtg;
mod large_inputs;
mod layout;
mod limits;
mod ltag;
mod manual;
mod numbers;
mod own_strategies;
mod random_grammars;
mod readers;
mod rewriting;
mod saved_files;
mod support;
mod treebank_formats;
mod treebank_grammars;
mod treebank_models;
mod treebank_to_scores;
