//! What every parser is asked, and what it answers. May import `forest`, `tree`, `grammar` and `util`.

pub(crate) mod constraints;
pub(crate) mod derivations;
pub(crate) mod lattice;
pub(crate) mod options;
pub(crate) mod outcome;
pub(crate) mod prefixes;
pub(crate) mod sentence;
pub(crate) mod span_scores;
pub(crate) mod span_table;
pub(crate) mod sums;
