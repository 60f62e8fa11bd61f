//! Approximation strategies: [`Tts`], [`Rlb`], [`Ptk`], or one of your own.
//!
//! May import `storage`, automata, symbols and weights; never `lookahead`, nor layers, chains or runs.

mod interface;
mod ptk;
mod relation;
mod rlb;
mod tts;

pub use interface::{InstructionOf, Strategy};
pub use ptk::Ptk;
pub use relation::{Classes, base_category};
pub use rlb::{Rlb, TreeRlb};
pub use tts::Tts;
