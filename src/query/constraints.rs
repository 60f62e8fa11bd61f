//! Phrases that a sentence's trees must have, or must not.

use std::ops::Range;

use smol_str::SmolStr;

use crate::tree::transform::{Blocks, union};
use crate::util::error::{Result, bail};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Constraint {
    pub is_required: bool,
    /// `None` for any.
    pub label: Option<SmolStr>,
    pub blocks: Blocks,
}

impl Constraint {
    /// For a sentence of so many `words`. The blocks may come in any order, and may touch.
    pub fn new(is_required: bool, label: Option<SmolStr>, blocks: &[Range<usize>], words: usize) -> Result<Self> {
        let name = if is_required { "a required phrase" } else { "a forbidden phrase" };
        if blocks.is_empty() {
            bail!("{name} has no blocks");
        } else if let Some(Range { start, end }) = blocks.iter().find(|block| block.is_empty()) {
            bail!("{name}'s block from {start} to {end} holds no word; the end is exclusive");
        } else if let Some(Range { start, end }) = blocks.iter().find(|block| block.end > words) {
            bail!("{name}'s block from {start} to {end} lies outside the sentence, which has {words} words");
        }
        let blocks = union(blocks.iter().map(|block| (block.start as u32, block.end as u32)));
        if let Some(pair) = blocks.windows(2).find(|pair| pair[0].1 > pair[1].0) {
            bail!("{name}'s blocks overlap at word {}", pair[1].0);
        }
        Ok(Self { is_required, label, blocks })
    }
}

impl std::fmt::Display for Constraint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.label.as_deref().unwrap_or("the phrase"))?;
        self.blocks.iter().try_for_each(|(start, end)| write!(f, " {start}-{end}"))
    }
}
