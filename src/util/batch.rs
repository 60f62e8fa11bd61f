//! Lists that are filled without a branch on each item.
//!
//! Which rules a sentence brings up is beyond the processor's guessing, and a wrong guess costs more than a rule.

use std::ops::Range;

#[derive(Debug)]
pub(crate) struct Batch<T> {
    /// Those from `len` on are left over.
    items: Vec<T>,
    len: usize,
}

impl<T> Default for Batch<T> {
    fn default() -> Self {
        Self { items: Vec::new(), len: 0 }
    }
}

impl<T: Copy> Batch<T> {
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub fn items(&self) -> &[T] {
        &self.items[..self.len]
    }

    #[inline(always)]
    pub fn push_if(&mut self, is_wanted: bool, item: T) {
        match self.items.get_mut(self.len) {
            Some(place) => *place = item,
            None => self.items.push(item),
        }
        self.len += usize::from(is_wanted);
    }

    #[inline(always)]
    pub fn retain(&mut self, is_wanted: impl Fn(&T) -> bool) {
        let mut kept = 0;
        for place in 0..self.len {
            let item = self.items[place];
            self.items[kept] = item;
            kept += usize::from(is_wanted(&item));
        }
        self.len = kept;
    }
}

impl<T: Copy> Batch<(T, u32)> {
    /// Adds the `owner` with each number of a range. Most ranges take one turn of the loop.
    #[inline(always)]
    pub fn push_range(&mut self, owner: T, range: Range<usize>) {
        const AT_ONCE: usize = 4;
        let (mut place, mut number) = (self.len, range.start as u32);
        self.len += range.len();
        if self.items.len() < self.len + AT_ONCE {
            self.items.resize(2 * (self.len + AT_ONCE), (owner, 0));
        }
        loop {
            for item in &mut self.items[place..place + AT_ONCE] {
                *item = (owner, number);
                number = number.wrapping_add(1);
            }
            place += AT_ONCE;
            if place >= self.len {
                break;
            }
        }
    }
}
