//! What every parser is asked, and what it answers. May import `forest`, `tree`, `grammar` and `util`.

pub(crate) mod derivations;
pub(crate) mod options;
pub(crate) mod outcome;
pub(crate) mod sentence;
pub(crate) mod span_scores;
pub(crate) mod span_table;
pub(crate) mod sums;
