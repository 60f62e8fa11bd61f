//! Lexicalised tree-adjoining grammars.
//! Of the other formats, may import `text`.

mod columns;
pub(super) mod skeletons;
pub(super) mod tulipac;
pub(crate) mod weights;
pub(super) mod xtag;
mod xtag_equations;
mod xtag_trees;
