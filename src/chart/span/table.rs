//! The memory of a span chart.

use std::marker::PhantomData;
use std::ops::Range;

use cribble_approximations::{Budget, Limit};
use memmap2::MmapMut;

use super::lane::Lane;

/// A table of up to so many bytes lies in ordinary pages, and a larger one in whole huge ones.
const SMALL_TABLE: usize = 256 << 10;
const HUGE_PAGE: usize = 2 << 20;
/// Room that is not touched takes no memory, and spares a move.
const GROWTH: usize = 4;
const BYTES_BETWEEN_CHECKS: usize = 2 << 20;

/// Costs in pages of their own. So few vectors straddle two cache lines; and the kernels, which stride through all
/// planes, are a fifth faster where the system grants huge pages.
#[derive(Debug, Default)]
pub(crate) struct Table<T> {
    pages: Option<MmapMut>,
    /// The bytes that have been touched.
    touched: usize,
    lanes: PhantomData<T>,
}

fn map(bytes: usize) -> Result<MmapMut, Limit> {
    let bytes = if bytes <= SMALL_TABLE { SMALL_TABLE } else { bytes.next_multiple_of(HUGE_PAGE) };
    let pages = MmapMut::map_anon(bytes).map_err(|_| Limit::Memory)?;
    #[cfg(target_os = "linux")]
    if bytes > SMALL_TABLE {
        // A refusal only costs time.
        let _ = pages.advise(memmap2::Advice::HugePage);
    }
    Ok(pages)
}

impl<T: Lane> Table<T> {
    #[inline(always)]
    pub fn costs(&self) -> &[T] {
        self.pages.as_deref().map_or(&[], bytemuck::cast_slice)
    }

    #[inline(always)]
    pub fn costs_mut(&mut self) -> &mut [T] {
        self.pages.as_deref_mut().map_or(&mut [], bytemuck::cast_slice_mut)
    }

    pub fn touched(&self) -> usize {
        self.touched
    }

    /// Also leaves room for a vector after the `range`. It watches the time, since fresh memory is slow to touch.
    pub fn make_infinite(&mut self, range: Range<usize>, budget: &Budget) -> Result<(), Limit> {
        let end = range.end + T::PER_LINE;
        if end > self.costs().len() {
            // The table is held twice while it moves.
            budget.check(2 * self.touched)?;
            let needed = end * size_of::<T>();
            let mut pages = map(if needed <= SMALL_TABLE { needed } else { needed.saturating_mul(GROWTH) })
                .or_else(|_| map(needed))?;
            let kept = bytemuck::cast_slice(&self.costs()[..range.start.min(self.costs().len())]);
            pages[..kept.len()].copy_from_slice(kept);
            self.pages = Some(pages);
        }
        self.touched = self.touched.max(end * size_of::<T>());
        for (number, part) in
            self.costs_mut()[range.start..end].chunks_mut(BYTES_BETWEEN_CHECKS / size_of::<T>()).enumerate()
        {
            if number > 0 {
                budget.check(0)?;
            }
            part.fill(T::INFINITE);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_keeps_its_costs_when_it_moves_and_counts_twice_for_that() {
        const LANES: usize = 1 << 20;
        let mut table = Table::<u16>::default();
        table.make_infinite(0..100, &Budget::default()).unwrap();
        table.costs_mut()[99] = 7;
        table.make_infinite(100..LANES, &Budget::default()).unwrap();
        assert_eq!(table.costs()[98..101], [u16::MAX, 7, u16::MAX]);
        assert!(table.costs()[100..LANES + u16::PER_LINE].iter().all(|&cost| cost == u16::MAX));
        let budget = Budget::default().with_memory(3 * LANES);
        assert_eq!(table.make_infinite(LANES..20 * LANES, &budget), Err(Limit::Memory));
    }
}
