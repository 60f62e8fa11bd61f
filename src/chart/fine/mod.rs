//! The searches in the fine grammar, over nonterminals with a span for each component. May import `plan`, `input` and
//! `span`.

mod agenda;
mod applicable;
pub(super) mod bottom_up;
pub(super) mod components;
pub(super) mod exhaustive;
mod expansion;
pub(super) mod guide;
pub(super) mod listing;
pub(super) mod packed;
mod partners;
pub(super) mod probable;
pub(super) mod tuple_search;
