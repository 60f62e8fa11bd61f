//! Push-down and tree-stack automata.
//! Of the other formats, may import `text`.

pub(crate) mod automaton;
pub(crate) mod finite;
mod pda;
pub(crate) mod problems;
mod tsa;
