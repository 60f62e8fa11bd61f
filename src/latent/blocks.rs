//! The products of a block of weights with rows of states, where training and decoding spend their time.
//!
//! Every sum has one order and no product is fused with it, so all instruction sets give the same bits.

use fearless_simd::{Simd, SimdBase};

/// The most states that a category may have.
pub(crate) const MAX_STATES: usize = 64;

#[inline(always)]
pub(crate) fn row_width(states: usize) -> usize {
    states.next_power_of_two().max(4)
}

/// A number for each state of a category, in `N` vectors.
#[derive(Clone, Copy)]
pub(super) struct Row<S, V, const N: usize> {
    simd: S,
    vectors: [V; N],
}

impl<S: Simd, V: SimdBase<S, Element = f32>, const N: usize> Row<S, V, N> {
    const WIDTH: usize = N * V::LEN;

    #[inline(always)]
    pub fn zeros(simd: S) -> Self {
        Self { simd, vectors: [V::splat(simd, 0.0); N] }
    }

    /// The row that `numbers` start with.
    #[inline(always)]
    pub fn load(simd: S, numbers: &[f32]) -> Self {
        let (mut row, numbers) = (Self::zeros(simd), &numbers[..Self::WIDTH]);
        for part in 0..N {
            row.vectors[part] = V::from_slice(simd, &numbers[part * V::LEN..][..V::LEN]);
        }
        row
    }

    #[inline(always)]
    pub fn store(self, numbers: &mut [f32]) {
        let numbers = &mut numbers[..Self::WIDTH];
        for part in 0..N {
            self.vectors[part].store_slice(&mut numbers[part * V::LEN..][..V::LEN]);
        }
    }

    #[inline(always)]
    pub fn plus(mut self, other: Self) -> Self {
        for part in 0..N {
            self.vectors[part] += other.vectors[part];
        }
        self
    }

    #[inline(always)]
    pub fn scaled(mut self, factor: f32) -> Self {
        for part in 0..N {
            self.vectors[part] *= factor;
        }
        self
    }

    /// State by state.
    #[inline(always)]
    pub fn times(mut self, other: Self) -> Self {
        for part in 0..N {
            self.vectors[part] *= other.vectors[part];
        }
        self
    }

    #[inline(always)]
    pub fn total(self) -> f32 {
        let mut sum = self.vectors[0];
        for part in 1..N {
            sum += self.vectors[part];
        }
        sum.reduce_sum()
    }

    /// The sum of every `step`th row of a block from the `first` on, each times its factor.
    #[inline(always)]
    pub fn combination(simd: S, block: &[f32], first: usize, step: usize, factors: &[f32]) -> Self {
        let (mut sum, mut start) = (Self::zeros(simd), first * Self::WIDTH);
        for &factor in factors {
            sum = sum.plus(Self::load(simd, &block[start..]).scaled(factor));
            start += step * Self::WIDTH;
        }
        sum
    }

    /// The inside weights of a left-hand side, from those of the children.
    #[inline(always)]
    pub fn inside(simd: S, block: &[f32], left: &[f32], right: &[f32]) -> Self {
        if let [only] = right {
            return Self::combination(simd, block, 0, 1, left).scaled(*only);
        }
        let mut sum = Self::zeros(simd);
        for (state, &weight) in left.iter().enumerate() {
            sum = sum.plus(Self::combination(simd, block, state * right.len(), 1, right).scaled(weight));
        }
        sum
    }

    /// Adds its outer product with the children's weights to a block.
    #[inline(always)]
    pub fn add_outer(self, block: &mut [f32], left: &[f32], right: &[f32]) {
        let mut rows = block.chunks_exact_mut(Self::WIDTH);
        for &left_weight in left {
            let scaled = self.scaled(left_weight);
            for (&right_weight, row) in right.iter().zip(&mut rows) {
                Self::load(self.simd, row).plus(scaled.scaled(right_weight)).store(row);
            }
        }
    }
}
