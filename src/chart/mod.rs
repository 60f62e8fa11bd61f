//! The `chart` engine: coarse-to-fine search on packed sets of runs. `docs/search.md` follows a sentence through it.
//!
//! Each part may import those above it in this list, and `forest`, `query`, `grammar` and `util`:
//!
//! - [`plan`] turns a chain into tables, once for each parser.
//! - [`input`] is what one sentence adds to the grammar's costs.
//! - [`span`] fills a push-down layer's chart with vector instructions.
//! - [`sums`] does the same with sums for best costs.
//! - [`fine`] searches the grammar itself, guided by the finest of either chart.
//! - [`tuning`] tightens that guidance.
//! - [`search`] drives them all for one sentence. Start reading there.
//!
//! What each part is made from:
//!
//! | Part | Made from |
//! | --- | --- |
//! | The span charts, with their costs | The push-down automata that the strategies produce, whoever wrote those |
//! | The gates | The finite layer's automaton, and the map on stack symbols, which is read off each layer's transitions |
//! | The tuple search | The grammar's rules, in a binary normal form. It never runs the tree-stack automaton, which only tells it which span symbol bounds each part of a rule |
//! | The tuned split | The grammar's costs. It replaces the finest push-down layer's own, if that layer keeps all stack symbols apart, as `tts` does |

mod engine;
mod fine;
mod input;
mod plan;
mod search;
mod span;
mod sums;
mod tuning;

pub(crate) use self::engine::ChartEngine;
pub(crate) use self::input::{Filter, Input, Scores};
pub(crate) use self::search::request::{Findings, Request};
pub(crate) use self::search::scratch::ChartScratch;
pub(crate) use self::search::summing::Reach;
pub(crate) use self::search::view::{ChartView, Fate, ItemView, SpanView};
pub use self::span::lane::vector_instructions;
