//! The latent states of each category, and where their numbers lie in a grammar's tables.

use std::ops::Range;

use smol_str::SmolStr;

use super::blocks::row_width;
use super::skeleton::Skeleton;
use super::vocabulary::Vocabulary;

/// Marks a round in which a state was not split, or was merged again.
pub(crate) const UNSPLIT: char = '-';

/// A state's history: for each round `0`, `1` or [`UNSPLIT`]. Its first k characters name its ancestor of round k.
pub(crate) type Path = SmolStr;

/// A grammar's states.
///
/// A *row* has a number for each state of one category, and zeros up to a width that suits vector instructions. A
/// production has a *block*: a row for its left-hand side for each pair of states of its children, the second child's
/// changing faster.
#[derive(Clone, Debug)]
pub(crate) struct States {
    /// By category, sorted.
    pub paths: Vec<Vec<Path>>,
    /// Where each production's block starts, and where the last one ends.
    blocks: Vec<usize>,
    /// The same for the row of each entry of the vocabulary.
    entries: Vec<usize>,
    /// The width of the widest row.
    pub stride: usize,
}

fn offsets(sizes: impl Iterator<Item = usize>) -> Vec<usize> {
    let ends = sizes.scan(0, |end, size| {
        *end += size;
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}

impl States {
    pub fn new(paths: Vec<Vec<Path>>, skeleton: &Skeleton, vocabulary: &Vocabulary) -> Self {
        let width = |category: usize| row_width(paths[category].len());
        let blocks = offsets(skeleton.productions.iter().map(|production| {
            production.children.iter().map(|&child| paths[child].len()).product::<usize>() * width(production.lhs)
        }));
        let entries = offsets(vocabulary.entries().map(|entry| width(skeleton.category_of_tag(entry.tag))));
        let stride = (0..paths.len()).map(width).max().unwrap_or(0);
        Self { paths, blocks, entries, stride }
    }

    /// One state for each category.
    pub fn unsplit(skeleton: &Skeleton, vocabulary: &Vocabulary) -> Self {
        Self::new(vec![vec![Path::default()]; skeleton.categories()], skeleton, vocabulary)
    }

    #[inline(always)]
    pub fn count(&self, category: usize) -> usize {
        self.paths[category].len()
    }

    #[inline(always)]
    pub fn width(&self, category: usize) -> usize {
        row_width(self.count(category))
    }

    pub fn rounds(&self) -> usize {
        self.paths[0][0].len()
    }

    #[inline(always)]
    pub fn block(&self, production: usize) -> Range<usize> {
        self.blocks[production]..self.blocks[production + 1]
    }

    #[inline]
    pub fn entry(&self, entry: usize) -> Range<usize> {
        self.entries[entry]..self.entries[entry + 1]
    }

    /// The numbers in all blocks together.
    pub fn rule_cells(&self) -> usize {
        self.blocks[self.blocks.len() - 1]
    }

    /// The numbers in all entries' rows together.
    pub fn word_cells(&self) -> usize {
        self.entries[self.entries.len() - 1]
    }
}
