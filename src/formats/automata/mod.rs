//! Push-down and tree-stack automata.
//! Of the other formats, may import `text`.

pub(crate) mod automaton;
mod pda;
mod tsa;
