//! Context-free and multiple context-free grammars, a file for each notation.
//! Of the other formats, may import `text`.

pub(super) mod ccpc;
pub(super) mod cfg;
pub(super) mod exchange;
pub(super) mod johnson;
pub(super) mod nltk;
pub(super) mod pmcfg;
pub(super) mod readable;
mod rule_list;
pub(super) mod rules;
