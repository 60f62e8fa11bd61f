//! All tests through the public API and the binary, in one executable.

mod command_line;
mod enumeration;
mod irtg;
mod random_grammars;
mod readers;
mod support;
mod treebank_grammars;
