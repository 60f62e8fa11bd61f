//! IRTGs, hyperedge replacement grammars, and corpora of their inputs.
//! Of the other formats, may import `text`.

pub(crate) mod alto;
pub(crate) mod corpus;
pub(super) mod from_grammar;
pub(super) mod hrg;
