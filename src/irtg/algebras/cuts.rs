//! What the algebras over words share.

use crate::query::sentence::MAX_WORDS;
use crate::util::error::{Error, Result};

/// Gives `visit` each way to cut `start..end` into `parts` pieces of at least `least`, as the `parts + 1` boundaries.
pub(super) fn each_cut(start: u32, end: u32, parts: usize, least: u32, visit: &mut dyn FnMut(&[u32]) -> bool) -> bool {
    let mut cuts: smallvec::SmallVec<[u32; 8]> =
        (0..parts as u32).map(|part| start + part * least).chain([end]).collect();
    while cuts[parts - 1] + least <= end {
        if !visit(&cuts) {
            return false;
        }
        let Some(at) = (1..parts).rfind(|&at| cuts[at] + (parts - at) as u32 * least < end) else { break };
        cuts[at] += 1;
        (at + 1..parts).for_each(|later| cuts[later] = cuts[later - 1] + least);
    }
    true
}

/// The words of a line of input.
pub(crate) fn words(text: &str) -> Result<Vec<smol_str::SmolStr>> {
    let count = text.split_whitespace().count();
    if count > MAX_WORDS {
        return Err(Error::limit(format!("the sentence has {count} words; the limit is {MAX_WORDS}")));
    }
    Ok(text.split_whitespace().map(Into::into).collect())
}
