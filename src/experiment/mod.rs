//! Experiments: every combination of grammars, chains, engines, list lengths and beams, with tables and figures.
//!
//! ```
//! use cribble::approximations::strategy::Rlb;
//! use cribble::experiment::{Experiment, Subject};
//! use cribble::{Sentence, formats};
//!
//! let german = Subject::new("German", formats::read_model("corpora/german.pmcfg")?)
//!     .sentences([Sentence::from_text("den Brief hat die Frau mit dem Fahrrad gebracht")]);
//! let results = Experiment::new("One class for each letter")
//!     .subject(german)
//!     .strategy("letters", Rlb::new("letters", |name, _| name.chars().take(1).collect()))
//!     .chains(["tts,rlb=stts", "tts,letters"])
//!     .run()?;
//! assert!(results.rows().iter().all(|row| row.agreement() == Some(100.0)));
//! # Ok::<(), cribble::Error>(())
//! ```

// May import all but `cli`.

mod cell;
mod drawing;
mod figures;
mod grid;
mod plan;
mod report;
mod results;
mod row;
mod setup;
mod subject;
mod tables;
mod timing;

pub use figures::Figure;
pub use results::Results;
pub use row::Row;
pub use setup::Experiment;
pub use subject::Subject;
pub use tables::Table;
pub use timing::Timing;
