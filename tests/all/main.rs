//! All tests through the public API and the binary, in one executable.

mod command_line;
mod compiled;
mod enumeration;
mod experiments;
mod irtg;
mod random_grammars;
mod readers;
mod support;
mod treebank_formats;
mod treebank_grammars;
mod treebank_to_scores;
