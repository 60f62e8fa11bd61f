//! Many short lists in one allocation.

use std::ops::{Index, Range};

use serde::{Deserialize, Serialize};

/// What a row of a [`Ragged`] list can be named by.
pub(crate) trait Id: Copy {
    fn row(self) -> usize;
}

impl Id for u32 {
    #[inline(always)]
    fn row(self) -> usize {
        self as usize
    }
}

/// Stands for a missing number.
pub(crate) const NONE: u32 = u32::MAX;

/// A list of rows of any length.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ragged<T> {
    items: Vec<T>,
    /// One more than there are rows.
    offsets: Vec<u32>,
}

impl<T> Default for Ragged<T> {
    fn default() -> Self {
        Self { items: Vec::new(), offsets: vec![0] }
    }
}

impl<T> Ragged<T> {
    pub fn push(&mut self, row: impl IntoIterator<Item = T>) {
        self.items.extend(row);
        self.offsets.push(u32::try_from(self.items.len()).expect("fewer than 2³² items"));
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Where a row lies in [`items`](Self::items).
    #[inline]
    pub fn range(&self, row: usize) -> Range<usize> {
        self.offsets[row] as usize..self.offsets[row + 1] as usize
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &[T]> + ExactSizeIterator + Clone {
        (0..self.len()).map(|row| &self[row])
    }

    /// All rows, one after the other.
    #[inline]
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.items[..]) + size_of_val(&self.offsets[..])
    }
}

impl<T: Copy> Ragged<T> {
    /// Sorts `entries` into the rows that they name, and keeps their order within each.
    pub fn grouped<I: Id>(rows: usize, entries: impl Iterator<Item = (I, T)> + Clone) -> Self {
        let mut offsets = vec![0_u32; rows + 2];
        entries.clone().for_each(|(row, _)| offsets[row.row() + 2] += 1);
        (2..rows + 2).for_each(|row| offsets[row] += offsets[row - 1]);
        let mut items = entries.clone().next().map_or(Vec::new(), |(_, any)| vec![any; offsets[rows + 1] as usize]);
        entries.for_each(|(row, item)| {
            let next = &mut offsets[row.row() + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        offsets.pop();
        Self { items, offsets }
    }
}

impl<T> Index<usize> for Ragged<T> {
    type Output = [T];

    #[inline]
    fn index(&self, row: usize) -> &[T] {
        &self.items[self.range(row)]
    }
}
