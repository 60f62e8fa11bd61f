//! Trees and sentences, with the small files that go with them: head rules, scoring parameters and rewriting rules.
//! Of the other formats, may import `text`.

mod alpino;
pub(crate) mod bracket;
pub(crate) mod conllu;
mod dialects;
pub(super) mod evalb;
pub(crate) mod export;
#[cfg(feature = "cli")]
pub(crate) mod gaps;
pub(super) mod head_rules;
pub(crate) mod rewrites;
pub(crate) mod sentences;
pub(super) mod stream;
mod tiger;
mod unread;
