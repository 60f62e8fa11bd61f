//! A treebank's [conventions](crate::grammar::conventions), applied: to running text before it is parsed, and to a tree
//! after that. Training looks at the same features. May import `query`, `tree` and all below them.

pub(crate) mod boundaries;
pub(crate) mod edges;
pub(crate) mod pieces;
pub(crate) mod segmenter;
