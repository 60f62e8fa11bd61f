//! The fine grammar in the binary form that the fine searches derive with.

pub(crate) mod form;
pub(crate) mod pairings;
pub(super) mod splitting;
