//! Lexicalised tree-adjoining grammars.
//! Of the other formats, may import `text`.

pub(super) mod skeletons;
pub(super) mod xtag;
mod xtag_trees;
