//! What extraction and parsing must agree on about words and labels. Stored grammars depend on all of it.

pub(crate) mod nonterminals;
pub(crate) mod punctuation;
pub(crate) mod spelling;
pub(crate) mod terminals;
